//! The cost tr(SX) − share · log det X + λ Σ|X_ij| of a symmetric matrix X, stored row by row.
//!
//! A solve works on Y_ij = X_ij d_i d_j, with d chosen so that the diagonal of Y is even. Its speed then does not depend
//! on the units of the variables.

use crate::problem::cost::interface::LocalCost;
use crate::prox::shrink;
use dadmm_base::error::Failure;
use dadmm_linalg::{Eigen, add_gram, dot, mirror_upper_triangle, squared_distance, squared_norm, sum, symmetric_eigen};
use nalgebra::DMatrix;

pub struct LogDet {
    pub side: usize,
    /// S.
    pub scatter: Vec<f64>,
    pub share: f64,
    /// λ.
    l1: f64,
    /// The inner ADMM's sparse copy of X and its multiplier, kept from solve to solve.
    copy: Vec<f64>,
    multiplier: Vec<f64>,
}

/// The positive root of t·x − share/x = right.
fn positive_root(right: f64, t: f64, share: f64) -> f64 {
    let far = right.abs() + (right * right + 4.0 * t * share).sqrt();
    if right > 0.0 { far / (2.0 * t) } else { 2.0 * share / far }
}

/// The least and the largest eigenvalue of a matrix.
struct Spectrum {
    least: f64,
    largest: f64,
}

/// One solve, in terms of Y.
struct Scaled {
    side: usize,
    share: f64,
    scatter: Vec<f64>,
    l1: Vec<f64>,
    linear: Vec<f64>,
    quadratic: Vec<f64>,
}

impl Scaled {
    /// Solves tY − share · Y⁻¹ = right − S by eigenvalues.
    fn smooth_step(&self, right: impl Fn(usize) -> f64, t: f64, y: &mut [f64]) -> Spectrum {
        let d = self.side;
        for (k, entry) in y.iter_mut().enumerate() {
            *entry = 0.5 * (right(k) + right(k % d * d + k / d)) - self.scatter[k];
        }
        let Eigen { values, vectors } = symmetric_eigen(y, d);
        let root = |k: usize| positive_root(values[k], t, self.share);
        y.fill(0.0);
        add_gram(y, &vectors, root, &mut Vec::new());
        mirror_upper_triangle(y, d);
        Spectrum { least: root(0), largest: root(d - 1) }
    }

    /// ADMM between the log det and the terms that go entry by entry. The answer is in `copy`.
    fn alternate(&self, y: &mut [f64], copy: &mut [f64], multiplier: &mut [f64]) {
        let Self { share, linear, quadratic, .. } = self;
        let typical_t = self.typical_quadratic();
        let mut sigma = typical_t + share * self.side as f64 / squared_norm(copy).max(share / typical_t);
        for iteration in 0..20_000 {
            dadmm_base::work::solver_step();
            let spectrum = self.smooth_step(|k| sigma * copy[k] - multiplier[k], sigma, y);
            let mut moved = 0.0;
            for k in 0..copy.len() {
                let relaxed = 1.6 * y[k] - 0.6 * copy[k];
                let new = shrink(linear[k] + multiplier[k] + sigma * relaxed, self.l1[k]) / (quadratic[k] + sigma);
                moved += (new - copy[k]).powi(2);
                copy[k] = new;
                multiplier[k] += sigma * (relaxed - new);
            }
            let off = moved + squared_distance(y, copy);
            if off <= 1e-26 * squared_norm(y) || off.is_nan() {
                return;
            }
            if iteration < 50 {
                // Half way to the geometric mean of the least and the largest curvature.
                let curvature = |eigenvalue: f64| share / (eigenvalue * eigenvalue) + typical_t;
                sigma = (sigma * (curvature(spectrum.least) * curvature(spectrum.largest)).sqrt()).sqrt();
            }
        }
        dadmm_base::work::fall_short();
    }

    /// The mean, unless a few entries would decide it.
    fn typical_quadratic(&self) -> f64 {
        let least = self.quadratic.iter().copied().fold(f64::INFINITY, f64::min);
        (self.quadratic.iter().sum::<f64>() / self.quadratic.len() as f64).min(4.0 * least)
    }
}

impl LogDet {
    pub fn new(side: usize, scatter: Vec<f64>, share: f64, l1: f64) -> Self {
        Self { side, share, l1, copy: vec![0.0; scatter.len()], multiplier: vec![0.0; scatter.len()], scatter }
    }

    /// d_i d_j for each entry. d comes from the best diagonal X, and is 1 if that is even.
    fn scales(&self, linear: &[f64], quadratic: &[f64]) -> Vec<f64> {
        let on_diagonal = |k: usize| positive_root(linear[k] - self.scatter[k] - self.l1, quadratic[k], self.share);
        let logs: Vec<f64> = (0..self.side).map(|i| -0.5 * on_diagonal(i * (self.side + 1)).log2()).collect();
        let mean = logs.iter().sum::<f64>() / logs.len() as f64;
        let are_alike = logs.iter().all(|log| (log - mean).abs() < 1.0) || !mean.is_finite();
        let d: Vec<f64> = logs.iter().map(|log| if are_alike { 1.0 } else { (log - mean).exp2() }).collect();
        d.iter().flat_map(|first| d.iter().map(move |second| first * second)).collect()
    }
}

impl LocalCost for LogDet {
    fn value(&self, x: &[f64]) -> f64 {
        let factor = DMatrix::from_row_slice(self.side, self.side, x).cholesky();
        let log_det = factor.map_or(f64::NEG_INFINITY, |factor| {
            2.0 * factor.l_dirty().diagonal().iter().map(|pivot| pivot.ln()).sum::<f64>()
        });
        dot(&self.scatter, x) - self.share * log_det + self.l1 * sum(x, f64::abs)
    }

    fn solve(&mut self, linear: &[f64], quadratic: &[f64], x: &mut [f64]) -> Result<(), Failure> {
        let scales = self.scales(linear, quadratic);
        let over_scales =
            |values: &[f64]| values.iter().zip(&scales).map(|(value, scale)| value / scale).collect::<Vec<_>>();
        let times_scales =
            |values: &[f64]| values.iter().zip(&scales).map(|(value, scale)| value * scale).collect::<Vec<_>>();
        let scaled = Scaled {
            side: self.side,
            share: self.share,
            scatter: over_scales(&self.scatter),
            l1: over_scales(&vec![self.l1; x.len()]),
            linear: over_scales(linear),
            quadratic: over_scales(&over_scales(quadratic)),
        };
        if self.l1 == 0.0 && scaled.quadratic.iter().all(|&t| t == scaled.quadratic[0]) {
            scaled.smooth_step(|k| scaled.linear[k], scaled.quadratic[0], x);
            x.copy_from_slice(&over_scales(x));
            return Ok(());
        }
        let mut copy = times_scales(&self.copy);
        let mut multiplier = over_scales(&self.multiplier);
        scaled.alternate(x, &mut copy, &mut multiplier);
        self.copy = over_scales(&copy);
        self.multiplier = times_scales(&multiplier);
        x.copy_from_slice(&self.copy);
        Ok(())
    }
}
