//! The same problem in other units has the same answer, or a run that says why not. It never has a wrong `converged`.

use crate::common::{Matrix, Vector, close, experiment, gaussian, regression};
use dadmm::nalgebra::{dmatrix, dvector};
use dadmm::{Experiment, Run, Status};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const ROWS: usize = 40;
const COLS: usize = 4;

/// Draws changes of units. With no `reach` they change nothing.
struct Units {
    random: Xoshiro256PlusPlus,
    /// From 0 to 1: the share of 10^±8 and of 10^9 that scales and shifts go up to.
    reach: f64,
}

impl Units {
    fn scale(&mut self) -> f64 {
        10f64.powf(self.reach * self.random.random_range(-8.0..8.0))
    }

    fn scales(&mut self, count: usize) -> Vector {
        Vector::from_fn(count, |_, _| self.scale())
    }

    /// Half of them are zero.
    fn shift(&mut self) -> f64 {
        let size = 10f64.powf(self.reach * self.random.random_range(0.0..9.0)) - 1.0;
        if self.random.random() { size } else { 0.0 }
    }

    fn shifts(&mut self, count: usize) -> Vector {
        Vector::from_fn(count, |_, _| self.shift())
    }
}

/// A problem in some units, and how its solution is put back into the plain ones.
struct Posed {
    experiment: Experiment,
    back: Box<Back>,
}

type Back = dyn Fn(&[f64]) -> Vector;

fn on_a_ring(problem: &str) -> Experiment {
    experiment(&format!("network: Ring(nodes: 4), problem: {problem}"))
}

fn columns_in(a: &Matrix, scales: &Vector, shifts: &Vector) -> Matrix {
    Matrix::from_fn(a.nrows(), a.ncols(), |i, j| scales[j] * (a[(i, j)] + shifts[j]))
}

/// With an intercept, columns may be shifted. A regularizer allows them only one scale, s. The target's is t.
fn fit(kind: &str, seed: u64, units: &mut Units) -> Posed {
    let (a, b) = regression(seed, ROWS, COLS);
    let classifies = ["Logistic", "Svm", "PlainLogistic"].contains(&kind);
    let s = units.scale();
    let t = if classifies { 1.0 } else { units.scale() };
    let level = if classifies { 0.0 } else { units.shift() };
    let problem = match kind {
        "Lasso" => format!("Lasso(lambda: {:e})", 3.0 * s * t),
        "OfMax" => "Lasso(lambda: OfMax(0.1))".into(),
        "Ridge" => format!("Ridge(lambda: {:e})", s * s),
        "ElasticNet" => format!("ElasticNet(l1: {:e}, l2: {:e})", s * t, s * s),
        "GroupLasso" => format!("GroupLasso(lambda: {:e}, groups: [2, 2])", 3.0 * s * t),
        "Generalized" => format!("GeneralizedLasso(lambda: {:e}, f: [[1, 0, 0, 0], [0, 1, 0, -1]])", 3.0 * s * t),
        "Logistic" => format!("Logistic(lambda: {s:e})"),
        "Svm" => format!("Svm(c: {:e})", 1.0 / (s * s)),
        "Huber" => format!("Huber(delta: {:e})", 0.5 * t),
        "PlainLogistic" => "Fit(loss: Logistic)".into(),
        "NonNegative" => "Fit(loss: Squared, constraint: NonNegative)".into(),
        _ => kind.into(),
    };
    let is_regularized = problem.contains("lambda") || problem.contains("l1") || kind == "Svm";
    let scales = if is_regularized { Vector::repeat(COLS, s) } else { units.scales(COLS) };
    let shifts = units.shifts(COLS);
    let noise = gaussian(seed + 7, ROWS, 1);
    let target = |i: usize| if classifies { (b[i] + 3.0 * noise[i]).signum() } else { t * (b[i] + level) };
    let experiment = on_a_ring(&format!("{problem}, intercept: true"))
        .with_matrix(&columns_in(&a, &scales, &shifts), &Vector::from_fn(ROWS, |i, _| target(i)));
    let back = move |x: &[f64]| {
        let weights = Vector::from_column_slice(&x[..COLS]).component_mul(&scales) / t;
        let intercept = x[COLS] / t - level + weights.dot(&shifts);
        weights.push(intercept)
    };
    Posed { experiment, back: Box::new(back) }
}

