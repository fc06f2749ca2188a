//! The optimum x*, by the proximal point method on an [`Equivalent`] of the whole problem. It counts only once its
//! optimality conditions are seen to hold, and to pin it down.

use super::certificate::{free_columns, violation};
use super::dependence::{Rank, check_free_columns};
use super::equivalent::Equivalent;
use crate::problem::solver;
use crate::problem::solver::{FilterSolver, Solver};
use crate::problem::terms::composite::Composite;
use crate::problem::terms::curvature::{average_within_groups, fill_zero_curvature};
use crate::problem::terms::loss::Loss;
use crate::units::remove_along;
use crate::verification::OptimalCost;
use dadmm_base::error::Failure;
use dadmm_linalg::{orthonormal_basis, sum3, weighted_squared_norm};
use serde::{Deserialize, Serialize};

/// The most that the optimality conditions may be off, relatively.
const CERTIFIED: f64 = 1e-10;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Optimum {
    pub x: Vec<f64>,
    /// Orthonormal directions in which the objective is flat. Errors are measured across them.
    pub flat: Vec<Vec<f64>>,
    /// How far the optimality conditions are off. `None` for an optimum that the user gave.
    pub violation: Option<f64>,
    /// Of agents, whose cost depends on helpers that x does not have.
    pub cost: Option<OptimalCost>,
    pub prices: Vec<Price>,
}

/// A multiplier that users want to see.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Price {
    pub name: String,
    pub value: f64,
}

impl Optimum {
    pub fn certified(x: Vec<f64>, violation: f64) -> Self {
        Self { x, violation: Some(violation), ..Self::default() }
    }
}

/// `step(linear, quadratic, x)` does one solve, and gives the violation at its answer. The quadratic term is a falling
/// share of the `curvature`, down to `least_share`.
pub fn proximal_point(
    curvature: &[f64],
    least_share: f64,
    mut step: impl FnMut(&[f64], &[f64], &mut [f64]) -> Result<f64, Failure>,
) -> Result<Optimum, Failure> {
    let mut x = vec![0.0; curvature.len()];
    let mut share = 0.1f64;
    let mut best = None;
    let mut least_violation = f64::INFINITY;
    let mut failures = 0;
    for _ in 0..120 {
        let quadratic: Vec<f64> = curvature.iter().map(|curvature| share * curvature).collect();
        let linear: Vec<f64> = x.iter().zip(&quadratic).map(|(x, t)| x * t).collect();
        let last = x.clone();
        let Ok(violation) = step(&linear, &quadratic, &mut x) else {
            x = last;
            share *= 100.0;
            failures += 1;
            if failures > 3 {
                break;
            }
            continue;
        };
        let change = sum3(&x, &last, curvature, move |x, last, curvature| curvature * (x - last).powi(2));
        let moved = (change / weighted_squared_norm(curvature, &x).max(f64::MIN_POSITIVE)).sqrt();
        least_violation = least_violation.min(violation);
        // Small conditions alone are not enough: they also fall while x runs off to infinity.
        if violation <= CERTIFIED && moved <= 1e-5 {
            best = Some(Optimum::certified(x.clone(), violation));
            if moved <= 1e-8 {
                break;
            }
        }
        // What the last move does not explain is rounding, which a larger quadratic term lessens.
        let is_rounding = violation > 100.0 * share * moved && violation > 0.1 * CERTIFIED && moved < 1e-5;
        share = if is_rounding { (10.0 * share).min(1.0) } else { (0.1 * share).max(least_share) };
    }
    best.ok_or_else(|| uncertified(least_violation))
}

fn uncertified(least_violation: f64) -> Failure {
    let why = if least_violation <= CERTIFIED {
        "the minimizer is not unique or lies at infinity, as for separable classes with no regularizer".into()
    } else {
        format!("the optimality conditions came no nearer than {least_violation:.1e}")
    };
    Failure::new(format!("no optimum could be certified: {why}; add a regularizer, or use `reference: Skip`"))
}

