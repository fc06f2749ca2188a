//! Federated methods: in each round a collector sends its x to some clients, which take local gradient steps from it
//! and reply. A round is one communication step, and the collector's x is every node's estimate.
//!
//! A client that hears nothing does nothing, and the collector averages the replies that reach it.

pub mod fed_avg;
pub mod scaffold;

mod client;
mod round;
