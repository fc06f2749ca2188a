//! Edge lists, which have no standard and so the most cases. Read `file.rs` first.

mod columns;
mod file;
mod header;
mod line;

pub use file::{attributes, looks_like_a_matrix, read};
