//! A penalty for each link and coordinate, which follows the balance of the residuals: `rho: Diagonal`.
//!
//! The `opening` finds the first penalties. Each `link` then has a `review` from time to time. Read `review.rs` first.

mod link;
mod node;
mod opening;
mod owner;
mod review;
mod rows;

pub use link::Rules;
pub use node::Balancing;
pub use opening::{CurvatureExchange, message_size};