fn filter(kind: &str, seed: u64, units: &mut Units) -> Posed {
    let t = units.scale();
    let level = units.shift();
    let series = Matrix::from_fn(24, 1, |i, _| (i / 8) as f64) + 0.2 * gaussian(seed, 24, 1);
    let problem =
        if kind == "Smooth" { "Smooth(lambda: 2, order: 2)".into() } else { format!("{kind}(lambda: {t:e})") };
    Posed {
        experiment: on_a_ring(&problem).with_values(&(t * series.add_scalar(level))),
        back: Box::new(move |x| (Vector::from_column_slice(x) / t).add_scalar(-level)),
    }
}

fn average(seed: u64, units: &mut Units) -> Posed {
    let scales = units.scales(3);
    let shifts = units.shifts(3);
    Posed {
        experiment: on_a_ring("Average").with_values(&columns_in(
            &gaussian(seed, 4, 3).add_scalar(1.0),
            &scales,
            &shifts,
        )),
        back: Box::new(move |x| Vector::from_column_slice(x).component_div(&scales) - &shifts),
    }
}

fn program(kind: &str, seed: u64, units: &mut Units) -> Posed {
    let mut a = gaussian(seed, 4, 9);
    a.row_mut(0).apply(|entry| *entry = entry.abs() + 0.1);
    let b = &a * Vector::repeat(9, 1.0);
    let rows = Matrix::from_diagonal(&units.scales(4));
    let columns = if kind == "BasisPursuit" { Vector::repeat(9, units.scale()) } else { units.scales(9) };
    let money = units.scale();
    let q = money * gaussian(seed + 1, 9, 1).column(0).component_mul(&columns);
    let p_row = |i: usize| (0..9).map(|j| if i == j { money * columns[i] * columns[i] } else { 0.0 }).collect();
    let problem = match kind {
        "LinearProgram" => format!("LinearProgram(q: {:?})", q.as_slice()),
        "QuadraticProgram" => {
            format!("QuadraticProgram(p: {:?}, q: {:?})", (0..9).map(p_row).collect::<Vec<Vec<f64>>>(), q.as_slice())
        }
        _ => kind.into(),
    };
    Posed {
        experiment: on_a_ring(&problem).with_matrix(&(&rows * a * Matrix::from_diagonal(&columns)), &(&rows * b)),
        back: Box::new(move |x| Vector::from_column_slice(x).component_mul(&columns)),
    }
}

fn covariance(lambda: f64, seed: u64, units: &mut Units) -> Posed {
    let scales = if lambda > 0.0 { Vector::repeat(3, units.scale()) } else { units.scales(3) };
    let samples = gaussian(seed, ROWS, 3) * dmatrix![1.0, 0.5, 0.0; 0.0, 1.0, 0.5; 0.0, 0.0, 1.0];
    let problem = format!("CovarianceSelection(lambda: {:e})", lambda * scales[0] * scales[0]);
    Posed {
        experiment: on_a_ring(&problem).with_values(&columns_in(&samples, &scales, &units.shifts(3))),
        back: Box::new(move |x| Vector::from_fn(9, |k, _| x[k] * scales[k / 3] * scales[k % 3])),
    }
}

fn market(kind: &str, seed: u64, units: &mut Units) -> Posed {
    let (a, b) = regression(seed, ROWS, 2);
    let t = units.scale();
    let scales = if kind == "Exchange" { units.scales(2) } else { Vector::repeat(2, units.scale()) };
    let problem = if kind == "Exchange" { kind.into() } else { format!("Sharing(lambda: {:e})", scales[0] * t) };
    Posed {
        experiment: on_a_ring(&problem).with_matrix(&columns_in(&a, &scales, &Vector::zeros(2)), &(t * b)),
        back: Box::new(move |x| Vector::from_fn(8, |k, _| x[k] * scales[k % 2] / t)),
    }
}

fn pose(kind: &str, seed: u64, reach: f64) -> Posed {
    let units = &mut Units { random: Xoshiro256PlusPlus::seed_from_u64(seed), reach };
    match kind {
        "TotalVariation" | "TrendFilter" | "Smooth" => filter(kind, seed, units),
        "Average" => average(seed, units),
        "LinearProgram" | "QuadraticProgram" | "BasisPursuit" => program(kind, seed, units),
        "Covariance" => covariance(0.0, seed, units),
        "SparseCovariance" => covariance(0.1, seed, units),
        "Exchange" | "Sharing" => market(kind, seed, units),
        _ => fit(kind, seed, units),
    }
}

