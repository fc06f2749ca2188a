//! The runs that are still to be done, seed by seed, so that each seed's data can be freed after its last run.

use crate::scenario::PlannedRun;
use std::collections::{HashMap, VecDeque};

pub struct Queue {
    /// Indices among the scenario's runs.
    waiting: VecDeque<usize>,
    /// For each seed, how many of its runs have not ended.
    unfinished: HashMap<u64, usize>,
}

impl Queue {
    pub fn new(runs: &[PlannedRun], mut waiting: Vec<usize>) -> Self {
        waiting.sort_by_key(|&index| runs[index].settings.seed.index);
        let mut unfinished = HashMap::new();
        for &index in &waiting {
            *unfinished.entry(runs[index].settings.seed.value).or_default() += 1;
        }
        Self { waiting: waiting.into(), unfinished }
    }

    pub fn pop(&mut self) -> Option<usize> {
        self.waiting.pop_front()
    }

    /// Notes the end of one of this seed's runs, and says whether it was the last.
    pub fn end_run_of(&mut self, seed: u64) -> bool {
        let unfinished = self.unfinished.entry(seed).or_insert(1);
        *unfinished -= 1;
        *unfinished == 0
    }
}
