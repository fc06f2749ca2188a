//! `rho: Auto` on the graph: when a node reviews its penalties, how strongly, and when it gives up on a link.
//! `docs/auto.md` gives the rule and what is known of it.

use super::initialization::{Rows, first_penalties};
use super::review::{Estimates, Review};
use crate::linalg::set_scaled;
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

/// Where a link that cannot adapt keeps ρ, as a multiple of the curvature. It is near to where ρ usually ends.
const RESTING_RHO: f64 = 2.0;

/// What is the same for every node of a run.
pub struct Rules {
    pub tuning: Tuning,
    /// The groups of coordinates that share one ρ: where rows are enough, and where they are too few.
    pub groups: Arc<[usize]>,
    pub wide_groups: Arc<[usize]>,
    /// Whether a link's clock counts its own exchanges. Otherwise it is the iteration.
    pub counts_exchanges: bool,
    /// Whether the two ends can come to see different messages.
    pub may_miss: bool,
}

impl Rules {
    fn start(&self, rows: Rows) -> f64 {
        self.tuning.start * if rows.are_costly_to_factor { 0.4 } else { 1.0 }
    }

    fn groups(&self, rows: Rows) -> &[usize] {
        if rows.are_too_few { &self.wide_groups } else { &self.groups }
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

/// Where one link stands in its reviews, by its own clock.
#[derive(Clone, Copy, Default)]
struct LinkState {
    rows: Rows,
    exchanges: u16,
    last_review: u16,
    /// [`NEVER`] once the reviews are over.
    next_review: u16,
    is_given_up: bool,
    safeguard: Safeguard,
}

const NEVER: u16 = u16::MAX;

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
    pub rules: Arc<Rules>,
    memory: Vec<f64>,
    links: Vec<LinkState>,
}

impl Auto {
    /// Each link must then be started, and [`Self::finish_start`] called.
    pub fn new(rules: Arc<Rules>, curvature: Vec<f64>, degree: usize) -> Self {
        let memory = vec![0.0; LinkMemory::VECTORS * curvature.len() * degree];
        Self { curvature, rules, memory, links: vec![LinkState::default(); degree] }
    }

    /// Sets the penalties that are not zero, which are those of the coordinates that the link carries.
    pub fn start_link(
        &mut self,
        link: usize,
        rho: &mut [f64],
        their_curvature: &[f64],
        rows: Rows,
        start: Option<&[f64]>,
    ) {
        let carried: Vec<usize> = (0..rho.len()).filter(|&j| rho[j] > 0.0).collect();
        let select = |values: &[f64]| carried.iter().map(|&j| values[j]).collect::<Vec<_>>();
        let mut first = first_penalties(&select(&self.curvature), &select(their_curvature), self.rules.start(rows));
        average_within_groups(&mut first, self.rules.groups(rows));
        for (&j, first) in carried.iter().zip(first) {
            rho[j] = first;
        }
        let memory = LinkMemory::of(&mut self.memory, link, rho.len());
        memory.first_rho.copy_from_slice(rho);
        if let Some(start) = start {
            memory.own_before.copy_from_slice(start);
            memory.theirs_before.copy_from_slice(start);
        }
        let next_review = if rows.are_costly_to_factor { 3 } else { 1 };
        self.links[link] = LinkState { rows, next_review, ..LinkState::default() };
    }

    /// Makes the node's curvature fit to stand in for a penalty.
    pub fn finish_start(&mut self, rows: Rows) {
        fill_zero_curvature(&mut self.curvature);
        average_within_groups(&mut self.curvature, self.rules.groups(rows));
    }

    /// The first iteration in which there is anything to observe: at the latest, the one before a review.
    pub fn next_needed(&self) -> u32 {
        if self.rules.counts_exchanges || self.rules.may_miss {
            return 0;
        }
        match self.links.iter().map(|link| link.next_review).min() {
            None | Some(NEVER) => u32::MAX,
            Some(review) => u32::from(review) - 1,
        }
    }

