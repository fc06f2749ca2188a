//! A file's bytes, from the disk or from memory, unpacked as they are read. Read `input.rs` first.

pub mod input;
pub mod packing;
pub mod stored;
