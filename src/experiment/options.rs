//! How a sweep is carried out, and what it hands back.

use crate::results::{Files, Record, Run};
use std::path::PathBuf;

#[derive(Clone)]
pub struct Options {
    pub name: String,
    pub out: Option<PathBuf>,
    /// Takes the results' files in place of `out`.
    pub in_memory: Option<Files>,
    pub jobs: Option<usize>,
    pub resume: bool,
    pub plots: bool,
    pub detail: Detail,
}

impl Options {
    pub fn stores(&self) -> bool {
        self.out.is_some() || self.in_memory.is_some()
    }
}

/// How much of each run stays in memory.
#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    Summary,
    /// No more, but its estimates are stored.
    #[cfg_attr(not(feature = "python"), expect(dead_code))]
    StoredEstimates,
    Solution,
    Full,
}

pub struct FinishedRun {
    pub record: Record,
    /// With [`Detail::Full`].
    pub in_full: Option<Run>,
}
