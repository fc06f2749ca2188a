//! Counting a run from what its nodes sent.

use crate::runtime::links::counters::{Counters, Traffic};
use crate::runtime::links::phase::Phase;
use crate::runtime::links::settings::Links;
use crate::runtime::node::report::SlotTraffic;
use crate::runtime::plan::Plan;
use dadmm_base::work::Work;

pub struct Meter<'a> {
    pub counters: Counters,
    /// Steps by the timetable, whether or not anything was sent in them.
    pub scheduled_steps: usize,
    /// How many of the latest of those passed without a message.
    pub silent_steps: usize,
    /// Whether anything has been sent in the step that is under way.
    step_has_messages: bool,
    pub work: Work,
    plan: &'a Plan<'a>,
    links: &'a Links,
}

impl<'a> Meter<'a> {
    pub fn new(plan: &'a Plan<'a>, links: &'a Links) -> Self {
        Self {
            counters: Counters::default(),
            scheduled_steps: 0,
            silent_steps: 0,
            step_has_messages: false,
            work: Work::default(),
            plan,
            links,
        }
    }

    /// Without links nothing can be sent, and an iteration counts as a step.
    fn has_links(&self) -> bool {
        self.plan.wiring.outgoing.links() > 0
    }

    /// The steps that an iteration takes if something is sent in each.
    pub fn most_steps_in(&self, iteration: usize) -> usize {
        if !self.has_links() {
            return 1;
        }
        self.plan.phases.iter().filter(|phase| phase.ends_step && phase.happens_in(iteration)).count()
    }

    /// `sent` is from all the blocks, in any order. That of the first iteration covers the initialization too.
    pub fn count(&mut self, iteration: usize, sent: &mut [SlotTraffic]) {
        sent.sort_unstable_by_key(|block| block.slot);
        for blocks in sent.chunk_by(|a, b| a.slot == b.slot) {
            let mut slot = Traffic::default();
            for block in blocks {
                slot.add(block.traffic);
            }
            self.count_slot(slot);
        }
        if !self.has_links() {
            self.counters.steps += 1;
            self.scheduled_steps += 1;
            return;
        }
        if iteration == 1 {
            self.count_steps(0, &self.plan.initialization, sent);
        }
        self.count_steps(iteration, &self.plan.phases, sent);
    }

    pub fn count_work(&mut self, work: Work) {
        self.work.add(work);
        self.counters.gradients = self.work.gradients();
        self.counters.solves = self.work.solves;
        self.counters.inner_steps = self.work.inner_steps;
    }

    /// A slot is repeated as often as its unluckiest link resends, and lasts as long as its largest message takes.
    fn count_slot(&mut self, slot: Traffic) {
        let seconds = self.links.latency + slot.largest_message as f64 / self.links.bandwidth;
        self.counters.messages += slot.messages;
        self.counters.bytes += slot.bytes + slot.acknowledgements;
        self.counters.dropped += slot.dropped;
        self.counters.slots += slot.most_attempts;
        self.counters.network_seconds += slot.most_attempts as f64 * seconds;
    }

    fn count_steps(&mut self, iteration: usize, phases: &[Phase], sent: &[SlotTraffic]) {
        for (index, phase) in phases.iter().enumerate().filter(|(_, phase)| phase.happens_in(iteration)) {
            self.step_has_messages |=
                sent.iter().any(|block| block.slot.iteration == iteration && block.slot.phase == index);
            if phase.ends_step {
                self.end_step();
            }
        }
    }

    fn end_step(&mut self) {
        self.scheduled_steps += 1;
        if self.step_has_messages {
            self.counters.steps += 1;
            self.silent_steps = 0;
        } else {
            self.silent_steps += 1;
        }
        self.step_has_messages = false;
    }
}
