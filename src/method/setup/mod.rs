//! What a method declares, what it is given, and how its nodes become the plan of a run.
//!
//! Read `definition.rs` first, and then `seat.rs`.

pub mod definition;
pub mod in_network;
pub mod outline;
pub mod parameters;
pub mod random;
pub mod seat;
pub mod smooth;
pub mod tree_links;
