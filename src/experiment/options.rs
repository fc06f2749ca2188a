//! How a sweep is carried out, and what it hands back.

use crate::results::{Record, Run};
use std::path::PathBuf;

#[derive(Clone)]
pub struct Options {
    pub name: String,
    pub out: Option<PathBuf>,
    pub jobs: Option<usize>,
    pub resume: bool,
    pub plots: bool,
    pub detail: Detail,
}

/// How much of each run stays in memory.
#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    Summary,
    Solution,
    Full,
}

pub struct FinishedRun {
    pub record: Record,
    /// With [`Detail::Full`].
    pub in_full: Option<Run>,
}
