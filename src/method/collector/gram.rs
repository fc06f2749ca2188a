//! Gram matrices AᵀA as messages, and the collector's problem once it has their sum G.

use super::metric::Metric;
use super::z_update::CentralBlock;
use crate::problem::{AnyCost, LocalCost, Loss, Model, Term, WithZeroWeights, Wrapped};
use dadmm_base::error::Failure;
use dadmm_base::work;
use dadmm_linalg::{Matrix, add_gram, square_root};
use std::sync::Arc;

/// The entries in the upper triangle of an n × n matrix.
pub fn triangle(n: usize) -> usize {
    n * (n + 1) / 2
}

/// The upper triangle of AᵀA, row by row. Zero for a node that has no `rows`.
pub fn packed_gram(rows: Option<&Term>, n: usize) -> Vec<f64> {
    let mut gram = vec![0.0; n * n];
    if let Some(rows) = rows {
        add_gram(&mut gram, &rows.matrix, |_| 1.0, &mut Vec::new());
    }
    (0..n).flat_map(|i| &gram[i * n + i..(i + 1) * n]).copied().collect()
}

/// zᵀGz/2 plus the regularizer over ρ.
pub struct GramProblem {
    model: Arc<Model>,
    /// R, with RᵀR = G.
    root: Matrix,
    cost: Option<AnyCost>,
    /// The ρ for which `cost` was made.
    rho: f64,
    zeros: Vec<f64>,
    metric: Metric,
}

impl GramProblem {
    pub fn new(model: Arc<Model>, packed: &[f64]) -> Result<Self, Failure> {
        let n = model.dimension;
        let mut upper = vec![0.0; n * n];
        for i in 0..n {
            let start = triangle(n) - triangle(n - i);
            upper[i * n + i..(i + 1) * n].copy_from_slice(&packed[start..][..n - i]);
        }
        let root = square_root(&upper, n).ok_or_else(|| Failure::new("the Gram matrix is not finite"))?;
        Ok(Self { model, root, cost: None, rho: f64::NAN, zeros: vec![0.0; n], metric: Metric::plain(n) })
    }

    fn new_cost(&self) -> AnyCost {
        let quadratic = Term::with_zero_targets(self.root.clone(), Loss::Squared, 1.0);
        let composite = self.model.composite(Some(quadratic), 1.0 / self.rho);
        let curvature = composite.curvature();
        let wrapper = WithZeroWeights::new(curvature, self.model.separable.group_starts.clone());
        Box::new(Wrapped::new(composite.into_cost(), wrapper))
    }
}

impl CentralBlock for GramProblem {
    fn minimize(&mut self, sum: &[f64], rho: f64, z: &mut [f64]) -> Result<f64, Failure> {
        if rho != self.rho {
            self.rho = rho;
            self.cost = None;
        }
        let cost = self.cost.take().unwrap_or_else(|| self.new_cost());
        work::count_solve(|| self.cost.insert(cost).solve(sum, &self.zeros, z))?;
        Ok(self.model.separable.value(z) + self.model.coupled.as_ref().map_or(0.0, |term| term.value(z)))
    }

    fn metric(&self) -> &Metric {
        &self.metric
    }

    fn apply_gram(&self, z: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        for row in self.root.iter() {
            row.add_to(out, row.dot(z));
        }
    }
}
