//! Who can talk to whom: the nodes' lists of neighbours, and a colouring. Links may go one way, and may come and go.
//!
//! `topology.rs` has the networks that a scenario can name, and `build.rs` makes them. Read `graph.rs` first.

mod adjacency;
mod build;
mod colouring;
mod connectivity;
mod draft;
mod extent;
mod files;
mod graph;
mod order;
mod random;
mod schedule;
mod spectrum;
mod statistics;
mod topology;
mod tree;
mod weights;
mod wiring;

pub use adjacency::Adjacency;
pub use connectivity::{count_parts, parts_of_arcs};
pub use graph::Network;
pub use order::NodeOrder;
pub use spectrum::Spectrum;
pub use statistics::Statistics;
pub use topology::Topology;
pub use tree::Tree;
pub use weights::{Mixing, Weights};
pub use wiring::{LinksOn, Wiring};
