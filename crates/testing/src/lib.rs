//! Seeded inputs and comparisons for the unit tests.

use dadmm_base::random::{Stream, generator, normal};

pub fn gaussian(seed: u64, len: usize) -> Vec<f64> {
    let mut generator = generator(seed, Stream::Probe, &[]);
    (0..len).map(|_| normal(&mut generator)).collect()
}

#[track_caller]
pub fn close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    let distance = found.iter().zip(expected).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt();
    let size = expected.iter().map(|value| value * value).sum::<f64>().sqrt();
    assert!(distance <= tolerance * size.max(1.0), "{distance:e} apart:\n{found:?}\n{expected:?}");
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
