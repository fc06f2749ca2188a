//! Every shipped scenario runs, the large ones at a smaller size.

use crate::common::{Desk, in_repository};
use std::collections::HashMap;

/// The runs that a scenario has on purpose to show a setting that does not converge, and how each ends.
fn expected_status(scenario: &str, run: &HashMap<String, String>) -> &'static [&'static str] {
    let method = run["method"].as_str();
    let rho = run["rho"].parse().unwrap_or(f64::NAN);
    let step_size = run["step_size"].parse().unwrap_or(f64::NAN);
    match (scenario, method) {
        // The ends of the range of ρ are too slow on some of the networks.
        ("topologies", "DAdmm") if rho == 0.01 || rho == 1.0 => &["converged", "max_steps"],
        ("topologies", "Synchronous") if rho == 0.01 || rho > 0.3 => &["converged", "max_steps"],
        ("rho-sweep", "Synchronous") if rho > 1.5 => &["max_steps"],
        ("rho-sweep", _) if rho > 5.0 => &["max_steps"],
        ("all-methods", "Synchronous" | "TwoPhase") if rho == 3.0 => &["max_steps"],
        ("all-methods", "Dgd") => &["max_steps"],
        ("all-methods", "PgExtra") if step_size > 3.0 => &["diverged"],
        ("all-methods", "Nids") if step_size > 6.0 => &["diverged"],
        ("drops", "DAdmm") if run["dropped"] != "0" && run["links"].contains("resend: false") => &["max_steps"],
        ("acceleration", _) if run["relaxation"] == "1.6" && run["acceleration"] == "Fast" => &["diverged"],
        // The step sizes are searched, and FedAvg may settle too far off with any.
        ("links-on", "Nids" | "GradientTracking") | ("paper", "Nids") | ("federated", "FedAvg" | "Scaffold") => {
            &["converged", "max_steps", "diverged"]
        }
        // Cut short here; `the_table_of_rivals_is_what_the_scenario_gives` runs it whole.
        ("rivals", _) => &["max_steps"],
        _ => &["converged"],
    }
}

#[test]
fn every_shipped_scenario_runs_and_draws_its_plots() {
    let (desk, documented) = (Desk::new(""), std::fs::read_to_string(in_repository("docs/scenarios.md")).unwrap());
    for file in std::fs::read_dir(in_repository("scenarios"))
        .unwrap()
        .map(|file| file.unwrap().path())
        .filter(|file| file.is_file())
    {
        let name = file.file_stem().unwrap().to_str().unwrap();
        let smaller: &[&str] = match name {
            "million" => &["--network", "Grid(rows: 30, cols: 30)"],
            "large-lasso" | "spikes" => {
                &["--set", "data=SparseSignal(rows: 200, cols: 400, nonzeros: 15, noise: 0.01)"]
            }
            "digits" => &["--set", "stop.error=0.05"],
            "rivals" => &["--set", "stop.max_steps=4"],
            "topologies" | "drops" | "links-on" | "federated" => &["--seed", "1"],
            _ => &[],
        };
        desk.run(&[&[file.to_str().unwrap(), "--quiet"], smaller].concat());
        let runs = desk.rows(&format!("results/{name}/summary.csv"));
        assert!(!runs.is_empty(), "{name}");
        for run in &runs {
            assert!(expected_status(name, run).contains(&run["status"].as_str()), "{name}: {run:?}");
        }
        assert!(desk.path(&format!("results/{name}/plots/error-steps.png")).exists(), "{name}");
        assert!(documented.contains(&format!("`{name}`")), "docs/scenarios.md does not list {name}");
    }
}

/// Each row of the table in `docs/rivals.md` has a label, and that method's least count of each kind.
#[test]
#[ignore = "takes a minute"]
fn the_table_of_rivals_is_what_the_scenario_gives() {
    let desk = Desk::new("");
    desk.run(&[in_repository("scenarios/rivals.ron").to_str().unwrap(), "--quiet", "--no-plots"]);
    let runs = desk.rows("results/rivals/summary.csv");
    let page = std::fs::read_to_string(in_repository("docs/rivals.md")).unwrap();
    for label in runs.iter().map(|run| &run["label"]) {
        let row = page.lines().find(|line| line.starts_with(&format!("| {label} |")));
        let converged = || runs.iter().filter(|run| run["label"] == *label && run["status"] == "converged");
        assert_eq!(row.is_some(), converged().count() > 0, "{label}");
        let Some(row) = row else { continue };
        let columns = [("steps", 1.0), ("slots", 1.0), ("bytes", 1e6), ("gradients", 1.0), ("inner_steps", 1.0)];
        for ((column, unit), cell) in columns.into_iter().zip(row.split('|').skip(2)) {
            let least = converged().map(|run| run[column].parse::<f64>().unwrap()).fold(f64::INFINITY, f64::min);
            let printed: f64 = cell.trim().replace(['*', ','], "").parse().unwrap_or(0.0);
            // Another processor may round differently.
            assert!((least / unit - printed).abs() <= 0.03 * printed, "{label}, {column}: {least}");
        }
    }
}
