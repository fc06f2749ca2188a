//! Scenarios and figure requests as files that are read and stored. Read `document.rs` first.

pub mod document;
pub mod export;
pub mod figures;
