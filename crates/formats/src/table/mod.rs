//! Samples with a target: delimited text with named columns, or LIBSVM rows. Read `file.rs` first.

pub mod file;
pub mod header;
pub mod libsvm;
pub mod rows;
