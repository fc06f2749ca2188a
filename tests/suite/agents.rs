//! Agents from model files, against a plain version of the update and against closed forms.

use crate::common::{Desk, Matrix, Vector, close, gaussian};
use dadmm::{Experiment, Failure, Inbox, LocalCost, Node, Outbox, Part, RunSummary, Status, Step};

fn with_models(keys: &str, files: &[(&str, &str)]) -> Desk {
    let desk = Desk::new(keys);
    for (name, text) in files {
        desk.write(&format!("m/{name}.lp"), text);
    }
    desk
}

fn run(desk: &Desk) -> Vec<RunSummary> {
    Experiment::from_file(desk.path("s.ron")).unwrap().run().unwrap()
}

/// Agent p of four on a path minimizes ½ xᵀHx + qᵀx in the variables 2p, 2p + 1 and 2p + 2.
struct Chain {
    hessians: Vec<Matrix>,
    slopes: Vec<Vector>,
}

impl Chain {
    fn new() -> Self {
        let hessian = |p: u64| gaussian(p, 5, 3).tr_mul(&gaussian(p, 5, 3));
        Self {
            hessians: (0..4).map(hessian).collect(),
            slopes: (4..8).map(|p| gaussian(p, 3, 1).column(0).into()).collect(),
        }
    }

    fn desk(&self, keys: &str) -> Desk {
        let desk = Desk::new(&format!("data: Models(\"m/*.lp\"), {keys}"));
        for p in 0..4 {
            let linear = (0..3).map(|i| format!("{:+} x{}", self.slopes[p][i], 2 * p + i));
            let product =
                |k: usize| format!("{:+} x{} * x{}", self.hessians[p][(k / 3, k % 3)], 2 * p + k / 3, 2 * p + k % 3);
            let free = (0..3).map(|i| format!("x{} free\n", 2 * p + i));
            let [linear, products, free] = [linear.collect::<String>(), (0..9).map(product).collect(), free.collect()];
            desk.write(&format!("m/{p}.lp"), format!("min\n{linear} + [{products} ] / 2\nst\nbounds\n{free}end\n"));
        }
        desk
    }

    /// Each node's variables after so many iterations of D-ADMM, with the penalty on the ends alone.
    fn d_admm(&self, rho: f64, iterations: usize) -> Vec<Vector> {
        let mut x = vec![Vector::zeros(3); 4];
        let mut u = x.clone();
        // Each link of node p, with the other end and the places of the variable at both.
        let links = |p: usize| [(p.wrapping_sub(1), 0, 2), (p + 1, 2, 0)].into_iter().filter(|link| link.0 < 4);
        for _ in 0..iterations {
            for p in [0, 2, 1, 3] {
                let mut system = self.hessians[p].clone();
                let mut w = -&self.slopes[p] - &u[p];
                for (j, own, theirs) in links(p) {
                    system[(own, own)] += rho;
                    w[own] += rho * x[j][theirs];
                }
                x[p] = system.lu().solve(&w).unwrap();
            }
            for p in 0..4 {
                for (j, own, theirs) in links(p) {
                    u[p][own] += rho * (x[p][own] - x[j][theirs]);
                }
            }
        }
        x
    }
}

#[test]
fn a_fixed_rho_gives_the_plain_iterates_and_links_carry_only_what_is_shared() {
    let chain = Chain::new();
    let run = &run(&chain.desk("rho: 1.5, stop: (max_steps: 7, measure: LargestEntry)"))[0];
    let x = chain.d_admm(1.5, 7);
    let copies =
        |j: usize| (0..4).filter(|p| (2 * p..2 * p + 3).contains(&j)).map(|p| x[p][j - 2 * p]).collect::<Vec<_>>();
    let mean: Vec<f64> = (0..9).map(|j| copies(j).iter().sum::<f64>() / copies(j).len() as f64).collect();
    close(&run.solution, &mean, 1e-8, "the mean");
    assert_eq!((run.messages, run.bytes), (7 * 6, 7 * 6 * 8));

    let squares: f64 = (0..3).map(|p| 2.0 * (x[p][2] - x[p + 1][0]).powi(2)).sum();
    close(&[run.mismatch.unwrap()], &[squares.sqrt()], 1e-8, "the mismatch");
    let best = chain.d_admm(1.5, 3000);
    let largest = |vectors: Vec<Vector>| vectors.iter().map(|vector| vector.amax()).fold(0.0, f64::max);
    let error = largest((0..4).map(|p| &x[p] - &best[p]).collect()) / largest(best);
    close(&[run.error.unwrap()], &[error], 1e-7, "the largest entry's error");
}

