//! Seeded inputs and comparisons for the unit tests.

use crate::linalg::{Matrix, norm, squared_distance};
use crate::random::{Stream, generator, normal};

pub fn gaussian(seed: u64, len: usize) -> Vec<f64> {
    let mut generator = generator(seed, Stream::Probe, &[]);
    (0..len).map(|_| normal(&mut generator)).collect()
}

pub fn gaussian_matrix(seed: u64, rows: usize, cols: usize) -> Matrix {
    Matrix::dense(rows, cols, gaussian(seed, rows * cols))
}

#[track_caller]
pub fn close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    let distance = squared_distance(found, expected).sqrt();
    assert!(distance <= tolerance * norm(expected).max(1.0), "{distance:e} apart:\n{found:?}\n{expected:?}");
}

/// Property tests that draw the same cases on every run.
pub fn seeded() -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

/// A file with these contents, in a folder that lasts as long as the first of the pair.
pub fn file(name: &str, contents: impl AsRef<[u8]>) -> (tempfile::TempDir, std::path::PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, contents).unwrap();
    (folder, path)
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
