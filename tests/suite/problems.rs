//! Every problem at several shapes. Optimality is checked here from the objective's formula, not by dadmm's own means.

use crate::common::{Matrix, Vector, close, experiment, gaussian, on_data, regression};
use dadmm::Status;

const METHODS: &str = "method: [DAdmm, ClosedForm, Synchronous, TreeCollector, Central]";

/// Tall, wide, and tall with a column that is the sum of two others.
fn shapes(seed: u64) -> [(Matrix, Vector); 3] {
    let (mut a, b) = regression(seed, 40, 6);
    a.set_column(5, &(a.column(0) + 2.3 * a.column(1)));
    [regression(seed, 40, 6), regression(seed, 8, 12), (a, b)]
}

fn l1(x: &Vector) -> f64 {
    x.lp_norm(1)
}

fn differences(x: &Vector) -> Vector {
    x.rows(1, x.len() - 1) - x.rows(0, x.len() - 1)
}

/// For a convex function, x is a minimum just when no direction leads down. This tries the axes and many others.
#[track_caller]
fn assert_no_descent(objective: impl Fn(&Vector) -> f64, x: &Vector, directions: &Matrix, what: &str) {
    for direction in directions.column_iter().filter(|direction| direction.norm() > 1e-9) {
        for step in [1e-4, -1e-4, 1e-2, -1e-2] {
            let fall = objective(x) - objective(&(x + step * direction.normalize()));
            assert!(fall <= 2e-6, "{what}: a step of {step} gains {fall:e}");
        }
    }
}

fn directions(n: usize) -> Matrix {
    let random = gaussian(9, n, 200);
    Matrix::from_fn(n, 2 * n + 200, |i, k| {
        if k < n {
            f64::from(i == k)
        } else if k < 2 * n {
            f64::from(i >= k - n)
        } else {
            random[(i, k - 2 * n)]
        }
    })
}

#[test]
fn lasso_solutions_meet_the_optimality_conditions() {
    for (a, b) in shapes(1).into_iter().chain([regression(2, 30, 100)]) {
        let lambda = 0.2 * a.tr_mul(&b).amax();
        for run in on_data(
            "network: Ring(nodes: 5), problem: Lasso(lambda: OfMax(0.2)), method: [DAdmm, ClosedForm, Synchronous, TwoPhase, Relaxed, Collector, TreeCollector], stop: (error: 1e-10, max_steps: 50000)",
            &a,
            &b,
        ) {
            assert_eq!(run.status, Status::Converged, "{run:?}");
            close(&[run.lambda.unwrap()], &[lambda], 1e-12, "λ");
            let pull = a.tr_mul(&(&b - &a * Vector::from_vec(run.solution.clone()))) / lambda;
            assert!(
                run.solution.iter().zip(&pull).all(|(x, pull)| if x.abs() > 1e-8 {
                    (pull - x.signum()).abs() < 1e-6
                } else {
                    pull.abs() < 1.0 + 1e-6
                }),
                "{run:?}"
            );
        }
    }
}

