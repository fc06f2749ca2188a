//! When factors are exchanged, and how strongly a link learns.

use crate::method::graph::penalty::tuning::{Reviewer, Tuning};
use crate::method::setup::seat::Setup;

/// After so many lessons a link's penalty stays and its dual step is 1, which is the published method on constraints
/// that are multiplied by a fixed matrix.
const LAST_LESSON: usize = 4000;
/// By this lesson the gain has fallen to a quarter, and the excess of the dual step over 1 to a half.
const DECAY: f64 = 700.0;
/// The same of the gain among agents. Near a vertex their iterates circle, and a matrix that keeps following them feeds that.
const DECAY_AMONG_AGENTS: f64 = 130.0;

/// The iterations whose messages may bring new factors.
const ROUNDS_ON_THE_WAY: [usize; 9] = [1, 2, 3, 4, 5, 7, 10, 14, 19];
/// Where they cannot, the opening has so many steps.
const ROUNDS_IN_OPENING: usize = 4;

/// Ends with fewer rows than variables would fit those rows exactly at first, far from the optimum. So the base of their
/// link has this share of its diagonal added. That halves in each iteration, until the last.
const FIRST_DAMPING: f64 = 0.1;
const LAST_DAMPED: usize = 40;

/// What is the same for every node of a run.
#[derive(Clone, Copy)]
pub struct Rules {
    pub tuning: Tuning,
    /// It takes two ends that have seen the same messages, or an owner.
    pub learns: bool,
    /// Whether later factors go with the iterations' messages. That takes links that deliver all of those.
    pub spreads_on_the_way: bool,
    /// The parts of the variable, each of which has a block of the matrix to itself.
    pub classifiers: usize,
    /// By this lesson the gain has fallen to a quarter.
    pub decay: f64,
}

impl Rules {
    pub fn new(setup: &Setup, tuning: Tuning, reviewer: Reviewer) -> Self {
        let has_owners = reviewer == Reviewer::Owner;
        // Where nodes go by the stale estimates of links that are off, learning runs away.
        let has_stale_estimates = reviewer == Reviewer::BothEnds && setup.network.wiring.changes();
        let learns = reviewer.can_adapt(setup) && (has_owners || setup.reliable) && !has_stale_estimates;
        Self {
            tuning,
            learns,
            spreads_on_the_way: learns && !has_owners && !setup.network.wiring.changes(),
            classifiers: setup.structure().classifiers,
            decay: if setup.shape.agents().is_some() { DECAY_AMONG_AGENTS } else { DECAY },
        }
    }

    pub fn rounds_in_opening(&self) -> usize {
        if self.spreads_on_the_way { 1 } else { ROUNDS_IN_OPENING }
    }

    pub fn is_round(&self, iteration: usize) -> bool {
        ROUNDS_ON_THE_WAY.contains(&iteration)
    }

    /// Whether the bases stay as they are after this iteration.
    pub fn has_spread(&self, iteration: usize) -> bool {
        !self.spreads_on_the_way || iteration >= LAST_DAMPED
    }

    pub fn damping(&self, iteration: usize) -> f64 {
        if self.has_spread(iteration) { 0.0 } else { FIRST_DAMPING / (1u64 << iteration) as f64 }
    }

    /// Of a link that has had so many lessons.
    pub fn gain(&self, lessons: usize) -> f64 {
        let is_over = !self.learns || lessons >= LAST_LESSON;
        if is_over { 0.0 } else { self.tuning.gain / (1.0 + lessons as f64 / self.decay).powi(2) }
    }

    pub fn dual_step(&self, lessons: usize) -> f64 {
        if self.gain(lessons) == 0.0 {
            return 1.0;
        }
        1.0 + (self.tuning.dual_step - 1.0) / (1.0 + (lessons as f64 / DECAY).powi(2))
    }
}
