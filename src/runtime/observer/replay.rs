//! What is kept of a run on a small network so that it can be replayed: each node's error in a bounded number of
//! frames, and every message of the first iterations.

use super::iteration::Iteration;
use crate::runtime::links::clock::Spell;
use crate::runtime::node::report::{Delivery, Report};
use serde::{Deserialize, Serialize};

/// Larger networks get no replay.
pub const REPLAYED_NODES: usize = 400;
/// Those whose messages are kept.
pub const FIRST_ITERATIONS: usize = 5;
/// No further iteration's messages are kept once there are this many, and never ten times as many.
const ENOUGH_MESSAGES: usize = 4000;
const MOST_FRAMES: usize = 120;
/// Each of these first iterations keeps its frame.
const OPENING: usize = 20;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Frame {
    pub iteration: usize,
    pub steps: usize,
    /// For each node, a hundred times the common logarithm of its error. `None` if that is zero or not known.
    pub errors: Vec<Option<i16>>,
}

/// The messages that were sent at once.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct RecordedSlot {
    pub iteration: usize,
    /// Each is a sender and a receiver. A message that was sent again is in both lists, and lost once for each time.
    pub arrived: Vec<[u32; 2]>,
    pub lost: Vec<[u32; 2]>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Replay {
    /// If not, a node's error is its largest distance from a neighbour.
    pub knows_optimum: bool,
    pub frames: Vec<Frame>,
    pub slots: Vec<RecordedSlot>,
    /// The updates of those iterations, if anything takes time.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub spells: Vec<Spell>,
}

pub struct ReplayRecorder {
    pub replay: Replay,
    /// The iterations between frames. It doubles whenever there are too many.
    stride: usize,
    messages: usize,
}

impl ReplayRecorder {
    pub fn new(knows_optimum: bool) -> Self {
        Self { replay: Replay { knows_optimum, ..Replay::default() }, stride: 1, messages: 0 }
    }

    /// After an iteration. `scale` is what errors are relative to. In a network this small, each chunk is one node.
    pub fn record(&mut self, at: &Iteration, report: &mut Report, scale: f64, is_last: bool) {
        self.keep_messages(at.iteration, &mut report.deliveries);
        report.spells.sort_by_key(|spell| spell.node);
        self.replay.spells.append(&mut report.spells);
        let is_wanted = |iteration: usize, stride: usize| iteration <= OPENING || iteration.is_multiple_of(stride);
        if !(is_last || is_wanted(at.iteration, self.stride)) || report.chunks.is_empty() {
            return;
        }
        if self.replay.frames.len() == MOST_FRAMES {
            self.stride *= 2;
            self.replay.frames.retain(|frame| is_wanted(frame.iteration, self.stride));
        }
        let mut errors = Vec::new();
        for node in &report.chunks {
            let error = if self.replay.knows_optimum {
                node.stacked_error.sqrt() / scale
            } else {
                node.largest_disagreement.sqrt()
            };
            let error = if error.is_nan() { f64::INFINITY } else { error };
            errors.push((error > 0.0).then(|| (100.0 * error.log10()).round() as i16));
        }
        self.replay.frames.push(Frame { iteration: at.iteration, steps: at.steps, errors });
    }

    fn keep_messages(&mut self, iteration: usize, deliveries: &mut Vec<Delivery>) {
        let mut deliveries = std::mem::take(deliveries);
        if self.messages >= ENOUGH_MESSAGES {
            return;
        }
        deliveries.sort_by_key(|delivery| (delivery.slot, delivery.ends));
        for slot in deliveries.chunk_by(|a, b| a.slot == b.slot) {
            self.messages += slot.len();
            if self.messages > 10 * ENOUGH_MESSAGES {
                return;
            }
            let ends =
                |arrived: bool| slot.iter().filter(|sent| sent.arrived == arrived).map(|sent| sent.ends).collect();
            self.replay.slots.push(RecordedSlot { iteration, arrived: ends(true), lost: ends(false) });
        }
    }
}