#[test]
fn every_fit_is_minimized_at_every_shape() {
    for (a, b) in shapes(3) {
        let (n, y) = (a.ncols(), b.map(f64::signum));
        let squared = |x: &Vector| 0.5 * (&a * x - &b).norm_squared();
        let huber =
            |x: &Vector| (&a * x - &b).map(|r| if r.abs() <= 0.5 { r * r / 2.0 } else { 0.5 * (r.abs() - 0.25) }).sum();
        let (w, margins) = (
            |x: &Vector| Vector::from(x.rows(0, n)),
            |x: &Vector| (&a * x.rows(0, n)).add_scalar(*x.get(n).unwrap_or(&0.0)).component_mul(&y),
        );
        let f = gaussian(4, 3, n);
        let rows: Vec<Vec<f64>> = f.row_iter().map(|row| row.iter().copied().collect()).collect();
        let outside = |x: &Vector, lower: f64, upper: f64| 1e3 * x.map(|x| (lower - x).max(x - upper).max(0.0)).sum();
        type Objective<'a> = &'a dyn Fn(&Vector) -> f64;
        let fits: [(&str, &Vector, Objective); 15] = [
            ("LeastSquares", &b, &squared),
            ("Ridge(lambda: 2)", &b, &|x| squared(x) + 2.0 * x.norm_squared()),
            ("ElasticNet(l1: 3, l2: 1)", &b, &|x| squared(x) + 3.0 * l1(x) + x.norm_squared()),
            (&format!("GroupLasso(lambda: 6, groups: [2, 3, {}])", n - 5), &b, &|x| {
                squared(x) + 6.0 * (x.rows(0, 2).norm() + x.rows(2, 3).norm() + x.rows(5, n - 5).norm())
            }),
            (
                &format!(
                    "Fit(loss: Squared, penalty: Generalized(lambda: 2, f: {rows:?}), constraint: Box(lower: -0.3, upper: 0.3))"
                ),
                &b,
                &|x| squared(x) + 2.0 * l1(&(&f * x)) + outside(x, -0.3, 0.3),
            ),
            ("TotalVariation(lambda: 2)", &b, &|x| squared(x) + 2.0 * l1(&differences(x))),
            ("TrendFilter(lambda: 2)", &b, &|x| squared(x) + 2.0 * l1(&differences(&differences(x)))),
            ("Smooth(lambda: 2, order: 2)", &b, &|x| squared(x) + 2.0 * differences(&differences(x)).norm_squared()),
            ("Lad", &b, &|x| l1(&(&a * x - &b))),
            ("Huber(delta: 0.5)", &b, &huber),
            ("Fit(loss: Huber(delta: 0.5), penalty: L1(1), constraint: NonNegative)", &b, &|x| {
                huber(x) + l1(x) + outside(x, 0.0, f64::INFINITY)
            }),
            ("Lasso(lambda: 3), intercept: true", &b, &|x| {
                0.5 * ((&a * w(x)).add_scalar(x[n]) - &b).norm_squared() + 3.0 * l1(&w(x))
            }),
            ("Logistic(lambda: 0.5)", &y, &|x| margins(x).map(|m| (-m).exp().ln_1p()).sum() + 0.5 * l1(&w(x))),
            ("Svm(c: 0.7)", &y, &|x| 0.7 * margins(x).map(|m| (1.0 - m).max(0.0)).sum() + 0.5 * w(x).norm_squared()),
            ("Fit(loss: Exponential, penalty: L2(1))", &y, &|x| {
                margins(x).map(|m| (-m).exp()).sum() + x.norm_squared()
            }),
        ];
        for (problem, targets, objective) in fits {
            for run in on_data(
                &format!(
                    "network: Ring(nodes: 4), problem: {problem}, {METHODS}, stop: (error: 1e-8, max_steps: 200000)"
                ),
                &a,
                targets,
            ) {
                let (x, what) = (Vector::from_vec(run.solution.clone()), format!("{} on {:?}", run.run, a.shape()));
                assert_eq!(run.status, Status::Converged, "{what}: {run:?}");
                assert!((run.objective.unwrap() - objective(&x)).abs() < 1e-4, "{what}");
                assert_no_descent(objective, &x, &directions(x.len()), &what);
            }
        }
    }
}

#[test]
fn long_series_take_few_iterations_on_one_node() {
    let keys = "network: Path(nodes: 1), data: Trend(length: 20000, pieces: 5, noise: 0.3), method: Central, stop: (error: 1e-4, max_steps: 300)";
    for run in experiment(&format!(
        "{keys}, problem: [TotalVariation(lambda: 10), TrendFilter(lambda: 100), Smooth(lambda: 1600, order: 2)]"
    ))
    .run()
    .unwrap()
    {
        assert_eq!(run.status, Status::Converged, "{}", run.run);
    }
}

#[test]
fn programs_are_minimized_over_their_constraints() {
    let mut dependent = gaussian(2, 5, 10);
    dependent.set_row(4, &(dependent.row(0) - dependent.row(1)));
    for a in [gaussian(1, 4, 10), dependent, gaussian(3, 14, 10)] {
        let (b, q, root) = (
            &a * gaussian(5, 10, 1).column(0).abs(),
            gaussian(6, 10, 1).column(0).abs().add_scalar(0.1),
            gaussian(7, 4, 10),
        );
        let p: Vec<Vec<f64>> = root.tr_mul(&root).row_iter().map(|row| row.iter().copied().collect()).collect();
        let along = (Matrix::identity(10, 10) - a.clone().pseudo_inverse(1e-9).unwrap() * &a) * directions(10);
        let negative = |x: &Vector| 1e3 * x.map(|x| (-x - 1e-9).max(0.0)).sum();
        type Objective<'a> = &'a dyn Fn(&Vector) -> f64;
        let programs: [(&str, Objective); 3] = [
            ("BasisPursuit", &l1),
            (&format!("LinearProgram(q: {:?})", q.as_slice()), &|x| q.dot(x) + negative(x)),
            (&format!("QuadraticProgram(p: {p:?}, q: {:?})", q.as_slice()), &|x| {
                0.5 * (&root * x).norm_squared() + q.dot(x) + negative(x)
            }),
        ];
        for (problem, objective) in programs {
            for run in on_data(
                &format!(
                    "network: Ring(nodes: 4), problem: {problem}, {METHODS}, stop: (error: 1e-9, max_steps: 200000)"
                ),
                &a,
                &b,
            ) {
                let x = Vector::from_vec(run.solution.clone());
                assert_eq!(run.status, Status::Converged, "{run:?}");
                close((&a * &x).as_slice(), b.as_slice(), 1e-7, &run.run);
                assert_no_descent(objective, &x, &along, &run.run);
            }
        }
    }
}

