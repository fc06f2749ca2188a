//! Edges between named nodes, as every reader of networks gives them.

use crate::error::Result;
use crate::limits;
use std::collections::HashMap;

/// Edges as a file lists them, repeats and self-loops included.
#[derive(Default, Debug)]
pub struct NamedEdges {
    pub names: Vec<String>,
    pub edges: Vec<(u32, u32)>,
    numbers: HashMap<String, u32>,
}

/// The value of a name that is an integer, even as `numpy.savetxt` writes one.
pub fn integer(name: &str) -> Option<i128> {
    if let Ok(value) = name.parse() {
        return Some(value);
    }
    let value: f64 = name.parse().ok()?;
    (value.fract() == 0.0 && value.abs() < 1e15 && name.contains('.')).then_some(value as i128)
}

impl NamedEdges {
    pub(super) fn new(names: Vec<String>, edges: Vec<(u32, u32)>) -> Self {
        Self { names, edges, numbers: HashMap::new() }
    }

    /// The number of the node with this name, which is new if need be.
    pub(super) fn add_node(&mut self, name: &str) -> u32 {
        if let Some(number) = self.find(name) {
            return number;
        }
        let number = self.names.len() as u32;
        self.numbers.insert(name.into(), number);
        self.names.push(name.into());
        number
    }

    pub(super) fn find(&self, name: &str) -> Option<u32> {
        self.numbers.get(name).copied()
    }

    pub(super) fn add_edge(&mut self, from: &str, to: &str) -> Result<()> {
        let edge = (self.add_node(from), self.add_node(to));
        self.edges.push(edge);
        limits::check("nodes", self.names.len() as f64, limits::NODES)?;
        limits::check("edges", self.edges.len() as f64, limits::EDGES)
    }

    /// Integer names in order of value, others as they first appeared.
    pub(super) fn ordered(self) -> Self {
        let Self { names, mut edges, .. } = self;
        let Some(values) = names.iter().map(|name| integer(name)).collect::<Option<Vec<_>>>() else {
            return Self::new(names, edges);
        };
        let mut sorted = values.clone();
        sorted.sort_unstable();
        sorted.dedup();
        let places: Vec<u32> =
            values.iter().map(|value| sorted.partition_point(|other| other < value) as u32).collect();
        for (from, to) in &mut edges {
            *from = places[*from as usize];
            *to = places[*to as usize];
        }
        Self::new(sorted.iter().map(i128::to_string).collect(), edges)
    }
}
