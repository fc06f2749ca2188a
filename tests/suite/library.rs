//! What the library gives back, and the ways in which a caller's code can end a run.

use crate::common::{Desk, close, experiment, fingerprint, in_repository, regression};
use dadmm::{Error, Failure, LocalCost, Results, Status};

const RIDGE: &str = "network: Ring(nodes: 5), problem: Ridge(lambda: 0.5)";

#[test]
fn a_finished_run_has_its_trace_its_estimates_and_the_optimum() {
    let (a, b) = regression(1, 30, 4);
    let results =
        experiment(&format!("{RIDGE}, method: [DAdmm, Collector]")).with_matrix(&a, &b).run_in_full().unwrap();
    let optimum =
        (a.transpose() * &a + crate::common::Matrix::identity(4, 4)).lu().solve(&(a.transpose() * &b)).unwrap();
    assert_eq!(results.runs.len(), 2);
    for run in &results.runs {
        close(run.optimum.as_ref().unwrap(), optimum.as_slice(), 1e-10, "x*");
        for estimate in &run.estimates[..5] {
            close(estimate, optimum.as_slice(), 1e-4, "an estimate");
        }
        let last = run.trace.last().unwrap();
        assert_eq!(run.trace.len(), run.summary.iterations);
        assert_eq!((last.steps, last.bytes, last.error), (run.summary.steps, run.summary.bytes, run.summary.error));
        assert_eq!(run.warnings, [""; 0]);
    }
}

#[test]
fn a_run_that_falls_short_has_its_warning() {
    let (a, b) = regression(1, 30, 4);
    let short = experiment(&format!("{RIDGE}, stop: (error: 1e-9, max_steps: 3)")).with_matrix(&a, &b);
    let results = short.run_in_full().unwrap();
    assert!(results.runs[0].warnings[0].contains("max_steps"), "{:?}", results.runs[0].warnings);
}

fn without_seconds(trace: &[dadmm::Iteration]) -> String {
    let mut trace = trace.to_vec();
    for row in &mut trace {
        row.seconds = 0.0;
    }
    format!("{trace:?}")
}

#[test]
fn stored_results_load_as_they_were_given() {
    let desk = Desk::new("");
    let (a, b) = regression(2, 30, 4);
    let both = experiment(&format!("{RIDGE}, method: [DAdmm, Collector]")).with_matrix(&a, &b);
    let in_memory = both.run_in_full().unwrap();
    let _ = both.out(desk.path("o")).plots(false).run_in_full().unwrap();
    let loaded = Results::load(desk.path("o")).unwrap();
    assert_eq!(loaded.runs.len(), 2);
    for (loaded, given) in loaded.runs.iter().zip(&in_memory.runs) {
        assert_eq!(fingerprint(&loaded.summary), fingerprint(&given.summary));
        assert_eq!(without_seconds(&loaded.trace), without_seconds(&given.trace));
        assert_eq!(loaded.estimates, given.estimates);
        assert_eq!((&loaded.optimum, &loaded.names), (&given.optimum, &given.names));
    }
}

#[test]
fn results_of_the_first_format_load() {
    let results = Results::load(in_repository("tests/data/format-1")).unwrap();
    assert_eq!(results.runs.len(), 2);
    for run in &results.runs {
        assert_eq!(run.trace.last().unwrap().messages, run.summary.messages);
        close(&run.summary.solution, run.optimum.as_ref().unwrap(), 1e-3, "the solution");
    }
    assert!(Results::load(in_repository("src")).unwrap_err().to_string().contains("src"));
}

#[test]
fn a_callback_cancels_and_finished_runs_stay() {
    let desk = Desk::new("");
    let outcome = experiment("network: Ring(nodes: 6), data: Readings, problem: Average, rho: [1, 1e6]")
        .out(desk.path("o"))
        .jobs(1)
        .cancel_when(|_, at| at.iteration == 500)
        .run();
    assert!(matches!(outcome, Err(Error::Interrupted)));
    assert_eq!(Results::load(desk.path("o")).unwrap().runs.len(), 1);
}

#[test]
fn sparse_data_gives_the_answer_of_the_same_data_dense() {
    let (a, b) = regression(3, 40, 6);
    let a = a.map(|value| if value.abs() < 0.7 { 0.0 } else { value });
    // Each entry is listed as two halves, which must add up.
    let halves = (0..2 * a.len()).map(|k| (k % 40, k / 40 % 6, a[k % a.len()] / 2.0)).filter(|entry| entry.2 != 0.0);
    let base = experiment(&format!("{RIDGE}, stop: (error: 1e-10)"));
    let sparse = base.clone().with_sparse_matrix(6, halves, b.as_slice()).run().unwrap();
    close(&sparse[0].solution, &base.clone().with_matrix(&a, &b).run().unwrap()[0].solution, 1e-9, "sparse");

    let outside = base.with_sparse_matrix(6, [(40, 0, 1.0)], b.as_slice()).run().unwrap_err();
    assert!(outside.to_string().contains("(40, 0)"), "{outside}");
}

/// x².
struct Square {
    has_value: bool,
}

impl LocalCost for Square {
    fn value(&self, x: &[f64]) -> f64 {
        x[0] * x[0]
    }

    fn solve(&mut self, linear: &[f64], quadratic: &[f64], x: &mut [f64]) -> Result<(), Failure> {
        x[0] = linear[0] / (2.0 + quadratic[0]);
        Ok(())
    }

    fn check(&self) -> Result<(), Failure> {
        if self.has_value { Ok(()) } else { Err(Failure::new("no value")) }
    }
}

#[test]
fn a_cost_that_fails_or_cannot_be_made_fails_its_run() {
    let base = experiment("network: Ring(nodes: 4), method: [DAdmm, Relaxed, Collector], rho: [Auto, 1]");
    let unmade = |node: usize, _| match node {
        2 => Err(Failure::new("no data")),
        _ => Ok(Square { has_value: true }),
    };
    for run in base.clone().try_with_costs(1, unmade).run().unwrap() {
        assert!(run.status == Status::Failed && run.note.contains("node 2") && run.note.contains("no data"), "{run:?}");
    }
    for run in base.with_costs(1, |_, _| Square { has_value: false }).run().unwrap() {
        assert!(run.status == Status::Failed && run.note.contains("no value"), "{run:?}");
    }
}
