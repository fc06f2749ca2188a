//! Sparse inverse covariance: tr(SX) − log det X + λ Σ|X_ij|, with X row by row as the variable.
//!
//! Node p has tr(S_p X) for its own centred samples, and 1/P of the other two terms.

use super::composite::Composite;
use super::cost::{AnyCost, LocalCost};
use super::objective::{Objective, Part, Structure};
use super::reference::{Optimum, proximal_point};
use super::separable::Separable;
use crate::data::Dataset;
use crate::error::{Failure, Result, excerpt, require};
use crate::limits;
use crate::linalg::{Eigen, add_gram, mirror_upper_triangle};
use crate::linalg::{Matrix, dot, squared_distance, squared_norm, sum, symmetric_eigen, update2};
use crate::prox::shrink;
use nalgebra::DMatrix;
use std::sync::Arc;

/// The column means, once the data is seen to suit the problem.
pub fn means(data: &Dataset) -> Result<Vec<f64>> {
    limits::check_memory("the covariance matrices", 100.0 * (data.cols as f64).powi(2) * data.own.len() as f64)?;
    let means = data.column_means();
    let squares = data.column_sums(|_, j, value| (value - means[j]).powi(2));
    for (j, name) in data.column_names().iter().enumerate() {
        require!(
            squares[j].sqrt() > 1e-12 * means[j].abs(),
            "the column `{}` is constant, so the covariance has no inverse",
            excerpt(name)
        );
    }
    Ok(means)
}

/// Adds these samples' part of S.
fn add_scatter(samples: &Matrix, means: &[f64], rows: usize, out: &mut [f64]) {
    let mut centred = vec![0.0; means.len()];
    for row in samples.to_dense().iter() {
        update2(&mut centred, row.values, means, move |_, value, mean| value - mean);
        for (out, first) in out.chunks_mut(means.len()).zip(&centred) {
            for (out, second) in out.iter_mut().zip(&centred) {
                *out += first * second / rows as f64;
            }
        }
    }
}

/// The λ from which X is diagonal.
pub fn largest_lambda(data: &Dataset, means: &[f64]) -> f64 {
    let scatter =
        data.cluster.sum_in_rank_order(data.cols * data.cols, |out| add_scatter(&data.a, means, data.rows, out));
    scatter
        .iter()
        .enumerate()
        .filter(|(k, _)| k % (data.cols + 1) != 0)
        .fold(0.0, |largest, (_, entry)| entry.abs().max(largest))
}

/// tr(scatter · X) − share · log det X + l1 Σ|X_ij|.
struct LogDet {
    side: usize,
    scatter: Vec<f64>,
    share: f64,
    l1: f64,
    /// The inner ADMM's sparse copy of X and its multiplier, kept from solve to solve.
    copy: Vec<f64>,
    multiplier: Vec<f64>,
}

impl LogDet {
    /// Solves tX − share · X⁻¹ = right − scatter by eigenvalues. Returns the least and the largest of X.
    fn smooth_step(&self, right: impl Fn(usize) -> f64, t: f64, x: &mut [f64]) -> (f64, f64) {
        let d = self.side;
        for (k, entry) in x.iter_mut().enumerate() {
            *entry = 0.5 * (right(k) + right(k % d * d + k / d)) - self.scatter[k];
        }
        let Eigen { values, vectors } = symmetric_eigen(x, d);
        let root = |e: f64| {
            let far = e.abs() + (e * e + 4.0 * t * self.share).sqrt();
            if e > 0.0 { far / (2.0 * t) } else { 2.0 * self.share / far }
        };
        x.fill(0.0);
        add_gram(x, &vectors, |k| root(values[k]), &mut Vec::new());
        mirror_upper_triangle(x, d);
        (root(values[0]), root(values[d - 1]))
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
        if self.l1 == 0.0 && quadratic.iter().all(|&t| t == quadratic[0]) {
            self.smooth_step(|k| linear[k], quadratic[0], x);
            return Ok(());
        }
        let mean_weight = quadratic.iter().sum::<f64>() / quadratic.len() as f64;
        let mut sigma =
            mean_weight + self.share * self.side as f64 / squared_norm(&self.copy).max(self.share / mean_weight);
        for iteration in 0..20_000 {
            let (least, largest) = self.smooth_step(|k| sigma * self.copy[k] - self.multiplier[k], sigma, x);
            let mut moved = 0.0;
            for (k, (copy, multiplier)) in self.copy.iter_mut().zip(&mut self.multiplier).enumerate() {
                let relaxed = 1.6 * x[k] - 0.6 * *copy;
                let new = shrink(linear[k] + *multiplier + sigma * relaxed, self.l1) / (quadratic[k] + sigma);
                moved += (new - *copy).powi(2);
                *copy = new;
                *multiplier += sigma * (relaxed - new);
            }
            let off = moved + squared_distance(x, &self.copy);
            if off <= 1e-26 * squared_norm(x) || off.is_nan() {
                break;
            }
            if iteration < 50 {
                // The geometric mean of the least and the largest curvature.
                sigma = (sigma
                    * ((self.share / (least * least) + mean_weight)
                        * (self.share / (largest * largest) + mean_weight))
                        .sqrt())
                .sqrt();
            }
        }
        x.copy_from_slice(&self.copy);
        Ok(())
    }
}

