//! A composite as a node's cost.

use super::Solver;
use super::with_matrix::MatrixSolver;
use crate::problem::cost::interface::{AnyCost, LocalCost};
use crate::problem::solver;
use crate::problem::terms::composite::Composite;
use crate::problem::terms::gradient::TermGradient;
use dadmm_base::error::Failure;
use dadmm_linalg::Triangle;
use nalgebra::DMatrix;

/// The solver is made on first use, so on the node's own thread, and never for a gradient method.
struct CompositeCost {
    composite: Composite,
    solver: Option<Box<dyn Solver>>,
    matrix_solver: Option<Box<MatrixSolver>>,
    slack: f64,
    /// For each term. They too are made on first use.
    gradients: Vec<TermGradient>,
}

impl Composite {
    pub fn into_cost(self) -> AnyCost {
        Box::new(CompositeCost {
            composite: self,
            solver: None,
            matrix_solver: None,
            slack: 0.0,
            gradients: Vec::new(),
        })
    }
}

/// The cost that is zero everywhere.
pub fn zero_cost(dimension: usize) -> AnyCost {
    Composite::zero(dimension).into_cost()
}

impl LocalCost for CompositeCost {
    fn value(&self, x: &[f64]) -> f64 {
        self.composite.value(x)
    }

    fn solve(&mut self, linear: &[f64], quadratic: &[f64], x: &mut [f64]) -> Result<(), Failure> {
        for group in self.composite.separable.groups() {
            if quadratic[group].windows(2).any(|pair| pair[0] != pair[1]) {
                return Err(Failure::new("the weights of a solve must be equal within each group of the regularizer"));
            }
        }
        self.solver.get_or_insert_with(|| solver::choose(&self.composite, self.slack)).solve(linear, quadratic, x)
    }

    fn solve_with_matrix(
        &mut self,
        linear: &[f64],
        factor: &DMatrix<f64>,
        x: &mut [f64],
    ) -> Option<Result<(), Failure>> {
        let solver = self.matrix_solver.get_or_insert_with(|| Box::new(MatrixSolver::new(&self.composite, self.slack)));
        Some(solver.solve(linear, &Triangle::from_lower(factor), x))
    }

    fn allow_slack(&mut self, share: f64) {
        self.slack = share;
    }

    fn value_at_answer(&self, x: &[f64]) -> f64 {
        if let Some(solver) = &self.matrix_solver {
            return solver.value(x);
        }
        match self.solver.as_ref().and_then(|solver| solver.terms_value()) {
            Some(terms) => terms + self.composite.separable.value(x),
            None => self.value(x),
        }
    }

    fn curvature(&self, out: &mut [f64]) {
        out.copy_from_slice(&self.composite.curvature());
    }

    fn curvature_rows(&self) -> Option<DMatrix<f64>> {
        Some(self.composite.curvature_factor().to_lower().transpose())
    }

    fn gradient(&mut self, x: &[f64], out: &mut [f64]) -> Result<f64, Failure> {
        if !self.composite.is_smooth() {
            return Err(Failure::new("this cost is not smooth, so it has no gradient"));
        }
        let Composite { terms, separable, .. } = &self.composite;
        if self.gradients.is_empty() {
            self.gradients.extend(terms.iter().map(TermGradient::new));
        }
        out.fill(0.0);
        separable.add_gradient(x, out);
        let mut value = separable.value(x);
        for (gradient, term) in self.gradients.iter_mut().zip(terms) {
            value += gradient.add(term, x, out);
        }
        Ok(value)
    }

    fn lipschitz(&self) -> Option<f64> {
        self.composite.lipschitz()
    }
}
