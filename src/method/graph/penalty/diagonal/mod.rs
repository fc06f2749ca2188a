//! A penalty for each link and coordinate, which follows the balance of the residuals. `docs/auto.md` gives the rule.
//!
//! The `opening` finds the first penalties. Each `link` then has a `review` from time to time. Read `review.rs` first.

mod link;
mod node;
mod opening;
mod review;
mod rows;

pub use link::{Rules, Tuning};
pub use node::Balancing;
pub use opening::{CurvatureExchange, phases};
