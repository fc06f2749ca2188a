//! The public face of two-block ADMM.

use super::constraint::{Constraint, Extrapolated};
use super::control::{Acceleration, Control, ResidualBalancing};
use super::engine::{Blocks, Engine};
use super::operator::Operator;
use crate::runtime::{Progress, Status, Tolerances};
use dadmm_base::error::Failure;
use dadmm_linalg::{squared_norm, update, update2};

type Minimizer<'a> = Box<dyn FnMut(&[f64], f64, &mut [f64]) + 'a>;

/// The end of a solve.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Solution {
    /// The first block.
    pub x: Vec<f64>,
    /// The second block.
    pub z: Vec<f64>,
    /// The multiplier of the constraint, unscaled: ρu.
    pub multiplier: Vec<f64>,
    /// `Converged`, `MaxSteps` or `Diverged`.
    pub status: Status,
    /// For each iteration, ρ‖Δu‖² + ρ‖BΔz‖².
    pub h_norms: Vec<f64>,
}

struct Closures<'a> {
    a: Box<dyn Operator + 'a>,
    b: Box<dyn Operator + 'a>,
    c: Vec<f64>,
    minimize_x: Minimizer<'a>,
    minimize_z: Minimizer<'a>,
}

impl Closures<'_> {
    /// right ← c − Bz.
    fn right_side(&self, z: &[f64], right: &mut [f64]) {
        self.b.apply(z, right);
        update(right, &self.c, move |product, c| c - product);
    }
}

impl Blocks for Closures<'_> {
    fn minimize_x(&mut self, centre: &[f64], rho: f64, x: &mut [f64], left: &mut [f64]) -> Result<(), Failure> {
        (self.minimize_x)(centre, rho, x);
        self.a.apply(x, left);
        Ok(())
    }

    fn minimize_z(&mut self, centre: &[f64], rho: f64, z: &mut [f64], right: &mut [f64]) -> Result<(), Failure> {
        let target = &mut *right;
        update2(target, &self.c, centre, move |_, c, centre| c - centre);
        (self.minimize_z)(target, rho, z);
        self.right_side(z, right);
        Ok(())
    }

    fn apply_a_transposed(&mut self, y: &[f64], out: &mut [f64]) {
        self.a.apply_transposed(y, out);
    }
}

/// Without acceleration, the H-norm of the change cannot grow while ρ stays (He and Yuan).
struct Monotonicity {
    /// On the next change.
    bound: f64,
    iterations_at_this_rho: usize,
}

impl Monotonicity {
    /// After an iteration that began with this `rho`.
    fn holds(&mut self, engine: &Engine, progress: &Progress, rho: f64) -> bool {
        let change =
            if engine.constraint.relaxation == 1.0 { progress.h_norm / rho } else { engine.fixed_point_residual };
        let rose = change > self.bound;
        self.iterations_at_this_rho = if engine.rho == rho { self.iterations_at_this_rho + 1 } else { 0 };
        let rounding = 1e-20 * (progress.residuals.primal_scale + squared_norm(&engine.constraint.multiplier.current));
        // The first z, and the first after a new ρ, did not come from a z-step with this ρ.
        self.bound = if self.iterations_at_this_rho > 1 { change * (1.0 + 1e-6) + rounding } else { f64::INFINITY };
        !rose
    }
}

/// A two-block problem and how to solve it. The [module](crate::admm) has an example.
#[must_use]
pub struct TwoBlock<'a> {
    blocks: Closures<'a>,
    rho: f64,
    adapts: bool,
    relaxation: f64,
    acceleration: Acceleration,
    residuals: Option<Tolerances>,
    h_norm: Option<f64>,
    max_iterations: usize,
    checked: bool,
    start: Option<Solution>,
}

impl<'a> TwoBlock<'a> {
    /// `minimize_x(target, rho, x)` must set x to the minimizer of f(x) + (ρ/2)‖Ax − target‖², and
    /// `minimize_z(target, rho, z)` likewise for g and B.
    pub fn new(
        a: impl Operator + 'a,
        b: impl Operator + 'a,
        c: &[f64],
        minimize_x: impl FnMut(&[f64], f64, &mut [f64]) + 'a,
        minimize_z: impl FnMut(&[f64], f64, &mut [f64]) + 'a,
    ) -> Self {
        let blocks = Closures {
            a: Box::new(a),
            b: Box::new(b),
            c: c.to_vec(),
            minimize_x: Box::new(minimize_x),
            minimize_z: Box::new(minimize_z),
        };
        Self {
            blocks,
            rho: 1.0,
            adapts: false,
            relaxation: 1.0,
            acceleration: Acceleration::Off,
            residuals: None,
            h_norm: None,
            max_iterations: 10_000,
            checked: true,
            start: None,
        }
    }

