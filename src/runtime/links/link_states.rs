//! Which links are on in the present iteration. The workers of a process share one copy, which the first to ask makes.

use crate::network::{LinksOn, Wiring};
use dadmm_base::threads::lock;
use std::sync::{Arc, Mutex};

#[derive(Default)]
struct Latest {
    iteration: usize,
    on: Option<Arc<LinksOn>>,
}

pub struct LinkStates {
    wiring: Wiring,
    seed: u64,
    latest: Mutex<Latest>,
}

impl LinkStates {
    pub fn new(wiring: Wiring, seed: u64) -> Self {
        Self { wiring, seed, latest: Mutex::default() }
    }

    /// `None` if all are: in a fixed network, and in the initialization, which is iteration 0.
    pub fn links_on(&self, iteration: usize) -> Option<Arc<LinksOn>> {
        if iteration == 0 || !self.wiring.changes() {
            return None;
        }
        let mut latest = lock(&self.latest);
        if latest.iteration != iteration {
            *latest = Latest { iteration, on: self.wiring.links_on(self.seed, iteration).map(Arc::new) };
        }
        latest.on.clone()
    }
}
