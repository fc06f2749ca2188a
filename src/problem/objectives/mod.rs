//! The shapes in which a problem is laid out over the nodes, a file for each.
//!
//! Read `interface.rs` first, and then `fit.rs`, which most problems are.

pub mod average;
pub mod classes;
pub mod covariance;
pub mod dual;
pub mod fit;
pub mod interface;
pub mod local_variables;
pub mod own;
pub mod own_check;
pub mod sampled;