/// Where there are many minimizers for want of rank, the one of least norm. `names` are those of the variables.
pub fn optimum(composite: &Composite, names: &dyn Fn() -> Vec<String>) -> Result<Optimum, Failure> {
    // Of many minimizers, a change of variables would pick another. A wide problem has no test of its rank to go by.
    let equivalent = Equivalent::of(composite);
    let conditioned = if is_underdetermined(composite) { composite } else { &equivalent.composite };
    let found = match Rank::of(conditioned).map_err(|near| near.explain(&names()))? {
        Some(Rank { flat, whitened: Some(whitened) }) => {
            let found = minimize(&whitened.composite, false)?;
            Optimum { x: whitened.point_as_posed(&found.x), flat, ..found }
        }
        Some(Rank { flat, whitened: None }) => {
            Optimum { flat: flat.clone(), ..minimize(conditioned, !flat.is_empty())? }
        }
        None => {
            let found = minimize(conditioned, false)?;
            if conditioned.terms.iter().all(|term| term.loss != Loss::Equality) {
                let free = free_columns(conditioned, &found.x);
                check_free_columns(conditioned, &free).map_err(|near| near.explain(&names()))?;
            }
            found
        }
    };
    if is_underdetermined(composite) {
        return Ok(found);
    }
    let flat: Vec<Vec<f64>> = found.flat.iter().map(|direction| equivalent.direction_as_posed(direction)).collect();
    let flat = orthonormal_basis(&flat);
    let mut x = equivalent.point_as_posed(&found.x);
    remove_along(&flat, &mut x);
    Ok(Optimum { x, flat, ..found })
}

fn is_underdetermined(composite: &Composite) -> bool {
    let rows: usize = composite.terms.iter().map(|term| term.matrix.rows()).sum();
    rows < composite.dimension && composite.separable.is_absent()
}

/// A certified minimizer of the composite as it stands.
pub fn minimize(composite: &Composite, has_flat_directions: bool) -> Result<Optimum, Failure> {
    if let Some(optimum) = optimum_at_zero(composite) {
        return Ok(optimum);
    }
    let mut curvature = composite.curvature();
    if curvature.iter().all(|&curvature| curvature > 0.0)
        && let Some(optimum) = optimum_of_filter(composite)?
    {
        return Ok(optimum);
    }
    let n = composite.dimension;
    let separable = &composite.separable;
    let underdetermined = is_underdetermined(composite);
    fill_zero_curvature(&mut curvature);
    let all_in_one = [0, n];
    average_within_groups(&mut curvature, if underdetermined { &all_in_one } else { &separable.group_starts });
    let mut solver = solver::choose(composite, 0.0);
    let value_at_zero = composite.value(&vec![0.0; n]);
    let zero_is_feasible = separable.bounds.intervals().iter().all(|interval| interval.contains(0.0));
    let least_share = if has_flat_directions || underdetermined { 1e-6 } else { 1e-12 };
    proximal_point(&curvature, least_share, |linear, quadratic, x| {
        solver.solve(linear, quadratic, x)?;
        // Errors are relative to ‖x*‖, so an optimum of zero must be exactly that.
        if zero_is_feasible && weighted_squared_norm(&curvature, x) <= 1e-22 * value_at_zero {
            x.fill(0.0);
        }
        Ok(violation(composite, x, |term| solver.multipliers(term)))
    })
}

fn optimum_at_zero(composite: &Composite) -> Option<Optimum> {
    if !composite.terms.iter().all(|term| term.loss.is_smooth()) {
        return None;
    }
    let zero = vec![0.0; composite.dimension];
    let violation = violation(composite, &zero, |_| &[]);
    (violation <= 1e-14).then(|| Optimum::certified(zero, violation))
}

/// A filter of a whole series is strongly convex, and its solver needs no quadratic term.
fn optimum_of_filter(composite: &Composite) -> Result<Option<Optimum>, Failure> {
    let Some(mut filter) = FilterSolver::new(composite) else { return Ok(None) };
    let zeros = vec![0.0; composite.dimension];
    let mut x = zeros.clone();
    filter.solve(&zeros, &zeros, &mut x)?;
    let violation = violation(composite, &x, |term| filter.multipliers(term));
    Ok((violation <= CERTIFIED).then(|| Optimum::certified(x, violation)))
}
