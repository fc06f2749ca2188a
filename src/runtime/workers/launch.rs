//! Starting a run's workers. None begins until all have their threads, in every process, so none waits for one that
//! never came.

use super::channel::{self, Channels};
use super::leader::{Leader, Watch};
use super::placement::Placement;
use super::worker::Worker;
use crate::runtime::observer::outcome::Outcome;
use crate::runtime::observer::verifier;
use crate::runtime::plan::{Conditions, Plan};
use dadmm_base::error::{Error, Result};
use dadmm_base::threads;
use std::sync::{Mutex, OnceLock};
use std::thread::{Builder, Scope};

/// Of a worker's thread, in bytes.
pub const STACK: usize = 1 << 20;

/// Runs with more threads than this go one at a time. Together they could use up the mappings that Linux allows a
/// process, and a thread that finds none left ends the process.
const MANY_THREADS: usize = 100;
static RUN_WITH_MANY_THREADS: Mutex<()> = Mutex::new(());

struct Launch<'a> {
    plan: &'a Plan<'a>,
    conditions: &'a Conditions<'a>,
    placement: Placement,
    /// Whether the run takes place, once that is known.
    is_on: OnceLock<bool>,
}

impl Launch<'_> {
    fn worker(&self, channels: Channels) -> Worker<'_> {
        Worker::new(self.plan, self.conditions, &self.placement, channels)
    }

    fn start_threads<'scope>(&'scope self, scope: &'scope Scope<'scope, '_>, workers: Vec<Channels>) -> Result<()> {
        for (running, channels) in (1..).zip(workers) {
            let thread = Builder::new().name(format!("worker {}", channels.worker)).stack_size(STACK);
            let work = move || {
                if *self.is_on.wait() {
                    self.worker(channels).follow(false);
                }
            };
            threads::start(scope, thread, work).map_err(|cause| {
                Error::System(format!(
                    "the system has no more threads after {running} ({cause}); ask for fewer, as with `runtime: Pool`"
                ))
            })?;
        }
        Ok(())
    }
}

/// Runs the plan to its end, telling `watch` of each iteration. Only the leading process gets the outcome.
pub fn run(plan: &Plan, conditions: &Conditions, watch: &mut Watch) -> Result<Option<Outcome>> {
    let cluster = conditions.cluster;
    let placement =
        Placement::new(&plan.wiring.outgoing, conditions.order.clone(), plan.data_nodes, cluster, conditions.threads);
    let mut workers = channel::connect(&plan.wiring, &placement, cluster);
    let _turn = (workers.len() > MANY_THREADS).then(|| threads::lock(&RUN_WITH_MANY_THREADS));
    // The first worker has this thread.
    let others = workers.split_off(workers.len().min(1));
    let launch = Launch { plan, conditions, placement, is_on: OnceLock::new() };
    std::thread::scope(|scope| {
        let started = cluster.agree(launch.start_threads(scope, others));
        launch.is_on.get_or_init(|| started.is_ok());
        started?;
        match workers.pop().map(|first| launch.worker(first)) {
            Some(first) if cluster.is_leader() => return Leader::new(first, plan, conditions).run(watch).map(Some),
            Some(first) => first.follow(true),
            None => {}
        }
        // A process that has no nodes takes part in the checks here.
        while verifier::take_part(conditions) {}
        Ok(None)
    })
}
