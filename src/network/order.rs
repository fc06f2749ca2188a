//! An order of the nodes in which neighbours lie close together, so that their messages stay in cache and in one worker.

use super::adjacency::Adjacency;
use dadmm_base::limits;

pub struct NodeOrder {
    /// The node at each place, and the place of each node.
    pub nodes: Vec<u32>,
    pub places: Vec<u32>,
}

/// The sum over the links of how far their ends are apart.
fn spread(adjacency: &Adjacency, place: impl Fn(usize) -> usize) -> u64 {
    adjacency.arcs().map(|(from, to)| place(from).abs_diff(place(to)) as u64).sum()
}

impl NodeOrder {
    /// Breadth first from an outlying node. `None` if the network is small, or its own numbers are nearly as good.
    pub fn by_locality(adjacency: &Adjacency) -> Option<Self> {
        let count = adjacency.nodes();
        let by_number = spread(adjacency, |node| node);
        if count <= limits::THREADS || by_number / adjacency.links() as u64 <= count as u64 / 50 {
            return None;
        }
        let outlying = *Self::breadth_first(adjacency, 0).nodes.last()?;
        let order = Self::breadth_first(adjacency, outlying);
        (4 * spread(adjacency, |node| order.places[node] as usize) < by_number).then_some(order)
    }

    fn breadth_first(adjacency: &Adjacency, source: u32) -> Self {
        let mut order = Self { nodes: vec![source], places: vec![u32::MAX; adjacency.nodes()] };
        order.places[source as usize] = 0;
        let mut next = 0;
        while let Some(&node) = order.nodes.get(next) {
            for neighbour in adjacency.neighbours(node as usize) {
                if order.places[neighbour] == u32::MAX {
                    order.places[neighbour] = order.nodes.len() as u32;
                    order.nodes.push(neighbour as u32);
                }
            }
            next += 1;
        }
        order
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_scattered_ring_is_gathered_and_an_ordered_one_is_left() {
        let count = 10_007;
        let ring = |stride: usize| {
            Adjacency::from_edges(count, (0..count).map(move |k| (k * stride % count, (k + 1) * stride % count)))
        };
        assert!(NodeOrder::by_locality(&ring(1)).is_none());
        let scattered = ring(4001);
        let order = NodeOrder::by_locality(&scattered).unwrap();
        assert!((0..count).all(|node| order.nodes[order.places[node] as usize] as usize == node));
        assert!(scattered.arcs().all(|(from, to)| order.places[from].abs_diff(order.places[to]) <= 2));
    }
}
