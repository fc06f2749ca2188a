//! Each method's iterates equal those of a plain sequential version, and its counters a count made by reasoning.

use crate::common::{Desk, Matrix, Vector, close, experiment, fingerprint, regression};
use crate::plain::{EDGES, P, Plain, each, lasso, mean, shrink};
use dadmm::RunSummary;

pub const K: u64 = 30;
pub const COLOURS: [usize; P] = [2, 0, 1, 0, 1, 1];
/// The nodes by those colours.
pub const ORDER: [usize; P] = [1, 3, 2, 4, 5, 0];

pub fn case(rows: usize, cols: usize) -> Plain {
    let (a, b) = regression(7, rows, cols);
    Plain { a, b, lambda: 2.0, rho: 0.7, iterations: K as usize }
}

/// Runs so many steps on a thread for each node, and sees that pools give the same bits.
pub fn run(plain: &Plain, keys: &str, steps: u64) -> RunSummary {
    let desk = Desk::new("");
    desk.write("edges", EDGES.map(|(a, b)| format!("{a} {b}\n")).concat());
    desk.write("colours", (0..P).map(|p| format!("{p} {}\n", COLOURS[p])).collect::<String>());
    let network = format!("File(path: {:?}, colours: {:?})", desk.path("edges"), desk.path("colours"));
    let problem =
        if keys.contains("problem:") { String::new() } else { format!("problem: Lasso(lambda: {}),", plain.lambda) };
    let rho = if keys.contains("rho:") { String::new() } else { format!("rho: {},", plain.rho) };
    let base = experiment(&format!("network: {network}, {problem} {rho} {keys}, stop: (max_steps: {steps})"))
        .with_matrix(&plain.a, &plain.b);
    let [threads, one, four] = ["ThreadPerNode", "Pool(threads: 1)", "Pool(threads: 4)"]
        .map(|runtime| base.clone().set("runtime", runtime).unwrap().run().unwrap().remove(0));
    assert_eq!([fingerprint(&one), fingerprint(&four)], [fingerprint(&threads), fingerprint(&threads)], "{keys}");
    threads
}

/// Steps, slots, messages and bytes.
pub fn counters(run: &RunSummary) -> [u64; 4] {
    [run.steps as u64, run.slots, run.messages, run.bytes]
}

#[test]
fn the_graph_methods() {
    for plain in [case(18, 9), case(60, 5), case(90, 30)] {
        let (links, bytes) = (2 * EDGES.len() as u64, 8 * plain.a.ncols() as u64);
        for (keys, expected, steps, slots) in [
            (
                "method: DAdmm",
                plain.d_admm(&ORDER, |p, w, t| plain.solve(p, w, t, 1.0 / P as f64), plain.a.ncols()),
                K,
                3,
            ),
            ("method: ClosedForm", plain.closed_form(&ORDER), K, 3),
            ("method: Synchronous", plain.synchronous(), K, 1),
            ("method: TwoPhase", plain.two_phase(), 2 * K, 1),
            ("method: Relaxed, relaxation: 1.4", plain.relaxed(0.7), K, 1),
        ] {
            let found = run(&plain, keys, steps);
            close(&found.solution, mean(&expected).as_slice(), 1e-9, keys);
            assert_eq!(counters(&found), [steps, slots * steps, links * steps, bytes * links * steps], "{keys}");
        }
    }
}

/// Each count ends well before the optimum is reached, where any rule would give the same.
#[test]
fn the_diagonal_rule() {
    for (rows, cols, iterations) in [(60, 5, 3), (60, 5, 12), (18, 9, 25), (12, 20, 45)] {
        let plain = Plain { iterations, ..case(rows, cols) };
        let expected = plain.d_admm_with_diagonal_penalties(&ORDER);
        assert!((&expected[0] - &expected[4]).norm() > 1e-7 * expected[0].norm());
        let found = run(&plain, "rho: Diagonal", iterations as u64 + 1);
        close(&found.solution, mean(&expected).as_slice(), 1e-9, &format!("{rows} × {cols}"));
    }
}

