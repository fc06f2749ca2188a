//! A solve with a matrix, for a cost that has only the plain solve: ADMM between the cost and the quadratic.
//!
//! ```text
//! y ← argmin q(y) + vᵀy + ½‖y − x‖²_t         q is the quadratic
//! x ← argmin f(x) − vᵀx + ½‖x − y‖²_t
//! v ← v + t(y − x)                            a subgradient of f at x
//! ```

use crate::problem::cost::interface::LocalCost;
use crate::problem::cost::wrapped::Wrapper;
use crate::problem::solver::interface::TOLERANCE;
use crate::problem::terms::curvature::average_within_groups;
use dadmm_base::error::Failure;
use dadmm_base::work;
use dadmm_linalg::{Triangle, add_scaled, difference, update3, weighted_squared_distance, weighted_squared_norm};
use nalgebra::DMatrix;
use std::sync::Arc;

const MOST_ROUNDS: usize = 2000;

pub struct ByDiagonalSolves {
    /// Of coordinates that must have one t.
    group_starts: Arc<[usize]>,
    slack: f64,
    /// v, which is kept for the next solve.
    subgradient: Vec<f64>,
}

impl ByDiagonalSolves {
    pub fn new(group_starts: Arc<[usize]>) -> Self {
        Self { group_starts, slack: 0.0, subgradient: Vec::new() }
    }

    /// t lies between a coordinate's curvature by itself and what is left of that beside the coordinates before it.
    fn weights(&self, factor: &Triangle) -> Vec<f64> {
        let mut weights = factor.column_squares();
        for (j, weight) in weights.iter_mut().enumerate() {
            *weight = weight.sqrt() * factor.row(j)[j];
        }
        average_within_groups(&mut weights, &self.group_starts);
        weights
    }

    fn iterate(
        &mut self,
        cost: &mut impl LocalCost,
        linear: &[f64],
        factor: &Triangle,
        x: &mut [f64],
    ) -> Result<(), Failure> {
        let t = self.weights(factor);
        let mut with_weights = factor.clone();
        with_weights.add(&Triangle::of_diagonal(&t));
        self.subgradient.resize(x.len(), 0.0);
        let v = &mut self.subgradient;
        let start = x.to_vec();
        let mut first_change = None;
        for _ in 0..MOST_ROUNDS {
            work::solver_step();
            let mut y = difference(linear, v);
            update3(&mut y, &t, x, &start, |y, t, x, start| y + t * (x - start));
            with_weights.solve_square(&mut y);
            add_scaled(&mut y, 1.0, &start);

            let before = x.to_vec();
            let w: Vec<f64> = (0..x.len()).map(|j| v[j] + t[j] * y[j]).collect();
            cost.solve(&w, &t, x)?;
            update3(v, &t, &y, x, |v, t, y, x| v + t * (y - x));

            let change = weighted_squared_distance(&t, x, &y) + weighted_squared_distance(&t, x, &before);
            let allowed = (0.1 * self.slack).powi(2) * *first_change.get_or_insert(change);
            if change <= allowed.max(TOLERANCE * TOLERANCE * weighted_squared_norm(&t, x)) || change.is_nan() {
                return Ok(());
            }
        }
        work::fall_short();
        Ok(())
    }
}

impl Wrapper for ByDiagonalSolves {
    fn solve_with_matrix(
        &mut self,
        cost: &mut impl LocalCost,
        linear: &[f64],
        factor: &DMatrix<f64>,
        x: &mut [f64],
    ) -> Option<Result<(), Failure>> {
        let own = cost.solve_with_matrix(linear, factor, x);
        Some(own.unwrap_or_else(|| self.iterate(cost, linear, &Triangle::from_lower(factor), x)))
    }

    fn allow_slack(&mut self, cost: &mut impl LocalCost, share: f64) {
        self.slack = share;
        cost.allow_slack(share);
    }
}