#[test]
fn a_collector_on_a_tree_takes_the_steps_of_one_on_a_star() {
    let runs = run(&Chain::new().desk("method: [Collector, TreeCollector], rho: 2, stop: (max_steps: 9)"));
    close(&runs[0].solution, &runs[1].solution, 1e-9, "the solution");
}

/// Synchronous ADMM, as a user would write it for agents.
struct Own {
    cost: Box<dyn LocalCost>,
    shared: Vec<Vec<usize>>,
    x: Vec<f64>,
    u: Vec<f64>,
}

impl Node for Own {
    fn update(&mut self, _: usize, inbox: &Inbox) -> Result<(), Failure> {
        let mut w: Vec<f64> = self.u.iter().map(|u| -u).collect();
        let mut t = vec![0.0; w.len()];
        for (entries, theirs) in self.shared.iter().zip(inbox.messages(0)) {
            for (&j, x_j) in entries.iter().zip(theirs) {
                w[j] += self.x[j] + x_j;
                t[j] += 2.0;
            }
        }
        self.cost.solve(&w, &t, &mut self.x)
    }

    fn send(&self, _: usize, outbox: &mut Outbox) {
        for (link, entries) in self.shared.iter().enumerate() {
            outbox.send(link, &entries.iter().map(|&j| self.x[j]).collect::<Vec<_>>());
        }
    }

    fn finish(&mut self, inbox: &Inbox) -> Result<dadmm::Progress, Failure> {
        for (entries, theirs) in self.shared.iter().zip(inbox.messages(0)) {
            for (&j, x_j) in entries.iter().zip(theirs) {
                self.u[j] += self.x[j] - x_j;
            }
        }
        Ok(dadmm::Progress::unknown())
    }

    /// What it says here cannot make it converge.
    fn estimate(&self) -> &[f64] {
        &self.u
    }
}

#[test]
fn a_method_of_ones_own_is_counted_and_stopped_like_the_built_in_one() {
    let desk = Chain::new().desk("method: Synchronous, rho: 1");
    let experiment =
        Experiment::from_file(desk.path("s.ron")).unwrap().with_method("Own", &[Step::together()], |seat| Own {
            cost: seat.cost(Part::Whole),
            shared: seat.shared(),
            x: seat.start(),
            u: seat.start(),
        });
    let runs = experiment.run().unwrap();
    assert_eq!((runs[1].status, runs[1].steps, runs[1].bytes), (Status::Converged, runs[0].steps, runs[0].bytes));
}

/// Units with the costs ½ a x² + b x and 0 ≤ x ≤ 1 meet one load. The files have power and money in these `units`.
struct Dispatch {
    a: Vec<f64>,
    b: Vec<f64>,
    units: [f64; 2],
}

impl Dispatch {
    const COUNT: usize = 6;
    const LOAD: f64 = 2.7;

    fn draw(seed: u64) -> Self {
        let z = gaussian(seed, Self::COUNT + 1, 2);
        let units = [0, 1].map(|k| (4.0 * z[(Self::COUNT, k)]).exp());
        let column = |k: usize| (0..Self::COUNT).map(|p| z[(p, k)].exp()).collect();
        Self { a: column(0), b: column(1), units }
    }

    fn desk(&self, keys: &str) -> Desk {
        let desk = Desk::new(&format!("data: Models(path: \"m/*.lp\", coupled: [\"load\"]), {keys}"));
        let [power, money] = self.units;
        for p in 0..Self::COUNT {
            let cost =
                format!("{} x{p} + [ {} x{p}^2 ] / 2", self.b[p] * money / power, self.a[p] * money / power.powi(2));
            let load = if p == 0 { Self::LOAD * power } else { 0.0 };
            desk.write(
                &format!("m/{p}.lp"),
                format!("min\n{cost}\nst\nload: x{p} >= {load}\nbounds\nx{p} <= {power}\nend\n"),
            );
        }
        desk
    }

    fn outputs(&self, price: f64) -> Vec<f64> {
        self.a.iter().zip(&self.b).map(|(a, b)| ((price - b) / a).clamp(0.0, 1.0)).collect()
    }

