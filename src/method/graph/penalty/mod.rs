//! The penalties of a node's links.
//!
//! `operator.rs` has what one penalty does to a vector, and is the file to read first. `penalties.rs` has a node's, which
//! stay as they are or follow a rule. Each rule is a folder, and `opening.rs` starts the one that a run has.

mod diagonal;
mod matrix;
pub mod opening;
pub mod operator;
pub mod penalties;
pub mod tuning;
