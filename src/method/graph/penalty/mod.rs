//! The penalties of a node's links.
//!
//! `operator.rs` has what one penalty does to a vector, and is the file to read first. `penalties.rs` has a node's, which
//! stay as they are or follow a rule. Each rule is a folder.

pub mod diagonal;
pub mod operator;
pub mod penalties;
