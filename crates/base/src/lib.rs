//! What every part of dadmm stands on: errors, limits, threads, seeded randomness and the counting of work.
//!
//! Read `error.rs` first.

pub mod csv_rows;
pub mod digest;
pub mod error;
pub mod limits;
pub mod random;
pub mod threads;
pub mod work;
