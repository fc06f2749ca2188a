//! `rho: FullMatrix`: raw tables, the last digits, its bytes, and costs of one's own.

use crate::common::{Matrix, Vector, close, experiment, fingerprint, gaussian, on_data, regression};
use dadmm::{Failure, LocalCost, Status};

const METHODS: &str = "method: [DAdmm, RobustDAdmm, Synchronous, Relaxed, Collector, TreeCollector]";

/// Mixes the columns, so that their condition number is multiplied by up to 10 to this power.
fn mixing(n: usize, power: f64) -> Matrix {
    let singular_values = Vector::from_fn(n, |j, _| 10f64.powf(-power * j as f64 / (n - 1) as f64));
    gaussian(7, n, n).qr().q() * Matrix::from_diagonal(&singular_values) * gaussian(8, n, n).qr().q()
}

fn least_squares(a: &Matrix, b: &Vector) -> Vector {
    let qr = a.clone().qr();
    qr.r().solve_upper_triangular(&qr.q().tr_mul(b)).unwrap()
}

#[test]
fn nearly_parallel_columns_cost_few_more_steps() {
    let (a, b) = regression(1, 150, 8);
    for problem in ["LeastSquares", "Huber(delta: 0.5)"] {
        let keys = format!("network: Ring(nodes: 10), problem: {problem}, {METHODS}, stop: (error: 1e-4)");
        for (plain, mixed) in on_data(&keys, &a, &b).iter().zip(on_data(&keys, &(&a * mixing(8, 4.0)), &b)) {
            assert_eq!((mixed.status, mixed.rho_rule.as_str()), (Status::Converged, "FullMatrix"));
            assert!(mixed.steps <= 2 * plain.steps, "{plain:?}\n{mixed:?}");
        }
    }
}

#[test]
fn it_reaches_the_last_digits_of_a_raw_table_and_stays() {
    // Columns of unlike sizes, each a thousand deviations from zero.
    let (a, b) = regression(2, 120, 6);
    let a = Matrix::from_fn(120, 7, |i, j| if j == 6 { 1.0 } else { (a[(i, j)] + 1e3) * 4f64.powi(j as i32 - 3) });
    let singular_values = a.singular_values();
    assert!(singular_values.max() / singular_values.min() > 1e7);
    for steps in [600, 4500] {
        let keys = format!("network: Ring(nodes: 6), problem: LeastSquares, {METHODS}, stop: (max_steps: {steps})");
        for run in on_data(&keys, &a, &b) {
            close(&run.solution, least_squares(&a, &b).as_slice(), 1e-9, &run.run);
        }
    }
}

#[test]
fn columns_that_depend_on_each_other_leave_the_nodes_in_agreement() {
    let (mut a, b) = regression(3, 80, 5);
    a.set_column(4, &(a.column(0) + a.column(1)));
    a.set_column(3, &Vector::zeros(80));
    for run in
        on_data(&format!("network: Ring(nodes: 8), problem: LeastSquares, {METHODS}, stop: (max_steps: 800)"), &a, &b)
    {
        assert!(run.error.unwrap() < 1e-10 && run.consensus.unwrap() < 1e-9, "{run:?}");
    }
}

#[test]
fn every_kind_of_run_converges_with_the_same_bits_on_threads() {
    let (a, b) = regression(4, 60, 6);
    let a = a * mixing(6, 1.5);
    let banded = Matrix::from_fn(60, 6, |i, j| if (i / 15..i / 15 + 3).contains(&j) { a[(i, j)] } else { 0.0 });
    let classes = b.map(|target| (target.round().clamp(-1.0, 1.0)) + 1.0);
    let cases = [
        ("problem: [Lad, Lasso(lambda: 0.5), GroupLasso(lambda: 0.5, groups: [3, 3])]".to_string(), &a, &b),
        ("problem: Fit(loss: Squared, constraint: NonNegative), deal: (sizes: [0, 0, 60, 0]), method: [DAdmm, TreeCollector]".into(), &a, &b),
        (format!("problem: Logistic(l2: 0.1), {METHODS}"), &a, &classes),
        (format!("problem: Ridge(lambda: 0.1), encoding: [Coded, Quantized(bits: 6)], {METHODS}"), &a, &b),
        ("problem: Ridge(lambda: 0.1), links: [(drop: 0.3), (awake: 0.6)], encoding: [Dense, Coded], method: [RobustDAdmm, Relaxed]".into(), &a, &b),
        ("problem: Lasso(lambda: 0.1), variables: Local, encoding: [Dense, Coded], method: [DAdmm, RobustDAdmm, Synchronous, Relaxed, Collector]".into(), &banded, &b),
        ("problem: Ridge(lambda: 1), split: Columns, method: [DAdmm, Collector]".into(), &a, &b),
    ];
    for (keys, a, b) in cases {
        let runs = |runtime: &str| {
            on_data(&format!("network: Path(nodes: 4), rho: FullMatrix, runtime: {runtime}, {keys}"), a, b)
        };
        for (run, on_threads) in runs("Pool(threads: 1)").iter().zip(runs("ThreadPerNode")) {
            assert!(run.status == Status::Converged && run.steps < 1000, "{run:?}");
            assert_eq!(fingerprint(run), fingerprint(&on_threads));
        }
    }
}

#[test]
fn groups_of_columns_that_depend_on_each_other_converge() {
    let (mut a, b) = regression(3, 40, 6);
    a.set_column(5, &(a.column(0) + 2.3 * a.column(1)));
    let keys = format!("network: Ring(nodes: 4), problem: GroupLasso(lambda: 6, groups: [2, 3, 1]), {METHODS}");
    for run in on_data(&keys, &a, &b) {
        assert!(run.status == Status::Converged && run.steps < 200, "{run:?}");
    }
}

