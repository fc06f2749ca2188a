//! The baselines that run on one node with all the data: the [two-block iteration](crate::admm).
//!
//! f is the loss and g the regularizer. The split is x = z, or Fx = z for a squared loss with a regularizer on Fx.

pub mod admm;
pub mod multipliers;

mod copies;
mod filter;
mod node;
mod splitting;
