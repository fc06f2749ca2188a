//! `rho: Auto` on the graph: when a node reviews its penalties, how strongly, and when it gives up on a link.
//! `docs/auto.md` gives the rule and what is known of it.

use super::initialization::first_penalties;
use super::review::{Estimates, Review};
use crate::problem::{average_within_groups, fill_zero_curvature};
use std::sync::Arc;

/// After this iteration ρ stays and the dual step is 1, which is the published method with a weight on each edge.
const LAST_REVIEW: usize = 4000;
/// A review's gain has fallen to a quarter by this iteration.
const GAIN_DECAY: f64 = 90.0;
const LARGEST_GAIN: f64 = 1.2;
/// The excess of the dual step over 1 has halved by this iteration.
const DUAL_STEP_DECAY: f64 = 750.0;

/// The constants that each method gives. None depends on the problem or the network.
#[derive(Clone, Copy)]
pub struct Tuning {
    /// The first ρ, as a multiple of the curvature.
    pub start: f64,
    pub gain: f64,
    /// ρ is at rest when the ends move this many times as far as they are apart.
    pub bias: f64,
    /// The step on a multiplier, as a multiple of ρ. It is below the golden ratio, the limit for two-block ADMM.
    pub dual_step: f64,
}

/// What of a run calls for more caution.
#[derive(Clone, Copy)]
pub struct Circumstances {
    pub costly_factorization: bool,
    /// Ends that may have seen different messages could not agree on a change.
    pub reliable: bool,
    /// Under a lossy encoding, much of what seems to be movement is rounding.
    pub lossless: bool,
}

impl Tuning {
    fn under(mut self, circumstances: Circumstances) -> Self {
        // A ρ that will move rarely or never starts nearer to where it usually ends.
        if !circumstances.reliable {
            self.start = 2.0;
        } else if circumstances.costly_factorization {
            self.start *= 0.4;
        }
        if !circumstances.lossless {
            self.gain *= 0.15;
        }
        if !(circumstances.reliable && circumstances.lossless) {
            self.dual_step = 1.0;
        }
        self
    }
}

/// Watches one link for a run that is growing without bound.
#[derive(Clone, Copy, Default)]
struct Safeguard {
    record: f64,
    breaches: u8,
}

impl Safeguard {
    /// The link's activity may quadruple its record this often, once the first iterations are over.
    const PATIENCE: u8 = 10;

    fn has_tripped(self) -> bool {
        self.breaches >= Self::PATIENCE
    }

    fn watch(&mut self, activity: f64, iteration: usize) {
        if activity > 4.0 * self.record {
            self.record = activity;
            if iteration > 30 {
                self.breaches += 1;
            }
        }
    }
}

/// What a node remembers of one link.
struct LinkMemory<'a> {
    /// The two estimates in the iteration before a review.
    own_before: &'a mut [f64],
    theirs_before: &'a mut [f64],
    first_rho: &'a mut [f64],
}

impl<'a> LinkMemory<'a> {
    const VECTORS: usize = 3;

    /// Those of all the links, for vectors of `n` entries, lie in one allocation.
    fn of(memory: &'a mut [f64], link: usize, n: usize) -> Self {
        let (own_before, rest) = memory[Self::VECTORS * n * link..][..Self::VECTORS * n].split_at_mut(n);
        let (theirs_before, first_rho) = rest.split_at_mut(n);
        Self { own_before, theirs_before, first_rho }
    }
}

pub struct Auto {
    /// The node's own.
    pub curvature: Vec<f64>,
    pub circumstances: Circumstances,
    tuning: Tuning,
    tied_groups: Arc<[usize]>,
    last_review: usize,
    /// `usize::MAX` if there is none.
    next_review: usize,
    memory: Vec<f64>,
    safeguards: Vec<Safeguard>,
}

impl Auto {
    /// Each link must then be started, and [`Self::finish_start`] called.
    pub fn new(
        tuning: Tuning,
        circumstances: Circumstances,
        curvature: Vec<f64>,
        tied_groups: Arc<[usize]>,
        degree: usize,
    ) -> Self {
        let next_review = match circumstances {
            Circumstances { reliable: false, .. } => usize::MAX,
            Circumstances { costly_factorization: true, .. } => 3,
            _ => 1,
        };
        Self {
            memory: vec![0.0; LinkMemory::VECTORS * curvature.len() * degree],
            curvature,
            circumstances,
            tuning: tuning.under(circumstances),
            tied_groups,
            last_review: 0,
            next_review,
            safeguards: vec![Safeguard::default(); degree],
        }
    }

    /// Sets the penalties that are not zero, which are those of the coordinates that the link carries.
    pub fn start_link(&mut self, link: usize, rho: &mut [f64], their_curvature: &[f64], start: Option<&[f64]>) {
        let carried: Vec<usize> = (0..rho.len()).filter(|&j| rho[j] > 0.0).collect();
        let select = |values: &[f64]| carried.iter().map(|&j| values[j]).collect::<Vec<_>>();
        let mut first = first_penalties(&select(&self.curvature), &select(their_curvature), self.tuning.start);
        average_within_groups(&mut first, &self.tied_groups);
        for (&j, first) in carried.iter().zip(first) {
            rho[j] = first;
        }
        let memory = LinkMemory::of(&mut self.memory, link, rho.len());
        memory.first_rho.copy_from_slice(rho);
        if let Some(start) = start {
            memory.own_before.copy_from_slice(start);
            memory.theirs_before.copy_from_slice(start);
        }
    }

