//! What an error in a variable or in the cost is measured against.

/// A variable at zero is measured against this share of the size that it might have had.
const FLOOR: f64 = 0.01;
/// What a solver's rounding may leave of such a size.
const NOISE: f64 = 1e-9;
/// A cost, or the multipliers, that are nearly zero are measured against this share of the cost's terms.
pub const FLOOR_OF_COST: f64 = 1e-4;

/// The largest entry of the solution. No variable is taken to be larger, whatever its bounds allow.
#[derive(Clone, Copy)]
pub struct Reach(pub f64);

impl Reach {
    pub fn of(solution: &[f64]) -> Self {
        Self(solution.iter().fold(0.0, |largest, entry| entry.abs().max(largest)))
    }

    /// How far each variable might move.
    pub fn weights(self, x: &[f64], typical: &[f64]) -> Vec<f64> {
        x.iter()
            .zip(typical)
            .map(|(x, size)| x.abs().max(size.min(self.0.max(FLOOR_OF_COST * size.min(1.0)))))
            .collect()
    }

    /// How far each may be off.
    pub fn margins(self, x: &[f64], typical: &[f64], tolerance: f64) -> Vec<f64> {
        let margin =
            |(x, size): (&f64, &f64)| tolerance * x.abs().max(FLOOR * size.min(self.0)) + NOISE * size.min(1.0);
        x.iter().zip(typical).map(margin).collect()
    }
}

/// What a gap in the cost is relative to. `gross` is the sum of the magnitudes of its terms.
pub fn cost_scale(value: f64, gross: f64) -> f64 {
    value.abs().max(FLOOR_OF_COST * gross)
}
