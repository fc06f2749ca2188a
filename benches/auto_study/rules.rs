//! `FullMatrix` against `Diagonal`, on the cases in which `Auto` picks the first.

use crate::cases::{Case, MAX_STEPS};
use crate::{for_each_seed, quantiles};
use dadmm::{RunSummary, Status};

struct Pair {
    matrix: RunSummary,
    diagonal: RunSummary,
}

fn pair(seed: u64, method: &str) -> Option<Pair> {
    let run = |rho: &str| Case::new(seed).run(&[("method", method), ("rho", rho)], MAX_STEPS);
    let matrix = run("Auto");
    (matrix.rho_rule == "FullMatrix").then(|| Pair { matrix, diagonal: run("Diagonal") })
}

pub fn print(count: u64, methods: &[String]) {
    let spread = "least | 10% | Median | 90% | Most";
    println!("| | Cases | Only matrix | Only diagonal | Steps: {spread} | Bytes: {spread} | Time: {spread} |");
    println!("|{}", " --- |".repeat(19));
    for method in methods {
        let pairs: Vec<Pair> = for_each_seed(count, |seed| pair(seed, method)).into_iter().flatten().collect();
        let where_converged = |matrix: bool, diagonal: bool| {
            let has = |run: &RunSummary| run.status == Status::Converged;
            pairs.iter().filter(move |pair| (has(&pair.matrix), has(&pair.diagonal)) == (matrix, diagonal))
        };
        let ratios = |cost: fn(&RunSummary) -> f64| {
            quantiles(where_converged(true, true).map(|pair| cost(&pair.matrix) / cost(&pair.diagonal)).collect())
        };
        println!(
            "| `{method}` | {} | {} | {} | {} | {} | {} |",
            pairs.len(),
            where_converged(true, false).count(),
            where_converged(false, true).count(),
            ratios(|run| run.steps as f64),
            ratios(|run| run.bytes as f64),
            ratios(|run| run.seconds)
        );
    }
}
