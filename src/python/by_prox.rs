//! The local solve of a cost that has a gradient and a proximal operator: accelerated proximal gradient steps, whose
//! momentum starts afresh when it points uphill. The step's length is found from gradients alone.

use dadmm_base::error::Failure;
use dadmm_base::work;
use dadmm_linalg::{add_scaled, norm, squared_distance, sum3, update2};

const MOST_STEPS: usize = 20_000;
/// Of the subgradient, relative to its terms.
const TOLERANCE: f64 = 1e-11;
/// What is accepted once the steps have run out.
const USABLE: f64 = 1e-6;

/// f + g, where f is smooth.
pub trait SplitCost {
    /// ∇f(x).
    fn smooth_gradient(&self, x: &[f64]) -> Result<Vec<f64>, Failure>;

    /// argmin g(x) + ‖x − v‖²/(2 step).
    fn prox(&self, v: &[f64], step: f64) -> Result<Vec<f64>, Failure>;
}

/// As [`LocalCost::solve`](crate::LocalCost::solve).
pub fn solve(cost: &impl SplitCost, linear: &[f64], quadratic: &[f64], x: &mut [f64]) -> Result<(), Failure> {
    let gradient_at = |x: &[f64]| {
        let mut gradient = cost.smooth_gradient(x)?;
        update2(&mut gradient, quadratic, x, |slope, t, x| slope + t * x);
        add_scaled(&mut gradient, -1.0, linear);
        Ok::<_, Failure>(gradient)
    };
    let mut lipschitz = quadratic.iter().copied().fold(0.0, f64::max);
    let mut ahead = x.to_vec();
    let mut steps_since_restart = 0.0;
    let mut error = f64::INFINITY;
    for _ in 0..MOST_STEPS {
        work::solver_step();
        let gradient = gradient_at(&ahead)?;
        let mut descended = ahead.clone();
        add_scaled(&mut descended, -1.0 / lipschitz, &gradient);
        let next = cost.prox(&descended, 1.0 / lipschitz)?;

        let mut subgradient = gradient_at(&next)?;
        let turned = squared_distance(&subgradient, &gradient).sqrt();
        update2(&mut subgradient, &descended, &next, |slope, descended, next| slope + lipschitz * (descended - next));
        let size = norm(linear) + norm(&gradient) + lipschitz * norm(&next);
        error = norm(&subgradient) / size.max(f64::MIN_POSITIVE);
        if error <= TOLERANCE || error.is_nan() {
            x.copy_from_slice(&next);
            break;
        }
        if turned > 1.01 * lipschitz * squared_distance(&next, &ahead).sqrt() {
            lipschitz *= 2.0;
            continue;
        }

        let is_uphill = sum3(&ahead, &next, x, |ahead, next, last| (ahead - next) * (next - last)) > 0.0;
        steps_since_restart = if is_uphill { 0.0 } else { steps_since_restart + 1.0 };
        let momentum = steps_since_restart / (steps_since_restart + 3.0);
        update2(&mut ahead, &next, x, |_, next, last| next + momentum * (next - last));
        x.copy_from_slice(&next);
    }
    if error <= USABLE {
        return Ok(());
    }
    Err(Failure::new("its solve did not converge: the cost must be convex, and `gradient` that of its smooth part"))
}
