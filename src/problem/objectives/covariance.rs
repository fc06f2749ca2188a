//! Sparse inverse covariance: tr(SX) − log det X + λ Σ|X_ij|, with X row by row as the variable.
//!
//! Node p has tr(S_p X) for its own centred samples, and 1/P of the other two terms.

use super::interface::{Objective, Structure};
use crate::data::Dataset;
use crate::problem::checks::proximal_step::ProximalStep;
use crate::problem::cost::interface::{AnyCost, LocalCost, Part};
use crate::problem::optimum::reference::{Optimum, proximal_point};
use crate::problem::solver::log_det::LogDet;
use crate::problem::terms::composite::Composite;
use crate::problem::terms::separable::Separable;
use crate::prox::shrink;
use crate::units::{Noise, Units};
use dadmm_base::error::{Failure, Result, excerpt, require};
use dadmm_base::limits;
use dadmm_linalg::{Matrix, add_scaled, update2};
use nalgebra::DMatrix;
use std::sync::Arc;

/// Of each variable, over all the samples.
pub struct Moments {
    pub means: Vec<f64>,
    variances: Vec<f64>,
}

impl Moments {
    /// Refuses data that does not suit the problem.
    pub fn of(data: &Dataset) -> Result<Self> {
        limits::check_memory("the covariance matrices", 100.0 * (data.cols as f64).powi(2) * data.own.len() as f64)?;
        let means = data.column_means();
        let variances: Vec<f64> = data.spreads().iter().map(|spread| spread.deviation.powi(2)).collect();
        for (variance, name) in variances.iter().zip(data.column_names()) {
            require!(*variance > 0.0, "the column `{}` is constant, so the covariance has no inverse", excerpt(&name));
        }
        Ok(Self { means, variances })
    }
}

/// For each entry (i, j), the product of `values` i and j.
fn outer_product(values: &[f64]) -> Vec<f64> {
    values.iter().flat_map(|first| values.iter().map(move |second| first * second)).collect()
}

/// The diagonal of X⁻¹ at the optimum is that of S plus λ. In its units, X is about the identity.
fn curvatures(variances: impl Iterator<Item = f64>, lambda: f64) -> Vec<f64> {
    outer_product(&variances.map(|variance| variance + lambda).collect::<Vec<_>>())
}

pub fn units(moments: &Moments, lambda: f64) -> Units {
    let curvatures = curvatures(moments.variances.iter().copied(), lambda);
    Units::of_scales(curvatures.iter().map(|curvature| curvature.sqrt()).collect(), Noise::Fixed(1.0))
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

/// S. Every process must ask at once.
fn whole_scatter(data: &Dataset, means: &[f64]) -> Vec<f64> {
    data.cluster.sum_in_rank_order(data.cols * data.cols, |out| add_scatter(&data.a, means, data.rows, out))
}

/// The gradient of the loss is S − X⁻¹. Every process must ask at once.
pub fn proximal_step(data: &Dataset, moments: &Moments, lambda: f64, x: &[f64]) -> Result<ProximalStep, Failure> {
    let mut gradient = whole_scatter(data, &moments.means);
    let factor = DMatrix::from_row_slice(data.cols, data.cols, x).cholesky();
    let inverse = factor.ok_or_else(|| Failure::new("it is not positive definite"))?.inverse();
    add_scaled(&mut gradient, -1.0, inverse.as_slice());
    let sparsity = Composite::new(x.len(), None, Separable { l1: lambda, ..Separable::none(x.len()) });
    ProximalStep::along_gradient(&sparsity, x, 0.0, &gradient, curvatures(moments.variances.iter().copied(), lambda))
}

/// The λ from which X is diagonal.
pub fn largest_lambda(data: &Dataset, means: &[f64]) -> f64 {
    whole_scatter(data, means)
        .iter()
        .enumerate()
        .filter(|(k, _)| k % (data.cols + 1) != 0)
        .fold(0.0, |largest, (_, entry)| entry.abs().max(largest))
}

pub struct Covariance {
    data: Arc<Dataset>,
    means: Vec<f64>,
    lambda: f64,
    structure: Structure,
}

impl Covariance {
    pub fn new(data: Arc<Dataset>, moments: &Moments, lambda: f64) -> Self {
        let dimension = data.cols * data.cols;
        let least = moments.variances.iter().copied().fold(f64::INFINITY, f64::min);
        // One ρ for all entries gives the loss's solve a closed form, but suits only variables of like size.
        let are_alike = moments.variances.iter().all(|variance| variance + lambda <= 4.0 * (least + lambda));
        let tied_groups = if are_alike { vec![0, dimension] } else { Vec::new() };
        let structure = Structure { tied_groups: tied_groups.into(), ..Structure::plain(dimension) };
        Self { data, means: moments.means.clone(), lambda, structure }
    }

    fn log_det(&self, samples: &Matrix, share: f64, l1: f64) -> LogDet {
        let mut scatter = vec![0.0; self.structure.dimension];
        add_scatter(samples, &self.means, self.data.rows, &mut scatter);
        LogDet::new(self.data.cols, scatter, share, l1)
    }

    /// The curvature of −share · log det at a diagonal X that suits the cost's variances.
    fn typical_curvature(&self, cost: &LogDet) -> Vec<f64> {
        let diagonal = || cost.scatter.iter().step_by(cost.side + 1);
        if self.structure.tied_groups.is_empty() {
            let curvatures = curvatures(diagonal().map(|entry| entry / cost.share), self.lambda);
            return curvatures.iter().map(|curvature| 0.3 * cost.share * curvature).collect();
        }
        let variance = diagonal().sum::<f64>() / (cost.side as f64 * cost.share);
        // Beside a λ that is far larger, the variances hardly matter.
        let variance = variance.max(self.lambda);
        vec![0.3 * cost.share * variance * variance; cost.scatter.len()]
    }

    fn sparsity(&self, share: f64) -> AnyCost {
        let n = self.structure.dimension;
        Composite::new(n, None, Separable { l1: share * self.lambda, ..Separable::none(n) }).into_cost()
    }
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
        let curvature = self.typical_curvature(&cost);
        proximal_point(&curvature, 1e-10, |linear, quadratic, x| {
            cost.solve(linear, quadratic, x)?;
            let Some(inverse) = DMatrix::from_row_slice(d, d, x).cholesky().map(|factor| factor.inverse()) else {
                return Ok(f64::INFINITY);
            };
            let off = |k: usize| {
                let gradient = cost.scatter[k] - inverse[k];
                if x[k] == 0.0 { shrink(gradient, self.lambda) } else { gradient + self.lambda * x[k].signum() }
            };
            // Each entry counts in its own units.
            let length =
                |entry: &dyn Fn(usize) -> f64| (0..d * d).map(|k| entry(k).powi(2) / curvature[k]).sum::<f64>();
            Ok((length(&off) / length(&|k| inverse[k])).sqrt())
        })
    }

    fn curvature(&self, node: usize, out: &mut [f64]) -> Result<(), Failure> {
        let cost = self.log_det(&self.data.block(node), 1.0 / self.data.nodes() as f64, 0.0);
        out.copy_from_slice(&self.typical_curvature(&cost));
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
