//! Who is joined to whom, in the flat form that the runtime walks.

use std::ops::Range;

/// A link is an arc, or one direction of an edge. Links are numbered by sender, and each sender's by rising receiver.
pub struct Adjacency {
    starts: Vec<u32>,
    receivers: Vec<u32>,
}

impl Adjacency {
    /// The edges must be distinct.
    pub fn from_edges(nodes: usize, edges: impl Iterator<Item = (usize, usize)> + Clone) -> Self {
        Self::from_arcs(nodes, edges.flat_map(|(a, b)| [(a, b), (b, a)]))
    }

    /// The arcs must be distinct.
    pub fn from_arcs(nodes: usize, arcs: impl Iterator<Item = (usize, usize)> + Clone) -> Self {
        let mut starts = vec![0u32; nodes + 1];
        for (from, _) in arcs.clone() {
            starts[from + 1] += 1;
        }
        for node in 0..nodes {
            starts[node + 1] += starts[node];
        }
        let mut next = starts.clone();
        let mut receivers = vec![0; starts[nodes] as usize];
        for (from, to) in arcs {
            receivers[next[from] as usize] = to as u32;
            next[from] += 1;
        }
        for span in starts.windows(2) {
            receivers[span[0] as usize..span[1] as usize].sort_unstable();
        }
        Self { starts, receivers }
    }

    pub fn nodes(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn links(&self) -> usize {
        self.receivers.len()
    }

    #[inline]
    pub fn links_of(&self, node: usize) -> Range<usize> {
        self.starts[node] as usize..self.starts[node + 1] as usize
    }

    /// Rising.
    #[inline]
    pub fn neighbours(&self, node: usize) -> impl ExactSizeIterator<Item = usize> + Clone + '_ {
        self.receivers[self.links_of(node)].iter().map(|&neighbour| neighbour as usize)
    }

    pub fn degree(&self, node: usize) -> usize {
        self.links_of(node).len()
    }

    pub fn receiver(&self, link: usize) -> usize {
        self.receivers[link] as usize
    }

    /// The link from one node to another, if they are neighbours.
    pub fn link(&self, from: usize, to: usize) -> Option<usize> {
        let links = self.links_of(from);
        self.receivers[links.clone()].binary_search(&(to as u32)).ok().map(|k| links.start + k)
    }

    /// Each link, as its sender and its receiver.
    pub fn arcs(&self) -> impl Iterator<Item = (usize, usize)> + Clone + '_ {
        (0..self.nodes()).flat_map(|from| self.neighbours(from).map(move |to| (from, to)))
    }

    /// Each edge once, lower end first.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize)> + Clone + '_ {
        self.arcs().filter(|(a, b)| a < b)
    }

    /// Hops from `source`; `u32::MAX` where there is no path.
    pub fn distances(&self, source: usize) -> Vec<u32> {
        let mut distances = vec![u32::MAX; self.nodes()];
        let mut queue = std::collections::VecDeque::from([source]);
        distances[source] = 0;
        while let Some(node) = queue.pop_front() {
            for neighbour in self.neighbours(node) {
                if distances[neighbour] == u32::MAX {
                    distances[neighbour] = distances[node] + 1;
                    queue.push_back(neighbour);
                }
            }
        }
        distances
    }
}