    pub fn dual_step(&self, link: usize) -> f64 {
        let state = &self.links[link];
        if state.next_review == NEVER {
            return 1.0;
        }
        1.0 + (self.rules.tuning.dual_step - 1.0) / (1.0 + (f64::from(state.last_review) / DUAL_STEP_DECAY).powi(2))
    }

    pub fn is_given_up(&self, link: usize) -> bool {
        self.links[link].is_given_up
    }

    pub fn has_given_up_any(&self) -> bool {
        self.links.iter().any(|link| link.is_given_up)
    }

    /// Sets the link's ρ to a value that both ends know whatever they have missed, for good.
    pub fn give_up(&mut self, link: usize, rho: &mut [f64]) {
        let state = &mut self.links[link];
        state.is_given_up = true;
        state.next_review = NEVER;
        let first_rho = LinkMemory::of(&mut self.memory, link, rho.len()).first_rho;
        set_scaled(rho, RESTING_RHO / self.rules.start(state.rows), first_rho);
    }

    /// After an exchange on the link: reviews it if it is time, and remembers the estimates at its ends for the next
    /// review. Returns whether there was one.
    pub fn observe_link(
        &mut self,
        iteration: usize,
        link: usize,
        rho: &mut [f64],
        own: &[f64],
        theirs: &[f64],
    ) -> bool {
        let state = &mut self.links[link];
        if state.next_review == NEVER {
            return false;
        }
        state.exchanges += 1;
        let clock = if self.rules.counts_exchanges { state.exchanges.into() } else { iteration };
        if clock + 1 < state.next_review.into() {
            return false;
        }
        let n = rho.len();
        let own = &own[..n];
        let theirs = &theirs[..n];
        let LinkMemory { own_before, theirs_before, first_rho } = LinkMemory::of(&mut self.memory, link, n);
        let is_review = clock >= state.next_review.into();
        if is_review {
            let tuning = self.rules.tuning;
            let since = (clock - usize::from(state.last_review)) as f64;
            let gain = (tuning.gain * since / (1.0 + clock as f64 / GAIN_DECAY).powi(2)).min(LARGEST_GAIN);
            let estimates = Estimates { own, theirs, own_before, theirs_before };
            let activity =
                Review { gain, bias: tuning.bias }.apply(rho, first_rho, estimates, self.rules.groups(state.rows));
            state.safeguard.watch(activity, clock);
            state.schedule_after(clock);
            if state.safeguard.has_tripped() {
                rho.copy_from_slice(first_rho);
                state.next_review = NEVER;
            }
        }
        own_before.copy_from_slice(own);
        theirs_before.copy_from_slice(theirs);
        is_review
    }
}

impl LinkState {
    fn schedule_after(&mut self, review: usize) {
        let interval = if self.rows.are_costly_to_factor { 4 + review / 2 } else { 1 + review / 30 };
        self.last_review = review.min(LAST_REVIEW) as u16;
        self.next_review = if review < LAST_REVIEW { (review + interval).min(LAST_REVIEW) as u16 } else { NEVER };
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
        let groups: Arc<[usize]> = [0, 3].into();
        let rules = Rules { tuning, wide_groups: groups.clone(), groups, counts_exchanges: false, may_miss: false };
        let mut auto = Auto::new(rules.into(), curvature(end), 1);
        let mut rho = vec![1.0; 20];
        auto.start_link(0, &mut rho, &curvature(1 - end), Rows::default(), None);
        let mut history = vec![State { rho: rho.clone(), dual_step: auto.dual_step(0) }];
        for iteration in 1..LAST_REVIEW + 500 {
            auto.observe_link(iteration, 0, &mut rho, &estimate(iteration, end), &estimate(iteration, 1 - end));
            history.push(State { rho: rho.clone(), dual_step: auto.dual_step(0) });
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
