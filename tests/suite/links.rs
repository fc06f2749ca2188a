//! Bad links: what they cost, and that every status stays true.

use crate::common::{Desk, Vector, close, experiment, fingerprint, on_data, regression};
use dadmm::{RunSummary, Status};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

fn ridge(keys: &str) -> Vec<RunSummary> {
    let (a, b) = regression(1, 48, 5);
    on_data(&format!("problem: Ridge(lambda: 1), {keys}"), &a, &b)
}

#[test]
fn random_methods_networks_and_faults_end_with_a_true_status_and_the_same_bits() {
    let (a, b) = regression(1, 48, 5);
    let optimum = (a.tr_mul(&a) + 2.0 * crate::common::Matrix::identity(5, 5)).cholesky().unwrap().solve(&a.tr_mul(&b));
    let methods = [
        "DAdmm",
        "RobustDAdmm",
        "RobustDAdmm",
        "ClosedForm",
        "Synchronous",
        "TwoPhase",
        "Relaxed",
        "Collector",
        "TreeCollector",
        "Unwrapped",
        "TransposeReduction",
        "DualDecomposition",
        "Dgd",
        "PgExtra",
        "Nids",
        "GradientTracking",
        "Nids(tight: true)",
        "AugDgm",
        "Dlm",
        "Coca",
        "ProxSkip",
        "Msda",
        "Opapc",
        "Choco",
        "Lead",
        "PushDiging",
        "PushPull",
        "GtSaga(batch: 4)",
        "Dgd(batch: 2)",
        "FedAvg",
        "Scaffold(clients: 2)",
    ];
    let networks = [
        "Ring(nodes: 5)",
        "Star(nodes: 6)",
        "Grid(rows: 2, cols: 4)",
        "Complete(nodes: 4)",
        "Path(nodes: 4)",
        "Sampled(network: Complete(nodes: 5), p: 0.5)",
        "Pairs(network: Ring(nodes: 5))",
        "Sequence([Path(nodes: 3), Star(nodes: 5)])",
    ];
    let directed =
        ["DirectedRing(nodes: 4)", "OnePeerExponential(nodes: 6)", "Sampled(network: Exponential(nodes: 5), p: 0.5)"];
    let faults = [
        "drop: 0.3",
        "drop: 0.2, burst: 4",
        "drop: 0.4, resend: true",
        "awake: 0.6",
        "awake: 0.05",
        "noise: 0.01",
        "drop: 0.1, awake: 0.8, noise: 1e-9",
        "",
        "failures: [Link(between: (0, 1), at: 3)]",
        "failures: [Link(between: (0, 1), at: 0, until: 30)]",
        "failures: [Node(node: 1, at: 4)]",
        "failures: [Node(node: 0, at: 2, until: 20)]",
    ];
    let encodings = [
        "Dense",
        "Dense",
        "Sparse",
        "F32",
        "Quantized(bits: 6)",
        "Quantized(bits: 1)",
        "TopK(share: 0.5)",
        "RandomK(share: 0.5)",
        "Stochastic(bits: 4)",
        "Coded",
        "Coded",
    ];
    let stops =
        ["error: 1e-4", "residuals: (abs: 1e-8, rel: 1e-6)", "residuals: (abs: 1e-8, rel: 1e-6), in_network: true"];
    let (mut random, mut converged) = (rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1), 0);
    let mut refused = 0;
    for seed in 0..900 {
        let [method, network, fault, encoding, stop] =
            [&methods[..], &networks, &faults, &encodings, &stops].map(|choices| *choices.choose(&mut random).unwrap());
        let takes_arcs = method.starts_with("Push") && random.random();
        let network = if takes_arcs { directed.choose(&mut random).unwrap() } else { network };
        let rho = if random.random() { "Auto" } else { "4" };
        let keys = format!(
            "method: {method}, network: {network}, links: ({fault}), encoding: {encoding}, rho: {rho}, seed: {seed}, stop: ({stop}, max_steps: 600)"
        );
        let on = |runtime: &str| {
            let keys = format!("problem: Ridge(lambda: 1), {keys}, runtime: {runtime}");
            experiment(&keys).with_matrix(&a, &b).run().map(|mut runs| runs.remove(0))
        };
        let run = match on("Pool(threads: 1)") {
            Ok(run) => run,
            Err(error) => {
                let reasons = ["spanning tree", "no way back", "cannot stop `in_network`"];
                assert!(reasons.iter().any(|reason| error.to_string().contains(reason)), "{keys}: {error}");
                refused += 1;
                continue;
            }
        };
        let other = on(if seed % 8 == 0 { "ThreadPerNode" } else { "Pool(threads: 2)" }).unwrap();
        assert_eq!(fingerprint(&run), fingerprint(&other), "{keys}");
        assert!(run.steps <= 600 && run.dropped <= run.messages, "{keys}");
        let distance = if run.solution.is_empty() {
            f64::INFINITY
        } else {
            (Vector::from_vec(run.solution.clone()) - &optimum).norm() / optimum.norm()
        };
        let is_exact = fault.is_empty() && ["Dense", "Sparse"].contains(&encoding) && !method.contains("batch");
        match run.status {
            Status::Converged => assert!(distance <= 1e-4 && run.error.unwrap() <= 1e-3, "{keys}: {run:?}"),
            Status::MaxSteps => assert!(
                (run.steps >= 597 || !run.note.is_empty()) && (!stop.starts_with("error") || run.error.unwrap() > 1e-4),
                "{keys}: {run:?}"
            ),
            Status::Diverged => assert!(run.error.unwrap() > 1e6, "{keys}: {run:?}"),
            _ => {
                assert!(stop.contains("in_network") && run.note.contains("not optimal") && !is_exact, "{keys}: {run:?}")
            }
        }
        converged += usize::from(run.status == Status::Converged);
    }
    assert!((150..600).contains(&converged) && refused < 200, "{converged}, {refused}");
}

