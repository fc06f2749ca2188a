//! What `rho: FullMatrix` starts from, on the graph and with a collector: each node's curvature as a triangular factor,
//! and that factor in a message.

mod coding;
mod curvature;

pub use coding::{decode, encode};
pub use curvature::{as_penalty, curvature_of, shape_of, with_floor};
