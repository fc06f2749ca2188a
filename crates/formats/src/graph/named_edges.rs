//! Edges between named nodes, as every reader of networks gives them.

use crate::text::names::{composed, integer};
use dadmm_base::error::Result;
use dadmm_base::limits;
use std::collections::HashMap;

/// What a file says of its edges.
#[derive(Default, Debug, Clone, Copy, PartialEq)]
pub enum Directions {
    /// A plain list says nothing.
    #[default]
    Unsaid,
    TwoWay,
    OneWay,
}

/// Edges as a file lists them, repeats and self-loops included.
#[derive(Default, Debug)]
pub struct NamedEdges {
    pub names: Vec<String>,
    pub edges: Vec<(u32, u32)>,
    pub directions: Directions,
    numbers: HashMap<String, u32>,
}

impl NamedEdges {
    pub fn new(names: Vec<String>, edges: Vec<(u32, u32)>) -> Self {
        Self { names, edges, ..Self::default() }
    }

    pub(crate) fn with_directions(directions: Directions) -> Self {
        Self { directions, ..Self::default() }
    }

    /// The number of the node with this name, which is new if need be.
    pub fn add_node(&mut self, name: &str) -> Result<u32> {
        if let Some(number) = self.find(name) {
            return Ok(number);
        }
        let name = composed(name);
        let number = self.names.len() as u32;
        limits::check("nodes", f64::from(number) + 1.0, limits::NODES)?;
        // The name twice, and its place in a table that grows by doubling.
        limits::make_room("the network", &mut self.names, 1, 250.0 + 2.0 * name.len() as f64)?;
        self.numbers.insert(name.to_string(), number);
        self.names.push(name.into());
        Ok(number)
    }

    pub(crate) fn find(&self, name: &str) -> Option<u32> {
        self.numbers.get(composed(name).as_ref()).copied()
    }

    pub(crate) fn add_edge(&mut self, from: &str, to: &str) -> Result<()> {
        let edge = (self.add_node(from)?, self.add_node(to)?);
        self.push_edge(edge)
    }

    pub fn push_edge(&mut self, edge: (u32, u32)) -> Result<()> {
        limits::make_room("the network", &mut self.edges, 1, 60.0)?;
        self.edges.push(edge);
        limits::check("edges", self.edges.len() as f64, limits::EDGES)
    }

    /// Node k becomes node `places[k]`, of those `names`.
    fn renumbered(mut self, places: &[u32], names: Vec<String>) -> Self {
        for (from, to) in &mut self.edges {
            *from = places[*from as usize];
            *to = places[*to as usize];
        }
        Self { names, numbers: HashMap::new(), ..self }
    }

    fn values(&self) -> Option<Vec<i128>> {
        self.names.iter().map(|name| integer(name)).collect()
    }

    /// Of nodes that were declared: integer names in order of value, each as it was spelt; others as they came.
    pub fn ordered(self) -> Self {
        let Some(values) = self.values() else { return Self { numbers: HashMap::new(), ..self } };
        let mut order: Vec<usize> = (0..values.len()).collect();
        order.sort_by_key(|&node| values[node]);
        let mut places = vec![0; order.len()];
        for (place, &node) in (0..).zip(&order) {
            places[node] = place;
        }
        let names = order.iter().map(|&node| self.names[node].clone()).collect();
        self.renumbered(&places, names)
    }

    /// Of nodes that only edges name: as [`ordered`](Self::ordered), but `1` and `1.0` are one node.
    pub(crate) fn ordered_by_value(self) -> Self {
        let Some(values) = self.values() else { return Self { numbers: HashMap::new(), ..self } };
        let mut sorted = values.clone();
        sorted.sort_unstable();
        sorted.dedup();
        let places: Vec<u32> =
            values.iter().map(|value| sorted.partition_point(|other| other < value) as u32).collect();
        self.renumbered(&places, sorted.iter().map(i128::to_string).collect())
    }

    /// For each node, a number that it shares with the others of its connected part, whatever the directions.
    pub fn parts(&self) -> Vec<u32> {
        let mut joined = petgraph::unionfind::UnionFind::<u32>::new(self.names.len());
        for &(from, to) in &self.edges {
            joined.union(from, to);
        }
        joined.into_labeling()
    }

    /// Of the different edges between two nodes: how many are listed one way only, and how many there are.
    pub fn count_unreturned(&self) -> (usize, usize) {
        let mut arcs: Vec<(u32, u32)> = self.edges.iter().copied().filter(|(from, to)| from != to).collect();
        arcs.sort_unstable();
        arcs.dedup();
        let unreturned = arcs.iter().filter(|&&(from, to)| arcs.binary_search(&(to, from)).is_err()).count();
        (unreturned, (arcs.len() + unreturned) / 2)
    }

    /// Lists each edge once, lower end first.
    pub fn drop_directions(&mut self) {
        for edge in &mut self.edges {
            *edge = (edge.0.min(edge.1), edge.0.max(edge.1));
        }
        self.edges.sort_unstable();
        self.edges.dedup();
        self.directions = Directions::TwoWay;
    }
}
