//! The loss ℓ(z) of one row, where z = aᵀx. The row's target is b, or its label y = ±1.

use crate::prox::clamp;
use dadmm_linalg::Matrix;
use serde::Deserialize;

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Loss {
    /// The loss ½(z − b)².
    Squared,
    /// The loss |z − b|.
    Absolute,
    /// The loss that is ½(z − b)² up to a distance of `delta`, and straight from there.
    Huber { delta: f64 },
    /// The loss log(1 + exp(−yz)).
    Logistic,
    /// The loss max(0, 1 − yz).
    Hinge,
    /// The loss exp(−yz).
    Exponential,
    /// The loss that is 1 if yz < 1. It is not convex.
    ZeroOne,
    /// The constraint z = b.
    #[serde(skip)]
    Equality,
}

/// A first and a second derivative.
#[derive(Clone, Copy, Default)]
pub struct Derivatives {
    pub slope: f64,
    pub curvature: f64,
}

impl Derivatives {
    /// Adds the derivatives along a direction of a function of z, where z moves at this `rate`.
    #[inline]
    pub fn add_along(&mut self, rate: f64, in_z: Self) {
        self.slope += rate * in_z.slope;
        self.curvature += rate * rate * in_z.curvature;
    }
}

/// The slopes of a loss below and above its kink.
#[derive(Clone, Copy)]
pub struct Slopes {
    pub lower: f64,
    pub upper: f64,
}

impl Slopes {
    const UNBOUNDED: Self = Self { lower: f64::NEG_INFINITY, upper: f64::INFINITY };

    /// The nearest to `slope` that lies between `weight` times these.
    #[inline]
    pub fn clamp(self, slope: f64, weight: f64) -> f64 {
        clamp(slope, weight * self.lower, weight * self.upper)
    }
}

impl Loss {
    pub fn classifies(self) -> bool {
        matches!(self, Self::Logistic | Self::Hinge | Self::Exponential | Self::ZeroOne)
    }

    pub fn is_smooth(self) -> bool {
        matches!(self, Self::Squared | Self::Huber { .. } | Self::Logistic | Self::Exponential)
    }

    /// Whether the second derivative is constant piece by piece, so that Newton's method ends exactly.
    pub fn is_piecewise(self) -> bool {
        !matches!(self, Self::Logistic | Self::Exponential)
    }

    /// A typical second derivative, where targets are of this size. A kink has none, so it counts as the parabola that
    /// has its slope at that distance, which keeps the figure in the right units.
    pub fn typical_curvature(self, typical_target: f64) -> f64 {
        match self {
            Self::Squared | Self::Exponential | Self::Hinge | Self::ZeroOne => 1.0,
            Self::Logistic => 0.1,
            Self::Huber { delta } => (delta / typical_target).min(1.0),
            Self::Absolute if typical_target > 0.0 => 1.0 / typical_target,
            Self::Absolute | Self::Equality => 0.0,
        }
    }

    /// What a matrix penalty starts from in place of the `typical` curvature. The figures are from a search over real tables.
    pub fn curvature_for_matrix(self, typical: f64) -> f64 {
        match self {
            Self::Logistic => 0.5 * typical,
            Self::Hinge => 0.2 * typical,
            // A fit misses by much less than the size of the targets.
            Self::Absolute => 5.0 * typical,
            Self::Huber { .. } => typical.sqrt(),
            _ => typical,
        }
    }

    /// A bound on the second derivative.
    pub fn most_curvature(self) -> Option<f64> {
        match self {
            Self::Squared | Self::Huber { .. } => Some(1.0),
            Self::Logistic => Some(0.25),
            _ => None,
        }
    }

    #[inline]
    pub fn value(self, z: f64, target: f64) -> f64 {
        let miss = (z - target).abs();
        let margin = z * target;
        match self {
            Self::Squared => 0.5 * miss * miss,
            Self::Absolute => miss,
            Self::Huber { delta } => miss.min(delta) * (miss - 0.5 * miss.min(delta)),
            Self::Logistic => (-margin).max(0.0) + (-margin.abs()).exp().ln_1p(),
            Self::Hinge => (1.0 - margin).max(0.0),
            Self::Exponential => (-margin).exp(),
            // Rows that the fit holds on the margin lie a rounding error to either side of it.
            Self::ZeroOne => f64::from(margin < 1.0 - 1e-3),
            Self::Equality => 0.0,
        }
    }

    /// Of a smooth loss. For the others, a subgradient and 0.
    #[inline]
    pub fn derivatives(self, z: f64, target: f64) -> Derivatives {
        match self {
            Self::Squared => Derivatives { slope: z - target, curvature: 1.0 },
            Self::Huber { delta } => Derivatives {
                slope: clamp(z - target, -delta, delta),
                curvature: f64::from((z - target).abs() < delta),
            },
            Self::Logistic => {
                let wrong = 1.0 / (1.0 + (z * target).exp());
                Derivatives { slope: -target * wrong, curvature: wrong * (1.0 - wrong) }
            }
            Self::Exponential => {
                let value = (-z * target).min(600.0).exp();
                Derivatives { slope: -target * value, curvature: value }
            }
            _ if z < target => Derivatives { slope: self.slopes(target).lower, curvature: 0.0 },
            _ if z > target => Derivatives { slope: self.slopes(target).upper, curvature: 0.0 },
            _ => Derivatives::default(),
        }
    }

