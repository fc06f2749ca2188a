//! The vectors of two-block ADMM that lie in the space of its constraint, Ax = c − Bz.

use super::control::Decision;
use dadmm_linalg::{update, update2};

/// A vector, and the point beyond it from which the next iteration starts.
#[derive(Clone)]
pub struct Extrapolated {
    pub current: Vec<f64>,
    /// With a hat, in the paper.
    pub ahead: Vec<f64>,
}

impl Extrapolated {
    pub fn at(start: Vec<f64>) -> Self {
        Self { ahead: start.clone(), current: start }
    }

    pub fn advance(&mut self, new: &[f64], extrapolation: f64) {
        update2(&mut self.ahead, new, &self.current, move |_, new, old| new + extrapolation * (new - old));
        self.current.copy_from_slice(new);
    }

    /// For a multiplier that is scaled by ρ, and must stay what it is when ρ changes.
    pub fn advance_multiplier(&mut self, new: &[f64], decision: Decision) {
        self.advance(new, decision.extrapolation);
        if decision.rho_factor != 1.0 {
            for i in 0..self.current.len() {
                self.rescale_entry(i, 1.0 / decision.rho_factor);
            }
        }
    }

    pub fn rescale_entry(&mut self, i: usize, factor: f64) {
        self.current[i] *= factor;
        self.ahead[i] *= factor;
    }

    /// For a multiplier, when each coordinate's ρ changes by its factor.
    pub fn follow_penalties(&mut self, rho_factors: &[f64]) {
        for (i, factor) in rho_factors.iter().enumerate() {
            self.rescale_entry(i, 1.0 / factor);
        }
    }
}

pub struct Constraint {
    /// α.
    pub relaxation: f64,
    /// Ax.
    pub left: Vec<f64>,
    /// c − Bz.
    pub right: Extrapolated,
    /// u, scaled by ρ.
    pub multiplier: Extrapolated,
    /// The point that the next block's side is drawn to.
    pub centre: Vec<f64>,
    pub next_multiplier: Vec<f64>,
}

impl Constraint {
    pub fn new(right: Vec<f64>, relaxation: f64) -> Self {
        let zeros = vec![0.0; right.len()];
        Self {
            relaxation,
            left: right.clone(),
            centre: right.clone(),
            right: Extrapolated::at(right),
            multiplier: Extrapolated::at(zeros.clone()),
            next_multiplier: zeros,
        }
    }

    /// centre ← c − Bz − u.
    pub fn centre_for_x(&mut self) {
        update2(&mut self.centre, &self.right.ahead, &self.multiplier.ahead, move |_, right, u| right - u);
    }

    /// centre ← h + u, where h = α Ax + (1 − α)(c − Bz).
    pub fn centre_for_z(&mut self) {
        let alpha = self.relaxation;
        update2(&mut self.centre, &self.left, &self.right.ahead, move |_, left, right| {
            alpha * left + (1.0 - alpha) * right
        });
        update(&mut self.centre, &self.multiplier.ahead, move |h, u| h + u);
    }

    /// The next u is h + u − (c − Bz), at the new z.
    pub fn find_next_multiplier(&mut self, new_right: &[f64]) {
        update2(&mut self.next_multiplier, &self.centre, new_right, move |_, centre, right| centre - right);
    }

    pub fn advance(&mut self, new_right: &[f64], decision: Decision) {
        self.right.advance(new_right, decision.extrapolation);
        self.multiplier.advance_multiplier(&self.next_multiplier, decision);
    }
}
