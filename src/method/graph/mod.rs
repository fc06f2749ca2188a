//! ADMM on the graph itself. Start with `d_admm.rs`.
//!
//! Without a message, every method but `RobustDAdmm` and `Relaxed` goes on with the latest that it has from that link. The two ends'
//! multipliers then stop being opposite, and the run no longer settles at the optimum. On a link that is off,
//! both ends know that nothing was sent, and leave its multiplier as it is.

pub mod closed_form;
pub mod coca;
pub mod d_admm;
mod family;
mod penalty;
pub mod relaxed;
pub mod robust;
mod subproblem;
pub mod synchronous;
pub mod two_phase;

pub use family::Scheme;
pub use penalty::operator::Penalty;
pub use penalty::penalties::Penalties;
pub use penalty::tuning::Tuning;
pub use subproblem::{Quadratic, Subproblem};
