//! The step along a direction of descent of a convex function, from its derivatives alone.
//! Near the answer, differences of its values would be lost in rounding.

use crate::problem::terms::loss::Derivatives;

/// A step in (0, 1] at which the slope is near zero, or 1 if the function still falls there. `start` is the slope at 0.
pub fn line_search(start: f64, mut at: impl FnMut(f64) -> Derivatives) -> f64 {
    let mut low = 0.0;
    let mut high = 1.0;
    let mut step = 1.0;
    for trial in 0..80 {
        let Derivatives { slope, curvature } = at(step);
        if slope.abs() <= -1e-4 * start || (slope <= 0.0 && trial == 0) {
            return step;
        }
        if slope < 0.0 {
            low = step
        } else {
            high = step
        }
        // Newton's method on the slope, with bisection wherever that leaves the bracket or may be creeping.
        let guess = step - slope / curvature;
        step = if low < guess && guess < high && trial % 4 != 3 { guess } else { 0.5 * (low + high) };
    }
    high
}
