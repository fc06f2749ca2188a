//! Seeded matrices for the tests.

use crate::Matrix;
pub use dadmm_testing::{close, gaussian};

pub fn gaussian_matrix(seed: u64, rows: usize, cols: usize) -> Matrix {
    Matrix::dense(rows, cols, gaussian(seed, rows * cols))
}

pub fn orthogonal(seed: u64, n: usize) -> nalgebra::DMatrix<f64> {
    nalgebra::DMatrix::from_vec(n, n, gaussian(seed, n * n)).qr().q()
}

/// Values that repeat, nearly repeat or vanish, which is where eigenvalue iterations go wrong.
pub fn hard_spectrum(seed: u64) -> Vec<f64> {
    let value = |k: i32| match seed % 5 {
        0 => 1.0 + 1e-9 * f64::from(k),
        1 => 10f64.powi(-2 * k),
        2 => f64::from(k % 2),
        3 => f64::from(k / 3) + 1e-13 * f64::from(k),
        _ => 1e6 * 1e-3f64.powi(k % 4),
    };
    (0..2 + seed as i32 % 11).map(value).collect()
}
