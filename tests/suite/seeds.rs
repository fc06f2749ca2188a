//! What a seed generates is part of a published result, so it is the same in every release. The figures are those of
//! the first. They are compared to nine digits, because the last ones depend on the processor.

use crate::common::{close, experiment};
use dadmm::RunSummary;

fn run(keys: &str) -> RunSummary {
    experiment(&format!("{keys}, seed: 7")).run().unwrap().remove(0)
}

#[test]
fn a_seed_gives_the_same_networks() {
    for (network, messages, error) in [
        ("ErdosRenyi(nodes: 30, p: 0.2)", 516, 1.53929223600e+00),
        ("WattsStrogatz(nodes: 30, k: 4, p: 0.3)", 360, 1.74319906707e+00),
        ("BarabasiAlbert(nodes: 30, m: 2)", 336, 1.37730441832e+00),
        ("Geometric(nodes: 30, radius: 0.35)", 756, 1.90619780181e+00),
        ("RandomRegular(nodes: 30, degree: 3)", 270, 1.09697317314e+00),
    ] {
        let stop = "(max_steps: 3, measure: Stacked)";
        let run = run(&format!("network: {network}, data: Readings, problem: Average, rho: 1, stop: {stop}"));
        assert_eq!(run.messages, messages, "{network}");
        close(&[run.error.unwrap()], &[error], 1e-9, network);
    }
}

#[test]
fn a_seed_gives_the_same_data() {
    for (data, problem, objective) in [
        ("SparseSignal(rows: 12, cols: 20, nonzeros: 3, noise: 0.1)", "Ridge(lambda: 1)", 7.07564427515e-01),
        ("SparseSignal(rows: 12, cols: 20, nonzeros: 3, per_row: 4)", "Ridge(lambda: 1)", 4.84997737297e-01),
        ("GroupSignal(rows: 12, groups: 4, size: 3, active: 2)", "Ridge(lambda: 1)", 2.35386583923e+00),
        ("Regression(rows: 20, cols: 3, noise: 0.1, outliers: 0.2, condition: 9)", "LeastSquares", 5.95407497809e+01),
        ("Regression(rows: 20, cols: 3, noise: 1), deal: (order: Shuffled)", "LeastSquares", 7.08836527220e+00),
        (
            "Classes(rows: 20, cols: 3, classes: 3, separation: 2), holdout: 0.2",
            "Logistic(lambda: 1)",
            2.09860516889e+01,
        ),
        ("Steps(length: 20, pieces: 3, noise: 0.1)", "Ridge(lambda: 1)", 1.63974472728e+01),
        ("Trend(length: 20, pieces: 3, noise: 0.1)", "Ridge(lambda: 1)", 1.51836094731e+01),
        ("Readings(dimension: 3)", "Average", 5.26272466165e+00),
        ("Samples(rows: 20, variables: 3)", "CovarianceSelection(lambda: 0.1)", 3.66674551880e+00),
        ("Program(rows: 4, cols: 9)", "Ridge(lambda: 1)", 3.97703613135e+00),
        ("SensorGrid(rows: 2, cols: 2, readings: 3, noise: 0.1)", "Ridge(lambda: 1)", 7.26569981164e+00),
    ] {
        let run =
            run(&format!("network: Ring(nodes: 4), data: {data}, problem: {problem}, rho: 1, stop: (max_steps: 3)"));
        close(&[run.objective.unwrap()], &[objective], 1e-9, data);
    }
}

#[test]
fn a_seed_gives_the_same_faults() {
    for (links, messages, dropped, error) in [
        ("(drop: 0.3)", 240, 72, 4.47601821357e-01),
        ("(drop: 0.3, burst: 4)", 240, 78, 8.94923265689e-01),
        ("(drop: 0.3, resend: true)", 349, 109, 9.09728442336e-02),
        ("(awake: 0.8)", 200, 0, 3.09518550327e-01),
        ("(noise: 0.1)", 240, 0, 1.83167528959e-01),
    ] {
        let keys = "network: Ring(nodes: 12), data: Readings, problem: Average, rho: 1, stop: (max_steps: 10)";
        let run = run(&format!("{keys}, links: {links}"));
        assert_eq!((run.messages, run.dropped), (messages, dropped), "{links}");
        close(&[run.error.unwrap()], &[error], 1e-9, links);
    }
}