    /// By bisection.
    fn price(&self) -> f64 {
        let mut range = [0.0, 1000.0];
        for _ in 0..100 {
            let middle = 0.5 * (range[0] + range[1]);
            range[usize::from(self.outputs(middle).iter().sum::<f64>() > Self::LOAD)] = middle;
        }
        range[0]
    }

    /// Gives the runs' statuses.
    fn check_converged_runs(&self, keys: &str) -> Vec<String> {
        let desk = self.desk(keys);
        desk.run(&["s.ron", "--out", "out", "--no-plots"]);
        let [power, money] = self.units;
        let runs = desk.rows("out/summary.csv");
        for run in runs.iter().filter(|run| run["status"] == "converged") {
            let values = |file: &str, unit: f64| -> Vec<f64> {
                desk.rows(&format!("out/runs/{}/{file}", run["run"]))
                    .iter()
                    .map(|row| row["value"].parse::<f64>().unwrap() / unit)
                    .collect()
            };
            close(&values("solution.csv", power), &self.outputs(self.price()), 3e-3, &run["run"]);
            close(&values("prices.csv", money / power), &[self.price()], 3e-3, &run["run"]);
        }
        runs.iter().map(|run| run["status"].clone()).collect()
    }
}

#[test]
fn every_method_finds_the_dispatch_and_its_price_in_any_units() {
    let methods = "[DAdmm, RobustDAdmm, Synchronous, Relaxed, ClosedForm, TwoPhase, Coca, Collector, TreeCollector]";
    for seed in 0..6 {
        let network = ["Ring(nodes: 6)", "Star(nodes: 6)", "Grid(rows: 2, cols: 3)"][seed as usize % 3];
        let statuses = Dispatch::draw(seed).check_converged_runs(&format!("network: {network}, method: {methods}"));
        assert_eq!(statuses, ["converged"; 9], "seed {seed}");
    }
}

#[test]
fn without_the_optimum_no_rho_and_no_loss_passes_a_wrong_answer() {
    let keys =
        "network: Ring(nodes: 6), method: [DAdmm, RobustDAdmm, Collector], rho: [Auto, 1e-9, 1e-3, 1, 1e3, 1e12],
        links: [(), (drop: 0.3)], reference: Skip, stop: (optimality: 1e-4, max_steps: 300)";
    let statuses: Vec<String> = (10..16).flat_map(|seed| Dispatch::draw(seed).check_converged_runs(keys)).collect();
    let converged = statuses.iter().filter(|status| *status == "converged").count();
    assert!((18..150).contains(&converged), "{converged}");
}

#[test]
fn agents_give_the_same_bits_on_every_runtime() {
    let desk =
        Dispatch::draw(1).desk("network: Ring(nodes: 6), method: [RobustDAdmm, Collector], encoding: [Dense, Coded]");
    desk.run(&["s.ron", "--out", "one", "--no-plots", "--runtime", "Pool(threads: 1)"]);
    desk.run(&["s.ron", "--out", "each", "--no-plots", "--runtime", "ThreadPerNode"]);
    assert_eq!(desk.results("one"), desk.results("each"));
}

const SELLER: &str = "max\n3 sold + 5 one\nst\nbounds\nsold <= 4\none = 1\nend\n";
const BUYER: &str = "max\n- sold + 2 one - [ sold ^ 2 ] / 2\nst\n2 one = 2\nend\n";

#[test]
fn constants_are_not_shared_and_maximizers_keep_their_sign() {
    let desk = with_models("data: Models(\"m/*.lp\"), rho: 1", &[("seller", SELLER), ("buyer", BUYER)]);
    let both = &run(&desk)[0];
    close(&[both.objective.unwrap(), both.optimal_objective.unwrap()], &[9.0, 9.0], 1e-4, "the profit");
    assert_eq!(both.bytes, 8 * both.messages);
    desk.write("m/buyer.lp", "min\nsold - 2 one + [ sold ^ 2 ] / 2\nst\n2 one = 2\nend\n");
    close(&[run(&desk)[0].objective.unwrap()], &[-9.0], 1e-4, "the cost");
}