#[test]
fn infeasible_and_unbounded_programs_say_which() {
    let keys = |problem: &str| format!("network: Path(nodes: 2), problem: {problem}, reference: Skip");
    let (a, twice) = (Matrix::from_row_slice(2, 3, &[1.0, -1.0, 0.0, 0.0, 0.0, 1.0]), Matrix::from_element(2, 3, 1.0));
    for (problem, a, b, word) in [
        ("LinearProgram(q: [1, 1, 1])", &a, [1.0, -1.0], "infeasible"),
        ("LinearProgram(q: [-2, 1, 1])", &a, [1.0, 1.0], "unbounded"),
        ("BasisPursuit", &twice, [1.0, 2.0], "infeasible"),
    ] {
        let run = on_data(&keys(problem), a, &Vector::from_row_slice(&b)).remove(0);
        assert!(run.status == Status::Infeasible && run.note.contains(word), "{run:?}");
    }
    assert_eq!(
        on_data(&keys("LinearProgram(q: [-1, 2, 1])"), &a, &Vector::from_element(2, 1.0))[0].status,
        Status::Converged
    );
}

#[test]
fn the_inverse_covariance_meets_its_conditions() {
    for samples in [gaussian(1, 50, 4) * gaussian(2, 4, 4), gaussian(3, 4, 5)] {
        let (d, centred) =
            (samples.ncols(), &samples - Matrix::from_element(samples.nrows(), 1, 1.0) * samples.row_mean());
        let covariance = centred.tr_mul(&centred) / samples.nrows() as f64;
        for run in experiment(&format!(
            "network: Ring(nodes: 3), problem: CovarianceSelection(lambda: 0.2), {METHODS}, stop: (error: 1e-8)"
        ))
        .with_values(&samples)
        .run()
        .unwrap()
        {
            let x = Matrix::from_row_slice(d, d, &run.solution);
            let pull = (x.clone().try_inverse().unwrap() - &covariance) / 0.2;
            assert!(
                x.iter().zip(&pull).all(|(x, pull)| if x.abs() > 1e-6 {
                    (pull - x.signum()).abs() < 1e-4
                } else {
                    pull.abs() < 1.0 + 1e-4
                }),
                "{run:?}"
            );
        }
    }
}

#[test]
fn of_max_is_where_the_solution_vanishes() {
    let (a, b) = regression(4, 30, 6);
    for (problem, b) in [
        ("Lasso(lambda: OfMax([0.99, 1.01]))", b.add_scalar(5.0)),
        ("GroupLasso(lambda: OfMax([0.99, 1.01]), groups: [4, 2])", b.clone()),
        ("Logistic(lambda: OfMax([0.99, 1.01]))", b.map(|b| f64::from(b > 1.0))),
    ] {
        let runs = on_data(
            &format!(
                "network: Path(nodes: 3), problem: {problem}, intercept: true, method: Central, stop: (error: 1e-9)"
            ),
            &a,
            &b,
        );
        assert!(
            runs[0].solution[..6].iter().any(|x| x.abs() > 1e-4)
                && runs[1].solution[..6].iter().all(|x| x.abs() < 1e-8),
            "{runs:?}"
        );
    }
}

#[test]
fn classifiers_report_accuracy_and_take_many_classes() {
    let keys = "network: Ring(nodes: 4), data: Classes(rows: 240, cols: 6, classes: [2, 4], separation: 9), holdout: 0.25, intercept: true, stop: (max_steps: 200), method: [DAdmm, Collector, Central]";
    for run in experiment(&format!(
        "{keys}, problem: [Svm(c: 1), Logistic(lambda: 0.1), Fit(loss: ZeroOne, penalty: L2(0.1))]"
    ))
    .run()
    .unwrap()
    {
        assert_eq!(run.solution.len(), if run.settings["data"].contains("classes: 2") { 7 } else { 28 });
        assert!(run.accuracy.unwrap() > 0.9 && run.test_accuracy.unwrap() > 0.85, "{run:?}");
    }
    // The larger label is +1, and one row of five is on the wrong side.
    let (a, labels) = (
        Matrix::from_column_slice(5, 1, &[-2.0, -1.0, 1.0, 2.0, -1.5]),
        Vector::from_row_slice(&[3.0, 3.0, 8.0, 8.0, 8.0]),
    );
    let run = on_data("network: Path(nodes: 2), problem: Fit(loss: Logistic)", &a, &labels).remove(0);
    assert!(run.solution[0] > 0.0 && run.accuracy == Some(0.8));
}

