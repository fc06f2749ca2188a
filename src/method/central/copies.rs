//! The split S(x − z) = 0, where S is the diagonal of the rows' scales.

use super::splitting::Splitting;
use crate::admm::engine::{Blocks, Engine};
use crate::method::setup::seat::Setup;
use crate::problem::{AnyCost, average_within_groups, checked_value, fill_zero_curvature};
use crate::runtime::FirstOrder;
use dadmm_base::error::Failure;
use dadmm_linalg::{add_scaled, set_product, update, update2, update3};

/// Under `Auto`, the first penalties are this multiple of the curvature.
pub const AUTO_START: f64 = 0.3;

pub struct Copies {
    loss: AnyCost,
    regularizer: AnyCost,
    scales: Vec<f64>,
    linear: Vec<f64>,
    quadratic: Vec<f64>,
    /// Of the loss at the last x.
    subgradient: Vec<f64>,
}

/// The sum of the nodes' curvatures.
fn whole_curvature(setup: &Setup) -> Result<Vec<f64>, Failure> {
    let mut curvature = vec![0.0; setup.structure().dimension];
    for node in 0..setup.network.nodes() {
        add_scaled(&mut curvature, 1.0, &setup.curvature(node)?);
    }
    fill_zero_curvature(&mut curvature);
    average_within_groups(&mut curvature, &setup.groups_of_all_rows());
    Ok(curvature)
}

impl Copies {
    pub fn new(setup: &Setup) -> Result<Self, Failure> {
        let ones = vec![1.0; setup.structure().dimension];
        let weights = if setup.rho.is_none() { whole_curvature(setup)? } else { ones.clone() };
        Ok(Self {
            loss: setup
                .objective()
                .whole_loss()
                .ok_or_else(|| Failure::new("the loss cannot be gathered in one place"))?,
            regularizer: setup.objective().regularizer(),
            scales: weights.iter().map(|weight| weight.sqrt()).collect(),
            linear: ones.clone(),
            quadratic: ones.clone(),
            subgradient: ones,
        })
    }

    /// (ρ/2)‖Sv − centre‖², as the terms of a solve.
    fn set_terms(&mut self, centre: &[f64], rho: f64) {
        update2(&mut self.linear, &self.scales, centre, move |_, scale, centre| rho * scale * centre);
        update(&mut self.quadratic, &self.scales, move |_, scale| rho * scale * scale);
    }
}

impl Blocks for Copies {
    fn minimize_x(&mut self, centre: &[f64], rho: f64, x: &mut [f64], left: &mut [f64]) -> Result<(), Failure> {
        self.set_terms(centre, rho);
        dadmm_base::work::count_solve(|| self.loss.solve(&self.linear, &self.quadratic, x))?;
        update3(&mut self.subgradient, &self.linear, &self.quadratic, x, move |_, w, t, x| w - t * x);
        set_product(left, &self.scales, x);
        Ok(())
    }

    fn minimize_z(&mut self, centre: &[f64], rho: f64, z: &mut [f64], right: &mut [f64]) -> Result<(), Failure> {
        self.set_terms(centre, rho);
        self.regularizer.solve(&self.linear, &self.quadratic, z)?;
        set_product(right, &self.scales, z);
        Ok(())
    }

    fn apply_a_transposed(&mut self, y: &[f64], out: &mut [f64]) {
        set_product(out, &self.scales, y);
    }
}

impl Splitting for Copies {
    fn estimate<'a>(&self, engine: &'a Engine) -> &'a [f64] {
        &engine.z
    }

    fn objective(&self, engine: &Engine) -> Result<f64, Failure> {
        Ok(checked_value(&self.loss, &engine.x)? + checked_value(&self.regularizer, &engine.z)?)
    }

    /// The last solve was the regularizer's.
    fn first_order(&self, engine: &Engine) -> FirstOrder {
        let mut sum = self.subgradient.clone();
        update3(&mut sum, &self.linear, &self.quadratic, &engine.z, move |of_loss, w, t, z| of_loss + (w - t * z));
        FirstOrder { copy: engine.x.clone(), ..FirstOrder::at(engine.z.clone(), sum) }
    }

    fn row_scales(&self) -> &[f64] {
        &self.scales
    }
}
