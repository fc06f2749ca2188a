//! Cutting a graph into connected parts of like size, with few edges between them.
//!
//! The parts grow from nodes that lie far apart, and then pass nodes across their borders while that helps. The best of
//! several starts is kept. Nothing here is random.

use crate::network::Adjacency;
use dadmm_base::error::{Result, require};
use std::collections::VecDeque;

/// Parts whose sizes are a tenth off the mean are as bad as a tenth more edges between them.
const WEIGHT_OF_BALANCE: f64 = 10.0;
const UNREACHED: u32 = u32::MAX;

struct Parts<'a> {
    graph: &'a Adjacency,
    of_node: Vec<usize>,
    sizes: Vec<usize>,
    /// The edges between parts.
    cut: usize,
}

/// The part of each node. Islands that are apart from most of the graph go with the part that is smallest.
pub fn cut_into_parts(graph: &Adjacency, count: usize) -> Result<Vec<usize>> {
    let mainland = largest_component(graph);
    require!(
        (1..=mainland.len()).contains(&count),
        "`Parts` takes from 1 to {}, the buses that are joined",
        mainland.len()
    );
    let starts = (20_000 / graph.nodes()).clamp(2, 30).min(mainland.len());
    let from_start = |k: usize| {
        let mut parts = Parts::grow(graph, &far_apart(graph, mainland[k * mainland.len() / starts], count));
        while parts.improve(&mainland) {}
        parts
    };
    let best = (0..starts).map(from_start).min_by(|a, b| a.badness().total_cmp(&b.badness()));
    Ok(best.map_or(Vec::new(), |parts| parts.of_node))
}

fn largest_component(graph: &Adjacency) -> Vec<usize> {
    let mut is_seen = vec![false; graph.nodes()];
    let components =
        (0..graph.nodes()).map(|node| reach(graph, node, |other| !std::mem::replace(&mut is_seen[other], true)));
    components.max_by_key(Vec::len).unwrap_or_default()
}

/// The nodes that can be reached from one, through those that `enter` admits. It must admit none twice.
fn reach(graph: &Adjacency, from: usize, mut enter: impl FnMut(usize) -> bool) -> Vec<usize> {
    let mut reached = Vec::from_iter(enter(from).then_some(from));
    let mut next = 0;
    while let Some(&node) = reached.get(next) {
        reached.extend(graph.neighbours(node).filter(|&other| enter(other)));
        next += 1;
    }
    reached
}

/// Each is the farthest from those before it.
fn far_apart(graph: &Adjacency, first: usize, count: usize) -> Vec<usize> {
    let mut seeds = vec![first];
    let mut distances = graph.distances(first);
    while seeds.len() < count {
        let reachable = (0..graph.nodes()).filter(|&node| distances[node] != UNREACHED);
        let farthest = reachable.max_by_key(|&node| distances[node]).unwrap_or(first);
        seeds.push(farthest);
        for (distance, new) in distances.iter_mut().zip(graph.distances(farthest)) {
            *distance = new.min(*distance);
        }
    }
    seeds
}

impl<'a> Parts<'a> {
    /// The smallest part that can still grow takes the next node.
    fn grow(graph: &'a Adjacency, seeds: &[usize]) -> Self {
        let mut of_node = vec![None; graph.nodes()];
        let mut sizes = vec![0; seeds.len()];
        let mut borders: Vec<VecDeque<usize>> = seeds.iter().map(|&seed| VecDeque::from([seed])).collect();
        while let Some(part) =
            (0..seeds.len()).filter(|&part| !borders[part].is_empty()).min_by_key(|&part| sizes[part])
        {
            if let Some(node) = borders[part].pop_front().filter(|&node| of_node[node].is_none()) {
                of_node[node] = Some(part);
                sizes[part] += 1;
                borders[part].extend(graph.neighbours(node));
            }
        }
        let smallest = (0..seeds.len()).min_by_key(|&part| sizes[part]).unwrap_or(0);
        let of_node: Vec<usize> = of_node.into_iter().map(|part| part.unwrap_or(smallest)).collect();
        let cut = graph.arcs().filter(|&(from, to)| of_node[from] != of_node[to]).count() / 2;
        Self { graph, of_node, sizes, cut }
    }

    fn badness(&self) -> f64 {
        let count = self.sizes.len() as f64;
        let mean = self.sizes.iter().sum::<usize>() as f64 / count;
        let spread = self.sizes.iter().map(|&size| (size as f64 / mean - 1.0).powi(2)).sum::<f64>() / count;
        (self.cut + 1) as f64 * (1.0 + WEIGHT_OF_BALANCE * spread)
    }

    fn shift(&mut self, nodes: &[usize], to: usize) {
        for &node in nodes {
            let from = std::mem::replace(&mut self.of_node[node], to);
            self.cut += self.graph.neighbours(node).filter(|&other| self.of_node[other] == from).count();
            self.cut -= self.graph.neighbours(node).filter(|&other| self.of_node[other] == to).count();
            self.sizes[from] -= 1;
            self.sizes[to] += 1;
        }
    }

    /// A node and all that would be cut off from its part without it. Empty if it is the whole part.
    fn with_dependants(&self, node: usize) -> Vec<usize> {
        let mut is_left: Vec<bool> = self.of_node.iter().map(|&part| part == self.of_node[node]).collect();
        is_left[node] = false;
        let piece = |first: usize| reach(self.graph, first, |other| std::mem::take(&mut is_left[other]));
        let mut pieces: Vec<Vec<usize>> = self.graph.neighbours(node).map(piece).collect();
        pieces.sort_by_key(Vec::len);
        match pieces.pop() {
            Some(kept) if !kept.is_empty() => pieces.into_iter().flatten().chain([node]).collect(),
            _ => Vec::new(),
        }
    }

    /// One pass over the nodes. Returns whether any has moved.
    fn improve(&mut self, nodes: &[usize]) -> bool {
        let mut has_moved = false;
        for &node in nodes {
            for neighbour in self.graph.neighbours(node) {
                let [from, to] = [self.of_node[node], self.of_node[neighbour]];
                if from == to {
                    continue;
                }
                let before = self.badness();
                let moving = self.with_dependants(node);
                self.shift(&moving, to);
                if self.badness() < before {
                    has_moved = true;
                } else {
                    self.shift(&moving, from);
                }
            }
        }
        has_moved
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_of_a_lattice_are_connected_and_alike_with_short_borders() {
        let right = (0..240).filter(|node| node % 20 < 19).map(|node| (node, node + 1));
        let graph = Adjacency::from_edges(240, right.chain((0..220).map(|node| (node, node + 20))));
        for (count, straight_cut) in [(1, 0), (2, 12), (4, 32), (6, 44), (240, 448)] {
            let parts = cut_into_parts(&graph, count).unwrap();
            for part in 0..count {
                let mut is_left: Vec<bool> = parts.iter().map(|&of_node| of_node == part).collect();
                let first = is_left.iter().position(|&is_in| is_in).unwrap();
                let size = reach(&graph, first, |node| std::mem::take(&mut is_left[node])).len();
                assert!(!is_left.contains(&true) && (0.75..1.25).contains(&((size * count) as f64 / 240.0)));
            }
            let cut = graph.edges().filter(|&(from, to)| parts[from] != parts[to]).count();
            assert!(2 * cut <= 3 * straight_cut, "{cut} edges between {count} parts");
        }
    }
}
