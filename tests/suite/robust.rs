//! `RobustDAdmm`, `Coded`, and that a node reacts only to what has reached it.

use crate::common::{Matrix, Vector, close, experiment, on_data, regression};
use dadmm::{Failure, Inbox, Node, Outbox, Progress, RunSummary, Status, Step};

fn lasso(keys: &str) -> Vec<RunSummary> {
    let (a, b) = regression(2, 24, 40);
    on_data(&format!("network: Ring(nodes: 7), problem: Lasso(lambda: OfMax(0.05)), {keys}"), &a, &b)
}

#[test]
fn on_perfect_links_robust_d_admm_has_the_iterates_of_d_admm() {
    let runs = lasso("method: [DAdmm, RobustDAdmm], rho: 2, stop: (max_steps: 15)");
    close(&runs[1].solution, &runs[0].solution, 1e-10, "solution");
    assert_eq!(runs[1].bytes, runs[0].bytes + runs[0].messages);
}

#[test]
fn robust_d_admm_meets_the_optimality_conditions_under_every_fault() {
    let (a, b) = regression(3, 60, 6);
    let optimum = (a.tr_mul(&a) + 2.0 * Matrix::identity(6, 6)).cholesky().unwrap().solve(&a.tr_mul(&b));
    let keys = "problem: Ridge(lambda: 1), method: RobustDAdmm, rho: [Auto, 3], encoding: [Dense, F32, Coded], \
        network: [Ring(nodes: 5), Sampled(network: Complete(nodes: 5), p: 0.4), Pairs(network: Ring(nodes: 6))], \
        links: [(), (drop: 0.5), (drop: 0.3, burst: 6, awake: 0.6), (failures: [Node(node: 1, at: 3, until: 60)])], \
        stop: (residuals: (rel: 1e-8))";
    for run in on_data(keys, &a, &b) {
        assert!(run.status == Status::Converged && !run.note.contains("stopped adapting"), "{run:?}");
        assert!((Vector::from_vec(run.solution.clone()) - &optimum).norm() <= 1e-6 * optimum.norm(), "{run:?}");
    }
}

#[test]
fn robust_d_admm_goes_round_a_link_that_stays_down_but_is_not_fooled_by_a_cut() {
    let (a, b) = regression(3, 60, 6);
    let optimum = (a.tr_mul(&a) + 2.0 * Matrix::identity(6, 6)).cholesky().unwrap().solve(&a.tr_mul(&b));
    let run_with = |failures: &str| {
        let keys = format!(
            "network: Ring(nodes: 5), problem: Ridge(lambda: 1), method: RobustDAdmm, rho: [Auto, 3], encoding: [Dense, Coded], \
             links: (drop: [0, 0.3], failures: [{failures}]), stop: (residuals: (rel: 1e-8), max_steps: 2000)"
        );
        on_data(&keys, &a, &b)
    };
    let one = "Link(between: (0, 1), at: 4)";
    for failures in [one, "Link(between: (0, 1), at: 0)", "Node(node: 2, at: 4, until: 300)"] {
        for run in run_with(failures) {
            assert_eq!(run.status, Status::Converged, "{run:?}");
            assert!((Vector::from_vec(run.solution.clone()) - &optimum).norm() <= 1e-6 * optimum.norm(), "{run:?}");
        }
    }
    for failures in [&format!("{one}, Link(between: (2, 3), at: 4)"), "Node(node: 2, at: 4)"] {
        assert!(run_with(failures).iter().all(|run| run.status == Status::MaxSteps), "{failures}");
    }
}

#[test]
fn a_collector_that_misses_messages_does_not_adapt_to_the_old_ones() {
    let (a, b) = regression(3, 200, 8);
    let keys = "network: Star(nodes: 20), problem: Ridge(lambda: 1), method: Collector, \
                links: [(), (awake: 0.9), (awake: 0.5), (drop: 0.5)]";
    let runs = on_data(keys, &a, &b);
    assert_eq!(runs[0].note, "");
    for run in &runs[1..] {
        assert!(run.status == Status::Converged && run.steps <= 6 * runs[0].steps, "{run:?}");
        assert!(run.note.contains("could not adapt"), "{run:?}");
    }
}

