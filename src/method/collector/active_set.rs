//! Active-set scaling: `Diagonal` raises the penalty of the coordinates on which z does not move, such as a lasso's zeros.
//!
//! There the regularizer acts as a constraint, which a large penalty enforces sooner, while the others need a small one
//! to move. The root finds the active set at each review, and it goes down the tree attached to z. A node that has
//! missed some says how many it has, and its parent sends the rest.

use crate::admm::Acceleration;
use crate::method::setup::parameters::RhoRule;
use crate::method::setup::seat::Setup;
use crate::problem::ranges;
use crate::runtime::{append_integers, read_integers};
use std::sync::Arc;

const LAST_REVIEW: usize = 2000;
/// The most by which a coordinate's penalty is raised.
const LARGEST_SCALE: f64 = 30.0;

/// For each coordinate, whether z stayed there.
type ActiveSet = Vec<bool>;

pub struct ActiveSetScaling {
    next_review: usize,
    /// How many reviews there have been.
    reviews: usize,
    /// If so, changes must be rare.
    costly_factorization: bool,
    tied_groups: Arc<[usize]>,
    /// At the root: z in the iteration before the review.
    z_before: Vec<f64>,
    /// Those that this node knows of, and how many of them it has applied.
    active_sets: Vec<ActiveSet>,
    applied: usize,
    /// For each coordinate: how far its penalty is raised, and the last change in that.
    scales: Vec<f64>,
    factors: Vec<f64>,
}

impl ActiveSetScaling {
    /// It needs every node to hold the whole z, and would upset momentum.
    pub fn applies(setup: &Setup) -> bool {
        setup.rho_rule == Some(RhoRule::Diagonal)
            && setup.structure().layout.held().is_none()
            && setup.acceleration == Acceleration::Off
    }

    /// `rows` are those of the whole network.
    pub fn new(setup: &Setup, rows: f64) -> Self {
        let structure = setup.structure();
        let costly_factorization = structure.is_costly_to_factor(rows / setup.network.nodes() as f64);
        Self {
            next_review: if costly_factorization { 8 } else { 3 },
            reviews: 0,
            costly_factorization,
            tied_groups: structure.groups(structure.is_wide(rows)),
            z_before: vec![0.0; structure.dimension],
            active_sets: Vec::new(),
            applied: 0,
            scales: vec![1.0; structure.dimension],
            factors: vec![1.0; structure.dimension],
        }
    }

    fn is_review(&self, iteration: usize) -> bool {
        self.next_review <= iteration.min(LAST_REVIEW)
    }

    /// The root calls this with each new z.
    pub fn watch(&mut self, iteration: usize, z: &[f64]) {
        while self.active_sets.len() < self.reviews + usize::from(self.is_review(iteration)) {
            self.active_sets.push(self.active_set(z));
        }
        if iteration + 1 == self.next_review {
            self.z_before.copy_from_slice(z);
        }
    }

    fn active_set(&self, z: &[f64]) -> ActiveSet {
        let mut is_active: ActiveSet = z.iter().zip(&self.z_before).map(|(z, before)| z == before).collect();
        for group in ranges(&self.tied_groups) {
            if is_active[group.clone()].contains(&false) {
                is_active[group].fill(false);
            }
        }
        // With few, the gain does not pay for a large factorization.
        let count = is_active.iter().filter(|&&is_active| is_active).count();
        if self.costly_factorization && 2 * count <= z.len() {
            is_active.fill(false);
        }
        is_active
    }

    /// What goes up: nothing, or the number of active sets that the node has, if it has missed any.
    pub fn request(&self) -> Vec<u8> {
        if self.active_sets.len() < self.reviews { vec![self.active_sets.len() as u8] } else { Vec::new() }
    }

    /// What goes down to a child that made this `request`: the numbers of the first set and after the last, and the sets.
    pub fn announcement(&self, request: &[u8]) -> Vec<u8> {
        let first = request.first().map_or(self.reviews, |&known| known.into());
        let end = self.active_sets.len();
        if first >= end {
            return Vec::new();
        }
        let mut bytes = vec![first as u8, end as u8];
        let entries: Vec<i64> = self.active_sets[first..].iter().flatten().map(|&is_active| is_active.into()).collect();
        append_integers(&entries, &mut bytes);
        bytes
    }

    pub fn hear(&mut self, announcement: &[u8]) {
        let &[first, end, ref coded @ ..] = announcement else { return };
        let numbers = usize::from(first)..usize::from(end);
        let n = self.scales.len();
        if !numbers.contains(&self.active_sets.len()) {
            return;
        }
        let entries = read_integers(coded, numbers.len() * n);
        for set in entries.chunks(n).skip(self.active_sets.len() - numbers.start) {
            self.active_sets.push(set.iter().map(|&entry| entry == 1).collect());
        }
    }

    /// After each iteration. Gives the factor by which each coordinate's penalty changes, if any does.
    pub fn end_iteration(&mut self, iteration: usize) -> Option<&[f64]> {
        while self.is_review(iteration) {
            self.next_review +=
                if self.costly_factorization { self.next_review } else { (self.next_review / 4).max(3) };
            self.reviews += 1;
        }
        let new_sets = &self.active_sets[self.applied..];
        if new_sets.is_empty() {
            return None;
        }
        let up = if self.costly_factorization { 8.0 } else { 3.0 };
        for (j, scale) in self.scales.iter_mut().enumerate() {
            let before = *scale;
            for is_active in new_sets {
                *scale = (*scale * if is_active[j] { up } else { 0.1 }).clamp(1.0, LARGEST_SCALE);
            }
            self.factors[j] = *scale / before;
        }
        self.applied = self.active_sets.len();
        self.factors.iter().any(|&factor| factor != 1.0).then_some(&self.factors)
    }
}
