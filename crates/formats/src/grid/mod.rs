//! Power grids in MATPOWER's format, and the areas of their buses. Read `case.rs` first.

pub mod areas;
pub mod case;
mod script;
#[cfg(test)]
mod tests;