#[test]
fn robust_d_admm_takes_the_other_splittings() {
    let keys = "method: RobustDAdmm, links: (drop: 0.3), encoding: [Dense, Coded]";
    let local = "network: Grid(rows: 3, cols: 3), data: SensorGrid(rows: 3, cols: 3, readings: 5), problem: LeastSquares, variables: Local";
    let mut runs = experiment(&format!("{local}, {keys}")).run().unwrap();
    runs.extend(lasso(&format!("split: Columns, {keys}")));
    assert!(runs.iter().all(|run| run.status == Status::Converged), "{runs:?}");
}

#[test]
fn coded_messages_are_short_and_keep_the_zeros() {
    let keys =
        "method: [DAdmm, Synchronous, Collector, TreeCollector], encoding: [Sparse, Coded], stop: (error: 1e-10)";
    for runs in lasso(keys).chunks(2) {
        assert!(runs[1].status == Status::Converged && 4 * runs[1].bytes < runs[0].bytes, "{runs:?}");
        let zeros = |run: &RunSummary| run.solution.iter().filter(|&&x| x == 0.0).count();
        assert!(2 * zeros(&runs[1]) >= zeros(&runs[0]), "{runs:?}");
    }
}

#[test]
fn every_exact_method_with_a_collector_is_as_good_with_rounded_messages() {
    let (a, b) = regression(5, 120, 4);
    let optimum = (a.tr_mul(&a) + 2.0 * Matrix::identity(4, 4)).cholesky().unwrap().solve(&a.tr_mul(&b));
    let keys = "network: Grid(rows: 3, cols: 4), problem: Ridge(lambda: 1), stop: (residuals: (rel: 1e-8)), \
                method: [Collector, TreeCollector, Unwrapped, TransposeReduction, DualDecomposition, Scaffold], \
                encoding: [Dense, Coded, Quantized(bits: 4)]";
    for runs in on_data(keys, &a, &b).chunks(3) {
        for run in runs {
            assert!(run.status == Status::Converged && run.steps <= 2 * runs[0].steps + 10, "{run:?}");
            assert!((Vector::from_vec(run.solution.clone()) - &optimum).norm() <= 1e-7 * optimum.norm(), "{run:?}");
        }
    }
}

#[test]
fn coded_messages_do_not_leave_small_units_behind() {
    let (mut a, b) = regression(4, 80, 8);
    for (mut column, power) in a.column_iter_mut().zip([-2, 2, 0, 1, -1, 2, -2, 0]) {
        column *= 10f64.powi(power);
    }
    let runs = on_data("network: Ring(nodes: 6), problem: LeastSquares, encoding: [Dense, Coded]", &a, &b);
    assert!(runs[1].status == Status::Converged && runs[1].steps <= 3 * runs[0].steps, "{runs:?}");
}

#[test]
fn acknowledgements_are_paid_by_the_receiver_and_tell_an_update_nothing() {
    let keys = "rho: 2, encoding: [Dense, F32], links: (drop: 0.2, energy: (send: 1)), stop: (max_steps: 30)";
    let runs = lasso(keys);
    close(&runs[1].solution, &runs[0].solution, 1e-4, "solution");
    assert_eq!(runs[1].bytes, 160 * runs[1].messages + (runs[1].messages - runs[1].dropped));
    assert_eq!(runs[1].energy, Some(runs[1].bytes as f64));
}

#[test]
fn a_failure_that_never_comes_changes_nothing_and_one_that_does_is_noted() {
    let links =
        "[(), (failures: [Link(between: (0, 1), at: 9000)]), (failures: [Link(between: (0, 1), at: 5, until: 6)])]";
    for method in ["DAdmm", "ClosedForm", "Synchronous", "TwoPhase", "Relaxed"] {
        let runs = lasso(&format!("method: {method}, links: {links}, stop: (max_steps: 60)"));
        assert_eq!(
            (&runs[1].solution, runs[1].bytes, &runs[1].note),
            (&runs[0].solution, runs[0].bytes, &runs[0].note)
        );
        assert!(runs[2].note.contains("at 2 of the nodes, `Auto` had stopped adapting"), "{method}: {}", runs[2].note);
    }
}

#[test]
fn a_collector_keeps_its_pace_when_few_messages_are_lost() {
    for method in ["Collector", "TreeCollector"] {
        let runs = lasso(&format!("method: {method}, links: [(), (drop: 0.02), (drop: 0.2)], seed: 3"));
        assert!(runs.iter().all(|run| run.status == Status::Converged), "{runs:?}");
        assert!(runs[1].dropped > 0 && 2 * runs[1].steps <= 3 * runs[0].steps, "{runs:?}");
    }
}

