//! The key `figures`: the plots that a scenario asks for. Read `request.rs` first.

pub mod plotted;
pub mod reader;
pub mod request;
