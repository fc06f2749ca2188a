//! The parts of which D-ADMM is made, for a variant of your own.
//!
//! Copy `src/method/graph/d_admm.rs` into your crate, change its update, and give its `METHOD` to
//! [`Experiment::with_definition`](crate::Experiment::with_definition). It then has what the built-in one has:
//! `rho: Auto`, local variables, the split by columns, and the stop on residuals. `examples/copied_method.rs` does so.
//!
//! A method that is not of this kind needs only [`Node`](crate::Node).

pub use crate::method::{Definition, Penalties, Penalty, Quadratic, Scheme, Subproblem, Tuning};
pub use crate::problem::{Cost, Vector};
pub use crate::runtime::{CheckedNode, FirstOrder, Received};
