//! One-way and changing networks: iterates equal the updates in matrix form, in which row p of x is node p.

use crate::common::{Desk, Matrix, Vector, close, experiment, fingerprint, gaussian, on_data, regression};
use dadmm::petgraph::graph::DiGraph;
use dadmm::{Experiment, Failure, Inbox, Node, Outbox, Progress, Status, Step};
use std::sync::{Arc, Mutex};

const P: usize = 5;
const N: usize = 3;
const ROWS: usize = 6;
const K: usize = 13;
const ALPHA: f64 = 0.01;

type Pairs = &'static [(usize, usize)];
const ARCS: Pairs = &[(0, 1), (1, 2), (2, 3), (3, 4), (4, 0), (0, 3), (2, 0), (1, 0)];
/// The same, in turns. None of them is connected.
const TURNS: [Pairs; 3] = [&[(0, 1), (0, 3), (2, 3)], &[(1, 2), (3, 4), (1, 0)], &[(4, 0), (2, 0)]];

fn sequence(kind: &str, turns: &[Pairs]) -> String {
    format!("Sequence([{}])", turns.iter().map(|pairs| format!("{kind}({pairs:?})")).collect::<Vec<_>>().join(", "))
}

/// Entry (i, j) is 1 where j sends to i, or is i.
fn hears(arcs: Pairs) -> Matrix {
    Matrix::from_fn(P, P, |i, j| f64::from(i == j || arcs.contains(&(j, i))))
}

fn pushing(arcs: Pairs) -> Matrix {
    let hears = hears(arcs);
    Matrix::from_fn(P, P, |i, j| hears[(i, j)] / hears.column(j).sum())
}

fn pulling(arcs: Pairs) -> Matrix {
    let hears = hears(arcs);
    Matrix::from_fn(P, P, |i, j| hears[(i, j)] / hears.row(i).sum())
}

fn metropolis(edges: Pairs) -> Matrix {
    let degree = |p: usize| edges.iter().filter(|&&(a, b)| a == p || b == p).count();
    let mut w = Matrix::identity(P, P);
    for &(a, b) in edges {
        let weight = 1.0 / (1 + degree(a).max(degree(b))) as f64;
        for (i, j) in [(a, b), (b, a)] {
            w[(i, j)] += weight;
            w[(i, i)] -= weight;
        }
    }
    w
}

/// Of least squares.
fn gradients(x: &Matrix) -> Matrix {
    let (a, b) = regression(1, P * ROWS, N);
    let mut g = Matrix::zeros(P, N);
    for p in 0..P {
        let a = a.rows(p * ROWS, ROWS);
        g.set_row(p, &(a.transpose() * (a * x.row(p).transpose() - b.rows(p * ROWS, ROWS))).transpose());
    }
    g
}

fn divided(s: &Matrix, v: &Vector) -> Matrix {
    Matrix::from_fn(P, N, |p, k| s[(p, k)] / v[p])
}

/// Gives its messages and bytes.
#[track_caller]
fn check(experiment: Experiment, expected: &Matrix, what: &str) -> (u64, u64) {
    let run = experiment.set("stop", &format!("(max_steps: {K})")).unwrap().run_in_full().unwrap().runs.remove(0);
    close(&run.estimates.concat(), expected.transpose().as_slice(), 1e-12, what);
    (run.summary.messages, run.summary.bytes)
}

fn least_squares(network: &str, method: &str) -> Experiment {
    let (a, b) = regression(1, P * ROWS, N);
    experiment(&format!("network: {network}, problem: LeastSquares, method: {method}, step_size: {ALPHA}"))
        .with_matrix(&a, &b)
}