#[test]
fn agents_go_to_nodes_by_name_and_other_nodes_relay() {
    let desk = with_models(
        "network: File(path: \"n.txt\"), data: Models(\"m/*.lp\")",
        &[("seller", SELLER), ("buyer", BUYER)],
    );
    desk.write("n.txt", "aside buyer\nbuyer mast\nmast seller\n");
    assert!(desk.run(&["s.ron", "--out", "out", "--no-plots"]).1.contains("2 of the network's nodes have no agent"));
    let run = &desk.rows("out/summary.csv")[0];
    let nodes = desk.rows(&format!("out/runs/{}/nodes.csv", run["run"]));
    let silent: Vec<&str> =
        nodes.iter().filter(|node| node["messages"] == "0").map(|node| node["node"].as_str()).collect();
    assert_eq!((run["status"].as_str(), silent), ("converged", vec!["aside"]));
}

#[test]
fn a_problem_with_no_optimum_says_who_is_to_blame_with_or_without_the_reference() {
    let within = |lower: f64, upper: f64| format!("min\nx\nst\ncap: x <= 9\nbounds\n{lower} <= x <= {upper}\nend\n");
    for (south, coupled, blame) in [
        (within(3.0, 2.0), "", "own constraints of the agent `south`"),
        (within(6.0, 7.0), "", "the agents `north` and `south` cannot agree"),
        (within(0.0, 7.0).replace("9", "-18"), "\"cap\"", "cannot meet the coupled rows"),
        ("min\nx - y\nst\nend\n".into(), "", "unbounded"),
    ] {
        for reference in ["Solve", "Skip"] {
            let keys = format!(
                "data: Models(path: \"m/*.lp\", coupled: [{coupled}]), reference: {reference}, stop: (optimality: 1e-4, max_steps: 50)"
            );
            let files = [("east", &within(0.0, 9.0)), ("north", &within(1.0, 5.0)), ("south", &south)];
            let run = &run(&with_models(&keys, &files.map(|(name, text)| (name, text.as_str()))))[0];
            assert!(run.status == Status::Infeasible && run.note.contains(blame), "{reference}: {}", run.note);
        }
    }
}

#[test]
fn what_does_not_apply_to_agents_is_refused() {
    for (keys, word) in [
        ("data: Models(\"m/seller.lp\")", "needs a `*`"),
        ("data: Models(\"m/*.mps\")", "no file matches"),
        ("data: Models(path: \"m/*\", coupled: [\"cap*\"])", "names no row"),
        ("data: Models(\"m/*\"), network: Ring(nodes: 4)", "3 agents"),
        ("data: Models(\"m/*\"), network: Arcs([(0, 1), (1, 2), (2, 0)])", "both ways"),
        ("data: Models(\"m/*\"), problem: LeastSquares", "leave `problem` out"),
        ("data: Models(\"m/*\"), stop: (gap: 0.1)", "`within`"),
        ("data: Models(\"m/*\"), reference: Skip, stop: (within: (cost: 1, mismatch: 1))", "optimal cost"),
        ("data: Models(\"m/*\"), method: Central", "These can: DAdmm"),
        ("data: Readings, problem: Average, network: FromData", "only agents"),
        ("data: Readings, problem: Average, network: Ring(nodes: 3), stop: (optimality: 1)", "for agents"),
    ] {
        let output = with_models(keys, &[("seller", SELLER), ("buyer", BUYER), ("other", BUYER)]).output(&["s.ron"]);
        let error = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && error.contains(word), "{keys}: {error}");
    }
}

#[test]
fn resuming_notices_a_changed_file() {
    let desk = with_models("data: Models(\"m/*.lp\")", &[("seller", SELLER), ("buyer", BUYER)]);
    desk.run(&["s.ron", "--out", "out", "--no-plots"]);
    desk.write("m/seller.lp", SELLER.replace("5 one", "6 one"));
    desk.run(&["s.ron", "--out", "out", "--no-plots", "--resume"]);
    close(&[desk.rows("out/summary.csv")[0]["objective"].parse().unwrap()], &[10.0], 1e-4, "the profit");
}

#[test]
fn a_program_on_rows_has_a_violation_too_and_a_plain_fit_has_none() {
    let (a, b) = (gaussian(1, 4, 9), gaussian(2, 4, 1).column(0).into_owned());
    let runs = crate::common::on_data(
        "network: Ring(nodes: 4), problem: [BasisPursuit, LeastSquares], stop: (max_steps: 5)",
        &a,
        &b,
    );
    let expected = (&a * Vector::from_column_slice(&runs[0].solution) - &b).amax();
    close(&[runs[0].violation.unwrap()], &[expected], 1e-12, "the violation");
    assert!(expected > 1e-3 && runs[1].violation.is_none());
}