    /// Of a loss that is not smooth, whose kink lies at z = target.
    #[inline]
    pub fn slopes(self, target: f64) -> Slopes {
        match self {
            Self::Absolute => Slopes { lower: -1.0, upper: 1.0 },
            Self::Hinge | Self::ZeroOne => Slopes { lower: (-target).min(0.0), upper: (-target).max(0.0) },
            _ => Slopes::UNBOUNDED,
        }
    }

    /// The derivatives at z of the Moreau envelope, min over p of weight · ℓ(p) + (σ/2)(p − z)². That p is z − slope/σ.
    #[inline]
    pub fn envelope(self, z: f64, target: f64, weight: f64, sigma: f64) -> Derivatives {
        // A parabola of this curvature, until its slope reaches the loss's own.
        let clamped = |curvature: f64, slopes: Slopes| {
            let free = curvature * (z - target);
            let slope = slopes.clamp(free, weight);
            Derivatives { slope, curvature: if slope == free { curvature } else { 0.0 } }
        };
        match self {
            Self::Squared => clamped(weight * sigma / (weight + sigma), Slopes::UNBOUNDED),
            Self::Huber { delta } => clamped(weight * sigma / (weight + sigma), Slopes { lower: -delta, upper: delta }),
            Self::Absolute | Self::Hinge | Self::Equality => clamped(sigma, self.slopes(target)),
            Self::ZeroOne => {
                let shortfall = 1.0 - z * target;
                if shortfall > 0.0 && 0.5 * sigma * shortfall * shortfall < weight {
                    Derivatives { slope: sigma * (z - target), curvature: sigma }
                } else {
                    Derivatives::default()
                }
            }
            Self::Logistic | Self::Exponential => {
                let step = weight / sigma;
                let Derivatives { slope, curvature } = self.at_proximal_margin(z * target, step);
                Derivatives { slope: target * weight * slope, curvature: weight * curvature / (1.0 + step * curvature) }
            }
        }
    }

    /// The derivatives at the margin m = yp for which m − start + step · ℓ′(m) = 0. The left side rises with m, and is
    /// concave above 0, so Newton's method is safe from the side on which it cannot overshoot.
    fn at_proximal_margin(self, start: f64, step: f64) -> Derivatives {
        let mut margin = match self {
            Self::Logistic => clamp(0.0, start, start + step),
            _ => start.max(-((step.ln() - start).max(1.0) / step).ln()),
        };
        let mut at = self.derivatives(margin, 1.0);
        for _ in 0..200 {
            let correction = (margin - start + step * at.slope) / (1.0 + step * at.curvature);
            margin -= correction;
            at = self.derivatives(margin, 1.0);
            if correction.abs() <= 1e-9 * (1.0 + margin.abs()) || correction.is_nan() {
                break;
            }
        }
        at
    }
}

/// weight · Σ_i ℓ(a_iᵀx) over the rows of a matrix. Regularizers such as λ‖Fx‖₁ are terms too.
#[derive(Clone)]
pub struct Term {
    pub matrix: Matrix,
    pub targets: Vec<f64>,
    pub loss: Loss,
    pub weight: f64,
}

impl Term {
    pub fn with_zero_targets(matrix: Matrix, loss: Loss, weight: f64) -> Self {
        Self { targets: vec![0.0; matrix.rows()], matrix, loss, weight }
    }

    pub fn value(&self, x: &[f64]) -> f64 {
        let rows = self.matrix.iter().zip(&self.targets);
        self.weight * rows.map(|(row, &target)| self.loss.value(row.dot(x), target)).sum::<f64>()
    }
}

#[cfg(test)]
mod tests {
    use super::Loss::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(dadmm_testing::seeded())]

        #[test]
        fn the_envelope_gives_the_minimizer(z in -40.0..40.0f64, up: bool, weight in 0.1..10.0f64, log_sigma in -9.0..9.0f64) {
            let target = if up { 1.0 } else { -1.0 };
            let sigma = log_sigma.exp();
            for loss in [Squared, Absolute, Huber { delta: 0.7 }, Logistic, Hinge, Exponential] {
                let total = |p: f64| weight * loss.value(p, target) + 0.5 * sigma * (p - z) * (p - z);
                let best = z - loss.envelope(z, target, weight, sigma).slope / sigma;
                for step in [1e-4, -1e-4, 0.5, -0.5] {
                    prop_assert!(total(best) <= total(best + step) * (1.0 + 1e-12), "{loss:?}");
                }
            }
        }
    }
}
