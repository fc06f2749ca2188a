//! The optimality conditions of a composite, checked from the data alone. No solver's code takes part.

use crate::problem::terms::bounds::Interval;
use crate::problem::terms::composite::Composite;
use crate::problem::terms::curvature::fill_zero_curvature;
use crate::problem::terms::loss::{Loss, Term};
use crate::problem::terms::separable::Separable;
use dadmm_linalg::{Row, norm, squared_norm, weighted_squared_norm};

/// How far x is from optimal: the larger relative violation of
///
/// - stationarity: 0 ∈ Σ Aᵀy + ∂regularizer(x), with each column in its own units, and
/// - for each row of a loss that is not smooth: y ∈ ∂ℓ(aᵀx), where `multipliers(term)` proposes y.
pub fn violation<'a>(composite: &Composite, x: &[f64], multipliers: impl Fn(usize) -> &'a [f64]) -> f64 {
    let separable = &composite.separable;
    let typical = typical_sizes(composite, x);
    let mut gradient = vec![0.0; x.len()];
    separable.add_gradient(x, &mut gradient);
    // The squared size of what is summed into each entry of the gradient.
    let mut sizes: Vec<f64> = gradient.iter().map(|entry| entry * entry + separable.l1.powi(2)).collect();
    let mut column_squares = vec![0.0; x.len()];
    let mut at_kinks = 0.0f64;
    for (k, term) in composite.terms.iter().enumerate() {
        term.matrix.add_column_squares(1.0, &mut column_squares);
        for (i, (row, &target)) in term.matrix.iter().zip(&term.targets).enumerate() {
            let slope = if term.loss.is_smooth() { slope_at(term, row.dot(x), target) } else { multipliers(k)[i] };
            row.add_to(&mut gradient, slope);
            let size = squared_size_of_slope(term, row, target, slope, x);
            for (j, a) in row.entries() {
                sizes[j] += a * a * size;
            }
        }
        if !term.loss.is_smooth() {
            at_kinks = at_kinks.max(kink_violation(term, x, &typical, multipliers(k)));
        }
        if term.loss == Loss::Equality {
            // One row is let off a thousand times as far as all of them together, since its terms may cancel.
            at_kinks = at_kinks.max(1e-3 * worst_row(term, x, &typical));
        }
    }
    fill_zero_curvature(&mut column_squares);
    least_subgradient(separable, x, &typical, &mut gradient);
    let residual: f64 = gradient.iter().zip(&column_squares).map(|(entry, square)| entry * entry / square).sum();
    let size: f64 = sizes.iter().zip(&column_squares).map(|(size, square)| size / square).sum();
    let stationarity = residual.sqrt() / size.sqrt().max(f64::MIN_POSITIVE);
    if stationarity.is_finite() { at_kinks.max(stationarity) } else { f64::INFINITY }
}

/// The most by which a constraint is missed, against the terms of that row alone.
fn worst_row(constraint: &Term, x: &[f64], typical: &[f64]) -> f64 {
    let mut worst = 0.0f64;
    for (row, target) in constraint.matrix.iter().zip(&constraint.targets) {
        // A row whose terms are all zero has no size of its own.
        let floor = |j: usize| if *target == 0.0 { 1e-3 * typical[j] } else { 0.0 };
        let size = target.abs() + row.entries().map(|(j, a)| a.abs() * x[j].abs().max(floor(j))).sum::<f64>();
        worst = worst.max((row.dot(x) - target).abs() / size.max(f64::MIN_POSITIVE));
    }
    worst
}

/// The entries of a minimizer that the regularizer does not hold firmly at a kink or a bound. Where the loss is not
/// smooth, none that is at one counts.
pub fn free_columns(composite: &Composite, x: &[f64]) -> Vec<usize> {
    let separable = &composite.separable;
    let is_smooth = composite.terms.iter().all(|term| term.loss.is_smooth());
    let mut gradient = vec![0.0; x.len()];
    let mut sizes = vec![0.0; x.len()];
    if is_smooth && !separable.is_smooth() {
        composite.gradient(x, &mut gradient);
        let slope_at_zero = |term: &Term, target: f64| slope_at(term, 0.0, target).powi(2);
        for term in &composite.terms {
            let mean = term.targets.iter().map(|&b| slope_at_zero(term, b)).sum::<f64>() / term.targets.len() as f64;
            term.matrix.add_column_squares(mean, &mut sizes);
        }
    }
    let is_free = |j: usize| {
        if j >= separable.covered {
            return true;
        }
        let Interval { lower, upper } = separable.bounds.of(j);
        let at_kink = x[j] == 0.0 && (separable.l1 > 0.0 || separable.group > 0.0);
        let at_bound = x[j] == lower || x[j] == upper;
        let could_leave =
            is_smooth && separable.group == 0.0 && (gradient[j].abs() - separable.l1).abs() < 1e-8 * sizes[j].sqrt();
        !(at_kink || at_bound) || could_leave
    };
    (0..x.len()).filter(|&j| is_free(j)).collect()
}

