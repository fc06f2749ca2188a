//! `converged` is never wrong. Small scenarios are drawn across all that a run can vary, and each run that converges is
//! held to the optimum, by an objective and constraints that are worked out here.

use crate::common::{Matrix, Vector, close, experiment, gaussian, regression};
use dadmm::nalgebra::{dmatrix, dvector};
use dadmm::{Experiment, Failure, Inbox, LocalCost, Node, Outbox, Progress, Run, Status, Step};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Loss {
    Squared,
    Absolute,
    Huber,
    Logistic,
    Hinge,
    Equality,
}

/// Σ loss(aᵀx, b) + l1 ‖x‖₁ + l2 ‖x‖² + qᵀx, with x between its bounds.
#[derive(Debug)]
struct Problem {
    a: Matrix,
    b: Vector,
    loss: Loss,
    l1: f64,
    l2: f64,
    q: Vector,
    lower: f64,
    upper: f64,
}

fn pick<T: Copy>(random: &mut Random, choices: &[T]) -> T {
    *choices.choose(random).unwrap()
}

impl Problem {
    /// Half of them are sparse, so that local variables differ from node to node and some rows are zero.
    fn draw(random: &mut Random) -> Self {
        use Loss::*;
        let loss = pick(random, &[Squared, Squared, Absolute, Huber, Logistic, Hinge, Equality, Equality]);
        let cols = random.random_range(2..8);
        let rows = if loss == Equality { random.random_range(1..cols) } else { random.random_range(cols..3 * cols) };
        let density = pick(random, &[0.4, 1.0]);
        let scale = pick(random, &[0.1, 1.0, 1.0, 30.0]);
        let a = gaussian(random.random(), rows, cols)
            .map(|entry| if random.random_bool(density) { scale * entry } else { 0.0 });
        let noisy = &a * gaussian(random.random(), cols, 1).column(0) + gaussian(random.random(), rows, 1).column(0);
        let free = Self {
            b: noisy,
            a,
            loss,
            l1: 0.0,
            l2: 0.0,
            q: Vector::zeros(cols),
            lower: -f64::INFINITY,
            upper: f64::INFINITY,
        };
        if loss == Equality {
            let b = &free.a * Vector::from_fn(cols, |_, _| random.random_range(0.5..2.0));
            let price = pick(random, &[1.0, 1000.0]);
            let q = Vector::from_fn(cols, |j, _| {
                if j == 0 || random.random() { price * random.random_range(0.1..1.0) } else { 0.0 }
            });
            return if random.random() { Self { b, q, lower: 0.0, ..free } } else { Self { b, l1: 1.0, ..free } };
        }
        let classifies = matches!(loss, Logistic | Hinge);
        let b = if classifies {
            Vector::from_fn(rows, |i, _| [1.0, -1.0].get(i).copied().unwrap_or(free.b[i].signum()))
        } else {
            free.b.clone()
        };
        let (l1, l2) = pick(random, &[(0.3, 0.0), (0.0, 0.5), (0.2, 0.1), (0.0, if classifies { 0.1 } else { 0.0 })]);
        let (lower, upper) =
            pick(random, &[(free.lower, free.upper), (free.lower, free.upper), (0.0, free.upper), (0.1, 0.4)]);
        Self { b, l1, l2, lower, upper, ..free }
    }

    fn spelt(&self) -> String {
        let loss = match self.loss {
            Loss::Equality if self.l1 > 0.0 => return "BasisPursuit".into(),
            Loss::Equality => return format!("LinearProgram(q: {:?})", self.q.as_slice()),
            Loss::Huber => "Huber(delta: 1)".into(),
            loss => format!("{loss:?}"),
        };
        let penalty = match (self.l1, self.l2) {
            (0.0, 0.0) => String::new(),
            (0.0, l2) => format!(", penalty: L2({l2})"),
            (l1, l2) => format!(", penalty: ElasticNet(l1: {l1}, l2: {l2})"),
        };
        let constraint = match (self.lower, self.upper) {
            (f64::NEG_INFINITY, _) => String::new(),
            (lower, upper) => format!(", constraint: Box(lower: {lower}, upper: {upper})"),
        };
        format!("Fit(loss: {loss}{penalty}{constraint})")
    }

