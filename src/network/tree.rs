//! A spanning tree, along which sums go up and answers come down.

use super::adjacency::Adjacency;

pub struct Tree {
    /// The root is its own parent.
    pub parents: Vec<u32>,
    pub depths: Vec<u32>,
}

impl Tree {
    /// Each node hangs from its lowest-numbered neighbour that is nearer the root.
    pub fn breadth_first(adjacency: &Adjacency, root: usize) -> Self {
        let depths = adjacency.distances(root);
        let parent = |node: usize| {
            adjacency.neighbours(node).find(|&neighbour| depths[neighbour] < depths[node]).unwrap_or(node) as u32
        };
        Self { parents: (0..adjacency.nodes()).map(parent).collect(), depths }
    }

    /// `leaves` nodes around one more, which comes last.
    pub fn star(leaves: usize) -> Self {
        Self {
            parents: vec![leaves as u32; leaves + 1],
            depths: (0..=leaves).map(|node| u32::from(node < leaves)).collect(),
        }
    }

    pub fn parent(&self, node: usize) -> Option<usize> {
        Some(self.parents[node] as usize).filter(|&parent| parent != node)
    }

    /// The tree's edges alone.
    pub fn adjacency(&self) -> Adjacency {
        Adjacency::from_edges(
            self.parents.len(),
            (0..self.parents.len()).filter_map(|node| Some((node, self.parent(node)?))),
        )
    }
}