#[test]
fn nodes_that_have_never_woken_have_not_converged() {
    let methods = "[DAdmm, ClosedForm, TwoPhase, Relaxed, Collector, TreeCollector, Unwrapped, TransposeReduction, DualDecomposition, Nids]";
    for run in ridge(&format!(
        "network: Ring(nodes: 4), links: (awake: 0), method: {methods}, stop: (residuals: (abs: 1e-6), max_steps: 9)"
    )) {
        assert_eq!(run.status, Status::MaxSteps, "{run:?}");
    }
}

#[test]
fn relaxed_converges_under_loss_and_sleep_where_d_admm_settles_elsewhere() {
    for runs in ridge("network: Ring(nodes: 6), links: [(drop: 0.3), (drop: 0.3, burst: 5, awake: 0.6)], rho: [Auto, 3], method: [Relaxed, DAdmm], stop: (residuals: (rel: 1e-7), max_steps: 3000)").chunks(2) {
        assert!(runs[0].status == Status::Converged && runs[0].error.unwrap() < 1e-5, "{runs:?}");
        assert!(runs[1].status == Status::MaxSteps && runs[1].error.unwrap() > 1e-4 && runs[1].note.contains("not optimal"), "{runs:?}");
    }
}

#[test]
fn losses_and_sleep_come_at_their_stated_rates() {
    let runs = ridge(
        "network: Ring(nodes: 6), rho: 3, method: Synchronous, links: [(), (drop: 0.25, resend: true), (drop: 0.25, burst: 6), (awake: 0.3), (drop: 0.25, burst: 6, resend: true)], stop: (max_steps: 5000)",
    );
    let (share, perfect) = (|part: u64, whole: u64| part as f64 / whole as f64, &runs[0]);
    assert_eq!(
        (runs[1].messages - runs[1].dropped, runs[1].bytes, &runs[1].solution),
        // Each message that arrives is acknowledged with a byte.
        (perfect.messages, 40 * runs[1].messages + perfect.messages, &perfect.solution)
    );
    close(&[1, 2, 4].map(|k| share(runs[k].dropped, runs[k].messages)), &[0.25; 3], 0.05, "lost");
    close(&[share(runs[3].messages, 12 * runs[3].iterations as u64)], &[0.3], 0.03, "awake");
    // A step in which all six nodes sleep is not counted.
    close(&[share(runs[3].steps as u64, runs[3].iterations as u64)], &[1.0 - 0.7f64.powi(6)], 0.02, "steps");
    // Losses that come in runs make the unluckiest link of a slot wait longer.
    assert!(runs[4].slots > runs[1].slots && runs[1].slots > perfect.slots);
}

