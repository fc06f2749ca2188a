//! The proximal Newton method: each step minimizes the kinks plus a quadratic model of all that is smooth.

use super::active_set::ActiveSet;
use crate::problem::solver::interface::TOLERANCE;
use crate::problem::solver::line_search::line_search;
use crate::problem::terms::composite::Composite;
use crate::problem::terms::loss::{Derivatives, Loss, Term};
use crate::problem::terms::separable::Separable;
use dadmm_base::work;
use dadmm_linalg::{Triangle, add_scaled, difference, weighted_squared_norm};

const MOST_STEPS: usize = 200;

/// A model's curvature is measured afresh after a step whose squared length is over this share of the one before.
const SLOW: f64 = 1e-2;

pub struct Newton {
    terms: Vec<SmoothTerm>,
    /// Of this, only the linear and quadratic parts.
    separable: Separable,
    ridge: Triangle,
    /// Of the terms and the ridge, at some recent point.
    hessian: Option<Triangle>,
    kinks: ActiveSet,
    slack: f64,
}

/// With each row's product aᵀx and the loss's derivatives there, at the present point.
struct SmoothTerm {
    term: Term,
    products: Vec<f64>,
    slopes: Vec<f64>,
    curvatures: Vec<f64>,
    /// aᵀd, for the step d.
    rates: Vec<f64>,
}

impl SmoothTerm {
    fn new(term: &Term) -> Self {
        let zeros = vec![0.0; term.targets.len()];
        Self {
            term: term.clone(),
            products: zeros.clone(),
            slopes: zeros.clone(),
            curvatures: zeros.clone(),
            rates: zeros,
        }
    }

    fn derivatives(&self, i: usize, product: f64) -> Derivatives {
        let Derivatives { slope, curvature } = self.term.loss.derivatives(product, self.term.targets[i]);
        Derivatives { slope: self.term.weight * slope, curvature: self.term.weight * curvature }
    }

    fn add_gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
        self.term.matrix.apply(x, &mut self.products);
        for i in 0..self.products.len() {
            Derivatives { slope: self.slopes[i], curvature: self.curvatures[i] } =
                self.derivatives(i, self.products[i]);
        }
        self.term.matrix.add_transposed(&self.slopes, gradient);
    }

    /// Adds the change in the slope over this `share` of the step, and the curvature there.
    fn probe(&self, share: f64, total: &mut Derivatives) {
        for (i, &rate) in self.rates.iter().enumerate() {
            let there = self.derivatives(i, self.products[i] + share * rate);
            total.add_along(rate, Derivatives { slope: there.slope - self.slopes[i], ..there });
        }
    }
}

impl Newton {
    pub fn new(composite: &Composite, slack: f64) -> Self {
        Self {
            terms: composite.terms.iter().filter(|term| term.loss.is_smooth()).map(SmoothTerm::new).collect(),
            separable: composite.separable.clone(),
            ridge: composite.separable.curvature_factor(composite.dimension),
            hessian: None,
            kinks: ActiveSet::new(composite),
            slack,
        }
    }

    /// The minimizer x + d, or `None` if it was not found.
    pub fn solve(&mut self, linear: &[f64], factor: &Triangle, start: &[f64]) -> Option<Vec<f64>> {
        let is_model_exact = self.terms.iter().all(|smooth| smooth.term.loss == Loss::Squared);
        let mut x = start.to_vec();
        let mut model = None;
        let mut last_length = f64::INFINITY;
        for _ in 0..MOST_STEPS {
            let gradient = self.gradient(linear, factor, start, &x);
            let curvature = model.get_or_insert_with(|| self.curvature(factor));
            let target = self.kinks.minimize(curvature, &gradient, &x)?;
            let step = difference(&target, &x);

            // These are squares, in the model's own norm.
            let length = curvature.squared_length(&step);
            let rounding = TOLERANCE * TOLERANCE * weighted_squared_norm(&curvature.column_squares(), &target);
            let allowed = self.slack * self.slack * curvature.squared_length(&difference(&x, start));
            let has_stalled = length >= last_length && length <= 1e8 * rounding;
            // What is not finite is a run that has blown up, which is for the observer to say.
            if is_model_exact || length <= allowed.max(rounding) || has_stalled || !length.is_finite() {
                return Some(target);
            }

            let share = self.share_of_step(&step, length, factor);
            add_scaled(&mut x, share, &step);
            if share < 1.0 || length > SLOW * last_length {
                self.hessian = None;
                model = None;
            }
            last_length = length;
        }
        None
    }

    /// Of all that is smooth.
    fn gradient(&mut self, linear: &[f64], factor: &Triangle, start: &[f64], x: &[f64]) -> Vec<f64> {
        work::solver_step();
        let mut gradient = difference(x, start);
        factor.apply_square(&mut gradient);
        add_scaled(&mut gradient, -1.0, linear);
        self.separable.add_gradient(x, &mut gradient);
        for smooth in &mut self.terms {
            smooth.add_gradient(x, &mut gradient);
        }
        gradient
    }

    /// The model's.
    fn curvature(&mut self, factor: &Triangle) -> Triangle {
        let hessian = self.hessian.get_or_insert_with(|| {
            let mut hessian = self.ridge.clone();
            for smooth in &self.terms {
                hessian.add_rows(&smooth.term.matrix, |i| smooth.curvatures[i]);
            }
            hessian
        });
        let mut sum = factor.clone();
        sum.add(hessian);
        sum
    }

    /// How much of the step to take. The kinks are taken to have the slope that they have at its end, which is no less than
    /// they have on the way, so the slope starts at minus the step's squared `length`.
    fn share_of_step(&mut self, step: &[f64], length: f64, factor: &Triangle) -> f64 {
        for smooth in &mut self.terms {
            smooth.term.matrix.apply(step, &mut smooth.rates);
        }
        let curvature = factor.squared_length(step) + self.ridge.squared_length(step);
        let at = |share: f64| {
            let mut total = Derivatives { slope: share * curvature - length, curvature };
            for smooth in &self.terms {
                smooth.probe(share, &mut total);
            }
            total
        };
        if at(1.0).slope <= 0.3 * length { 1.0 } else { line_search(-length, at) }
    }
}