    /// The penalty. The default is 1.
    pub fn rho(self, rho: f64) -> Self {
        Self { rho, ..self }
    }

    /// Lets ρ change from its given value, in rare jumps, to balance the residuals.
    pub fn adapt_rho(self) -> Self {
        Self { adapts: true, ..self }
    }

    /// α, between 0 and 2. The default is 1.
    pub fn relaxation(self, relaxation: f64) -> Self {
        Self { relaxation, ..self }
    }

    /// The default is none.
    pub fn acceleration(self, acceleration: Acceleration) -> Self {
        Self { acceleration, ..self }
    }

    /// Stops on the residuals, as in Boyd et al. §3.3.1. With no stop given, it is this one with 10⁻⁸ and 10⁻⁶.
    pub fn residuals(self, abs: f64, rel: f64) -> Self {
        Self { residuals: Some(Tolerances { abs, rel }), ..self }
    }

    /// Stops when the squared H-norm of the change is at most this.
    pub fn h_norm(self, tolerance: f64) -> Self {
        Self { h_norm: Some(tolerance), ..self }
    }

    /// The default is 10,000.
    pub fn max_iterations(self, max_iterations: usize) -> Self {
        Self { max_iterations, ..self }
    }

    /// Starts where an earlier solve of the same shape ended.
    pub fn warm_start(self, earlier: &Solution) -> Self {
        Self { start: Some(earlier.clone()), ..self }
    }

    /// Turns off the check that the H-norm falls, for minimizers that are inexact or not convex.
    pub fn unchecked(self) -> Self {
        Self { checked: false, ..self }
    }

    fn engine(&self) -> Result<Engine, Failure> {
        let (rows, x_length) = self.blocks.a.shape();
        let (b_rows, z_length) = self.blocks.b.shape();
        let start = self.start.as_ref();
        let x = start.map_or_else(|| vec![0.0; x_length], |start| start.x.clone());
        let z = start.map_or_else(|| vec![0.0; z_length], |start| start.z.clone());
        let multiplier = start.map_or_else(|| vec![0.0; rows], |start| start.multiplier.clone());
        let start_fits = x.len() == x_length && z.len() == z_length && multiplier.len() == rows;
        if b_rows != rows || self.blocks.c.len() != rows || !start_fits {
            return Err(Failure::new("A, B and c must have the same number of rows, and a warm start the same shape"));
        }
        if !(self.rho > 0.0 && self.rho.is_finite() && self.relaxation > 0.0 && self.relaxation < 2.0) {
            return Err(Failure::new("rho must be positive, and the relaxation between 0 and 2"));
        }
        let mut right = vec![0.0; rows];
        self.blocks.right_side(&z, &mut right);
        let mut constraint = Constraint::new(right, self.relaxation);
        constraint.multiplier = Extrapolated::at(multiplier.iter().map(|y| y / self.rho).collect());
        let control = Control::new(self.acceleration, self.adapts.then(|| ResidualBalancing::new(false)));
        Ok(Engine::new(x, z, constraint, self.rho, control))
    }

    fn has_converged(&self, progress: &Progress) -> bool {
        let default = self.h_norm.is_none().then_some(Tolerances { abs: 1e-8, rel: 1e-6 });
        self.residuals.or(default).is_some_and(|tolerances| tolerances.are_met(&progress.residuals))
            || self.h_norm.is_some_and(|most| progress.h_norm <= most)
    }

    /// Iterates until a stop holds.
    ///
    /// Without acceleration, the H-norm of the change cannot grow while ρ stays (He and Yuan). If it does, a minimizer
    /// is wrong, and this fails at once. One that is right for some other convex function passes, of course.
    pub fn solve(mut self) -> Result<Solution, Failure> {
        let mut engine = self.engine()?;
        let is_checked = self.checked && self.acceleration == Acceleration::Off;
        let mut monotonicity = Monotonicity { bound: f64::INFINITY, iterations_at_this_rho: 0 };
        let mut status = Status::MaxSteps;
        let mut h_norms = Vec::new();
        while status == Status::MaxSteps && h_norms.len() < self.max_iterations {
            let rho = engine.rho;
            let progress = engine.iterate(&mut self.blocks)?;
            h_norms.push(progress.h_norm);
            if is_checked && !monotonicity.holds(&engine, &progress, rho) {
                let iteration = h_norms.len();
                return Err(Failure::new(format!(
                    "the H-norm rose in iteration {iteration}: a minimizer is wrong, or does not match A, B and c"
                )));
            }
            if !progress.h_norm.is_finite() {
                status = Status::Diverged;
            } else if self.has_converged(&progress) {
                status = Status::Converged;
            }
        }
        let multiplier = engine.constraint.multiplier.current.iter().map(|u| engine.rho * u).collect();
        Ok(Solution { x: engine.x, z: engine.z, multiplier, status, h_norms })
    }
}
