//! Where nodes run, how messages move and what they cost. A runtime never sees the mathematics.
//!
//! A worker owns a block of nodes. Within a worker a message is a write to the receiver's inbox; between workers it
//! crosses a channel, and between processes MPI. Worker 0, the leader, also hosts the observer, which decides when to
//! stop.

mod block;
mod block_links;
mod channel;
mod counters;
mod encoding;
mod every_part;
mod exchange;
mod faults;
mod inbox;
mod iteration;
mod leader;
mod links;
mod measurements;
mod meter;
mod node;
mod observer;
mod optimality;
mod outbox;
mod outcome;
mod packet;
mod phase;
mod placement;
mod plan;
mod progress;
mod stop;
mod timetable;
mod transmitter;
mod worker;

pub use block::{InitializingBlock, NodeFailure};
pub use counters::Counters;
pub(crate) use counters::with_counters;
pub use encoding::Encoding;
pub use every_part::EveryPart;
pub use faults::Faults;
pub use inbox::{Inbox, Received};
pub use iteration::{Iteration, Status};
pub use links::Links;
pub use measurements::ReferenceSolution;
pub use node::{BuiltInNode, FirstOrder, Initializer, Node};
pub use outbox::Outbox;
pub use outcome::Outcome;
pub use phase::{DOWN, MessageSize, Phase, Turns, UP};
pub use placement::{Runtime, nodes_of_rank};
pub use plan::{BlockMaker, Conditions, Plan};
pub use progress::{Progress, Residuals};
pub use stop::{Stop, Tolerances};

use crate::error::{Error, Result};
use leader::Leader;
use placement::Placement;
use worker::Worker;

/// Runs the plan to its end, telling `watch` of each iteration. Only the leading process gets the outcome.
pub fn run(
    plan: &Plan,
    conditions: &Conditions,
    watch: &mut dyn FnMut(&Iteration) -> Result<()>,
) -> Result<Option<Outcome>> {
    let placement = &Placement::new(&plan.adjacency, plan.data_nodes, conditions.cluster, conditions.threads);
    let mut workers = channel::connect(&plan.adjacency, placement, conditions.cluster).into_iter();
    let Some(first) = workers.next() else { return Ok(None) };
    std::thread::scope(|scope| {
        for (running, channels) in (1..).zip(workers) {
            let thread = std::thread::Builder::new().name(format!("worker {}", channels.worker)).stack_size(1 << 20);
            // A worker that is never started drops its channels, which ends the ones that were.
            if let Err(cause) =
                thread.spawn_scoped(scope, move || Worker::new(plan, conditions, placement, channels).follow())
            {
                return Err(Error::System(format!(
                    "the system has no more threads after {running} ({cause}); use `runtime: Pool`, which needs only a few"
                )));
            }
        }
        let worker = Worker::new(plan, conditions, placement, first);
        if conditions.cluster.is_leader() {
            Leader::new(worker, plan, conditions).run(watch).map(Some)
        } else {
            worker.follow();
            Ok(None)
        }
    })
}
