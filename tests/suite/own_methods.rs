//! What a method of one's own is told of its links, and what it is charged for them.

use crate::common::{experiment, fingerprint};
use dadmm::{Experiment, Failure, Inbox, Node, Outbox, Progress, Status, Step};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// In even iterations it sends the iteration's number on its first link. In odd ones it is silent.
struct Beacon {
    iteration: [f64; 1],
    node: usize,
    arrivals: Arc<AtomicU64>,
}

impl Node for Beacon {
    fn update(&mut self, _: usize, inbox: &Inbox) -> Result<(), Failure> {
        self.iteration = [inbox.iteration() as f64];
        Ok(())
    }

    fn send(&self, _: usize, outbox: &mut Outbox) {
        if self.iteration[0] % 2.0 == 0.0 {
            outbox.send(0, &self.iteration);
        }
    }

    fn finish(&mut self, inbox: &Inbox) -> Result<Progress, Failure> {
        for (link, message) in inbox.messages(0).enumerate() {
            let is_fresh = message[0] == inbox.iteration() as f64;
            assert_eq!(inbox.arrived(0, link), is_fresh);
            self.arrivals.fetch_add(is_fresh.into(), Relaxed);
        }
        Ok(Progress::unknown().with_residuals(self.node as f64, 1.0, &[1.0], &[1.0]))
    }

    fn estimate(&self) -> &[f64] {
        &[0.0]
    }
}

/// Six beacons on a ring, for 200 steps, and the count of the messages that reached them.
fn beacons(keys: &str) -> (Experiment, Arc<AtomicU64>) {
    let arrivals = Arc::new(AtomicU64::new(0));
    let count = arrivals.clone();
    let keys = format!("network: Ring(nodes: 6), data: Readings, problem: Average, stop: (max_steps: 200), {keys}");
    let make = move |seat: &dadmm::Seat| Beacon { iteration: [0.0], node: seat.node(), arrivals: count.clone() };
    (experiment(&keys).with_method("Beacon", &[Step::together()], make), arrivals)
}

#[test]
fn only_what_was_sent_arrives_and_is_counted() {
    let (beacons, arrivals) = beacons("");
    let run = &beacons.run().unwrap()[0];
    assert_eq!(run.status, Status::MaxSteps, "{}", run.note);
    assert_eq!((run.iterations, run.steps, run.slots), (400, 200, 200));
    assert_eq!((run.messages, run.bytes, arrivals.load(Relaxed)), (1200, 9600, 1200));
}

#[test]
fn under_each_fault_a_message_arrives_or_is_counted_as_lost() {
    for links in [
        "(drop: 0.3)",
        "(drop: 0.3, burst: 5)",
        "(drop: 0.3, resend: true)",
        "(awake: 0.7, drop: 0.1)",
        "(failures: [Link(between: (0, 1), at: 10, until: 50)])",
        "(failures: [Node(node: 2, at: 10)])",
    ] {
        let mut fingerprints = Vec::new();
        for runtime in ["Pool(threads: 1)", "Pool(threads: 3)", "ThreadPerNode"] {
            let (beacons, arrivals) = beacons(&format!("links: {links}, runtime: {runtime}"));
            let run = &beacons.run().unwrap()[0];
            assert_eq!(run.status, Status::MaxSteps, "{links}: {}", run.note);
            assert!(run.dropped > 0, "{links}");
            assert_eq!(arrivals.load(Relaxed), run.messages - run.dropped, "{links}");
            fingerprints.push(fingerprint(run));
        }
        assert!(fingerprints.iter().all(|other| *other == fingerprints[0]), "{links}");
    }
}

#[test]
fn residuals_that_a_method_reports_give_its_disagreement() {
    let results = beacons("").0.run_in_full().unwrap();
    assert_eq!(results.runs[0].trace[0].disagreement, Some(5.0));
}

#[test]
fn a_node_that_cannot_be_made_fails_its_run_and_no_other() {
    let runs = experiment("network: Ring(nodes: 6), data: Readings, problem: Average, method: DAdmm")
        .try_with_method("Unmade", &[Step::together()], |seat| match seat.node() {
            4 => Err(Failure::new("no licence")),
            node => Ok(Beacon { iteration: [0.0], node, arrivals: Arc::default() }),
        })
        .run()
        .unwrap();
    assert_eq!((runs[0].status, runs[1].status), (Status::Converged, Status::Failed));
    assert!(runs[1].note.contains("node 4") && runs[1].note.contains("no licence"), "{}", runs[1].note);
}
