//! Scales for the rows and columns of Ax = b that bring its entries near 1, whatever units they came in.

use crate::matrix::Matrix;

/// Powers of two, so that scaling rounds nothing. Entry (i, j) becomes `rows[i]` · a_ij · `columns[j]`, and b_i becomes
/// `rows[i]` · b_i.
pub struct Scaling {
    pub rows: Vec<f64>,
    pub columns: Vec<f64>,
}

/// An entry of [A b] that is not zero.
struct Magnitude {
    row: usize,
    /// Columns that are not scaled count as one, and b comes after them.
    column: usize,
    log: f64,
}

/// The logarithms of the scales.
struct Exponents {
    rows: Vec<f64>,
    columns: Vec<f64>,
}

/// For each of `count` lines: the mean of its values, or 0 if it has none.
fn means(count: usize, values: impl Iterator<Item = (usize, f64)>) -> Vec<f64> {
    let mut sums = vec![0.0; count];
    let mut counts = vec![0.0f64; count];
    for (line, value) in values {
        sums[line] += value;
        counts[line] += 1.0;
    }
    sums.iter().zip(counts).map(|(sum, count)| sum / count.max(1.0)).collect()
}

impl Exponents {
    fn scaled(&self, entry: &Magnitude) -> f64 {
        entry.log + self.rows[entry.row] + self.columns[entry.column]
    }

    /// Scales each row, and then each column, so that its mean is 1: the mean of `into` of its entries' logarithms,
    /// taken `back`. Gives the largest change.
    fn sweep(&mut self, entries: &[Magnitude], into: fn(f64) -> f64, back: fn(f64) -> f64) -> f64 {
        let mut largest = 0.0f64;
        let mut lower = |exponents: &mut [f64], means: Vec<f64>| {
            for (exponent, change) in exponents.iter_mut().zip(means.into_iter().map(back)) {
                if change.is_finite() {
                    *exponent -= change;
                    largest = largest.max(change.abs());
                }
            }
        };
        let of_rows = means(self.rows.len(), entries.iter().map(|entry| (entry.row, into(self.scaled(entry)))));
        lower(&mut self.rows, of_rows);
        let of_columns =
            means(self.columns.len(), entries.iter().map(|entry| (entry.column, into(self.scaled(entry)))));
        lower(&mut self.columns, of_columns);
        largest
    }
}

/// Geometric means come first (Curtis and Reid, 1972), since they undo any change of units exactly. Then a few rounds
/// of root mean squares keep tiny entries from having a say.
pub fn equilibrate(a: &Matrix, b: &[f64], scales_columns: bool) -> Scaling {
    let target_column = if scales_columns { a.cols() } else { 1 };
    let mut entries = Vec::new();
    for (row, (values, &target)) in a.iter().zip(b).enumerate() {
        let of_a = values.entries().map(|(j, value)| (if scales_columns { j } else { 0 }, value));
        for (column, value) in of_a.chain([(target_column, target)]).filter(|&(_, value)| value != 0.0) {
            entries.push(Magnitude { row, column, log: value.abs().log2() });
        }
    }
    let mut exponents = Exponents { rows: vec![0.0; a.rows()], columns: vec![0.0; target_column + 1] };
    for _ in 0..500 {
        if exponents.sweep(&entries, |log| log, |mean| mean) < 0.01 {
            break;
        }
    }
    for _ in 0..20 {
        if exponents.sweep(&entries, |log| (2.0 * log).exp2(), |mean| 0.5 * mean.log2()) < 0.1 {
            break;
        }
    }
    // The scale of b goes to the rows; or where columns have no scales, the one that they share does.
    let shared = exponents.columns[if scales_columns { target_column } else { 0 }];
    let power = |exponent: f64| exponent.round().clamp(-400.0, 400.0).exp2();
    let column = |j: usize| if scales_columns { power(exponents.columns[j] - shared) } else { 1.0 };
    Scaling {
        rows: exponents.rows.iter().map(|exponent| power(exponent + shared)).collect(),
        columns: (0..a.cols()).map(column).collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{gaussian, gaussian_matrix};

    #[test]
    fn a_change_of_units_is_undone() {
        let units = |seed, count| gaussian(seed, count).iter().map(|power| (20.0 * power).exp2()).collect::<Vec<_>>();
        let row_units = units(1, 5);
        let plain = gaussian_matrix(3, 5, 9);
        let a = plain.scaled(|i| row_units[i], &units(2, 9));
        let scaling = equilibrate(&a, &row_units, true);
        let restored = a.scaled(|i| scaling.rows[i], &scaling.columns).to_values();
        for (restored, plain) in restored.iter().zip(plain.to_values()) {
            assert!((1.0 / 16.0..16.0).contains(&(restored / plain)), "{restored} against {plain}");
        }
    }
}