pub struct Covariance {
    data: Arc<Dataset>,
    means: Vec<f64>,
    lambda: f64,
    structure: Structure,
}

impl Covariance {
    pub fn new(data: Arc<Dataset>, means: Vec<f64>, lambda: f64) -> Self {
        let dimension = data.cols * data.cols;
        Self {
            data,
            means,
            lambda,
            structure: Structure { tied_groups: [0, dimension].into(), ..Structure::plain(dimension) },
        }
    }

    fn log_det(&self, samples: &Matrix, share: f64, l1: f64) -> LogDet {
        let zeros = vec![0.0; self.structure.dimension];
        let mut scatter = zeros.clone();
        add_scatter(samples, &self.means, self.data.rows, &mut scatter);
        LogDet { side: self.data.cols, scatter, share, l1, copy: zeros.clone(), multiplier: zeros }
    }

    fn sparsity(&self, share: f64) -> AnyCost {
        let n = self.structure.dimension;
        Composite::new(n, None, Separable { l1: share * self.lambda, ..Separable::none(n) }).into_cost()
    }
}

/// The curvature of −share · log det at a multiple of the identity that suits the variances.
fn typical_curvature(cost: &LogDet) -> f64 {
    let variance = cost.scatter.iter().step_by(cost.side + 1).sum::<f64>() / (cost.side as f64 * cost.share);
    0.3 * cost.share * variance * variance
}

impl Objective for Covariance {
    fn structure(&self) -> &Structure {
        &self.structure
    }

    fn cost(&self, node: usize, part: Part) -> AnyCost {
        let share = 1.0 / self.data.nodes() as f64;
        match part {
            Part::Penalty => self.sparsity(share),
            _ => Box::new(self.log_det(
                &self.data.block(node),
                share,
                if part == Part::Whole { share * self.lambda } else { 0.0 },
            )),
        }
    }

    fn regularizer(&self) -> AnyCost {
        self.sparsity(1.0)
    }

    fn value(&self, solution: &[f64]) -> Result<f64, Failure> {
        Ok(self.data.sum_over_nodes(|node| self.cost(node, Part::Whole).value(solution)))
    }

    /// Certified by 0 ∈ S − X⁻¹ + λ ∂‖X‖₁.
    fn optimum(&self) -> Result<Optimum, Failure> {
        let mut cost = self.log_det(&self.data.a, 1.0, self.lambda);
        let d = self.data.cols;
        proximal_point(&vec![typical_curvature(&cost); d * d], 1e-10, |linear, quadratic, x| {
            cost.solve(linear, quadratic, x)?;
            let Some(inverse) = DMatrix::from_row_slice(d, d, x).cholesky().map(|factor| factor.inverse()) else {
                return Ok(f64::INFINITY);
            };
            let off = |k: usize| {
                let gradient = cost.scatter[k] - inverse[k];
                if x[k] == 0.0 { shrink(gradient, self.lambda) } else { gradient + self.lambda * x[k].signum() }
            };
            Ok((0..d * d).map(|k| off(k).powi(2)).sum::<f64>().sqrt() / inverse.norm())
        })
    }

    fn curvature(&self, node: usize, out: &mut [f64]) -> Result<(), Failure> {
        out.fill(typical_curvature(&self.log_det(&self.data.block(node), 1.0 / self.data.nodes() as f64, 0.0)));
        Ok(())
    }

    fn whole_loss(&self) -> Option<AnyCost> {
        Some(Box::new(self.log_det(&self.data.a, 1.0, 0.0)))
    }

    fn names(&self) -> Vec<String> {
        let names = self.data.column_names();
        names.iter().flat_map(|row| names.iter().map(move |col| format!("{row} × {col}"))).collect()
    }
}
