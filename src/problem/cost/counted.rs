//! A node's cost whose gradients and solves are counted as the method's work.

use super::interface::LocalCost;
use super::storage::Cost;
use dadmm_base::error::Failure;
use dadmm_base::work;

pub struct Counted<C>(pub C);

impl<C: Cost> Cost for Counted<C> {
    type Vector = C::Vector;
}

impl<C: LocalCost> LocalCost for Counted<C> {
    #[inline(always)]
    fn solve(&mut self, linear: &[f64], quadratic: &[f64], x: &mut [f64]) -> Result<(), Failure> {
        work::count_solve(
            #[inline(always)]
            || self.0.solve(linear, quadratic, x),
        )
    }

    fn allow_slack(&mut self, share: f64) {
        self.0.allow_slack(share);
    }

    fn gradient(&mut self, x: &[f64], out: &mut [f64]) -> Result<f64, Failure> {
        work::count_gradient();
        self.0.gradient(x, out)
    }

    fn value(&self, x: &[f64]) -> f64 {
        self.0.value(x)
    }

    #[inline(always)]
    fn value_at_answer(&self, x: &[f64]) -> f64 {
        self.0.value_at_answer(x)
    }

    fn curvature(&self, out: &mut [f64]) {
        self.0.curvature(out);
    }

    fn lipschitz(&self) -> Option<f64> {
        self.0.lipschitz()
    }

    fn primal(&self) -> Option<&[f64]> {
        self.0.primal()
    }

    fn check(&self) -> Result<(), Failure> {
        self.0.check()
    }
}