#[test]
fn the_methods_that_push_follow_their_matrices_on_fixed_and_changing_arcs() {
    for turns in [&[ARCS][..], &TURNS] {
        let network = sequence("Arcs", turns);
        let each_iteration = || turns.iter().copied().cycle().take(K);
        let messages = each_iteration().map(|arcs| arcs.len() as u64).sum::<u64>();
        let cost = |values: usize| (messages, messages * 8 * values as u64);

        let readings = gaussian(2, P, N);
        let (mut s, mut v) = (readings.clone(), Vector::repeat(P, 1.0));
        for arcs in each_iteration() {
            s = pushing(arcs) * s;
            v = pushing(arcs) * v;
        }
        let push_sum = experiment(&format!("network: {network}, problem: Average, method: PushSum"));
        assert_eq!(check(push_sum.with_values(&readings), &divided(&s, &v), "push-sum"), cost(N + 1));

        let zeros = Matrix::zeros(P, N);
        let (mut u, mut v, mut x, mut y) = (zeros.clone(), Vector::repeat(P, 1.0), zeros.clone(), gradients(&zeros));
        for arcs in each_iteration() {
            u = pushing(arcs) * (u - ALPHA * &y);
            v = pushing(arcs) * v;
            y = pushing(arcs) * y + gradients(&divided(&u, &v)) - gradients(&x);
            x = divided(&u, &v);
        }
        assert_eq!(check(least_squares(&network, "PushDiging"), &x, "Push-DIGing"), cost(2 * N + 1));

        let (mut x, mut y) = (zeros.clone(), gradients(&zeros));
        for arcs in each_iteration() {
            let next = pulling(arcs) * (&x - ALPHA * &y);
            y = pushing(arcs) * y + gradients(&next) - gradients(&x);
            x = next;
        }
        assert_eq!(check(least_squares(&network, "PushPull"), &x, "push-pull"), cost(2 * N));
    }
}

#[test]
fn weights_are_made_afresh_from_the_edges_that_are_on() {
    let network = sequence("Edges", &TURNS);
    let zeros = Matrix::zeros(P, N);
    let each_iteration = || TURNS.into_iter().cycle().map(metropolis);

    let (mut x, mut y) = (zeros.clone(), gradients(&zeros));
    for w in each_iteration().take(K) {
        let next = &w * &x - ALPHA * &y;
        y = w * y + gradients(&next) - gradients(&x);
        x = next;
    }
    check(least_squares(&network, "GradientTracking"), &x, "DIGing");

    let (mut x, mut y) = (zeros.clone(), gradients(&zeros));
    for w in each_iteration().take(K / 2) {
        let next = &w * (&x - ALPHA * &y);
        y = w * (y + gradients(&next) - gradients(&x));
        x = next;
    }
    check(least_squares(&network, "AugDgm"), &x, "Aug-DGM");

    // It mixes what was sent at the end of the iteration before.
    let mut x = -ALPHA * gradients(&zeros);
    for w in each_iteration().take(K - 1) {
        x = w * &x - ALPHA * gradients(&x);
    }
    check(least_squares(&network, "Dgd(decay: 0)"), &x, "DGD");
}

#[test]
fn exact_methods_reach_the_optimum_by_default_while_links_come_and_go() {
    let (a, b) = regression(1, 96, 4);
    let both_ways = "[Sampled(network: Grid(rows: 2, cols: 4), p: 0.4), Pairs(network: Ring(nodes: 8))]";
    let any_way = "[DirectedRing(nodes: 5), Exponential(nodes: 9), OnePeerExponential(nodes: 6), \
                   Sampled(network: Exponential(nodes: 8), p: 0.3), Star(nodes: 7)]";
    let methods = "[DAdmm, ClosedForm, Synchronous, TwoPhase, Relaxed, Coca, PgExtra, Nids, GradientTracking, AugDgm, Dlm, \
                   ProxSkip, Lead, Lead(encoding: Quantized(bits: 4))]";
    for keys in [
        format!("network: {both_ways}, method: {methods}"),
        format!("network: {any_way}, method: [PushDiging, PushPull], encoding: [Dense, Quantized(bits: 8)]"),
        format!("network: {any_way}, method: PushDiging, links: (awake: 0.8)"),
    ] {
        for run in on_data(&format!("{keys}, problem: Ridge(lambda: 1), stop: (error: 1e-8)"), &a, &b) {
            assert!(run.status == Status::Converged && run.dropped == 0, "{run:?}");
        }
    }
}

/// A residual that stayed high would make a method look slow, and one that fell early would make it look fast.
#[test]
fn a_residual_stop_asks_as_much_of_each_admm_when_links_are_seldom_on() {
    let keys =
        "network: Sampled(network: Grid(rows: 4, cols: 5), p: 0.1), data: Regression(rows: 200, cols: 4, noise: 1),
        problem: Ridge(lambda: 1), method: [DAdmm, RobustDAdmm, Synchronous, TwoPhase, Relaxed(relaxation: [1, 1.8])],
        stop: (residuals: (abs: 1e-9, rel: 1e-5))";
    for run in experiment(keys).run().unwrap() {
        assert_eq!(run.status, Status::Converged, "{}", run.run);
        assert!((1e-7..1e-4).contains(&run.error.unwrap()), "{}: {:?}", run.run, run.error);
    }
}

