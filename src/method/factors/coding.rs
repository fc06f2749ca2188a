//! A factor R in about a byte an entry, however ill-conditioned it is.
//!
//! Rounding each entry by itself would swamp the directions of little curvature. Here the error in an entry is made good
//! by the later entries of its row, so that the receiver gets (I + C)R with a small C, and every direction keeps its length.

use crate::runtime::{LogScale, append_integers, read_integers};
use dadmm_linalg::{Triangle, add_scaled};

const DIAGONAL: LogScale = LogScale { digits: 3 };
/// An entry off the diagonal is a whole multiple of this share of its column's diagonal entry.
const STEP: f64 = 1.0 / 16.0;

/// The factor must be invertible. One that has been decoded is encoded exactly.
pub fn encode(factor: &Triangle) -> Vec<u8> {
    let n = factor.size();
    let levels: Vec<i64> = (0..n).map(|j| DIAGONAL.level(factor.row(j)[j])).collect();
    let mut numbers: Vec<i64> = levels.iter().map(|level| level - DIAGONAL.level(1.0)).collect();
    for i in 0..n {
        let mut wanted = factor.row(i).to_vec();
        for j in i..n {
            let mut rounded = DIAGONAL.value(levels[j]);
            if j > i {
                let multiple = (wanted[j] / (STEP * rounded)).round();
                numbers.push(multiple as i64);
                rounded *= STEP * multiple;
            }
            // The entry of C that gives the rounded value.
            let error = (rounded - wanted[j]) / factor.row(j)[j];
            add_scaled(&mut wanted[j..], error, &factor.row(j)[j..]);
        }
    }
    let mut bytes = Vec::new();
    append_integers(&numbers, &mut bytes);
    bytes
}

pub fn decode(bytes: &[u8], n: usize) -> Triangle {
    let numbers = read_integers(bytes, n * (n + 1) / 2);
    let (levels, multiples) = numbers.split_at(n);
    let diagonal: Vec<f64> = levels.iter().map(|level| DIAGONAL.value(level + DIAGONAL.level(1.0))).collect();
    let mut multiples = multiples.iter();
    let mut factor = Triangle::zeros(n);
    for i in 0..n {
        factor.row_mut(i)[i] = diagonal[i];
        for (j, &multiple) in (i + 1..n).zip(&mut multiples) {
            factor.row_mut(i)[j] = diagonal[j] * (STEP * multiple as f64);
        }
    }
    factor
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::method::factors::with_floor;
    use dadmm_linalg::Matrix;
    use dadmm_testing::gaussian;

    #[test]
    fn every_direction_keeps_its_length_in_a_few_bytes() {
        for (seed, spread) in [(1, 1.0), (2, 1e-4), (3, 1e-7)] {
            // Columns that differ from a column of ones by the spread.
            let n = 12;
            let values = gaussian(seed, 30 * n).iter().map(|value| 1.0 + spread * value).collect();
            let mut factor = Triangle::zeros(n);
            factor.add_rows(&Matrix::dense(30, n, values), |_| 1.0);
            let factor = with_floor(factor);
            let bytes = encode(&factor);
            let decoded = decode(&bytes, n);

            let relative = factor.to_lower().solve_lower_triangular(&decoded.to_lower()).unwrap();
            let stretches = relative.singular_values();
            assert!(stretches.min() > 0.85 && stretches.max() < 1.15, "{stretches}");
            assert!(bytes.len() <= n * (n + 1), "{}", bytes.len());
            assert_eq!(decode(&encode(&decoded), n), decoded);
        }
    }
}
