//! What a key is, and how its values are read. Read `key.rs` first.

pub mod choice;
pub mod key;
pub mod listed;
pub mod numbers;
pub mod program_objects;