    /// Makes the node's curvature fit to stand in for a penalty.
    pub fn finish_start(&mut self) {
        fill_zero_curvature(&mut self.curvature);
        average_within_groups(&mut self.curvature, &self.tied_groups);
    }

    /// The first iteration in which [`Self::observe_link`] has anything to do: the one before a review.
    pub fn next_needed(&self) -> usize {
        self.next_review - 1
    }

    /// From the last review on, for each link that has not fallen back.
    pub fn dual_step(&self) -> f64 {
        if self.last_review >= LAST_REVIEW {
            return 1.0;
        }
        1.0 + (self.tuning.dual_step - 1.0) / (1.0 + (self.last_review as f64 / DUAL_STEP_DECAY).powi(2))
    }

    /// Whether the link has gone back to its first penalties and a dual step of 1, for good.
    pub fn has_fallen_back(&self, link: usize) -> bool {
        self.safeguards[link].has_tripped()
    }

    /// Reviews a link if it is time, and remembers the estimates at its ends for the next review.
    pub fn observe_link(&mut self, iteration: usize, link: usize, rho: &mut [f64], own: &[f64], theirs: &[f64]) {
        let n = rho.len();
        let own = &own[..n];
        let theirs = &theirs[..n];
        let LinkMemory { own_before, theirs_before, first_rho } = LinkMemory::of(&mut self.memory, link, n);
        let safeguard = &mut self.safeguards[link];
        if iteration == self.next_review && !safeguard.has_tripped() {
            let since = (iteration - self.last_review) as f64;
            let gain = (self.tuning.gain * since / (1.0 + iteration as f64 / GAIN_DECAY).powi(2)).min(LARGEST_GAIN);
            let estimates = Estimates { own, theirs, own_before, theirs_before };
            let activity = Review { gain, bias: self.tuning.bias }.apply(rho, first_rho, estimates, &self.tied_groups);
            safeguard.watch(activity, iteration);
            if safeguard.has_tripped() {
                rho.copy_from_slice(first_rho);
            }
        }
        own_before.copy_from_slice(own);
        theirs_before.copy_from_slice(theirs);
    }

    /// After an iteration in which the links were observed. Returns whether it was a review.
    pub fn end_iteration(&mut self, iteration: usize) -> bool {
        if iteration != self.next_review {
            return false;
        }
        let interval = if self.circumstances.costly_factorization { 4 + iteration / 2 } else { 1 + iteration / 30 };
        self.last_review = iteration;
        self.next_review = if iteration < LAST_REVIEW { (iteration + interval).min(LAST_REVIEW) } else { usize::MAX };
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::gaussian;

    #[derive(PartialEq)]
    struct State {
        rho: Vec<f64>,
        dual_step: f64,
    }

    /// One end, 0 or 1, of a link whose estimates are noise times `growth` to the power of the iteration.
    /// Gives its state after each iteration.
    fn follow(end: usize, growth: f64) -> Vec<State> {
        let estimate = |iteration: usize, end: usize| -> Vec<f64> {
            let size = growth.powi(iteration.min(900) as i32);
            gaussian((2 * iteration + end) as u64, 20).iter().map(|x| x * size).collect()
        };
        let curvature = |end: usize| estimate(0, end).iter().map(|value| value * value).collect::<Vec<_>>();
        let tuning = Tuning { start: 5.0, gain: 1.2, bias: 1.2, dual_step: 1.5 };
        let circumstances = Circumstances { costly_factorization: false, reliable: true, lossless: true };
        let mut auto = Auto::new(tuning, circumstances, curvature(end), [0, 3].into(), 1);
        let mut rho = vec![1.0; 20];
        auto.start_link(0, &mut rho, &curvature(1 - end), None);
        let mut history = vec![State { rho: rho.clone(), dual_step: auto.dual_step() }];
        for iteration in 1..LAST_REVIEW + 500 {
            if iteration >= auto.next_needed() {
                auto.observe_link(iteration, 0, &mut rho, &estimate(iteration, end), &estimate(iteration, 1 - end));
                auto.end_iteration(iteration);
            }
            history.push(State {
                rho: rho.clone(),
                dual_step: if auto.has_fallen_back(0) { 1.0 } else { auto.dual_step() },
            });
        }
        history
    }

    #[test]
    fn both_ends_agree_to_the_bit_and_the_adaptation_ends() {
        let history = follow(0, 1.0);
        assert!(history == follow(1, 1.0) && history[0].rho != history[LAST_REVIEW].rho);
        assert!(
            history[LAST_REVIEW..].iter().all(|state| state.rho == history[LAST_REVIEW].rho && state.dual_step == 1.0)
        );
    }

    #[test]
    fn a_link_that_keeps_growing_falls_back_to_its_first_penalties() {
        let history = follow(0, 1.1);
        assert!(history[30].rho != history[0].rho && history[30].dual_step > 1.0);
        assert!(history[300..].iter().all(|state| state.rho == history[0].rho && state.dual_step == 1.0));
    }
}