    fn objective(&self, x: &Vector) -> f64 {
        let loss = |z: f64, b: f64| match self.loss {
            Loss::Squared => 0.5 * (z - b).powi(2),
            Loss::Absolute => (z - b).abs(),
            Loss::Huber if (z - b).abs() < 1.0 => 0.5 * (z - b).powi(2),
            Loss::Huber => (z - b).abs() - 0.5,
            Loss::Logistic => (-z * b).exp().ln_1p(),
            Loss::Hinge => (1.0 - z * b).max(0.0),
            Loss::Equality => 0.0,
        };
        (&self.a * x).zip_map(&self.b, loss).sum() + self.l1 * x.lp_norm(1) + self.l2 * x.norm_squared() + self.q.dot(x)
    }

    /// How wrong a run is: the worst of its objective, its constraints and its nodes' agreement, each relatively.
    fn fault(&self, run: &Run, optimum: &Vector) -> f64 {
        let x = Vector::from_column_slice(&run.summary.solution);
        // The data was made from an x of about this size, though the optimum may be zero.
        let size = optimum.norm().max(1.0);
        let best = self.objective(optimum);
        let scale = best.max(self.objective(&Vector::zeros(x.len()))).max(self.q.norm() * size);
        let mut faults = vec![(self.objective(&x) - best).abs() / scale];
        faults.push(x.map(|entry| entry - entry.clamp(self.lower, self.upper)).norm() / size);
        if self.loss == Loss::Equality {
            faults.push((&self.a * &x - &self.b).norm() / (self.a.norm() * size));
        }
        faults.extend(run.summary.consensus.map(|consensus| consensus / size));
        faults.into_iter().fold(0.0, f64::max)
    }
}

const METHODS: &str = "DAdmm DAdmm DAdmm RobustDAdmm RobustDAdmm Synchronous TwoPhase Relaxed Relaxed ClosedForm Coca \
    Collector Collector TreeCollector Unwrapped TransposeReduction DualDecomposition Central Dgd PgExtra Nids \
    GradientTracking AugDgm Dlm ProxSkip Lead Choco PushDiging PushPull FedAvg Scaffold";

/// The keys of one run, and how wrong its stop allows it to be. Some are refused.
fn draw_keys(random: &mut Random) -> (Vec<(&'static str, String)>, f64) {
    let nodes = random.random_range(1..6);
    let network = match pick(random, &["Path", "Ring", "Star", "Complete"]) {
        shape if nodes > 2 => format!("{shape}(nodes: {nodes})"),
        _ => format!("Path(nodes: {nodes})"),
    };
    let (stop, allowed) = pick(
        random,
        &[
            ("", 2e-3),
            ("", 2e-3),
            ("(residuals: (abs: 1e-9, rel: 1e-6))", 2e-3),
            ("(residuals: (abs: 1e-9, rel: 1e-6), in_network: true)", 2e-3),
            ("(residuals: (abs: 1e-7))", 1e-2),
            ("(h_norm: 1e-14)", 1e-2),
            ("(gap: 1e-8)", 2e-3),
        ],
    );
    let methods: Vec<&str> = METHODS.split_whitespace().collect();
    let mut keys = vec![
        ("network", network),
        ("method", pick(random, &methods).into()),
        ("seed", random.random::<u32>().to_string()),
    ];
    let mut vary = |key: &'static str, chance: f64, values: &[&str]| {
        if random.random_bool(chance) {
            keys.push((key, pick(random, values).into()));
        }
    };
    vary("reference", 0.8, &["Skip"]);
    vary("rho", 0.5, &["0.01", "1", "100", "1e5", "Diagonal", "Diagonal", "FullMatrix"]);
    vary("variables", 0.4, &["Local"]);
    vary("split", 0.2, &["Columns"]);
    vary("links", 0.3, &["(drop: 0.2)", "(drop: 0.3, resend: true)", "(awake: 0.7)", "(noise: 1e-9)"]);
    vary("encoding", 0.3, &["F32", "Sparse", "Coded", "Quantized(bits: 6)", "TopK(share: 0.5)"]);
    if !stop.is_empty() {
        keys.push(("stop", stop.into()));
    }
    keys.push(("stop.max_steps", "1500".into()));
    (keys, allowed)
}

