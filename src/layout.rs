//! Which entries of the solution each node holds.

use std::sync::Arc;

#[derive(Clone)]
pub enum Layout {
    /// Every node holds them all.
    Shared,
    /// Node p holds those from `starts[p]` to `starts[p + 1]`. The variable that nodes agree on is then the dual.
    Blocks { starts: Vec<usize> },
    /// Node p holds those in `held[p]`, which rise. A collector has no list and holds them all. Messages carry only
    /// what both ends hold.
    Local { held: Arc<Vec<Vec<u32>>> },
}

/// Where one coordinate lies in the vectors at the two ends of a link.
#[derive(Clone, Copy)]
pub struct CommonEntry {
    pub at_sender: u32,
    pub at_receiver: u32,
}

impl Layout {
    /// With local variables, the coordinates of each node.
    pub fn held(&self) -> Option<&[Vec<u32>]> {
        match self {
            Self::Local { held } => Some(held),
            _ => None,
        }
    }

    /// Where entry k of a node's estimate lies in the solution.
    pub fn place_in_solution(&self, node: usize, k: usize) -> usize {
        match self {
            Self::Blocks { starts } => starts[node] + k,
            _ => self.place_in_consensus(node, k),
        }
    }

    /// Where entry k of a node's vectors lies in the variable that the nodes agree on.
    pub fn place_in_consensus(&self, node: usize, k: usize) -> usize {
        match self.held().and_then(|held| held.get(node)) {
            Some(coordinates) => coordinates[k] as usize,
            None => k,
        }
    }

    /// For each of the solution's `length` entries, how many of the `nodes` with data hold it.
    pub fn holder_counts(&self, length: usize, nodes: usize) -> Vec<f64> {
        match self {
            Self::Shared => vec![nodes as f64; length],
            Self::Blocks { .. } => vec![1.0; length],
            Self::Local { held } => {
                let mut counts = vec![0.0; length];
                for &j in held.iter().flatten() {
                    counts[j as usize] += 1.0;
                }
                counts
            }
        }
    }
}

/// The coordinates that both ends of a link hold.
pub fn common_entries(held: &[Vec<u32>], sender: usize, receiver: usize) -> Vec<CommonEntry> {
    let place = |node: usize, j: u32| match held.get(node) {
        Some(coordinates) => coordinates.binary_search(&j).ok().map(|k| k as u32),
        None => Some(j),
    };
    let candidates = held.get(sender).or(held.get(receiver)).into_iter().flatten();
    candidates
        .filter_map(|&j| Some(CommonEntry { at_sender: place(sender, j)?, at_receiver: place(receiver, j)? }))
        .collect()
}
