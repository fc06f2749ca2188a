//! What a node is to the runtime, and what it tells the observer.
//!
//! Read `interface.rs` first. `block.rs` has the loops over a worker's nodes, which add up their `progress` into
//! `measurements`, and those go to the observer in a `report`.

pub mod block;
pub mod interface;
pub mod measurements;
pub mod progress;
pub mod report;
