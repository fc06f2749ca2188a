//! Methods in which sums go up a tree to one node and its answer comes down. A star around one more node is such a tree.
//!
//! Without a message, the collector uses the latest that it has from that node, and a node the latest answer.

pub mod consensus;
pub mod dual_decomposition;
mod mean_factor;
mod metric;
mod prox;
pub mod transpose_reduction;
pub mod unwrapped;

mod active_set;
mod gram;
mod two_block;
mod x_update;
mod z_update;