fn slope_at(term: &Term, z: f64, target: f64) -> f64 {
    term.weight * term.loss.derivatives(z, target).slope
}

/// What a row's slope is measured against: itself, the slope at x = 0, and the products that a residual is made of.
fn squared_size_of_slope(term: &Term, row: Row, target: f64, slope: f64, x: &[f64]) -> f64 {
    let mut size = slope * slope;
    let at_zero = slope_at(term, 0.0, target).powi(2);
    if at_zero.is_finite() && (term.loss.is_smooth() || target != 0.0) {
        size += at_zero;
    }
    if term.loss == Loss::Squared {
        size += row.entries().map(|(j, a)| (term.weight * a * x[j]).powi(2)).sum::<f64>();
    }
    size
}

/// A typical size for each coordinate. It does not vanish with x, unless the objective is zero there.
fn typical_sizes(composite: &Composite, x: &[f64]) -> Vec<f64> {
    let mut curvature = composite.curvature();
    fill_zero_curvature(&mut curvature);
    let energy = (composite.value(&vec![0.0; x.len()]) + weighted_squared_norm(&curvature, x)) / x.len() as f64;
    curvature.iter().map(|curvature| (energy / curvature).sqrt()).collect()
}

/// y ∈ ∂ℓ(z) holds just when y is what a step from y along z − b gives, once held between the loss's slopes.
fn kink_violation(term: &Term, x: &[f64], typical: &[f64], multipliers: &[f64]) -> f64 {
    let parts = term.matrix.iter().flat_map(|row| row.entries().map(|(j, a)| (a * typical[j]).powi(2)));
    let size = (parts.sum::<f64>() + squared_norm(&term.targets)).sqrt().max(f64::MIN_POSITIVE.sqrt());
    let slopes = Some(norm(multipliers)).filter(|&slopes| slopes > 0.0).unwrap_or(term.weight);
    let mut squares = 0.0;
    for ((row, &target), y) in term.matrix.iter().zip(&term.targets).zip(multipliers) {
        // A row of zeros adds a constant to the loss, and its multiplier enters no other condition.
        if term.loss != Loss::Equality && row.support().next().is_none() {
            continue;
        }
        let stepped = y + slopes / size * (row.dot(x) - target);
        squares += (term.loss.slopes(target).clamp(stepped, term.weight) - y).powi(2);
    }
    squares.sqrt() / slopes
}

/// Adds to `gradient` the subgradient of the regularizer and the constraint that leaves it shortest.
fn least_subgradient(separable: &Separable, x: &[f64], typical: &[f64], gradient: &mut [f64]) {
    /// This near to zero, a coordinate is at the kink for all that rounding can tell.
    const NEAR: f64 = 1e-10;
    for j in 0..separable.covered {
        let l1 = separable.l1 * separable.share(j);
        let interval = separable.bounds.of(j);
        let least = if x[j] <= interval.lower {
            f64::NEG_INFINITY
        } else if x[j] > NEAR * typical[j] {
            l1
        } else {
            -l1
        };
        let most = if x[j] >= interval.upper {
            f64::INFINITY
        } else if x[j] < -NEAR * typical[j] {
            -l1
        } else {
            l1
        };
        gradient[j] += if interval.contains(x[j]) { (-gradient[j]).clamp(least, most) } else { f64::INFINITY };
    }
    for group in separable.groups() {
        let length = norm(&x[group.clone()]);
        let slope = norm(&gradient[group.clone()]);
        let outside = length > NEAR * norm(&typical[group.clone()]);
        for j in group {
            gradient[j] += if outside {
                separable.group * x[j] / length
            } else {
                -gradient[j] * (separable.group / slope).min(1.0)
            };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use dadmm_linalg::Matrix;

    #[test]
    fn only_the_optimum_passes() {
        // With A = I the lasso's answer is b, shrunk.
        let term =
            Term { matrix: Matrix::identity(3), targets: vec![3.0, 0.5, -2.0], loss: Loss::Squared, weight: 1.0 };
        let lasso = Composite::new(3, [term.clone()], Separable { l1: 1.0, ..Separable::none(3) });
        assert_eq!(violation(&lasso, &[2.0, 0.0, -1.0], |_| &[]), 0.0);
        assert!(violation(&lasso, &[2.0, 1e-8, -1.0], |_| &[]) > 0.01);
        assert!(violation(&lasso, &[2.0 + 1e-8, 0.0, -1.0], |_| &[]) > 1e-10);

        // The median.
        let median = Composite::new(
            1,
            [Term { matrix: Matrix::dense(3, 1, vec![1.0; 3]), loss: Loss::Absolute, ..term }],
            Separable::none(1),
        );
        assert_eq!(violation(&median, &[0.5], |_| &[-1.0, 0.0, 1.0]), 0.0);
        assert!(violation(&median, &[0.6], |_| &[-1.0, 0.0, 1.0]) > 1e-3);
    }
}
