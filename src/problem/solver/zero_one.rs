//! The 0-1 loss, by a heuristic: the problem is not convex, and no answer here is certified.
//!
//! Rows are visited in turn. Each is either pulled up to the margin, if that costs less than counting it as an
//! error, or given up. From x = 0 every row would be given up, so the first few solves take the hinge loss.

use super::interface::{AbsorbedTerms, Solver};
use crate::problem::terms::loss::{Loss, Term};
use crate::problem::terms::separable::Separable;
use dadmm_base::error::Failure;

pub struct ZeroOne {
    term: Term,
    separable: Separable,
    given: AbsorbedTerms,
    /// Each row's slope, kept from solve to solve.
    slopes: Vec<f64>,
    solves: usize,
}

impl ZeroOne {
    pub fn new(term: Term, separable: Separable) -> Self {
        Self {
            given: AbsorbedTerms::new(term.matrix.cols()),
            slopes: vec![0.0; term.matrix.rows()],
            term,
            separable,
            solves: 0,
        }
    }
}

impl Solver for ZeroOne {
    fn solve(&mut self, linear: &[f64], quadratic: &[f64], x: &mut [f64]) -> Result<(), Failure> {
        const SWEEPS: usize = 20;
        self.solves += 1;
        let loss = if self.solves <= 8 { Loss::Hinge } else { Loss::ZeroOne };
        self.given.set(&self.separable, linear, quadratic);
        let AbsorbedTerms { linear: v, step, .. } = &mut self.given;
        let term = &self.term;
        for (row, slope) in term.matrix.iter().zip(&self.slopes) {
            row.add_to(v, -slope);
        }
        self.separable.threshold(v, step, x);
        for _ in 0..SWEEPS {
            dadmm_base::work::solver_step();
            let mut moved = 0.0f64;
            for ((row, &label), slope) in term.matrix.iter().zip(&term.targets).zip(&mut self.slopes) {
                let reach: f64 = row.entries().map(|(j, a)| a * a * step[j]).sum();
                let new = if reach > 0.0 {
                    loss.envelope(row.dot(x) + reach * *slope, label, term.weight, 1.0 / reach).slope
                } else {
                    0.0
                };
                if new != *slope {
                    moved = moved.max((new - *slope).abs() * reach);
                    row.add_to(v, *slope - new);
                    *slope = new;
                    self.separable.threshold(v, step, x);
                }
            }
            if moved < 1e-10 {
                break;
            }
        }
        Ok(())
    }
}
