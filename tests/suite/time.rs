//! Unequal links, the time that a run takes, and late messages.

use crate::common::{Desk, close, experiment, fingerprint};
use dadmm::{Failure, Inbox, Node, Outbox, Status, Step};
use std::sync::{Arc, Mutex};

const RIDGE: &str = "data: Regression(rows: 60, cols: 4, noise: 0.1), problem: Ridge(lambda: 1)";

/// The ends, the latency and the bandwidth of each link.
const LINKS: [(usize, usize, f64, f64); 6] = [
    (0, 1, 0.1, 320.0),
    (1, 2, 0.7, 64.0),
    (2, 3, 0.2, 3200.0),
    (3, 4, 0.3, 160.0),
    (4, 0, 0.05, 32.0),
    (1, 3, 0.4, 640.0),
];
const COMPUTE: [f64; 5] = [0.01, 0.02, 0.9, 0.03, 0.2];
const COLOURS: [usize; 5] = [0, 1, 0, 2, 1];

fn unequal_desk(network: &str, keys: &str) -> Desk {
    let desk = Desk::new(&format!("network: File(path: {network:?}, colours: \"colours\"), {RIDGE}, {keys}"));
    let each_link = |line: &dyn Fn(usize, usize, f64, f64) -> String| {
        LINKS.map(|(a, b, ping, rate)| line(a, b, ping, rate)).concat()
    };
    let each_node =
        |line: &dyn Fn(usize, f64) -> String| (0..5).map(|node| line(node, COMPUTE[node])).collect::<String>();
    desk.write("colours", each_node(&|node, _| format!("{node} {}\n", COLOURS[node])));
    desk.write("cpu.csv", "node,seconds\n".to_string() + &each_node(&|node, cpu| format!("{node},{cpu}\n")));
    desk.write("ping.csv", each_link(&|a, b, ping, _| format!("{b};{a};{ping}\n").replace('.', ",")));
    desk.write(
        "n.csv",
        "ping,from,to,rate\n".to_string() + &each_link(&|a, b, ping, rate| format!("{ping},{a},{b},{rate}\n")),
    );
    desk.write(
        "n.txt",
        each_link(&|a, b, ping, rate| format!("{a} {b} {{'ping': {ping}, 'rate': np.float64({rate})}}\n")),
    );
    let nodes = each_node(&|node, cpu| format!("node [ id {} label \"{node}\" cpu {cpu} ]\n", 9 - node));
    let edges =
        each_link(&|a, b, ping, rate| format!("edge [ source {} target {} ping {ping} rate {rate} ]\n", 9 - a, 9 - b));
    desk.write("n.gml", format!("graph [\n{nodes}{edges}]\n"));
    let nodes = each_node(&|node, cpu| format!(r#"<node id="{node}"><data key="c">{cpu}</data></node>"#));
    let edges = each_link(&|a, b, ping, rate| {
        let ping = if ping == 0.7 { String::new() } else { format!(r#"<data key="p"> {ping} </data>"#) };
        format!(r#"<edge source="{a}" target="{b}">{ping}<data key="r">{rate}</data></edge>"#)
    });
    let keys = r#"<key id="c" for="node" attr.name="cpu"/><key id="r" for="edge" attr.name="rate"/>
        <key id="p" for="edge" attr.name="ping"><default>0.7</default></key>"#;
    desk.write("n.graphml", format!("<graphml>{keys}<graph>{nodes}{edges}</graph></graphml>"));
    desk
}

/// When the last message of 32 bytes arrives, if each node starts once it is free and has its neighbours' latest.
fn finishing_time(turns: [usize; 5], iterations: usize) -> f64 {
    let mut ends = [0.0f64; 5];
    let arcs = || LINKS.iter().flat_map(|&(a, b, ping, rate)| [(a, b, ping + 32.0 / rate), (b, a, ping + 32.0 / rate)]);
    let mut arrivals = [[0.0f64; 5]; 5];
    for turn in (0..iterations).flat_map(|_| 0..3) {
        for node in (0..5).filter(|&node| turns[node] == turn) {
            ends[node] = arrivals[node].into_iter().fold(ends[node], f64::max) + COMPUTE[node];
        }
        for (from, to, transit) in arcs().filter(|arc| turns[arc.0] == turn) {
            arrivals[to][from] = ends[from] + transit;
        }
    }
    arrivals.into_iter().flatten().fold(0.0, f64::max)
}

#[test]
fn elapsed_is_the_longest_chain_of_waits_from_whichever_file() {
    for (network, latency, compute) in [
        ("n.csv", r#"Attribute("ping")"#, r#"File("cpu.csv")"#),
        ("n.txt", r#"File("ping.csv")"#, r#"File("cpu.csv")"#),
        ("n.gml", r#"Attribute("ping")"#, r#"Attribute("cpu")"#),
        ("n.graphml", r#"Attribute("ping")"#, r#"Attribute("cpu")"#),
    ] {
        let links = format!(r#"links: (latency: {latency}, bandwidth: Attribute("rate"), compute: {compute})"#);
        let desk =
            unequal_desk(network, &format!("method: [DAdmm, Synchronous], rho: 1, stop: (max_steps: 9), {links}"));
        desk.run(&["s.ron", "--out", "out", "--no-plots", "--runtime", "ThreadPerNode"]);
        let runs = desk.rows("out/summary.csv");
        let column = |name: &str| runs.iter().map(|run| run[name].parse().unwrap()).collect::<Vec<f64>>();
        close(&column("elapsed"), &[finishing_time(COLOURS, 9), finishing_time([0; 5], 9)], 1e-12, network);
        close(&column("network_seconds"), &[9.0 * (1.2 + 1.2 + 0.5), 9.0 * 1.2], 1e-12, network);
    }
}

#[test]
fn a_value_that_is_missing_or_impossible_is_refused_with_its_link() {
    for (links, change, words) in [
        (r#"latency: Attribute("pong")"#, ["", ""], "`pong`"),
        (r#"compute: Attribute("ping")"#, ["", ""], "nodes have no attribute"),
        (
            r#"latency: Attribute("ping")"#,
            ["0.7,", ","],
            "`1` to `2` has no value of `ping`; the attributes of links are ping, rate",
        ),
        (r#"latency: Attribute("ping")"#, ["0.7,", "-0.7,"], "from `1` to `2`"),
        (r#"bandwidth: Attribute("rate")"#, [",3200", ",\"3.200,5\""], "`2` to `3`"),
        (r#"drop: Attribute("rate")"#, ["", ""], "from `0` to `1`"),
        (r#"latency: File("cpu.csv")"#, ["", ""], "line 2"),
        ("latency: Distance(1)", ["", ""], "a place for every node"),
        ("delay: Uniform(from: 3, to: 1)", ["", ""], "at most"),
        (r#"latency: Attribute("ping")), method: Collector, deal: ("#, ["", ""], "node,collector,value"),
    ] {
        let desk = unequal_desk("n.csv", &format!("links: ({links})"));
        desk.write("n.csv", desk.read("n.csv").replace(change[0], change[1]));
        let error = String::from_utf8(desk.output(&["s.ron"]).stderr).unwrap();
        assert!(error.contains(words), "{links}: {error}");
    }
}

#[test]
fn a_deadline_does_not_hide_a_message_that_is_still_on_its_way() {
    let desk = Desk::new(&format!(
        "network: Ring(nodes: 4), {RIDGE}, method: Synchronous, rho: 1, links: (latency: 10, deadline: 1), stop: (max_steps: 3)"
    ));
    desk.run(&["s.ron", "--out", "out"]);
    // The third step is sent after two slots.
    assert_eq!(desk.rows("out/summary.csv")[0]["elapsed"].parse(), Ok(12.0));
}

#[test]
fn a_thousands_mark_among_decimal_points_is_no_decimal_comma() {
    let desk = unequal_desk("n.csv", r#"links: (bandwidth: Attribute("rate")), stop: (max_steps: 2)"#);
    let elapsed = |out: &str| {
        desk.run(&["s.ron", "--out", out]);
        desk.rows(&format!("{out}/summary.csv"))[0]["elapsed"].clone()
    };
    let plain = elapsed("plain");
    desk.write("n.csv", desk.read("n.csv").replace(",3200", ",\"3,200\""));
    assert_eq!(elapsed("marked"), plain);
}

#[test]
fn distance_on_the_earth_is_in_kilometres() {
    let desk = Desk::new(&format!(
        r#"network: File(path: "n.gml"), {RIDGE}, method: Synchronous, rho: 1, links: (latency: Distance(1)), stop: (max_steps: 1)"#
    ));
    desk.write("n.gml", "graph [ node [ id 0 Longitude 10 Latitude 0 ] node [ id 1 Longitude 77 Latitude 90 ] edge [ source 0 target 1 ] ]");
    desk.run(&["s.ron", "--out", "out"]);
    close(
        &[desk.rows("out/summary.csv")[0]["elapsed"].parse().unwrap()],
        &[10_007.5],
        1e-5,
        "a quarter of the way round",
    );
    assert!(desk.path("out/plots/timeline.png").exists());
}

/// Sends the number of the iteration, in a message whose length it picks. Node 1 writes down what it holds after each.
struct Stamp {
    iteration: usize,
    length: fn(usize) -> usize,
    held: Option<Arc<Mutex<Vec<usize>>>>,
}

impl Node for Stamp {
    fn update(&mut self, _: usize, inbox: &Inbox) -> Result<(), Failure> {
        self.iteration = inbox.iteration();
        Ok(())
    }

    fn send(&self, _: usize, outbox: &mut Outbox) {
        outbox.broadcast(&vec![self.iteration as f64; (self.length)(self.iteration)]);
    }

    fn finish(&mut self, inbox: &Inbox) -> Result<dadmm::Progress, Failure> {
        if let Some(held) = &self.held {
            held.lock().unwrap().push(inbox.received(0).vector(0)[0] as usize);
        }
        Ok(dadmm::Progress::unknown())
    }

    fn estimate(&self) -> &[f64] {
        &[0.0]
    }
}

fn held_by_node_1(links: &str, length: fn(usize) -> usize) -> Vec<usize> {
    let held = Arc::new(Mutex::new(Vec::new()));
    let shared = held.clone();
    let keys =
        format!("network: Path(nodes: 2), data: Readings, problem: Average, links: ({links}), stop: (max_steps: 4)");
    let node =
        move |seat: &dadmm::Seat| Stamp { iteration: 0, length, held: (seat.node() == 1).then(|| shared.clone()) };
    assert_eq!(
        experiment(&keys).with_method("Stamp", &[Step::together().vectors(4)], node).run().unwrap()[0].dropped,
        0
    );
    held.lock().unwrap().clone()
}

#[test]
fn late_messages_come_when_they_are_due_and_never_replace_newer_ones() {
    assert_eq!(held_by_node_1("delay: 1.6", |_| 1), [0, 0, 1, 2]);
    assert_eq!(held_by_node_1("deadline: 1, latency: 1", |_| 1), [1, 2, 3, 4]);
    assert_eq!(held_by_node_1("deadline: 1, latency: 1.1", |_| 1), [0, 1, 2, 3]);
    // The first takes three slots, and the second overtakes it.
    assert_eq!(held_by_node_1("deadline: 1, bandwidth: 8", |iteration| [3, 1, 4, 4][iteration - 1]), [0, 2, 2, 2]);
    // An update takes two slots, so every second turn is missed.
    assert_eq!(held_by_node_1("deadline: 1, compute: 1.5", |_| 1), [0, 1, 1, 3, 3, 5, 5]);
}

#[test]
fn the_robust_methods_reach_the_optimum_late_lost_and_asleep_with_the_same_bits_everywhere() {
    let keys = format!(
        "network: Grid(rows: 2, cols: 3), {RIDGE}, method: [RobustDAdmm, Relaxed], encoding: [Dense, Coded], stop: (error: 1e-6),
        links: [
            (delay: Uniform(from: 0, to: 4), drop: Uniform(from: 0, to: 0.3), awake: Uniform(from: 0.6, to: 1)),
            (deadline: 0.01, latency: Uniform(from: 0, to: 0.05), bandwidth: 900, compute: Uniform(from: 0, to: 0.05), drop: 0.1),
        ]"
    );
    let [alone, apart] = ["Pool(threads: 1)", "ThreadPerNode"]
        .map(|runtime| experiment(&format!("{keys}, runtime: {runtime}")).run().unwrap());
    for (one, other) in alone.iter().zip(&apart) {
        assert_eq!(one.status, Status::Converged, "{}", one.run);
        assert_eq!((fingerprint(one), one.elapsed), (fingerprint(other), other.elapsed));
    }
}

#[test]
fn no_method_is_called_converged_where_late_messages_have_left_it() {
    let methods = "method: [DAdmm, Synchronous, ClosedForm, TwoPhase, Collector, TreeCollector, Nids, GradientTracking, PushPull]";
    let keys = format!("network: Ring(nodes: 6), {RIDGE}, {methods}, stop: (residuals: (rel: 1e-7), max_steps: 1500)");
    let best = experiment(&keys).run().unwrap()[0].optimal_objective.unwrap();
    let runs = experiment(&format!("{keys}, reference: Skip, links: (delay: [1, 3])")).run().unwrap();
    for run in runs.iter().filter(|run| run.status == Status::Converged) {
        close(&[run.objective.unwrap()], &[best], 1e-6, &run.run);
    }
    assert!(runs.iter().any(|run| run.status != Status::Converged));
}
