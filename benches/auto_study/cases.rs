//! Seeded random problems and networks, on which `Auto` is compared with the best fixed ρ.

use dadmm::nalgebra::{DMatrix, DVector};
use dadmm::{Experiment, RunSummary, Status};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

pub const KINDS: [&str; 10] = [
    "wide lasso",
    "tall lasso",
    "least squares",
    "ridge",
    "elastic net",
    "group lasso",
    "Huber",
    "logistic",
    "SVM",
    "LAD",
];
pub const MAX_STEPS: usize = 20_000;

pub struct Case {
    pub kind: &'static str,
    /// What makes it awkward.
    pub traits: Vec<&'static str>,
    experiment: Experiment,
    /// The mean curvature of a node, about which the grid of fixed ρ is laid.
    scale: f64,
}

impl Case {
    pub fn new(seed: u64) -> Self {
        let random = &mut rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(seed);
        let (kind, nodes) = (KINDS[seed as usize % KINDS.len()], random.random_range(5..=36usize));
        let networks = [
            format!("Ring(nodes: {})", nodes | 1),
            format!("Path(nodes: {})", nodes / 2 + 1),
            format!("Star(nodes: {nodes})"),
            format!("Complete(nodes: {})", nodes / 2 + 1),
            format!("Grid(rows: 4, cols: {})", nodes / 4 + 1),
            format!("Barbell(clique: {}, bridge: 2)", nodes / 4 + 2),
            format!("ErdosRenyi(nodes: {nodes}, p: 0.3)"),
            format!("WattsStrogatz(nodes: {nodes}, k: 4, p: 0.3)"),
            format!("BarabasiAlbert(nodes: {nodes}, m: 2)"),
            format!("Geometric(nodes: {nodes}, radius: 0.45)"),
        ];
        let wide = kind == "wide lasso" || (["ridge", "elastic net", "group lasso"].contains(&kind) && random.random());
        let (rows, cols) = if wide {
            (random.random_range(10..50usize), 60)
        } else {
            (random.random_range(20..200usize), 3 * random.random_range(1..5usize))
        };
        let mut a = DMatrix::from_fn(rows, cols, |_, _| random.sample::<f64, _>(StandardNormal));
        let mut traits = Vec::new();
        if random.random_bool(0.3) {
            traits.push("correlated columns");
            a = &a + 1.5 * a.column_mean() * DMatrix::from_element(1, cols, (cols as f64).sqrt());
        }
        if !wide && random.random_bool(0.25) {
            traits.push("rank-deficient");
            a.set_column(cols - 1, &(0.7 * a.column(0) - 0.6 * a.column(1)));
        }
        let x = DVector::from_fn(cols, |j, _| {
            if j == 0 || random.random_bool(if wide { 0.06 } else { 0.6 }) {
                random.random_range(0.5..2.0)
            } else {
                0.0
            }
        });
        let mut b = &a * x
            + DVector::from_fn(rows, |_, _| random.sample::<f64, _>(StandardNormal) * if wide { 0.05 } else { 0.7 });
        if ["logistic", "SVM"].contains(&kind) {
            b = b.add_scalar(-b.mean()).map(f64::signum);
        }
        if random.random_bool(0.3) {
            traits.push("badly scaled");
            a.column_iter_mut().for_each(|mut column| column *= 10f64.powf(random.random_range(-1.5..1.5)));
        }
        let share = [0.02, 0.1, 0.3].choose(random).unwrap_or(&0.1);
        let problem = match kind {
            "least squares" => "LeastSquares".into(),
            "ridge" => "Ridge(lambda: 1)".into(),
            "elastic net" => format!("ElasticNet(l1: OfMax({share}), l2: 0.5)"),
            "group lasso" => format!("GroupLasso(lambda: OfMax({share}), groups: {:?})", vec![3; cols / 3]),
            "Huber" => "Huber(delta: 0.7)".into(),
            "logistic" => format!("Logistic(lambda: OfMax({share}))"),
            "SVM" => "Svm(c: 1)".into(),
            "LAD" => "Lad".into(),
            _ => format!("Lasso(lambda: OfMax({share}))"),
        };
        let network = networks.choose(random).unwrap_or(&networks[0]);
        let mut deal = String::new();
        if network.starts_with(['S', 'E', 'W']) && random.random() {
            traits.push("nodes without rows");
            let holders = nodes / 3 + 1;
            deal = format!(
                "sizes: {:?}",
                (0..nodes)
                    .map(|node| if node < nodes - holders { 0 } else { (rows + nodes - 1 - node) / holders })
                    .collect::<Vec<_>>()
            );
        }
        let scenario = format!(
            "(network: {network}, problem: {problem}, deal: ({deal}), seed: {seed}, stop: (error: 1e-4, max_steps: {MAX_STEPS}))"
        );
        let experiment =
            Experiment::from_ron(&scenario).expect("the scenario is well formed").with_matrix(&a, &b).jobs(1);
        Self { kind, traits, experiment, scale: a.norm_squared() / (cols * nodes) as f64 }
    }

    /// With these keys, and at `most` so many steps.
    pub fn run(&self, keys: &[(&str, &str)], most: usize) -> RunSummary {
        let mut experiment = self.experiment.clone();
        for (key, value) in keys.iter().chain(&[("stop.max_steps", most.to_string().as_str())]) {
            experiment = experiment.set(key, value).expect("the key is valid");
        }
        experiment.run().expect("the scenario is valid").remove(0)
    }

    /// The steps of `Auto`, and of the best of 25 fixed ρ over six decades. `None` where it did not converge.
    pub fn compare(&self, method: &str) -> (Option<usize>, Option<usize>) {
        let steps = |rho: &str, most: usize| {
            let run = self.run(&[("method", method), ("rho", rho)], most);
            (run.status == Status::Converged).then_some(run.steps)
        };
        // From the middle outward, each cut off at the best so far.
        let grid = (0..25).map(|k: i32| {
            self.scale * 10f64.powf(-0.5 + 0.25 * f64::from(if k % 2 == 0 { k / 2 } else { -(k + 1) / 2 }))
        });
        let best = grid.fold(None, |best, rho| steps(&rho.to_string(), best.unwrap_or(MAX_STEPS)).or(best));
        (steps("Auto", MAX_STEPS), best)
    }
}
