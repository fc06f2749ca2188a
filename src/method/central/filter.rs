//! The split S(Fx − z) = 0 for a squared loss with a regularizer on Fx, where S is the diagonal of the rows' scales.
//!
//! For a filter the x-step is banded, so an iteration costs time in proportion to the series.

use super::splitting::Splitting;
use crate::admm::engine::{Blocks, Engine};
use crate::problem::{Term, fill_zero_curvature};
use dadmm_base::error::Failure;
use dadmm_linalg::{System, add_scaled, set_product, set_scaled, squared_norm, update, update2};

/// Under `Auto`, the first ρ is this multiple of the loss's curvature over that of ‖Fx‖²/2.
const AUTO_START: f64 = 10.0;
/// After this iteration the scales stay.
const LAST_REVIEW: usize = 2000;

pub struct Filter {
    pub first_rho: f64,
    loss: Term,
    /// On Fx.
    regularizer: Term,
    system: System,
    scales: Vec<f64>,
    scales_adapt: bool,
    x_change: Vec<f64>,
    /// b − Ax.
    residual: Vec<f64>,
    /// A value for each row of F.
    scratch: Vec<f64>,
}

impl Filter {
    pub fn new(loss: Term, regularizer: Term, scales_adapt: bool) -> Self {
        let f = &regularizer.matrix;
        let mut curvature = vec![0.0; f.cols()];
        loss.matrix.add_column_squares(1.0, &mut curvature);
        fill_zero_curvature(&mut curvature);
        let mut system = System::new(f.cols(), vec![loss.matrix.clone(), f.clone()]);
        system.weights[0].fill(1.0);
        // A faint tie to the last x, for when A and F leave a direction free.
        set_scaled(&mut system.diagonal, 1e-10, &curvature);
        let squares: f64 = f.iter().map(|row| squared_norm(row.values)).sum();
        Self {
            first_rho: if squares > 0.0 { AUTO_START * curvature.iter().sum::<f64>() / squares } else { 1.0 },
            system,
            scales: vec![1.0; f.rows()],
            scales_adapt,
            x_change: vec![0.0; f.cols()],
            residual: vec![0.0; loss.targets.len()],
            scratch: vec![0.0; f.rows()],
            loss,
            regularizer,
        }
    }

    /// Fx.
    pub fn apply(&self, x: &[f64]) -> Vec<f64> {
        let mut z = vec![0.0; self.scales.len()];
        self.regularizer.matrix.apply(x, &mut z);
        z
    }
}

impl Blocks for Filter {
    /// It solves for the change in x, so that rounding in a system with a very large ρ is put right next time.
    fn minimize_x(&mut self, centre: &[f64], rho: f64, x: &mut [f64], left: &mut [f64]) -> Result<(), Failure> {
        let Self { loss, regularizer, x_change, residual, system, scales, scratch, .. } = self;
        let f = &regularizer.matrix;
        loss.matrix.apply(x, residual);
        update(residual, &loss.targets, |product, b| b - product);
        f.apply(x, scratch);
        update2(scratch, centre, scales, move |product, centre, scale| rho * scale * (centre - scale * product));
        x_change.fill(0.0);
        loss.matrix.add_transposed(residual, x_change);
        f.add_transposed(scratch, x_change);
        update(&mut system.weights[1], scales, move |_, scale| rho * scale * scale);
        dadmm_base::work::count_solve(|| system.solve(x_change, 1e-10));
        add_scaled(x, 1.0, x_change);
        f.apply(x, scratch);
        set_product(left, scales, scratch);
        Ok(())
    }

    fn minimize_z(&mut self, centre: &[f64], rho: f64, z: &mut [f64], right: &mut [f64]) -> Result<(), Failure> {
        let Term { loss, weight, .. } = self.regularizer;
        update2(z, centre, &self.scales, move |_, centre, scale| {
            let point = centre / scale;
            let sigma = rho * scale * scale;
            let envelope = loss.envelope(point, 0.0, weight, sigma);
            let at_kink = envelope.curvature == sigma;
            if at_kink { 0.0 } else { point - envelope.slope / sigma }
        });
        set_product(right, &self.scales, z);
        Ok(())
    }

    fn apply_a_transposed(&mut self, y: &[f64], out: &mut [f64]) {
        set_product(&mut self.scratch, &self.scales, y);
        out.fill(0.0);
        self.regularizer.matrix.add_transposed(&self.scratch, out);
    }
}

impl Splitting for Filter {
    fn estimate<'a>(&self, engine: &'a Engine) -> &'a [f64] {
        &engine.x
    }

    fn objective(&self, engine: &Engine) -> Result<f64, Failure> {
        let Term { loss, weight, .. } = self.regularizer;
        Ok(self.loss.value(&engine.x) + weight * engine.z.iter().map(|&z| loss.value(z, 0.0)).sum::<f64>())
    }

    fn row_scales(&self) -> &[f64] {
        &self.scales
    }

    /// A row that rests at zero is a constraint and wants a large penalty; any other wants a small one. With one for
    /// all, a long flat stretch takes thousands of iterations to settle.
    fn adapt_row_scales(&mut self, engine: &mut Engine, iteration: usize) {
        if !self.scales_adapt || !iteration.is_multiple_of(3) || iteration > LAST_REVIEW {
            return;
        }
        let gain = 0.5 / (1.0 + iteration as f64 / 200.0).powi(2);
        let up = gain.exp();
        let down = (-2.0 * gain).exp();
        for (i, scale) in self.scales.iter_mut().enumerate() {
            let wanted = if engine.z[i] == 0.0 { up } else { down };
            let factor = (*scale * wanted).clamp(0.3, 1e7) / *scale;
            *scale *= factor;
            engine.constraint.right.rescale_entry(i, factor);
            engine.constraint.multiplier.rescale_entry(i, 1.0 / factor);
        }
    }
}
