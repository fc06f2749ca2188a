//! The networks, data and optima that runs share, each made once. Read `shared.rs` first.

mod agents;
pub mod fingerprint;
pub mod memo;
pub mod memory;
pub mod reference;
pub mod shared;
