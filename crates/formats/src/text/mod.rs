//! Text as people and programs write it: its `lines`, their `records` of cells, and the `number`s and `names` in those.
//!
//! Read `records.rs` first.

pub mod columns;
pub mod lines;
pub mod names;
pub mod number;
pub mod other_tables;
pub mod pattern;
pub mod records;
pub mod totals;
