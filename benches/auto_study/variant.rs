//! The same cases with some keys changed, against D-ADMM with `Auto` on perfect links and with `Sparse` messages.

use crate::cases::{Case, MAX_STEPS};
use crate::{for_each_seed, quantiles};
use dadmm::{RunSummary, Status};

/// The name of each, and its keys.
const VARIANTS: &[(&str, &[(&str, &str)])] = &[
    ("`RobustDAdmm`", &[("method", "RobustDAdmm")]),
    ("`RobustDAdmm`, `drop: 0.05`", &[("method", "RobustDAdmm"), ("links", "(drop: 0.05)")]),
    ("`RobustDAdmm`, `drop: 0.2`", &[("method", "RobustDAdmm"), ("links", "(drop: 0.2)")]),
    ("`RobustDAdmm`, `drop: 0.5`", &[("method", "RobustDAdmm"), ("links", "(drop: 0.5)")]),
    ("`RobustDAdmm`, `drop: 0.2, burst: 5`", &[("method", "RobustDAdmm"), ("links", "(drop: 0.2, burst: 5)")]),
    ("`RobustDAdmm`, `awake: 0.6`", &[("method", "RobustDAdmm"), ("links", "(awake: 0.6)")]),
    ("`Relaxed`, `drop: 0.2`", &[("method", "Relaxed"), ("links", "(drop: 0.2)")]),
    ("`DAdmm`, `Coded`", &[("encoding", "Coded")]),
    (
        "`RobustDAdmm`, `Coded`, `drop: 0.2`",
        &[("method", "RobustDAdmm"), ("encoding", "Coded"), ("links", "(drop: 0.2)")],
    ),
];

fn converged(case: &Case, keys: &[(&str, &str)]) -> Option<RunSummary> {
    Some(case.run(keys, MAX_STEPS)).filter(|run| run.status == Status::Converged)
}

/// Of the variants whose names contain `filter`.
pub fn print(count: u64, filter: &str) {
    let plain = for_each_seed(count, |seed| converged(&Case::new(seed), &[("encoding", "Sparse")]));
    println!(
        "| | Cases | Not converged | Steps: least | 10% | Median | 90% | Most | Bytes: least | 10% | Median | 90% | Most |"
    );
    println!("|{}", " --- |".repeat(13));
    for (name, keys) in VARIANTS.iter().filter(|(name, _)| name.contains(filter)) {
        let runs = for_each_seed(count, |seed| converged(&Case::new(seed), keys));
        let mut steps = Vec::new();
        let mut bytes = Vec::new();
        for (seed, (run, plain)) in runs.iter().zip(&plain).enumerate() {
            let Some(plain) = plain else { continue };
            if run.as_ref().is_none_or(|run| run.steps > 20 * plain.steps) {
                let case = Case::new(seed as u64);
                let reached = run.as_ref().map(|run| run.steps);
                eprintln!("{name}, seed {seed}: {}, {:?}: {reached:?} for {}", case.kind, case.traits, plain.steps);
            }
            if let Some(run) = run {
                steps.push(run.steps as f64 / plain.steps as f64);
                bytes.push(run.bytes as f64 / plain.bytes as f64);
            }
        }
        let failed = runs.iter().filter(|run| run.is_none()).count();
        println!("| {name} | {count} | {failed} | {} | {} |", quantiles(steps), quantiles(bytes));
    }
}
