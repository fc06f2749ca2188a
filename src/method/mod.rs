//! The methods. Each is a state machine for one node, which knows its own cost and its own links.
//!
//! A method is one file, which starts with its update and its [`Definition`], and one line of [`METHODS`] in `list.rs`.
//! The families are `graph`, `collector`, `central`, `federated`, `gradient` and `gossip`. `setup` has what any method
//! declares and is given, `mixing` the ways to average with neighbours, and `factors` the curvatures that a matrix
//! penalty starts from. Read `graph/d_admm.rs` first.

mod central;
mod collector;
#[cfg(test)]
mod docs_table;
mod factors;
mod federated;
mod gossip;
mod gradient;
mod graph;
mod list;
mod mixing;
mod own;
mod setup;

pub use graph::{Penalties, Penalty, Quadratic, Scheme, Subproblem, Tuning};
pub use list::{METHODS, Method};
pub use own::{OwnMethod, Step};
pub use setup::definition::{Communication, Definition, Footprint, NetworkKind, Usage};
pub use setup::parameters::{Constants, FreeFacts, Parameter, Parameters, RhoRule, Values};
pub use setup::random::Random;
pub use setup::seat::{Seat, Setup};
