//! DC optimal power flow on a triangle, which can be solved by hand.

use crate::common::{Desk, close, in_repository};

/// Bus 3 takes 150 MW, from a unit at bus 1 for 10 and one at bus 2 for 30. The line from 1 to 3 is rated 80 MW.
const TRIANGLE: &str = "function mpc = triangle
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
1 3   0 0  0 0 1 1 0 230 1 1.1 0.9;
2 2   0 0  0 0 2 1 0 230 1 1.1 0.9;
3 1 140 0 10 0 3 1 0 230 1 1.1 0.9;
];
mpc.gen = [1 0 0 0 0 1 100 1 200 0; 2 0 0 0 0 1 100 1 200 0; 3 0 0 0 0 1 100 0 200 0];
mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 30 0; 2 0 0 2 1 500];
mpc.branch = [
1 2 0 0.1 0  0 0 0 0 0 1 0 0;
2 3 0 0.1 0  0 0 0 0 0 1 0 0;
1 3 0 0.1 0 80 0 0 0 0 1 0 0;
1 3 0 0.1 0  0 0 0 0 0 0 0 0;
];
";

/// The cost, and the price at each bus.
fn solve(case: &str, keys: &str) -> Vec<f64> {
    let desk = Desk::new(&format!("data: Matpower(path: \"case.m\"), {keys}"));
    desk.write("case.m", case);
    desk.run(&["s.ron", "--out", "out", "--no-plots"]);
    let run = &desk.rows("out/summary.csv")[0];
    assert_eq!(run["status"], "converged");
    let prices = desk.rows(&format!("out/runs/{}/prices.csv", run["run"]));
    let column = |name: &str| prices.iter().map(|row| row[name].parse().unwrap()).collect::<Vec<f64>>();
    close(&column("value"), &column("optimum"), 2e-3, "the nodes' prices");
    [vec![run["objective"].parse::<f64>().unwrap() / 100.0], column("optimum")].concat()
}

/// The direct line carries 2/3 of the first unit's power and 1/3 of the second's, so the first makes 3 · 80 − 150.
#[test]
fn a_congested_line_sets_the_dispatch_and_the_prices() {
    close(&solve(TRIANGLE, ""), &[27.0, 10.0, 30.0, 50.0], 1e-4, "as it is");
    let by_angle = TRIANGLE.replace("80 0 0 0 0 1 0 0", &format!("0 0 0 0 0 1 -360 {}", 0.08f64.to_degrees()));
    close(&solve(&by_angle, ""), &[27.0, 10.0, 30.0, 50.0], 1e-4, "with a limit on the angle");
    let in_pieces = TRIANGLE.replace("2 0 0 2 30 0", "1 0 0 3 0 0 50 1000 200 5500");
    close(&solve(&in_pieces, ""), &[22.0, 10.0, 30.0, 50.0], 1e-4, "with a cost in pieces");
}

#[test]
fn the_conventions_differ_in_shifts_taps_and_resistance() {
    // A shift of 0.03 turns 10 MW round the loop, so the first unit can make 30 more.
    let shifted = TRIANGLE.replace("80 0 0 0 0 1", &format!("80 0 0 0 {} 1", 0.03f64.to_degrees()));
    // Either doubles that line's reactance. It then carries half of the first unit's power and a quarter of the second's.
    let tapped = TRIANGLE.replace("80 0 0 0 0 1", "80 0 0 2 0 1");
    let resistive = TRIANGLE.replace("1 3 0 0.1 0 80", "1 3 0.1 0.1 0 80");
    for (case, costs) in [(shifted, [21.0, 27.0]), (tapped, [15.0, 27.0]), (resistive, [27.0, 15.0])] {
        let found =
            ["Matpower", "PowerModels"].map(|name| solve(&case, &format!("problem: DcOpf(convention: {name})"))[0]);
        close(&found, &costs, 1e-4, &case);
    }
}

#[test]
fn any_areas_reach_the_same_cost_and_are_drawn() {
    let path = in_repository("scenarios/data/pglib_opf_case39_epri.m");
    let desk = Desk::new(&format!(
        "data: Matpower(path: {path:?}, areas: Parts([1, 5, 12])), problem: DcOpf(convention: PowerModels)"
    ));
    desk.run(&["s.ron", "--out", "out"]);
    let runs = desk.rows("out/summary.csv");
    assert_eq!(runs.iter().map(|run| run["nodes"].as_str()).collect::<Vec<_>>(), ["1", "5", "12"]);
    for run in &runs {
        // PGLib's baseline has 1.3689e5.
        assert!(
            run["status"] == "converged" && (run["objective"].parse::<f64>().unwrap() - 136_890.0).abs() < 20.0,
            "{run:?}"
        );
    }
    for plot in ["areas-3", "prices-3", "network-3", "agreement-steps"] {
        assert!(desk.path(&format!("out/plots/{plot}.png")).exists(), "{plot}");
    }
}
