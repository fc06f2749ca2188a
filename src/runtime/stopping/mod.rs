//! When a run has converged.
//!
//! `settings.rs` has the scenario's `stop`, and is the file to read first. The others are tests and measures that need
//! every node's estimate. The observer applies them.

pub mod every_part;
pub mod measures;
pub mod settings;
pub mod subgradients;
