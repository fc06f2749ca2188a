//! Costs and methods from outside the crate, and what the runtime promises them.

use crate::common::{Matrix, close, experiment, fingerprint};
use dadmm::petgraph::graph::UnGraph;
use dadmm::{Experiment, Failure, Inbox, LocalCost, Node, Outbox, Progress, Status, Step};
use std::collections::HashSet;
use std::sync::{Arc, Mutex};
use std::thread::ThreadId;

const RUNTIMES: [&str; 3] = ["ThreadPerNode", "Pool(threads: 1)", "Pool(threads: 3)"];

/// Passes on the lowest node number that it has heard of, signed with its own, and writes down who it hears.
struct Rumour {
    message: [f64; 2],
    heard: Arc<Mutex<Vec<(usize, usize, usize)>>>,
}

impl Node for Rumour {
    fn update(&mut self, _: usize, _: &Inbox) -> Result<(), Failure> {
        Ok(())
    }

    fn send(&self, _: usize, outbox: &mut Outbox) {
        outbox.broadcast(&self.message);
    }

    fn finish(&mut self, inbox: &Inbox) -> Result<Progress, Failure> {
        for message in inbox.messages(0) {
            self.message[0] = self.message[0].min(message[0]);
            self.heard.lock().unwrap().push((inbox.iteration(), message[1] as usize, self.message[1] as usize));
        }
        Ok(Progress::unknown())
    }

    fn estimate(&self) -> &[f64] {
        &self.message[..1]
    }
}

#[test]
fn a_message_crosses_each_edge_and_nothing_else() {
    let edges: Vec<(u32, u32)> = (0..19).map(|k| (k, k + 1)).chain([(9, 17), (12, 19), (10, 15)]).collect();
    for (runtime, step) in
        RUNTIMES.into_iter().flat_map(|runtime| [(runtime, Step::together()), (runtime, Step::by_colour())])
    {
        let heard = Arc::new(Mutex::new(Vec::new()));
        let log = heard.clone();
        let runs = experiment(&format!("data: Readings, problem: Average, runtime: {runtime}, stop: (max_steps: 3)"))
            .with_graph(&UnGraph::<(), ()>::from_edges(&edges))
            .with_method("Rumour", &[step.vectors(2)], move |seat| Rumour {
                message: [seat.node() as f64; 2],
                heard: log.clone(),
            })
            .run()
            .unwrap();
        let mut expected: Vec<_> = (1..=3)
            .flat_map(|k| {
                edges.iter().flat_map(move |&(a, b)| [(k, a as usize, b as usize), (k, b as usize, a as usize)])
            })
            .collect();
        let mut heard = heard.lock().unwrap();
        heard.sort_unstable();
        expected.sort_unstable();
        assert_eq!(*heard, expected);
        assert_eq!((runs[0].messages, runs[0].bytes), (expected.len() as u64, 16 * expected.len() as u64));
    }
}

/// (x − centre)², until its solves run out.
struct Fragile {
    centre: f64,
    solves: usize,
    panics: bool,
}

impl LocalCost for Fragile {
    fn value(&self, x: &[f64]) -> f64 {
        (x[0] - self.centre).powi(2)
    }

    fn solve(&mut self, pull: &[f64], weight: &[f64], x: &mut [f64]) -> Result<(), Failure> {
        assert!(self.solves > 0 || !self.panics, "out of solves");
        self.solves = self.solves.checked_sub(1).ok_or(Failure::new("out of solves"))?;
        x[0] = (2.0 * self.centre + pull[0]) / (2.0 + weight[0]);
        Ok(())
    }
}

fn fragile(keys: &str, solves: usize, panics: bool) -> Experiment {
    experiment(&format!("network: Grid(rows: 3, cols: 3), method: [DAdmm, TwoPhase, Collector, TreeCollector], {keys}"))
        .with_costs(1, move |node, _| Fragile {
            centre: node as f64,
            solves: if node == 5 { solves } else { usize::MAX },
            panics,
        })
}