#[test]
fn time_and_energy_follow_from_slots_and_bytes() {
    let runs = ridge(
        "network: Star(nodes: 5), rho: 3, method: [DAdmm, Synchronous], links: (latency: 0.5, bandwidth: 80, energy: (send: 2, receive: 1)), stop: (max_steps: 10)",
    );
    // A message is 40 bytes, so a slot is a second. The hub sends and receives four a step.
    assert_eq!(runs.iter().map(|run| run.network_seconds).collect::<Vec<_>>(), [20.0, 10.0]);
    assert!(
        runs.iter()
            .all(|run| (run.energy, run.worst_node_energy) == (Some(80.0 * 40.0 * 3.0), Some(40.0 * 40.0 * 3.0)))
    );
}

#[test]
fn lossy_encodings_reach_the_optimum_at_their_true_length() {
    let keys = "network: Ring(nodes: 6), rho: [3, Auto], method: [DAdmm, Synchronous, Collector, Nids], encoding: [F32, Quantized(bits: 5), TopK(share: 0.8)], stop: (error: 1e-9)";
    for runs in ridge(keys).chunks(3) {
        assert!(runs.iter().all(|run| run.status == Status::Converged), "{runs:?}");
        if runs[0].settings.get("rho").is_some_and(|rho| rho == "3") {
            assert_eq!([0, 1, 2].map(|k| runs[k].bytes as f64 / runs[k].messages as f64), [20.0, 12.0, 36.0]);
        }
    }
}

#[test]
fn nodes_that_decide_when_to_stop_pay_for_it() {
    let run = ridge("network: Ring(nodes: 6), rho: 3, stop: (in_network: true)").remove(0);
    let (iterations, tests) = (run.iterations as u64, run.iterations as u64 / 10);
    assert!(run.status == Status::Converged && run.error.unwrap() < 1e-4);
    // Each test sends seven numbers up and one down each of a tree's five edges, and the tree is three deep.
    assert_eq!(
        crate::sequential::counters(&run),
        [
            iterations + tests,
            2 * iterations + 6 * tests,
            12 * iterations + 10 * tests,
            480 * iterations + 5 * 64 * tests
        ]
    );
}

#[test]
fn a_network_that_falls_apart_is_reported() {
    let keys = "network: Path(nodes: 4), data: Readings, problem: Average, method: Relaxed, rho: 1, stop: (error: 1e-4, max_steps: 300)";
    let mended =
        experiment(&format!("{keys}, links: (failures: [Node(node: 1, at: 2, until: 40)])")).run().unwrap().remove(0);
    assert!(mended.status == Status::Converged && mended.note.contains("joined again"), "{mended:?}");
    let desk = Desk::new(&format!("{keys}, links: (failures: [Link(between: (1, 2), at: 2)])"));
    desk.run(&["s.ron", "--out", "o"]);
    assert!(desk.read("o/report.html").contains("fell apart into 2 parts at step 2"));
    assert_eq!(desk.rows("o/summary.csv")[0]["status"], "max_steps");
}
