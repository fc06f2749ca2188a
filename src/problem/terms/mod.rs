//! The parts of an objective: a `loss` on rows, and a `separable` regularizer with `bounds`.
//!
//! Their sum is a `composite`, which is the file to read first.

pub mod bounds;
pub mod composite;
pub mod curvature;
pub mod gradient;
pub mod loss;
pub mod separable;