#[test]
fn sampled_links_are_on_at_their_rate_and_follow_the_seed() {
    let runs = experiment(
        "network: [Sampled(network: Ring(nodes: 30), p: [0.25, 1]), Ring(nodes: 30)], seed: [1, 2], data: Readings, \
         problem: Average, method: Gossip, stop: (max_steps: 1000)",
    );
    let runs = runs.run().unwrap();
    close(&[runs[0].messages as f64, runs[1].messages as f64], &[15_000.0; 2], 0.03, "messages");
    assert_ne!(runs[0].messages, runs[1].messages);
    assert_eq!(fingerprint(&runs[2]), fingerprint(&runs[4]));
}

#[test]
fn what_cannot_work_on_these_links_is_refused() {
    for (keys, words) in [
        ("network: DirectedRing(nodes: 4)", "the network is directed. These can: PushSum, PushDiging, PushPull; and"),
        (
            "network: Arcs([(0, 1), (1, 0), (1, 2)]), method: PushSum",
            "2 parts, and no path leads from node 2 to node 0",
        ),
        ("network: Sequence([Edges([(0, 1)]), Edges([(2, 3)])])", "not connected"),
        ("network: Sequence([])", "needs a network"),
        ("network: Sequence([Edges([]), Arcs([])])", "1 or more nodes"),
        ("network: Sampled(network: Ring(nodes: 4), p: 0)", "above 0"),
        ("network: Pairs(network: DirectedRing(nodes: 4)), method: PushSum", "two-way"),
        ("network: Pairs(network: Ring(nodes: 4)), method: TreeCollector", "come and go"),
        ("network: Pairs(network: Ring(nodes: 4)), stop: (in_network: true)", "stay on"),
        ("network: DirectedRing(nodes: 4), method: PushSum, links: (drop: 0.1, resend: true)", "no way back"),
        ("network: DirectedRing(nodes: 4), method: PushSum, links: (drop: 0.1), encoding: F32", "no way back"),
    ] {
        let error = experiment(&format!("{keys}, data: Readings, problem: Average")).run().unwrap_err().to_string();
        assert!(error.contains(words), "{keys}: {error}");
    }
}

#[test]
fn every_file_keeps_its_directions_when_asked_and_says_when_it_drops_them() {
    let each = |line: &dyn Fn(usize, usize) -> String| ARCS.iter().map(|&(a, b)| line(a, b)).collect::<String>();
    let nodes = |line: &dyn Fn(usize) -> String| (0..P).map(line).collect::<String>();
    let row = |i: usize| (0..P).map(|j| u8::from(ARCS.contains(&(i, j))).to_string()).collect::<Vec<_>>().join(",");
    let graphml = |default: &str, flag: &str| {
        let edges = each(&|a, b| format!("<edge source='{a}' target='{b}' {flag}/>"));
        format!(
            "<graphml><graph edgedefault='{default}'>{}{edges}</graph></graphml>",
            nodes(&|k| format!("<node id='{k}'/>"))
        )
    };
    let gml_edges = each(&|a, b| format!("edge [ source {a} target {b} ] "));
    let steps = |network: &str, text: &str| {
        let desk = Desk::new(&format!("network: {network}, data: Readings, problem: Average, method: PushSum"));
        desk.write("net", text);
        let (_, notes) = desk.run(&["s.ron", "--out", "o", "--no-plots"]);
        let row = desk.rows("o/summary.csv").remove(0);
        (format!("{} steps on {} edges", row["steps"], row["edges"]), notes)
    };
    let (directed, _) = steps(&format!("Arcs({ARCS:?})"), "");
    let (undirected, _) = steps(&format!("Edges({ARCS:?})"), "");
    assert_ne!(directed, undirected);
    let matrix = nodes(&|i| row(i) + "\n");
    for text in [
        each(&|a, b| format!("{a} {b}\n")),
        graphml("directed", ""),
        graphml("undirected", "directed='true'"),
        format!("graph [ directed 1 {} {gml_edges} ]", nodes(&|k| format!("node [ id {k} ] "))),
        format!(
            "%%MatrixMarket matrix coordinate pattern general\n5 5 8\n{}",
            each(&|a, b| format!("{} {}\n", a + 1, b + 1))
        ),
        matrix.clone(),
    ] {
        assert_eq!(steps("File(path: \"net\", directed: true)", &text).0, directed, "{text}");
        let (found, notes) = steps(if text == matrix { "Adjacency(\"net\")" } else { "File(path: \"net\")" }, &text);
        assert!(found == undirected && notes.contains("6 of its 7 edges go one way only"), "{text}: {notes}");
        assert!(!steps("File(path: \"net\", directed: false)", &text).1.contains("one way"), "{text}");
    }
    let (found, notes) = steps("File(path: \"net\", directed: true)", &graphml("undirected", ""));
    assert!(found == undirected && notes.contains("it is undirected"), "{notes}");
    let with_a_tail = each(&|a, b| format!("{a} {b}\n")) + "4 7\n7 8\n8 7\n";
    assert_eq!(steps("File(path: \"net\", directed: true, largest_component: true)", &with_a_tail).0, directed);
}

