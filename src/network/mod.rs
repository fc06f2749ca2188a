//! The network: a connected petgraph graph with a proper colouring.

mod adjacency;
mod colouring;
mod extent;
mod files;
mod graph;
mod random;
mod statistics;
mod topology;
mod tree;

pub use adjacency::Adjacency;
pub use graph::Network;
pub use statistics::Statistics;
pub use topology::Topology;
pub use tree::Tree;
