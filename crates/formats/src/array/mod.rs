//! A matrix or a vector. `file.rs` tells the format, and each format has a file of its own.

pub mod binary;
pub mod delimited;
pub mod file;
pub mod mat;
pub mod mtx;
pub mod npy;
pub mod npy_header;
pub mod npz;
pub mod selection;
