//! The rule at one node: its links, and the rounds in which it still exchanges factors.

use super::link::Link;
use super::rules::Rules;
use super::spreading::Spreading;
use crate::method::factors::{as_penalty, with_floor};
use crate::method::graph::penalty::operator::MatrixPenalty;
use crate::method::setup::seat::Seat;
use crate::runtime::Inbox;
use dadmm_linalg::Triangle;

/// Variables that no link carries are tied to their last values by this share of their curvature, so that a solve has
/// one answer. Such a tie does not move ADMM's fixed point.
const TIE: f64 = 1e-4;

/// A larger sum of matrices on parts of the variables, as at a collector, is formed outright. Its rounding does not move the
/// fixed point either, since it only multiplies a step.
const MOST_ADDED_AS_FACTORS: usize = 64;

pub struct Learning {
    pub rules: Rules,
    pub links: Vec<Link>,
    /// Until it is over.
    spreading: Option<Spreading>,
    /// Of all the node's variables.
    ties: Triangle,
    /// What rounding has taken from the node's multiplier.
    lost: Vec<f64>,
}

fn ties(spreading: &Spreading, degree: usize) -> Triangle {
    let n = spreading.curvature.size();
    let is_carried = |entry: &usize| (0..degree).any(|j| spreading.carried(j).binary_search(entry).is_ok());
    let private: Vec<usize> = (0..n).filter(|entry| !is_carried(entry)).collect();
    let mut ties = as_penalty(with_floor(spreading.curvature.restricted(&private)));
    ties.scale(TIE);
    ties.embedded(&private, n)
}

/// a + b, and the rounding error of that sum.
fn exact_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let from_b = sum - a;
    (sum, (a - (sum - from_b)) + (b - from_b))
}

impl Learning {
    /// Once the opening's last factors are in.
    pub fn new(seat: &Seat, rules: Rules, mut spreading: Spreading, inbox: &Inbox) -> Self {
        if seat.setup.network.edges() > 0 {
            spreading.hear_all(&inbox.received(rules.rounds_in_opening() - 1));
        }
        let start = seat.start();
        let link = |j: usize| Link::new(spreading.carried(j).to_vec(), spreading.base(j, &rules, 0), &start);
        let mut rule = Self {
            rules,
            links: (0..seat.degree()).map(link).collect(),
            ties: ties(&spreading, seat.degree()),
            spreading: Some(spreading),
            lost: vec![0.0; start.len()],
        };
        rule.end_iteration(0);
        rule
    }

    pub fn of(&self, j: usize) -> &MatrixPenalty {
        &self.links[j].penalty
    }

    pub fn dual_step(&self, j: usize) -> f64 {
        self.rules.dual_step(self.links[j].lessons)
    }

    /// What goes with the next message on the link.
    pub fn attachment(&self, j: usize) -> &[u8] {
        self.spreading.as_ref().map_or(&[], |spreading| spreading.message(j))
    }

    /// The factor of Σ_j P_j, with the ties.
    pub fn sum(&self) -> Triangle {
        let size = self.ties.size();
        if size > MOST_ADDED_AS_FACTORS && self.links.iter().all(|link| link.penalty.carried.len() < size) {
            let all: Vec<usize> = (0..size).collect();
            let of_links = self.links.iter().map(|link| (&link.penalty.carried[..], &link.penalty.factor));
            return Triangle::of_sum(size, of_links.chain([(&all[..], &self.ties)]));
        }
        let mut sum = self.ties.clone();
        for MatrixPenalty { carried, factor } in self.links.iter().map(|link| &link.penalty) {
            if carried.len() == sum.size() {
                sum.add(factor);
            } else {
                sum.add(&factor.embedded(carried, sum.size()));
            }
        }
        sum
    }

    /// Of the diagonal entries.
    pub fn mean(&self) -> f64 {
        let total: f64 = self.links.iter().map(|link| link.penalty.factor.trace()).sum();
        let count: usize = self.links.iter().map(|link| link.penalty.carried.len()).sum();
        if count > 0 { total / count as f64 } else { 1.0 }
    }

    /// u ← u + `change`, with no rounding error left behind. The multipliers must sum to zero over the network, and an error
    /// in that sum would stay for good, and move the solution by the square of the condition number.
    pub fn add_exactly(&mut self, u: &mut [f64], change: &[f64]) {
        for j in 0..u.len() {
            let (sum, error) = exact_sum(u[j], change[j]);
            (u[j], self.lost[j]) = exact_sum(sum, self.lost[j] + error);
        }
    }

    /// Ends an iteration in which the node sent its estimate `x` in this step.
    pub fn observe_estimates(&mut self, inbox: &Inbox, step: usize, x: &[f64]) {
        let received = inbox.received(step);
        for j in inbox.links_on() {
            self.observe_link(inbox, step, j, received.as_decoded(j, x), received.vector(j));
        }
        self.end_iteration(inbox.iteration());
    }

    /// Both ends must call this with the same two vectors, and [`Self::end_iteration`] after their last link.
    pub fn observe_link(&mut self, inbox: &Inbox, step: usize, j: usize, own: &[f64], theirs: &[f64]) {
        if self.rules.gain(self.links[j].lessons) > 0.0 {
            self.links[j].learn(&self.rules, own, theirs);
        }
        if let Some(spreading) = &mut self.spreading {
            let has_new_factor = spreading.hear(j, inbox.received(step).attachment(j));
            if has_new_factor || spreading.is_damped(j) {
                self.links[j].rebase(spreading.base(j, &self.rules, inbox.iteration()));
            }
        }
    }

    pub fn end_iteration(&mut self, iteration: usize) {
        if self.rules.has_spread(iteration) {
            self.spreading = None;
        }
        if let Some(spreading) = &mut self.spreading
            && self.rules.is_round(iteration + 1)
        {
            spreading.begin_round();
        }
    }
}
