//! RON text as an outline of values that remember their lines. Read `value.rs` first.

pub mod hints;
pub mod parser;
pub mod ranges;
pub mod typed;
pub mod value;