/// What a node saw in an iteration: the arcs that brought a message, its two degrees, its weights, and a random number.
#[derive(Debug, PartialEq)]
struct Seen {
    iteration: usize,
    node: usize,
    senders: Vec<usize>,
    degrees: [usize; 2],
    weights: Vec<f64>,
    random: u64,
}

struct Witness {
    number: [f64; 1],
    random: dadmm::Random,
    seen: Arc<Mutex<Vec<Seen>>>,
}

impl Node for Witness {
    fn update(&mut self, _: usize, _: &Inbox) -> Result<(), Failure> {
        Ok(())
    }

    fn send(&self, _: usize, outbox: &mut Outbox) {
        outbox.broadcast(&self.number);
    }

    fn finish(&mut self, inbox: &Inbox) -> Result<Progress, Failure> {
        assert!((0..inbox.degree()).all(|link| inbox.is_on(link) == inbox.arrived(0, link)));
        let on = inbox.messages(0).enumerate().filter(|&(link, _)| inbox.is_on(link));
        self.seen.lock().unwrap().push(Seen {
            iteration: inbox.iteration(),
            node: self.number[0] as usize,
            senders: on.map(|(_, message)| message[0] as usize).collect(),
            degrees: [inbox.in_degree(), inbox.out_degree()],
            weights: inbox.weights().filter(|&weight| weight != 0.0).collect(),
            random: self.random.bits(),
        });
        Ok(Progress::unknown())
    }

    fn estimate(&self) -> &[f64] {
        &self.number
    }
}

fn witness(experiment: Experiment) -> Vec<Seen> {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let shared = seen.clone();
    let make =
        move |seat: &dadmm::Seat| Witness { number: [seat.node() as f64], random: seat.random(), seen: shared.clone() };
    assert_eq!(experiment.with_method("Witness", &[Step::together()], make).run().unwrap()[0].status, Status::MaxSteps);
    let mut seen = std::mem::take(&mut *seen.lock().unwrap());
    seen.sort_by_key(|seen| (seen.iteration, seen.node));
    seen
}

#[test]
fn own_methods_see_the_links_that_are_on_and_draw_from_their_own_streams() {
    const KEYS: &str = "data: Readings, problem: Average, stop: (max_steps: 6)";
    for kind in ["Arcs", "Edges"] {
        let on =
            |runtime: &str| experiment(&format!("network: {}, {KEYS}, runtime: {runtime}", sequence(kind, &TURNS)));
        let all = witness(on("Pool(threads: 1)"));
        assert_eq!(all, witness(on("ThreadPerNode")));
        assert_eq!(all.iter().map(|seen| seen.random).collect::<std::collections::HashSet<_>>().len(), 6 * P);
        for Seen { iteration, node, senders, degrees, weights, .. } in all {
            let pairs = TURNS[(iteration - 1) % 3];
            let w = if kind == "Arcs" { pulling(pairs) } else { metropolis(pairs) };
            let heard: Vec<usize> = (0..P).filter(|&j| j != node && w[(node, j)] > 0.0).collect();
            let told = (0..P).filter(|&j| j != node && w[(j, node)] > 0.0).count();
            assert_eq!(weights, heard.iter().map(|&j| w[(node, j)]).collect::<Vec<_>>());
            assert_eq!((degrees, senders), ([heard.len(), told], heard));
        }
    }
    let graph = DiGraph::<(), ()>::from_edges(ARCS.iter().map(|&(a, b)| (a as u32, b as u32)));
    assert_eq!(
        witness(experiment(KEYS).with_directed_graph(&graph)),
        witness(experiment(&format!("network: Arcs({ARCS:?}), {KEYS}")))
    );
}
