//! What counts, traces and stops a run from outside the network. Its own traffic is not counted.
//!
//! Read `judge.rs` first. It takes each iteration's reports, has the `meter` count them, and fills in the `iteration`
//! that becomes a row of the trace.

pub mod iteration;
pub mod judge;
pub mod meter;
pub mod outcome;
pub mod replay;
pub mod verifier;
