//! Seeded data, and ways to run the library and the command.

use dadmm::nalgebra::{DMatrix, DVector};
use dadmm::{Experiment, RunSummary};
use rand::SeedableRng;
use rand_distr::{Distribution, StandardNormal};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

pub type Matrix = DMatrix<f64>;
pub type Vector = DVector<f64>;

pub fn gaussian(seed: u64, rows: usize, cols: usize) -> Matrix {
    let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(seed);
    Matrix::from_fn(rows, cols, |_, _| StandardNormal.sample(&mut random))
}

pub fn regression(seed: u64, rows: usize, cols: usize) -> (Matrix, Vector) {
    let a = gaussian(seed, rows, cols);
    let b = &a * Vector::from_fn(cols, |j, _| [1.5, 0.0, -1.0, 0.0][j % 4])
        + 0.5 * gaussian(seed + 1000, rows, 1).column(0);
    (a, b)
}

/// A scenario from its keys.
pub fn experiment(keys: &str) -> Experiment {
    Experiment::from_ron(&format!("({keys})")).unwrap()
}

pub fn on_data(keys: &str, a: &Matrix, b: &Vector) -> Vec<RunSummary> {
    experiment(keys).with_matrix(a, b).run().unwrap()
}

#[track_caller]
pub fn close(found: &[f64], expected: &[f64], tolerance: f64, what: &str) {
    assert_eq!(found.len(), expected.len(), "{what}");
    let (found, expected) = (Vector::from_column_slice(found), Vector::from_column_slice(expected));
    let distance = (&found - &expected).norm() / expected.norm();
    assert!(distance <= tolerance, "{what}: {distance:e} apart\n{:?}\n{:?}", found.as_slice(), expected.as_slice());
}

/// All that must be the same on every runtime.
pub fn fingerprint(run: &RunSummary) -> String {
    format!(
        "{:?}",
        (
            run.status,
            run.steps,
            run.slots,
            run.messages,
            run.dropped,
            run.bytes,
            run.network_seconds,
            run.error,
            run.energy,
            &run.solution
        )
    )
}

/// The keys of a short run on a ring that is large enough to be placed by locality, and whose numbers need that.
pub fn scattered_ring() -> String {
    let node = |k: usize| k * 4001 % SCATTERED;
    let edges: Vec<(usize, usize)> = (0..SCATTERED).map(|k| (node(k), node(k + 1))).collect();
    format!("network: Edges({edges:?}), problem: Average, rho: 2, stop: (max_steps: 4)")
}

pub const SCATTERED: usize = 10_008;

pub const BINARY: &str = env!("CARGO_BIN_EXE_dadmm");

pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A scratch folder in which the command runs, with the scenario `s.ron`.
pub struct Desk(tempfile::TempDir);

impl Desk {
    pub fn new(keys: &str) -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        desk.write("s.ron", format!("(\n{keys}\n)"));
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn program(&self, program: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).args(arguments);
        command
    }

    pub fn output(&self, arguments: &[&str]) -> Output {
        self.program(BINARY, arguments).output().unwrap()
    }

    /// Must succeed. Gives the standard output and the standard error.
    #[track_caller]
    pub fn run(&self, arguments: &[&str]) -> (String, String) {
        let output = self.output(arguments);
        let texts = (String::from_utf8(output.stdout).unwrap(), String::from_utf8(output.stderr).unwrap());
        assert!(output.status.success(), "{arguments:?}: {}", texts.1);
        texts
    }

    pub fn rows(&self, name: &str) -> Vec<HashMap<String, String>> {
        csv::Reader::from_path(self.path(name)).unwrap().deserialize().map(Result::unwrap).collect()
    }

    /// The summary with each solution, and without what depends on the clock or the runtime.
    pub fn results(&self, out: &str) -> Vec<HashMap<String, String>> {
        let mut rows = self.rows(&format!("{out}/summary.csv"));
        for row in &mut rows {
            row.retain(|column, _| column != "seconds" && column != "rank_bytes");
            row.insert("solution".into(), self.read(&format!("{out}/runs/{}/solution.csv", row["run"])));
        }
        rows
    }

    pub fn finished_runs(&self, out: &str) -> usize {
        std::fs::read_dir(self.path(out).join("runs"))
            .into_iter()
            .flatten()
            .flatten()
            .filter(|run| run.path().join("run.json").exists())
            .count()
    }

    /// Waits for a sweep in the background to get that far.
    pub fn await_runs(&self, out: &str, count: usize) {
        let since = std::time::Instant::now();
        while self.finished_runs(out) < count {
            assert!(since.elapsed().as_secs() < 120, "the sweep never finished {count} runs");
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
    }
}
