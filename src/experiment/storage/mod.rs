//! Writing results, and finding which stored ones still hold. Read `folder.rs` first.

pub mod folder;
pub mod run_files;