#[test]
fn the_two_block_methods_with_relaxation_and_acceleration() {
    let plain = case(24, 7);
    let (n, nodes, mut restarted) = (7, P as u64, 0);
    let copies = Matrix::from_fn(P * n, n, |i, j| f64::from(i % n == j));
    let by_node = |v: &Vector| {
        Vector::from_iterator(
            P * n,
            (0..P).flat_map(|p| plain.solve(p, plain.rho * v.rows(p * n, n), plain.rho, 0.0).data.as_vec().clone()),
        )
    };
    let by_row = |v: &Vector| (&plain.b + plain.rho * v) / (1.0 + plain.rho);
    let whole = |v: &Vector| {
        lasso(
            &(plain.a.tr_mul(&plain.a) + plain.rho * Matrix::identity(n, n)),
            &(plain.a.tr_mul(&plain.b) + plain.rho * v),
            0.0,
        )
    };
    for (alpha, acceleration) in [(1.0, "Off"), (1.6, "Off"), (1.0, "Fast"), (1.0, "Restarted"), (1.3, "Restarted")] {
        // The mean of the two ways: a restart needs one more number up, and two down.
        let bytes = 8 * n as u64 + if acceleration == "Restarted" { 12 } else { 0 };
        let consensus = plain.two_block(&copies, by_node, alpha, acceleration);
        let gram = 8 * (n * (n + 1) / 2) as u64;
        for (method, (expected, restarts), counts) in [
            ("Collector", consensus.clone(), [K, 2 * K, 2 * nodes * K, 2 * nodes * K * bytes]),
            // Node 2 is the centre, and the tree is two deep.
            ("TreeCollector", consensus, [K, 4 * K, 2 * (nodes - 1) * K, 2 * (nodes - 1) * K * bytes]),
            (
                "Unwrapped",
                plain.two_block(&plain.a, by_row, alpha, acceleration),
                [K + 1, 2 * K + 1, nodes * (2 * K + 1), nodes * (2 * K * bytes + gram)],
            ),
            ("Central", plain.two_block(&Matrix::identity(n, n), whole, alpha, acceleration), [K, 0, 0, 0]),
        ] {
            let keys = format!("method: {method}, relaxation: {alpha}, acceleration: {acceleration}");
            let found = run(&plain, &keys, counts[0]);
            close(&found.solution, expected.as_slice(), 1e-8, &keys);
            assert_eq!(counters(&found), counts, "{keys}");
            restarted += restarts;
        }
    }
    assert!(restarted > 0);
}

#[test]
fn transpose_reduction_takes_one_step() {
    let plain = case(24, 7);
    let found = run(&plain, "method: TransposeReduction", 1);
    close(
        &found.solution,
        lasso(&plain.a.tr_mul(&plain.a), &plain.a.tr_mul(&plain.b), plain.lambda).as_slice(),
        1e-9,
        "",
    );
    assert_eq!(counters(&found), [1, 2, 12, 6 * 8 * (28 + 7 + 7)]);
}

#[test]
fn the_baselines() {
    let (plain, step) = (Plain { iterations: 5, ..case(24, 7) }, 0.4);
    let (identity, ridge) = (Matrix::identity(7, 7), 2.0 * plain.lambda);
    let (mut x, mut prices) = (plain.zeros(), plain.zeros());
    for _ in 0..5 {
        x = each(|p| plain.solve(p, -&prices[p], ridge / P as f64, 0.0));
        prices = each(|p| &prices[p] + step * (&x[p] - mean(&x)));
    }
    let found = run(&plain, "problem: Ridge(lambda: 2), method: DualDecomposition, step_size: 0.4", 5);
    close(&found.solution, mean(&x).as_slice(), 1e-8, "dual decomposition");
    assert_eq!(counters(&found), [5, 10, 60, 60 * 56]);

    // With a ridge, z = ρ(x + u)/(ρ + 2λ) can be eliminated, and the joint minimum is one linear system.
    let (mut z, mut u, joint) = (Vector::zeros(7), Vector::zeros(7), ridge * plain.rho / (ridge + plain.rho));
    for _ in 0..5 {
        let x = lasso(&(plain.a.tr_mul(&plain.a) + joint * &identity), &(plain.a.tr_mul(&plain.b) - joint * &u), 0.0);
        z = plain.rho * (&x + &u) / (plain.rho + ridge);
        u += x - &z;
    }
    let found = run(&plain, "problem: Ridge(lambda: 2), method: Multipliers", 5);
    close(&found.solution, z.as_slice(), 1e-6, "multipliers");
    assert_eq!(counters(&found), [5, 0, 0, 0]);
}

