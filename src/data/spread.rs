//! Where each column of the data lies, and how widely it varies.

use super::dataset::Dataset;
use dadmm_linalg::squared_norm;

#[derive(Clone, Copy, Default)]
pub struct ColumnSpread {
    pub mean: f64,
    /// The standard deviation. It is exactly 0 for values that differ only by the rounding of their mean.
    pub deviation: f64,
}

impl ColumnSpread {
    fn new(mean: f64, variance: f64) -> Self {
        let deviation = variance.sqrt();
        Self { mean, deviation: if deviation > 1e-14 * mean.abs() { deviation } else { 0.0 } }
    }

    pub fn of(values: &[f64]) -> Self {
        let count = values.len().max(1) as f64;
        let rough_mean = values.iter().sum::<f64>() / count;
        let offsets: Vec<f64> = values.iter().map(|value| value - rough_mean).collect();
        let correction = offsets.iter().sum::<f64>() / count;
        Self::new(rough_mean + correction, (squared_norm(&offsets) / count - correction * correction).max(0.0))
    }

    /// The root of the mean square.
    pub fn magnitude(self) -> f64 {
        self.mean.hypot(self.deviation)
    }

    pub fn is_constant(self) -> bool {
        self.deviation == 0.0 && self.mean != 0.0
    }

    /// How many deviations its mean is from zero, if it varies at all.
    pub fn offset(self) -> f64 {
        if self.deviation > 0.0 { self.mean.abs() / self.deviation } else { 0.0 }
    }
}

/// `sums(term)` gives each column's sum of term(j, a_ij) over its stored entries, of which a sparse one has fewer than
/// `rows`.
pub fn column_spreads(rows: usize, sums: impl Fn(&dyn Fn(usize, f64) -> f64) -> Vec<f64>) -> Vec<ColumnSpread> {
    let rows = rows.max(1) as f64;
    let rough_means: Vec<f64> = sums(&|_, value| value).iter().map(|sum| sum / rows).collect();
    let stored = sums(&|_, _| 1.0);
    let offsets = sums(&|j, value| value - rough_means[j]);
    let squares = sums(&|j, value| (value - rough_means[j]).powi(2));
    let mut spreads = Vec::with_capacity(rough_means.len());
    for (j, rough_mean) in rough_means.iter().enumerate() {
        let zeros = rows - stored[j];
        let correction = (offsets[j] - zeros * rough_mean) / rows;
        let variance = (squares[j] + zeros * rough_mean * rough_mean) / rows - correction * correction;
        spreads.push(ColumnSpread::new(rough_mean + correction, variance.max(0.0)));
    }
    spreads
}

impl Dataset {
    /// Every process must ask at once.
    pub fn spreads(&self) -> Vec<ColumnSpread> {
        column_spreads(self.rows, |term| self.column_sums(|_, j, value| term(j, value)))
    }
}