fn one_run(experiment: &Experiment, keys: &[(&str, &str)]) -> Run {
    let with = |experiment: Experiment, &(key, value): &(&str, &str)| experiment.set(key, value).unwrap();
    keys.iter().fold(experiment.clone(), with).run_in_full().unwrap().runs.remove(0)
}

const KINDS: [&str; 24] = [
    "LeastSquares",
    "Lad",
    "Huber",
    "NonNegative",
    "PlainLogistic",
    "Lasso",
    "OfMax",
    "Ridge",
    "ElasticNet",
    "GroupLasso",
    "Generalized",
    "Logistic",
    "Svm",
    "TotalVariation",
    "TrendFilter",
    "Smooth",
    "Average",
    "LinearProgram",
    "QuadraticProgram",
    "BasisPursuit",
    "Covariance",
    "SparseCovariance",
    "Exchange",
    "Sharing",
];

#[test]
fn other_units_give_the_same_answer_or_say_why_not() {
    let rounds = std::env::var("DADMM_UNIT_ROUNDS").map_or(3, |rounds| rounds.parse().unwrap());
    let mut faults = Vec::new();
    let mut converged = 0;
    let mut unexplained = 0;
    for (seed, kind) in (0..).zip(KINDS.iter().cycle().take(rounds * KINDS.len())) {
        let plain = one_run(&pose(kind, seed, 0.0).experiment, &[("stop.max_steps", "2")]);
        let expected = Vector::from_vec(plain.optimum.unwrap());
        let posed = pose(kind, seed, [1.0, 0.5, 0.2][seed as usize / KINDS.len() % 3]);
        let distance = |x: &[f64]| ((posed.back)(x) - &expected).norm() / expected.norm();
        let others: &[&str] = match *kind {
            "Exchange" | "Sharing" => &["Relaxed"],
            "Average" | "Covariance" | "SparseCovariance" => &["Central", "ClosedForm"],
            "LeastSquares" | "Lasso" | "Smooth" => &["Central", "TransposeReduction", "Unwrapped", "Nids"],
            _ => &["Central", "ClosedForm", "Unwrapped"],
        };
        for method in ["DAdmm", "Collector"].iter().chain(others) {
            for (reference, allowed) in [("Solve", 3e-3), ("Skip", 1e-2)] {
                let keys = [("method", *method), ("reference", reference), ("stop.max_steps", "1500")];
                let Run { summary, optimum, warnings, .. } = one_run(&posed.experiment, &keys);
                let case = format!("{kind}, seed {seed}, {method}, {reference}");
                match optimum.map(|optimum| distance(&optimum)) {
                    Some(off) if off > 1e-5 => faults.push(format!("{case}: x* is {off:e} off")),
                    None if reference == "Solve" => faults.push(format!("{case}: no x*: {}", summary.note)),
                    _ => {}
                }
                match summary.status {
                    Status::Converged if distance(&summary.solution) > allowed => {
                        faults.push(format!("{case}: converged {:e} off: {summary:?}", distance(&summary.solution)));
                    }
                    Status::Converged => converged += 1,
                    Status::Infeasible => faults.push(format!("{case}: {}", summary.note)),
                    // Some runs are slow in any units, and have no more to say than that.
                    Status::MaxSteps if summary.note.is_empty() => unexplained += 1,
                    _ if summary.note.is_empty() => faults.push(format!("{case}: no note: {warnings:?}")),
                    _ => {}
                }
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(20 * unexplained < converged, "{unexplained} runs ran out of steps with no note");
    assert!(converged > 4 * rounds * KINDS.len(), "only {converged} runs converged");
}

/// Eight readings of 20 + t/2, at these times.
fn series(first_time: f64, keys: &str) -> Run {
    let times = Matrix::from_fn(8, 1, |i, _| first_time + i as f64);
    let readings = Vector::from_fn(8, |i, _| 20.0 + 0.5 * i as f64 + [0.03, -0.03, -0.03, 0.03][i % 4]);
    one_run(&on_a_ring(&format!("LeastSquares, intercept: true, {keys}")).with_matrix(&times, &readings), &[])
}

#[test]
fn a_column_of_unix_times_has_the_right_optimum_and_advice_to_standardize() {
    let run = series(1.7e9, "");
    close(&run.optimum.unwrap()[..1], &[0.5], 1e-9, "the slope");
    assert_eq!(run.summary.status, Status::MaxSteps);
    let warnings = run.warnings.join("; ");
    assert!(
        warnings.contains("`x0`") && warnings.contains("`standardize`") && !warnings.contains("max_steps"),
        "{warnings}"
    );
}

#[test]
fn transpose_reduction_fits_years_in_one_step() {
    let run = series(2016.0, "method: TransposeReduction").summary;
    assert_eq!((run.status, run.steps), (Status::Converged, 1));
    close(&run.solution[..1], &[0.5], 1e-6, "the slope");
}

#[test]
fn a_stop_that_is_spelt_out_keeps_its_meaning_and_is_warned_of() {
    let (a, b) = regression(1, ROWS, COLS);
    let pressure = on_a_ring("Lasso(lambda: 0.1), intercept: true").with_matrix(&a, &b.add_scalar(101_325.0));
    let by_default = one_run(&pressure, &[]);
    let spelt = one_run(&pressure, &[("stop", "(error: 1e-4, max_steps: 10000)")]);
    assert_eq!((by_default.summary.status, spelt.summary.status), (Status::Converged, Status::Converged));
    assert_eq!(by_default.summary.run, spelt.summary.run);
    assert!(by_default.warnings.is_empty() && spelt.warnings[0].contains("far from the optimal"), "{spelt:?}");
    assert_eq!(spelt.trace.iter().position(|at| at.error.unwrap() <= 1e-4), Some(spelt.trace.len() - 1));
    close(&by_default.summary.solution[..COLS], &by_default.optimum.unwrap()[..COLS], 1e-3, "the weights");
}

#[test]
fn columns_that_are_all_but_dependent_get_no_certificate() {
    let (mut a, b) = regression(1, ROWS, COLS);
    let copy = a.column(0) + 1e-12 * gaussian(5, ROWS, 1).column(0);
    a.set_column(2, &copy);
    let run = one_run(&on_a_ring("LeastSquares").with_matrix(&a, &b), &[]);
    assert!(run.optimum.is_none() && run.summary.status == Status::Failed);
    assert!(run.summary.note.contains("`x0`") && run.summary.note.contains("`x2`"), "{}", run.summary.note);
}

#[test]
fn powers_of_a_year_have_the_optimum_of_powers_about_the_middle() {
    let b = regression(1, ROWS, 1).1;
    let powers = |first: f64| Matrix::from_fn(ROWS, 3, |i, j| (first + i as f64).powi(j as i32));
    let fitted = |a: Matrix| {
        let run = one_run(&on_a_ring("LeastSquares, stop: (max_steps: 2)").with_matrix(&a, &b), &[]);
        a * Vector::from_vec(run.optimum.unwrap())
    };
    close(fitted(powers(1980.0)).as_slice(), fitted(powers(-20.0)).as_slice(), 1e-7, "the fitted values");
}

#[test]
fn programs_are_judged_row_by_row() {
    let program = |q: &str| experiment(&format!("network: Path(nodes: 2), problem: LinearProgram(q: {q})"));
    let status = |q: &str, a: Matrix, b: Vector| one_run(&program(q).with_matrix(&a, &b), &[]).summary.status;
    let bounded = dmatrix![1.0, -1e7, 0.0; 0.0, 1.0, 1.0];
    let run = one_run(&program("[-1, 0, 0]").with_matrix(&bounded, &dvector![0.0, 1.0]), &[]);
    close(
        &run.optimum.unwrap().iter().zip([1e7, 1.0, 1.0]).map(|(x, unit)| x / unit).collect::<Vec<_>>(),
        &[1.0, 1.0, 0.0],
        1e-9,
        "x*",
    );
    assert!(run.summary.status == Status::Converged || run.summary.note.contains("like units"), "{:?}", run.summary);
    let conflicting = dmatrix![1.0, 1.0, 0.0; 1.0, 1.0, 0.0; 0.0, 1.0, 1.0];
    assert_eq!(status("[1, 0, 0]", conflicting, dvector![1.0, 1.1, 1e9]), Status::Infeasible);
    let unbounded = dmatrix![1e-6, -1e6, 0.0; 0.0, 0.0, 1.0];
    assert_eq!(status("[-1e-9, 0, 1e3]", unbounded, dvector![0.0, 1.0]), Status::Infeasible);
}
