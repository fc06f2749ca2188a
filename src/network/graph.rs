//! A network that has been built, checked and coloured.

use super::adjacency::Adjacency;
use super::colouring;
use super::extent::Extent;
use super::tree::Tree;
use crate::error::{Error, Notes, Result, excerpt};
use crate::formats::NameIndex;
use petgraph::graph::UnGraph;
use std::sync::{Arc, OnceLock};

pub struct Network {
    pub adjacency: Arc<Adjacency>,
    /// From 0, in the order in which they update.
    pub colours: Arc<[u32]>,
    /// Empty where nodes go by their numbers.
    pub names: Vec<String>,
    /// Empty unless the topology has a geometry of its own.
    pub positions: Vec<[f64; 2]>,
    tree: OnceLock<Arc<Tree>>,
}

/// Drops self-loops and repeats, with a note.
fn simplify(edges: &mut Vec<(u32, u32)>, notes: &mut Notes) {
    let listed = edges.len();
    edges.retain(|(a, b)| a != b);
    let without_loops = edges.len();
    if listed > without_loops {
        notes.push(format!("{} self-loops were dropped from the network", listed - without_loops));
    }
    for (a, b) in edges.iter_mut().filter(|(a, b)| a > b) {
        std::mem::swap(a, b);
    }
    edges.sort_unstable();
    edges.dedup();
    if without_loops > edges.len() {
        notes.push(format!("{} repeated or reversed edges count once", without_loops - edges.len()));
    }
}

impl Network {
    /// Refuses a graph that is not connected.
    pub fn new(nodes: usize, mut edges: Vec<(u32, u32)>, names: Vec<String>, notes: &mut Notes) -> Result<Self> {
        simplify(&mut edges, notes);
        let mut graph = UnGraph::<(), ()>::with_capacity(nodes, edges.len());
        for _ in 0..nodes {
            graph.add_node(());
        }
        graph.extend_with_edges(edges);
        let adjacency = Adjacency::from_graph(&graph);
        let distances = adjacency.distances(0);
        if let Some(unreached) = distances.iter().position(|&distance| distance == u32::MAX) {
            let name = |node: usize| names.get(node).map_or(node.to_string(), |name| excerpt(name));
            return Err(Error::input(format!(
                "the network is not connected: it has {} parts, and no path joins nodes {} and {}",
                petgraph::algo::connected_components(&graph),
                name(0),
                name(unreached)
            )));
        }
        let colours = colouring::colour(&graph, &distances).into();
        Ok(Self { adjacency: Arc::new(adjacency), colours, names, positions: Vec::new(), tree: OnceLock::new() })
    }

    pub fn nodes(&self) -> usize {
        self.adjacency.nodes()
    }

    pub fn edges(&self) -> usize {
        self.adjacency.links() / 2
    }

    pub fn colour_count(&self) -> usize {
        self.colours.iter().max().map_or(0, |&last| last as usize + 1)
    }

    pub fn name(&self, node: usize) -> String {
        self.names.get(node).cloned().unwrap_or_else(|| node.to_string())
    }

    /// Finds nodes by their names, or by their numbers if they have none.
    pub fn finder(&self) -> impl Fn(&str) -> Option<usize> {
        let index = NameIndex::new(&self.names);
        move |name| match self.names[..] {
            [] => name.strip_suffix(".0").unwrap_or(name).parse().ok().filter(|&node| node < self.nodes()),
            _ => index.find(name),
        }
    }

    /// A breadth-first tree from a central node.
    pub fn tree(&self) -> Arc<Tree> {
        let grow = || Arc::new(Tree::breadth_first(&self.adjacency, Extent::of(&self.adjacency).centre));
        self.tree.get_or_init(grow).clone()
    }
}