#[test]
fn it_converges_while_links_come_and_go() {
    let (a, b) = regression(1, 96, 4);
    let keys = "network: [Sampled(network: Grid(rows: 2, cols: 4), p: [0.1, 0.5]), Pairs(network: Ring(nodes: 8))],
        problem: LeastSquares, method: [DAdmm, RobustDAdmm, Synchronous, Relaxed], rho: FullMatrix";
    for run in on_data(keys, &(a * mixing(4, 3.0)), &b) {
        assert!(run.status == Status::Converged && run.steps < 2000, "{run:?}");
    }
}

#[test]
fn the_factors_are_counted() {
    let (a, b) = regression(5, 200, 20);
    let bytes = |steps: usize| {
        let run =
            &on_data(&format!("network: Ring(nodes: 6), problem: LeastSquares, stop: (max_steps: {steps})"), &a, &b)[0];
        assert_eq!(run.messages, 12 * steps as u64);
        run.bytes - 12 * 160 * (steps as u64 - 1)
    };
    // Each of the 12 messages of the opening has 210 entries, and so has each of the first iteration's. Then they stop.
    assert!((2 * 12 * 210 / 4..2 * 12 * 210).contains(&bytes(2)), "{}", bytes(2));
    assert_eq!(bytes(20), bytes(40));
}

#[test]
fn where_it_cannot_work_it_is_refused_and_auto_does_without() {
    let (a, b) = regression(6, 30, 4);
    for keys in ["problem: LeastSquares, method: ClosedForm", "problem: Fit(loss: ZeroOne, penalty: L2(1))"] {
        let with = |rho: &str| {
            let keys = format!("network: Ring(nodes: 3), {keys}, rho: {rho}, stop: (max_steps: 5)");
            experiment(&keys).with_matrix(&a, &b.map(f64::signum)).run()
        };
        assert!(with("FullMatrix").unwrap_err().to_string().contains("`Diagonal`"));
        assert_eq!(with("Auto").unwrap()[0].rho_rule, "Diagonal");
        assert_eq!(with("2").unwrap()[0].rho_rule, "");
    }
}

/// ½‖Ax − b‖².
struct Squares {
    a: Matrix,
    b: Vector,
    takes_matrices: bool,
}

impl LocalCost for Squares {
    fn value(&self, x: &[f64]) -> f64 {
        0.5 * (&self.a * Vector::from_column_slice(x) - &self.b).norm_squared()
    }

    fn solve(&mut self, linear: &[f64], quadratic: &[f64], x: &mut [f64]) -> Result<(), Failure> {
        let hessian = self.a.tr_mul(&self.a) + Matrix::from_diagonal(&Vector::from_column_slice(quadratic));
        let right = self.a.tr_mul(&self.b) + Vector::from_column_slice(linear);
        x.copy_from_slice(hessian.lu().solve(&right).unwrap().as_slice());
        Ok(())
    }

    fn solve_with_matrix(&mut self, linear: &[f64], factor: &Matrix, x: &mut [f64]) -> Option<Result<(), Failure>> {
        let before = Vector::from_column_slice(x);
        let hessian = self.a.tr_mul(&self.a) + factor * factor.transpose();
        let right = self.a.tr_mul(&(&self.b - &self.a * &before)) + Vector::from_column_slice(linear);
        self.takes_matrices.then(|| {
            x.copy_from_slice((before + hessian.lu().solve(&right).unwrap()).as_slice());
            Ok(())
        })
    }

    fn curvature_rows(&self) -> Option<Matrix> {
        self.takes_matrices.then(|| self.a.clone())
    }
}

#[test]
fn own_costs_need_no_new_function_and_gain_by_them() {
    let (a, b) = regression(7, 50, 5);
    let a = a * mixing(5, 1.5);
    let run = |takes_matrices: bool, method: &str| {
        let (a, b) = (a.clone(), b.clone());
        let cost = move |node: usize, _| Squares {
            a: a.rows(10 * node, 10).into(),
            b: b.rows(10 * node, 10).into(),
            takes_matrices,
        };
        let keys = format!("network: Ring(nodes: 5), rho: FullMatrix, method: {method}");
        experiment(&keys).with_costs(5, cost).run().unwrap().remove(0)
    };
    for method in ["DAdmm", "Collector"] {
        let (without, with) = (run(false, method), run(true, method));
        for run in [&without, &with] {
            assert_eq!(run.status, Status::Converged, "{run:?}");
            close(&run.solution, least_squares(&a, &b).as_slice(), 1e-3, method);
        }
        assert!(with.steps < without.steps && with.inner_steps < without.inner_steps / 5, "{with:?}\n{without:?}");
    }
}

#[test]
fn nodes_with_few_rows_do_not_stray() {
    for seed in 0..20 {
        let (a, b) = regression(seed, 8, 8);
        let keys =
            "network: Path(nodes: 4), problem: [LeastSquares, Ridge(lambda: 1e-6)], method: [DAdmm, Synchronous]";
        for run in experiment(keys).with_matrix(&a, &b).run_in_full().unwrap().runs {
            let furthest = run.trace.iter().filter_map(|at| at.error).fold(0.0, f64::max);
            assert!(run.summary.status == Status::Converged && furthest < 20.0, "seed {seed}: {furthest}");
        }
    }
}
