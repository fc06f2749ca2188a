//! The network: a connected petgraph graph with a proper colouring.

mod adjacency;
mod colouring;
mod extent;
mod files;
mod graph;
mod random;
mod spectrum;
mod statistics;
mod topology;
mod tree;
mod weights;

pub use adjacency::Adjacency;
pub use graph::Network;
pub use spectrum::Spectrum;
pub use statistics::Statistics;
pub use topology::Topology;
pub use tree::Tree;
pub use weights::{Mixing, Weights};
