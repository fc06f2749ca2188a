//! The units in which each entry of a solution is judged, so that a large entry cannot hide an error in a small one.
//!
//! An entry's *part* is its distance from its origin, times its scale. In a fit the scale is the spread of the entry's
//! column, so a part is what the entry adds to the fit; and the intercept is taken at the means of the columns.

use dadmm_linalg::{Cholesky, add_scaled, dot, norm, set_product, set_scaled};

/// The error in all the parts together may be this share of their length,
const SHARE_OF_WHOLE: f64 = 1e-3;
/// and this share of the least thing that matters: the noise, or without noise the smallest part.
const SHARE_OF_LEAST: f64 = 1e-2;
/// A part below this share of the whole is zero, for all that a solver can tell.
const NEGLIGIBLE: f64 = 1e-8;

/// A column that is constant, and so takes up the means of the others.
#[derive(Clone)]
pub struct Centring {
    pub constant: usize,
    /// Each column's mean over the constant one's value, and 0 for that one. With many classes they repeat.
    pub means: Vec<f64>,
}

/// How large a change in the parts is lost in the data's own scatter.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Noise {
    #[default]
    None,
    /// The root of the objective, which for a squared loss is about the length of the residual.
    RootOfObjective,
    Fixed(f64),
}

/// Where the point that stands for x* came from.
#[derive(Clone, Copy, PartialEq)]
pub enum Trust {
    Certified,
    /// From the user, with digits of unknown worth.
    Given,
    /// The nodes' own mean.
    Estimated,
}

#[derive(Default)]
pub struct Units {
    pub scales: Vec<f64>,
    pub origin: Vec<f64>,
    pub centring: Option<Centring>,
    pub noise: Noise,
    /// The objective's second derivative along each entry, once centred.
    pub curvature: Vec<f64>,
    /// What a change of 1 in each row's aᵀx is in parts. One value stands for all the rows.
    pub row_scales: Vec<f64>,
    /// Of the centred columns' correlations, if they are few enough. With many classes it is that of one.
    pub correlation: Option<Cholesky>,
}

impl Units {
    /// Of entries that are measured from zero, and whose curvatures are the squares of their scales.
    pub fn of_scales(scales: Vec<f64>, noise: Noise) -> Self {
        let curvature = scales.iter().map(|scale| scale * scale).collect();
        Self { origin: vec![0.0; scales.len()], scales, curvature, noise, ..Self::default() }
    }

    /// The parts of x − y.
    pub fn parts_between(&self, x: &[f64], y: &[f64]) -> Vec<f64> {
        let mut parts: Vec<f64> = x.iter().zip(y).map(|(x, y)| x - y).collect();
        if let Some(Centring { constant, means }) = &self.centring {
            for class in parts.chunks_mut(means.len()) {
                class[*constant] += dot(class, means);
            }
        }
        for (part, scale) in parts.iter_mut().zip(&self.scales) {
            *part *= scale;
        }
        parts
    }

    /// The length that the parts of an error may have, at the optimum `best` where the objective has that value.
    pub fn tolerance(&self, best: &[f64], objective: Option<f64>, trust: Trust) -> f64 {
        let noise = match self.noise {
            Noise::None => 0.0,
            Noise::RootOfObjective => objective.filter(|value| value.is_finite()).unwrap_or(0.0).abs().sqrt(),
            Noise::Fixed(noise) => noise,
        };
        let parts = self.parts_between(best, &self.origin);
        let whole = norm(&parts).max(noise);
        // In an estimate, a part that is still on its way to zero looks like a small one.
        let is_rough = trust == Trust::Estimated && self.noise == Noise::None;
        let negligible = whole * if is_rough { 1e-3 } else { NEGLIGIBLE };
        let smallest = parts.iter().map(|part| part.abs()).filter(|&part| part > negligible).fold(whole, f64::min);
        let least = match trust {
            Trust::Given => whole,
            _ if noise > NEGLIGIBLE * whole => noise.max(1e-4 * smallest),
            _ => smallest,
        };
        let mut uncentred = best.to_vec();
        set_product(&mut uncentred, best, &self.scales);
        let rounding = 1e-13 * norm(&uncentred);
        let tolerance = (SHARE_OF_WHOLE * whole).min(SHARE_OF_LEAST * least).max(rounding);
        // A problem whose every part is zero has no scale to judge by.
        if tolerance > 0.0 { tolerance } else { f64::INFINITY }
    }

    /// The parts of the Newton step from a point with this gradient, which is about how far it is from the optimum.
    pub fn parts_of_newton_step(&self, gradient: &[f64]) -> Vec<f64> {
        let mut step = gradient.to_vec();
        if let Some(Centring { constant, means }) = &self.centring {
            for class in step.chunks_mut(means.len()) {
                add_scaled(class, -class[*constant], means);
            }
        }
        let over_root = |value: f64, curvature: f64| if curvature > 0.0 { value / curvature.sqrt() } else { 0.0 };
        for (entry, &curvature) in step.iter_mut().zip(&self.curvature) {
            *entry = over_root(*entry, curvature);
        }
        if let Some(correlation) = &self.correlation {
            for class in step.chunks_mut(correlation.size()) {
                correlation.solve(class);
            }
        }
        for (j, entry) in step.iter_mut().enumerate() {
            *entry = self.scales[j] * over_root(*entry, self.curvature[j]);
        }
        step
    }

    /// In parts, of a change in each row's aᵀx.
    pub fn length_of_row_gaps<'a>(&self, gaps: impl Iterator<Item = &'a f64>) -> f64 {
        gaps.zip(self.row_scales.iter().cycle()).map(|(gap, scale)| (gap * scale).powi(2)).sum::<f64>().sqrt()
    }

    /// An orthonormal basis of the parts of these directions.
    pub fn basis_of(&self, directions: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let zero = vec![0.0; self.scales.len()];
        let mut basis: Vec<Vec<f64>> = Vec::new();
        for direction in directions {
            let mut parts = self.parts_between(direction, &zero);
            // Twice, since the directions may be far from orthogonal in these units.
            remove_along(&basis, &mut parts);
            remove_along(&basis, &mut parts);
            let length = norm(&parts);
            if length > 0.0 {
                let mut unit = zero.clone();
                set_scaled(&mut unit, 1.0 / length, &parts);
                basis.push(unit);
            }
        }
        basis
    }
}

/// Takes out of `vector` what lies in the span of an orthonormal `basis`.
pub fn remove_along(basis: &[Vec<f64>], vector: &mut [f64]) {
    for direction in basis {
        add_scaled(vector, -dot(vector, direction), direction);
    }
}
