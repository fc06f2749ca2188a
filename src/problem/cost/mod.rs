//! A node's cost, which is all that a method knows of a problem. Read `interface.rs` first.

pub mod interface;
pub mod storage;
pub mod wrapped;
