//! The penalties ρ_j of a node's links, and the rule by which `Auto` changes them. Read `penalties.rs` first.

pub mod auto;
pub mod initialization;
pub mod penalties;
pub mod review;
