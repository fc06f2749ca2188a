//! The local solve of a cost that has only a gradient: L-BFGS, with a line search on slopes alone. Near the answer,
//! differences of values would be lost in rounding.

use dadmm_base::error::Failure;
use dadmm_base::work;
use dadmm_linalg::{add_scaled, dot, set_scaled, sum2, update, update2};
use std::collections::VecDeque;

const MEMORY: usize = 12;
const MOST_STEPS: usize = 5000;
/// Of the gradient, relative to its terms.
const TOLERANCE: f64 = 1e-11;
/// What is accepted once rounding allows no more.
const USABLE: f64 = 1e-6;

type Gradient<'a> = dyn FnMut(&[f64]) -> Result<Vec<f64>, Failure> + 'a;

/// A step in x, and the change that it made in the gradient.
struct Pair {
    step: Vec<f64>,
    change: Vec<f64>,
}

/// Minus the estimate of the inverse Hessian times the gradient, by the two-loop recursion.
fn direction(gradient: &[f64], pairs: &VecDeque<Pair>, quadratic: &[f64]) -> Vec<f64> {
    let mut direction = vec![0.0; gradient.len()];
    set_scaled(&mut direction, -1.0, gradient);
    let mut shares = Vec::new();
    for Pair { step, change } in pairs.iter().rev() {
        let share = dot(step, &direction) / dot(step, change);
        add_scaled(&mut direction, -share, change);
        shares.push(share);
    }
    let scale = pairs.back().map_or(1.0, |last| dot(&last.step, &last.change) / squared_size(&last.change, quadratic));
    update(&mut direction, quadratic, move |entry, t| scale * entry / t);
    for (Pair { step, change }, share) in pairs.iter().zip(shares.into_iter().rev()) {
        let correction = share - dot(change, &direction) / dot(step, change);
        add_scaled(&mut direction, correction, step);
    }
    direction
}

fn squared_size(gradient: &[f64], quadratic: &[f64]) -> f64 {
    sum2(gradient, quadratic, move |entry, t| entry * entry / t)
}

/// A point along the direction at which the slope has shrunk and not turned by much, and the gradient there. `None` if
/// rounding hides it.
fn line_search(
    x: &[f64],
    direction: &[f64],
    start: f64,
    gradient_at: &mut Gradient,
) -> Result<Option<[Vec<f64>; 2]>, Failure> {
    let mut low = 0.0;
    let mut high = f64::INFINITY;
    let mut length = 1.0;
    for _ in 0..100 {
        let mut trial = x.to_vec();
        add_scaled(&mut trial, length, direction);
        let gradient = gradient_at(&trial)?;
        let slope = dot(&gradient, direction);
        if (0.9 * start..=-0.1 * start).contains(&slope) {
            return Ok(Some([trial, gradient]));
        }
        // A slope that is not finite lies beyond the minimum.
        if slope < 0.0 && slope.is_finite() {
            low = length
        } else {
            high = length
        }
        let secant = length * start / (start - slope);
        length = match high {
            f64::INFINITY => 4.0 * length,
            _ if low == 0.0 && secant.is_finite() => secant.clamp(0.05 * high, 0.95 * high),
            _ => 0.5 * (low + high),
        };
    }
    Ok(None)
}

/// As [`LocalCost::solve`](crate::LocalCost::solve), for the f that has this gradient.
pub fn by_gradients(
    gradient_of_f: &mut Gradient,
    linear: &[f64],
    quadratic: &[f64],
    x: &mut [f64],
) -> Result<(), Failure> {
    let mut gradient_at = |x: &[f64]| {
        let mut gradient = gradient_of_f(x)?;
        update2(&mut gradient, quadratic, x, move |slope, t, x| slope + t * x);
        add_scaled(&mut gradient, -1.0, linear);
        Ok(gradient)
    };
    let mut gradient = gradient_at(x)?;
    let first_size = squared_size(&gradient, quadratic) + squared_size(linear, quadratic);
    let is_within = |tolerance: f64, gradient: &[f64], x: &[f64]| {
        squared_size(gradient, quadratic)
            <= tolerance * tolerance * (first_size + sum2(x, quadratic, move |x, t| t * x * x))
    };
    let mut pairs = VecDeque::new();
    for _ in 0..MOST_STEPS {
        if is_within(TOLERANCE, &gradient, x) {
            break;
        }
        work::solver_step();
        let direction = direction(&gradient, &pairs, quadratic);
        let Some([point, next]) = line_search(x, &direction, dot(&gradient, &direction), &mut gradient_at)? else {
            break;
        };
        let difference = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a - b).collect();
        if pairs.len() == MEMORY {
            pairs.pop_front();
        }
        pairs.push_back(Pair { step: difference(&point, x), change: difference(&next, &gradient) });
        x.copy_from_slice(&point);
        gradient = next;
    }
    if is_within(USABLE, &gradient, x) {
        return Ok(());
    }
    Err(Failure::new("its solve did not converge: the cost must be convex, and its gradient finite and continuous"))
}