/// Node 0 has the same rows in both data sets, and node 10, which is ten hops away, has one more in the second.
#[test]
fn a_change_in_one_nodes_data_travels_no_faster_than_messages() {
    // The one row makes a factorization costly in the first case, and the problem no longer wide in the second.
    for (rows_each, columns, rule) in [(32, 40, "Diagonal"), (2, 41, "Diagonal"), (3, 8, "FullMatrix")] {
        let (a, b) = regression(5, 20 * rows_each + 1, columns);
        let desk = crate::common::Desk::new("");
        let first_estimate = |method: &str, steps: usize, extra_rows: usize| {
            for node in 0..20 {
                let own = node * rows_each..(node + 1) * rows_each;
                let rows = own.chain((20 * rows_each..).take(if node == 10 { extra_rows } else { 0 }));
                let line = |i: usize| a.row(i).iter().map(f64::to_string).collect::<Vec<_>>().join(",") + "\n";
                desk.write(&format!("a{node}.csv"), rows.clone().map(line).collect::<String>());
                desk.write(&format!("b{node}.csv"), rows.map(|i| format!("{}\n", b[i])).collect::<String>());
            }
            let data = format!("PerNode(a: {:?}, b: {:?})", desk.path("a{node}.csv"), desk.path("b{node}.csv"));
            let keys = format!("network: Ring(nodes: 20), data: {data}, problem: Ridge(lambda: 1), method: {method}");
            let mut results =
                experiment(&format!("{keys}, rho: {rule}, stop: (max_steps: {steps})")).run_in_full().unwrap();
            results.runs.remove(0).estimates.remove(0)
        };
        // The opening goes one hop. After it, colours carry news two hops a step, and synchronous methods one.
        // With a matrix, the opening of `RobustDAdmm` has four steps, of a hop each.
        let methods: &[(&str, usize)] = match rule {
            "Diagonal" => &[("DAdmm", 5), ("RobustDAdmm", 5), ("ClosedForm", 5), ("Synchronous", 9)],
            _ => &[("DAdmm", 5), ("RobustDAdmm", 6), ("Synchronous", 9), ("Relaxed", 9)],
        };
        for &(method, last_unaware) in methods {
            let differ = |steps: usize| first_estimate(method, steps, 0) != first_estimate(method, steps, 1);
            assert!(!differ(last_unaware) && differ(last_unaware + 3), "{method}");
        }
    }
}

/// Its estimate is the number of its turns less that of the iterations in which it was told that it was awake.
struct Sleeper([f64; 1]);

impl Node for Sleeper {
    fn update(&mut self, _: usize, _: &Inbox) -> Result<(), Failure> {
        self.0[0] += 1.0;
        Ok(())
    }

    fn send(&self, _: usize, outbox: &mut Outbox) {
        outbox.broadcast(&self.0);
    }

    fn finish(&mut self, inbox: &Inbox) -> Result<Progress, Failure> {
        self.0[0] -= f64::from(!inbox.slept(0));
        Ok(Progress::unknown())
    }

    fn estimate(&self) -> &[f64] {
        &self.0
    }
}

#[test]
fn a_node_can_ask_whether_it_slept() {
    let keys = "network: Ring(nodes: 5), data: Readings, problem: Average, links: (awake: 0.5), stop: (max_steps: 50)";
    let runs = experiment(keys).with_method("Sleeper", &[Step::together()], |_| Sleeper([0.0])).run().unwrap();
    assert!(runs[0].messages < 400 && runs[0].solution == [0.0], "{runs:?}");
}

/// Node 1 is down for good, so node 0 has only its own turns to go by. Sleep must merely spread those out.
#[test]
fn a_sleeping_node_leaves_its_multiplier_alone() {
    let keys = "network: Path(nodes: 2), data: Readings, problem: Average, rho: 1, stop: (max_steps: 12)";
    for method in ["DAdmm", "ClosedForm", "Synchronous", "Relaxed"] {
        let estimate = |awake: f64| {
            let links = format!("links: (awake: {awake}, failures: [Node(node: 1, at: 0)])");
            let mut results = experiment(&format!("{keys}, method: {method}, {links}")).run_in_full().unwrap();
            results.runs.remove(0).estimates.remove(0)
        };
        assert_eq!(estimate(0.6), estimate(1.0), "{method}");
    }
}
