//! Both blocks of consensus ADMM: a node's loss, and the root's regularizer.

use super::metric::Metric;
use super::x_update::LocalBlock;
use super::z_update::CentralBlock;
use crate::problem::{AnyCost, LocalCost, checked_value, solve_with_matrix};
use dadmm_base::error::Failure;
use dadmm_linalg::{set_product, set_scaled, update2};

/// The proximal operator of a cost in a metric, towards the mean of so many points for each coordinate.
pub struct Prox {
    cost: AnyCost,
    metric: Metric,
    counts: Vec<f64>,
    linear: Vec<f64>,
    quadratic: Vec<f64>,
    /// The entries of z that are none of this block's business. It keeps them at zero.
    left_out: Vec<usize>,
}

impl Prox {
    pub fn new(cost: AnyCost, metric: &Metric, counts: Vec<f64>) -> Self {
        Self {
            cost,
            metric: metric.clone(),
            linear: counts.clone(),
            quadratic: counts.clone(),
            counts,
            left_out: Vec::new(),
        }
    }

    pub fn leaving_out(self, left_out: Vec<usize>) -> Self {
        Self { left_out, ..self }
    }

    /// `sum` is that of the points. Returns the cost at the answer.
    fn solve(&mut self, sum: &[f64], rho: f64, x: &mut [f64]) -> Result<f64, Failure> {
        match &self.metric {
            Metric::Diagonal(weights) => {
                self.metric.set_to_product(&mut self.linear, rho, sum);
                update2(&mut self.quadratic, weights, &self.counts, move |_, weight, count| rho * weight * count);
                self.cost.solve(&self.linear, &self.quadratic, x)?;
            }
            Metric::Matrix(factor) => {
                let from_x: Vec<f64> = (0..x.len()).map(|j| sum[j] - self.counts[j] * x[j]).collect();
                self.metric.set_to_product(&mut self.linear, rho, &from_x);
                let mut factor = factor.clone();
                set_scaled(&mut self.quadratic, rho, &self.counts);
                factor.scale_columns(&self.quadratic);
                solve_with_matrix(&mut self.cost, &mut self.linear, &factor, x)?;
            }
        }
        checked_value(&self.cost, x)
    }
}

impl LocalBlock for Prox {
    fn minimize(&mut self, centre: &[f64], rho: f64, x: &mut [f64]) -> Result<f64, Failure> {
        self.solve(centre, rho, x)
    }

    fn is_copy(&self) -> bool {
        true
    }

    fn metric(&self) -> &Metric {
        &self.metric
    }

    fn scale_weights(&mut self, factors: &[f64]) {
        self.metric.scale(factors);
    }

    fn apply(&self, z: &[f64], out: &mut [f64]) {
        out.copy_from_slice(z);
        for &j in &self.left_out {
            out[j] = 0.0;
        }
    }

    fn apply_transposed(&self, y: &[f64], out: &mut [f64]) {
        self.apply(y, out);
    }

    fn primal(&self) -> Option<&[f64]> {
        self.cost.primal()
    }
}

/// G is the diagonal of each variable's number of holders.
impl CentralBlock for Prox {
    fn minimize(&mut self, sum: &[f64], rho: f64, z: &mut [f64]) -> Result<f64, Failure> {
        self.solve(sum, rho, z)
    }

    fn metric(&self) -> &Metric {
        &self.metric
    }

    fn scale_weights(&mut self, factors: &[f64]) {
        self.metric.scale(factors);
    }

    fn apply_gram(&self, z: &[f64], out: &mut [f64]) {
        set_product(out, &self.counts, z);
    }
}
