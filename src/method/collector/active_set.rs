//! Active-set scaling: `Auto` raises the penalty of the coordinates on which z does not move, such as a lasso's zeros.
//!
//! There the regularizer acts as a constraint, which a large penalty enforces sooner, while the others need a small one
//! to move. Every node sees z, so on perfect links all make the same change with no message.

use crate::admm::Acceleration;
use crate::method::seat::Setup;
use crate::problem::ranges;
use std::sync::Arc;

const LAST_REVIEW: usize = 2000;
/// The most by which a coordinate's penalty is raised.
const LARGEST_SCALE: f64 = 30.0;

pub struct ActiveSetScaling {
    next_review: usize,
    /// If so, changes must be rare.
    costly_factorization: bool,
    tied_groups: Arc<[usize]>,
    /// z in the iteration before the review.
    z_before: Vec<f64>,
    /// For each coordinate: whether z stayed there, how far its penalty is raised, and the last change in that.
    is_active: Vec<bool>,
    scales: Vec<f64>,
    factors: Vec<f64>,
}

impl ActiveSetScaling {
    /// `None` unless every node sees the same whole z, and no momentum would be upset.
    pub fn new(setup: &Setup) -> Option<Self> {
        let structure = setup.structure();
        let all_see_z = setup.reliable && setup.lossless && structure.layout.held().is_none();
        if setup.rho.is_some() || !all_see_z || setup.acceleration != Acceleration::Off {
            return None;
        }
        Some(Self {
            next_review: if structure.costly_factorization { 8 } else { 3 },
            costly_factorization: structure.costly_factorization,
            tied_groups: structure.tied_groups.clone(),
            z_before: vec![0.0; structure.dimension],
            is_active: vec![false; structure.dimension],
            scales: vec![1.0; structure.dimension],
            factors: vec![1.0; structure.dimension],
        })
    }

    /// After each iteration. Gives the factor by which each coordinate's penalty changes, if any does.
    pub fn review(&mut self, iteration: usize, z: &[f64]) -> Option<&[f64]> {
        if iteration + 1 == self.next_review {
            self.z_before.copy_from_slice(z);
        }
        if iteration != self.next_review || iteration > LAST_REVIEW {
            return None;
        }
        self.next_review += if self.costly_factorization { iteration } else { (iteration / 4).max(3) };
        self.find_active_set(z);
        let up = if self.costly_factorization { 8.0 } else { 3.0 };
        for (j, scale) in self.scales.iter_mut().enumerate() {
            let new = (*scale * if self.is_active[j] { up } else { 0.1 }).clamp(1.0, LARGEST_SCALE);
            self.factors[j] = new / *scale;
            *scale = new;
        }
        self.factors.iter().any(|&factor| factor != 1.0).then_some(&self.factors)
    }

    fn find_active_set(&mut self, z: &[f64]) {
        for (j, is_active) in self.is_active.iter_mut().enumerate() {
            *is_active = z[j] == self.z_before[j];
        }
        for group in ranges(&self.tied_groups) {
            if self.is_active[group.clone()].contains(&false) {
                self.is_active[group].fill(false);
            }
        }
        // With few, the gain does not pay for a large factorization.
        let count = self.is_active.iter().filter(|&&is_active| is_active).count();
        if self.costly_factorization && 2 * count <= z.len() {
            self.is_active.fill(false);
        }
    }
}