#[test]
fn a_node_that_fails_ends_its_run_and_leaves_no_thread_waiting() {
    for (runtime, panics) in RUNTIMES.into_iter().flat_map(|runtime| [(runtime, false), (runtime, true)]) {
        for run in fragile(&format!("runtime: {runtime}"), 3, panics).run().unwrap() {
            assert!(
                run.status == Status::Failed
                    && run.iterations == 4
                    && run.note.contains("out of solves")
                    && run.solution.is_empty(),
                "{run:?}"
            );
            assert!(panics || run.note.starts_with("node 5 "));
        }
    }
}

#[test]
fn own_costs_run_like_the_built_in_ones() {
    let own = fragile("rho: 1.5", usize::MAX, false).with_optimum(&[4.0]).run().unwrap();
    let built_in = fragile("rho: 1.5", 0, false)
        .with_values(&Matrix::from_fn(9, 1, |node, _| node as f64))
        .set("problem", "Average")
        .unwrap()
        .run()
        .unwrap();
    assert_eq!(own.iter().map(fingerprint).collect::<Vec<_>>(), built_in.iter().map(fingerprint).collect::<Vec<_>>());
    // Without an optimum they stop on their residuals.
    for run in fragile("", usize::MAX, false).run().unwrap() {
        assert!(run.status == Status::Converged && run.error.is_none());
        close(&run.solution, &[4.0], 1e-4, &run.run);
    }
}

#[test]
fn the_callback_sees_every_iteration() {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let log = seen.clone();
    let runs = experiment("network: Ring(nodes: 6), data: Readings, problem: Average, rho: 1")
        .on_iteration(move |_, at| log.lock().unwrap().push((at.iteration, at.messages)))
        .run()
        .unwrap();
    assert_eq!(*seen.lock().unwrap(), (1..=runs[0].iterations).map(|k| (k, 12 * k as u64)).collect::<Vec<_>>());
}

#[test]
fn a_large_network_has_the_same_bits_on_every_pool() {
    let base = experiment(
        "network: Torus(rows: 101, cols: 111), data: Readings, problem: Average, method: [DAdmm, Collector, TreeCollector], stop: (max_steps: 6, measure: Stacked)",
    );
    let [one, three] = [1, 3].map(|threads| {
        base.clone()
            .set("runtime", &format!("Pool(threads: {threads})"))
            .unwrap()
            .run()
            .unwrap()
            .iter()
            .map(fingerprint)
            .collect::<Vec<_>>()
    });
    assert_eq!(one, three);
}

/// Writes down the thread on which it is updated.
struct Lodger(Arc<Mutex<HashSet<ThreadId>>>);

impl Node for Lodger {
    fn update(&mut self, _: usize, _: &Inbox) -> Result<(), Failure> {
        self.0.lock().unwrap().insert(std::thread::current().id());
        Ok(())
    }

    fn send(&self, _: usize, outbox: &mut Outbox) {
        outbox.broadcast(&[0.0]);
    }

    fn estimate(&self) -> &[f64] {
        &[0.0]
    }
}

fn threads_used(experiment: Experiment, runtime: &str) -> usize {
    let threads = Arc::<Mutex<HashSet<ThreadId>>>::default();
    let log = threads.clone();
    let lodgers = experiment.with_method("Lodger", &[Step::together()], move |_| Lodger(log.clone()));
    lodgers.set("runtime", runtime).unwrap().run().unwrap();
    threads.lock().unwrap().len()
}

#[test]
fn two_thousand_nodes_each_have_a_thread() {
    let base = experiment("network: Grid(rows: 40, cols: 50), data: Readings, problem: Average, stop: (max_steps: 5)");
    assert_eq!(
        fingerprint(&base.clone().set("runtime", "ThreadPerNode").unwrap().run().unwrap()[0]),
        fingerprint(&base.run().unwrap()[0])
    );
    assert_eq!(threads_used(base.clone(), "ThreadPerNode"), 2000);
    assert_eq!(threads_used(base, "Pool(threads: 3)"), 3);
}