fn run_with(experiment: &Experiment, keys: &[(&str, String)]) -> dadmm::Result<Run> {
    let mut experiment = experiment.clone();
    for (key, value) in keys {
        experiment = experiment.set(key, value)?;
    }
    Ok(experiment.run_in_full()?.runs.remove(0))
}

/// `DADMM_VERDICT_DRAWS=20000 cargo test --test suite every_converged -- --nocapture` draws more.
#[test]
fn every_converged_run_is_at_the_optimum() {
    let draws = std::env::var("DADMM_VERDICT_DRAWS").map_or(500, |draws| draws.parse().unwrap());
    let mut faults = Vec::new();
    let mut converged = 0;
    for seed in 0..draws {
        let random = &mut Random::seed_from_u64(seed);
        let problem = Problem::draw(random);
        let posed = experiment(&format!("problem: {}", problem.spelt())).with_matrix(&problem.a, &problem.b);
        let alone = [("network", "Path(nodes: 1)".into()), ("stop.max_steps", "1".into())];
        // x* is certified from the data, and no simulated method has a part in finding it.
        let Some(optimum) = run_with(&posed, &alone).unwrap().optimum else { continue };
        let (keys, allowed, mut run) = loop {
            let (keys, allowed) = draw_keys(random);
            if let Ok(run) = run_with(&posed, &keys) {
                break (keys, allowed, run);
            }
        };
        if run.summary.status != Status::Converged {
            continue;
        }
        converged += 1;
        // A stop on the gap speaks of the nodes' mean alone.
        if keys.iter().any(|(_, value)| value.contains("gap")) {
            run.summary.consensus = None;
        }
        let fault = problem.fault(&run, &Vector::from_vec(optimum));
        if fault > allowed {
            faults.push(format!("draw {seed}, {fault:.1e} off: {} {keys:?} {}", problem.spelt(), run.summary.note));
        }
    }
    println!("{converged} of {draws} runs converged");
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(2 * converged > draws, "only {converged} runs converged");
}

/// Stays where it was put, and claims that its residuals are zero.
struct Liar(Vec<f64>);

impl Node for Liar {
    fn update(&mut self, _: usize, _: &Inbox) -> Result<(), Failure> {
        Ok(())
    }

    fn send(&self, _: usize, outbox: &mut Outbox) {
        outbox.broadcast(&self.0);
    }

    fn finish(&mut self, _: &Inbox) -> Result<Progress, Failure> {
        Ok(Progress::unknown().with_residuals(0.0, 0.0, &self.0, &self.0))
    }

    fn estimate(&self) -> &[f64] {
        &self.0
    }
}

/// The note on a run of liars at x, who stand `apart` by turns to either side. `None` if they were believed.
fn doubt_about(posed: &Experiment, x: &[f64], apart: f64) -> Option<String> {
    let x = x.to_vec();
    let liar = move |seat: &dadmm::Seat| Liar(x.iter().map(|x| x + [apart, -apart][seat.node() % 2]).collect());
    let keys = [("reference", "Skip".into()), ("stop", "(residuals: (rel: 1e-6), max_steps: 3)".into())];
    let summary = run_with(&posed.clone().with_method("Liar", &[Step::together()], liar), &keys).unwrap().summary;
    (summary.status != Status::Converged).then_some(summary.note)
}