#[test]
fn odd_sizes_converge() {
    let (a, b) = regression(1, 5, 3);
    let all = "method: [DAdmm, ClosedForm, Synchronous, TwoPhase, Relaxed, Collector, TreeCollector, Unwrapped, TransposeReduction, Central, Multipliers, PgExtra, Nids], stop: (error: 1e-4, max_steps: 100000)";
    for run in on_data(
        &format!(
            "network: [Path(nodes: [1, 2, 12])], problem: [Lasso(lambda: [0.5, 1000]), Ridge(lambda: 1)], rho: [Auto, 1], {all}"
        ),
        &a,
        &b,
    ) {
        assert_eq!(run.status, Status::Converged, "{run:?}");
    }
    for run in experiment("network: Path(nodes: [1, 2, 7]), data: Readings(dimension: [1, 3]), problem: Average, method: [DAdmm, ClosedForm, TwoPhase, Relaxed, Collector, Central, DualDecomposition, GradientTracking]").run().unwrap() {
        assert_eq!(run.status, Status::Converged, "{run:?}");
    }
}

#[test]
fn a_start_at_the_solution_saves_steps_and_a_blow_up_is_divergence() {
    let (desk, (a, b)) = (crate::common::Desk::new(""), regression(2, 40, 8));
    let keys = "network: Ring(nodes: 4), problem: Lasso(lambda: 1), rho: 200, method: [DAdmm, ClosedForm, Synchronous, TwoPhase, Relaxed, Collector, Central, PgExtra]";
    let cold = experiment(keys).with_matrix(&a, &b).out(desk.path("o")).plots(false).run().unwrap();
    let warm = on_data(
        &format!("{keys}, start: File({:?})", desk.path(&format!("o/runs/{}/solution.csv", cold[0].run))),
        &a,
        &b,
    );
    assert!(
        cold.iter().zip(&warm).all(|(cold, warm)| warm.status == Status::Converged && warm.steps < cold.steps),
        "{cold:?}\n{warm:?}"
    );
    assert_eq!(
        on_data("network: Ring(nodes: 4), problem: LeastSquares, method: PgExtra, step_size: 10", &a, &b)[0].status,
        Status::Diverged
    );
}

/// With A = I, each entry is its target held within its own bounds.
#[test]
fn each_entry_may_have_bounds_of_its_own() {
    let targets = Vector::from_vec(vec![3.0, -2.0, 0.5, 7.0]);
    let constraint = "Box(lower: Each([0, -1, 0, 2]), upper: Each([1, inf, 1, 2]))";
    for keys in ["", "variables: Local", "split: Columns", "method: [Collector, Nids]"] {
        let keys = format!("network: Path(nodes: 2), problem: Fit(loss: Squared, constraint: {constraint}), {keys}");
        for run in on_data(&keys, &Matrix::identity(4, 4), &targets) {
            close(&run.solution, &[1.0, -1.0, 0.5, 2.0], 1e-3, &keys);
        }
    }
    let with = |constraint: &str| {
        let keys = format!("network: Path(nodes: 2), problem: Fit(loss: Squared, constraint: {constraint})");
        experiment(&keys).with_matrix(&Matrix::identity(4, 4), &targets).run_in_full()
    };
    let swept = with("Box(lower: [0, 1], upper: 2)").unwrap();
    assert!(swept.runs.len() == 2 && swept.notes[0].contains("Each"));
    assert!(with("Box(lower: [0, 3], upper: [1, 4])").unwrap_err().to_string().contains("Each"));
    assert!(with("Box(lower: Each([0, 1]), upper: 2)").unwrap_err().to_string().contains("4 columns"));
    assert!(with("Box(lower: Each([0, 0, 3, 0]), upper: 2)").unwrap_err().to_string().contains("entry 3"));
}

#[test]
fn half_of_a_symmetric_matrix_is_taken_as_written_with_a_note() {
    let with = |p: &str| {
        let keys = format!("network: Path(nodes: 2), problem: QuadraticProgram(p: {p}, q: [0, 0])");
        experiment(&keys).with_matrix(&Matrix::repeat(1, 2, 1.0), &Vector::repeat(1, 1.0)).run_in_full().unwrap()
    };
    let (half, whole) = (with("[[4, 2], [0, 2]]"), with("[[4, 1], [1, 2]]"));
    assert!(half.notes[0].contains("triangular") && whole.notes.is_empty());
    close(half.runs[0].optimum.as_ref().unwrap(), &[0.25, 0.75], 1e-9, "x*");
}
