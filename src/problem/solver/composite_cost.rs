//! A composite as a node's cost.

use super::Solver;
use crate::problem::cost::interface::{AnyCost, LocalCost};
use crate::problem::solver;
use crate::problem::terms::composite::Composite;
use crate::problem::terms::gradient::TermGradient;
use dadmm_base::error::Failure;

/// The solver is made on first use, so on the node's own thread, and never for a gradient method.
struct CompositeCost {
    composite: Composite,
    solver: Option<Box<dyn Solver>>,
    slack: f64,
    /// For each term. They too are made on first use.
    gradients: Vec<TermGradient>,
}

impl Composite {
    pub fn into_cost(self) -> AnyCost {
        Box::new(CompositeCost { composite: self, solver: None, slack: 0.0, gradients: Vec::new() })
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

    fn allow_slack(&mut self, share: f64) {
        self.slack = share;
    }

    fn value_at_answer(&self, x: &[f64]) -> f64 {
        match self.solver.as_ref().and_then(|solver| solver.terms_value()) {
            Some(terms) => terms + self.composite.separable.value(x),
            None => self.value(x),
        }
    }

    fn curvature(&self, out: &mut [f64]) {
        out.copy_from_slice(&self.composite.curvature());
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