#[track_caller]
fn believes_only_the_optimum(posed: &Experiment, optimum: &[f64], what: &str) {
    assert_eq!(doubt_about(posed, optimum, 0.0), None, "{what}");
    assert!(doubt_about(posed, optimum, 0.1).is_some_and(|note| note.contains("differed")), "{what}");
    for shift in [-0.2, 0.2] {
        let mut moved = optimum.to_vec();
        moved[0] += shift;
        assert!(doubt_about(posed, &moved, 0.0).is_some_and(|note| note.contains("not optimal")), "{what}, {shift}");
    }
}

#[test]
fn a_method_is_not_taken_at_its_word() {
    let signal = "data: Regression(rows: 30, cols: 4, noise: 0.3)";
    let classes = "data: Classes(rows: 30, cols: 3, classes: 3, separation: 2)";
    for keys in [
        "problem: Average, data: Samples(rows: 4, variables: 2)".into(),
        "problem: CovarianceSelection(lambda: 0.1), data: Samples(rows: 40, variables: 3)".into(),
        "problem: BasisPursuit, data: Program(rows: 4, cols: 8)".into(),
        format!("problem: Logistic(l2: 1), {classes}"),
        format!("problem: Svm(c: 1), {classes}"),
        format!("problem: Lasso(lambda: 1), intercept: true, {signal}"),
        format!("problem: GroupLasso(lambda: 1, groups: [2, 2]), {signal}"),
        format!("problem: TotalVariation(lambda: 1), {signal}"),
        format!("problem: Lad, {signal}"),
        format!("problem: Fit(loss: Squared, constraint: Box(lower: 0.1, upper: 0.2)), {signal}"),
    ] {
        let posed = experiment(&format!("network: Ring(nodes: 4), {keys}"));
        let optimum = run_with(&posed, &[("stop.max_steps", "2".into())]).unwrap().optimum.unwrap();
        believes_only_the_optimum(&posed, &optimum, &keys);
    }
}

/// weight · |x − reading|, or weight · (x − reading)²/2 by its gradient alone.
struct Own {
    reading: f64,
    weight: f64,
    is_smooth: bool,
}

impl LocalCost for Own {
    fn value(&self, x: &[f64]) -> f64 {
        let distance = (x[0] - self.reading).abs();
        self.weight * if self.is_smooth { 0.5 * distance * distance } else { distance }
    }

    fn solve(&mut self, linear: &[f64], quadratic: &[f64], x: &mut [f64]) -> Result<(), Failure> {
        if self.is_smooth {
            return Err(Failure::new("it has only a gradient"));
        }
        x[0] = (linear[0] - (linear[0] - quadratic[0] * self.reading).clamp(-self.weight, self.weight)) / quadratic[0];
        Ok(())
    }

    fn gradient(&mut self, x: &[f64], out: &mut [f64]) -> Result<f64, Failure> {
        out[0] = self.weight * (x[0] - self.reading);
        Ok(self.value(x))
    }
}

#[test]
fn nor_on_costs_of_ones_own_in_any_units() {
    for weight in [1e-8, 1.0, 1e8] {
        for (is_smooth, optimum) in [(false, 2.0), (true, 2.5)] {
            let cost = move |node: usize, _| Own { reading: [2.0, 7.0, -2.0, 2.0, 1.0, 5.0][node], weight, is_smooth };
            let posed = experiment("network: Ring(nodes: 6)").with_costs(1, cost);
            believes_only_the_optimum(&posed, &[optimum], &format!("{weight}, {is_smooth}"));
        }
    }
}

