//! A power grid, cut into areas that are agents. `areas.rs` cuts it, and `dc_opf.rs` writes an area's problem.

mod areas;
mod dc_opf;
mod parts;

pub use areas::Areas;
pub use dc_opf::{Convention, Grid};