#[test]
fn the_gradient_methods() {
    let (plain, step) = (case(24, 7), 0.02);
    let prox = |v: Vector, step: f64| shrink(&v, step * plain.lambda / P as f64);
    let half = |p: usize, v: &[Vector]| 0.5 * (&v[p] + Plain::mix(p, v));
    let change = |p: usize, new: &[Vector], old: &[Vector]| plain.gradient(p, &new[p]) - plain.gradient(p, &old[p]);

    let dgd = (1..=K).fold(plain.zeros(), |x, k| {
        let step = step / (k as f64).sqrt();
        each(|p| prox(Plain::mix(p, &x) - step * plain.gradient(p, &x[p]), step))
    });
    // Both start alike from zero, and then follow their papers' recursions in three iterates.
    type Rule<'a> = &'a dyn Fn(usize, &[Vector], &[Vector]) -> Vector;
    let recursion = |rounds: u64, next: Rule| {
        let (mut old, mut z) = (plain.zeros(), each(|p| -step * plain.gradient(p, &plain.zeros()[p])));
        for _ in 0..rounds {
            let x = each(|p| prox(z[p].clone(), step));
            (z, old) = (each(|p| &z[p] + next(p, &x, &old)), x);
        }
        each(|p| prox(z[p].clone(), step))
    };
    let extra = recursion(K - 1, &|p, x, old| Plain::mix(p, x) - half(p, old) - step * change(p, x, old));
    let nids = recursion(K, &|p, x, old| half(p, &each(|j| 2.0 * &x[j] - &old[j] - step * change(j, x, old))) - &x[p]);
    let (mut x, mut y) = (plain.zeros(), each(|p| plain.gradient(p, &plain.zeros()[p])));
    for _ in 0..K {
        let new = each(|p| Plain::mix(p, &x) - step * &y[p]);
        (y, x) = (each(|p| Plain::mix(p, &y) + change(p, &new, &x)), new);
    }
    for (keys, expected, vectors) in
        [("Dgd", dgd, 1), ("PgExtra", extra, 1), ("Nids", nids, 1), ("GradientTracking, problem: LeastSquares", x, 2)]
    {
        let found = run(&plain, &format!("method: {keys}, step_size: {step}"), K);
        close(&found.solution, mean(&expected).as_slice(), 1e-11, keys);
        assert_eq!(counters(&found), [K, K, 12 * K, 12 * K * 56 * vectors], "{keys}");
    }
}

/// `tests/data/record_tvopt.py` wrote these numbers.
#[test]
fn the_iterates_are_those_of_tvopt() {
    let (a, b) = (
        Matrix::from_fn(18, 3, |i, j| ((1 + i * (j + 2)) as f64).sin()),
        Vector::from_fn(18, |i, _| (i as f64).cos() + 0.3),
    );
    let plain = Plain { a, b, lambda: 0.6, rho: 0.7, iterations: 0 };
    let recorded: Vec<&str> = include_str!("../data/tvopt.txt").lines().collect();
    assert_eq!(recorded.len(), 5);
    for line in recorded {
        let (keys, numbers) = line.split_once(" | ").unwrap();
        let expected: Vec<f64> = numbers.split(' ').map(|number| number.parse().unwrap()).collect();
        close(&run(&plain, keys, 10).solution, &expected, 1e-10, keys);
    }
}
