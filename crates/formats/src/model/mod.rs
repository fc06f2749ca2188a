//! Linear and quadratic programs, in MPS and CPLEX LP files. Read `contents.rs` first.

pub mod contents;
pub mod file;
mod lp;
mod mps;
#[cfg(test)]
mod tests;
mod tokens;