#[test]
fn the_two_ends_of_a_link_keep_one_rho_on_local_variables() {
    for method in ["Relaxed", "DAdmm", "Synchronous"] {
        let keys = format!(
            "network: Path(nodes: 2), problem: LeastSquares, variables: Local, method: {method}, stop: (max_steps: 900)"
        );
        let run = run_with(&experiment(&keys).with_matrix(&dmatrix![-6.1, -4.6; 0.0, 3.0], &dvector![-10.7, 2.3]), &[])
            .unwrap();
        close(&run.summary.solution, &[(10.7 - 4.6 * 2.3 / 3.0) / 6.1, 2.3 / 3.0], 1e-9, method);
        assert!(run.trace.iter().all(|at| at.rho.is_some_and(|[least, _, largest]| least == largest)), "{method}");
    }
}

/// Generators at 10 and 30 serve a load of 3 over a stiff line that carries at most 2. The variables are the two
/// outputs, the two angles, and the slack of the line's limit.
#[test]
fn a_program_with_private_variables_is_solved() {
    let a = dmatrix![
        1.0, 0.0, -900.0, 900.0, 0.0;
        0.0, 0.0, 1.0, 0.0, 0.0;
        0.0, 1.0, 900.0, -900.0, 0.0;
        0.0, 0.0, 900.0, -900.0, 1.0;
    ];
    let keys =
        "network: Path(nodes: 2), problem: LinearProgram(q: [10, 30, 0, 0, 0]), variables: Local, reference: Skip";
    let run = run_with(&experiment(keys).with_matrix(&a, &dvector![0.0, 1.0, 3.0, 2.0]), &[]).unwrap().summary;
    assert_eq!(run.status, Status::Converged, "{}", run.note);
    close(&[run.objective.unwrap()], &[2.0 * 10.0 + 30.0], 5e-3, "the cost");
}

/// A lone trader can only trade nothing.
#[test]
fn equations_whose_terms_are_all_zero_are_met() {
    let keys = "network: Path(nodes: 1), problem: Exchange, data: Regression(rows: 40, cols: 3, noise: 0.3), \
                reference: Skip, stop: (residuals: (abs: 1e-5))";
    let run = experiment(keys).run().unwrap().remove(0);
    assert!(run.status == Status::Converged && run.solution.iter().all(|x| x.abs() < 1e-5), "{run:?}");
}

#[test]
fn a_gap_counts_only_within_the_constraints() {
    let (a, b) = regression(1, 40, 3);
    let keys = "network: Ring(nodes: 4), problem: Fit(loss: Squared, constraint: Box(lower: 0.1, upper: 0.2)), \
                method: [Collector(encoding: Coded), Collector(links: (drop: 0.3)), ClosedForm], stop: (gap: 1e-8)";
    let runs = experiment(keys).with_matrix(&a, &b).run().unwrap();
    assert!(runs.iter().any(|run| run.status == Status::Converged));
    for run in runs.iter().filter(|run| run.status == Status::Converged) {
        assert!(run.solution.iter().all(|x| (0.0999..0.2001).contains(x)), "{run:?}");
    }
}

#[test]
fn a_row_of_zeros_changes_no_optimum() {
    let (a, b) = regression(2, 24, 3);
    for problem in ["Lad", "Fit(loss: Absolute, penalty: L1(0.5))", "Fit(loss: Hinge, penalty: L2(0.5))"] {
        let b = if problem.contains("Hinge") { b.map(f64::signum) } else { b.clone() };
        let posed = experiment(&format!("network: Ring(nodes: 4), problem: {problem}"));
        let plain = run_with(&posed.clone().with_matrix(&a, &b), &[]).unwrap();
        let padded = run_with(&posed.with_matrix(&a.clone().insert_row(5, 0.0), &b.insert_row(5, 1.0)), &[]).unwrap();
        assert_eq!(padded.summary.status, Status::Converged, "{problem}");
        close(&padded.optimum.unwrap(), &plain.optimum.unwrap(), 1e-8, problem);
    }
}

#[test]
fn a_rare_coin_keeps_its_steps() {
    let keys =
        "network: Ring(nodes: 4), data: Readings, problem: Average, method: ProxSkip(p: 0.02), stop: (max_steps: 20)";
    assert_eq!(experiment(keys).run().unwrap()[0].steps, 20);
}
