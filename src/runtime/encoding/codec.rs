//! Encoding one message for its receiver, and decoding it as that receiver will.

use super::coded::{self, History};
use super::wire::Encoding;
use dadmm_base::random::Generator;
use dadmm_linalg::{Triangle, add_scaled, difference};

/// What the receiver on one link has from the messages that arrived.
#[derive(Clone, Default, PartialEq)]
pub struct ReceiverCopy {
    /// The entries that the link carries.
    pub values: Vec<f64>,
    history: History,
}

impl ReceiverCopy {
    /// For a method whose messages are not all as long as its step allows.
    pub fn set_length(&mut self, length: usize) {
        if self.values.len() != length {
            self.values.resize(length, 0.0);
            self.history = History::default();
        }
    }
    fn copy_from(&mut self, other: &Self) {
        self.values.clone_from(&other.values);
        self.history.clone_from(&other.history);
    }
}

pub struct Codec {
    pub encoding: Encoding,
    /// The length of one of the vectors of a message.
    part_length: usize,
    /// The latest message's number of entries, and its bytes.
    length: usize,
    pub bytes: Vec<u8>,
    /// What its receiver held before it, and holds once it has arrived.
    before: ReceiverCopy,
    after: ReceiverCopy,
    scratch: Vec<usize>,
}

impl Codec {
    pub fn new(encoding: Encoding, part_length: usize) -> Self {
        let nothing = ReceiverCopy::default();
        Self {
            encoding,
            part_length,
            length: 0,
            bytes: Vec::new(),
            before: nothing.clone(),
            after: nothing,
            scratch: Vec::new(),
        }
    }

    /// What the latest message decodes to.
    pub fn decoded(&self) -> &[f64] {
        &self.after.values[..self.length]
    }

    /// Whether the latest message would suit a receiver that holds this, too.
    pub fn suits(&self, copy: &ReceiverCopy) -> bool {
        self.before == *copy
    }

    /// The latest message has arrived.
    pub fn advance(&self, copy: &mut ReceiverCopy) {
        copy.copy_from(&self.after);
    }

    /// A message that describes the change from what its receiver holds. It may be shorter than that.
    pub fn encode_change(&mut self, values: &[f64], copy: &ReceiverCopy, random: &mut Generator) {
        self.before.copy_from(copy);
        self.after.copy_from(copy);
        self.encode(values, random);
    }

    /// The same, in coordinates in which the `metric` is the plain length. The first vector of a message is a point. A second
    /// is a multiplier, which is measured in the inverse metric.
    pub fn encode_change_in(&mut self, metric: &Triangle, values: &[f64], copy: &ReceiverCopy, random: &mut Generator) {
        let mut change = difference(values, &copy.values);
        let (of_point, of_multiplier) = change.split_at_mut(metric.size());
        let has_multiplier = !of_multiplier.is_empty();
        metric.apply(of_point);
        if has_multiplier {
            metric.solve_transposed(of_multiplier);
        }

        self.before.copy_from(copy);
        self.after.copy_from(copy);
        self.after.values.fill(0.0);
        self.encode(&change, random);

        let (of_point, of_multiplier) = self.after.values.split_at_mut(metric.size());
        metric.solve(of_point);
        if has_multiplier {
            metric.apply_transposed(of_multiplier);
        }
        add_scaled(&mut self.after.values, 1.0, &copy.values);
    }

    /// A message that stands by itself.
    pub fn encode_afresh(&mut self, values: &[f64], random: &mut Generator) {
        self.hold_nothing(values.len());
        self.encode(values, random);
    }

    /// The same, with every bit kept.
    pub fn encode_exactly(&mut self, values: &[f64], random: &mut Generator) {
        self.hold_nothing(values.len());
        let held = &mut self.after.values;
        if self.encoding == Encoding::Coded {
            self.bytes.clear();
            coded::encode_exactly(values, &mut self.bytes);
            return coded::decode_exactly(&self.bytes, held);
        }
        let encoding = if self.encoding.is_lossy() { Encoding::Dense } else { self.encoding };
        encoding.encode(values, held, random, &mut self.bytes, &mut self.scratch);
        encoding.decode(&self.bytes, held);
    }

    fn hold_nothing(&mut self, length: usize) {
        self.length = length;
        self.after.history = History::default();
        self.after.values.clear();
        self.after.values.resize(length, 0.0);
    }

    fn encode(&mut self, values: &[f64], random: &mut Generator) {
        self.length = values.len();
        let ReceiverCopy { values: held, history } = &mut self.after;
        let held = &mut held[..values.len()];
        if self.encoding == Encoding::Coded {
            self.bytes.clear();
            history.encode(values, held, self.part_length, &mut self.bytes);
            history.decode(&self.bytes, held, self.part_length);
        } else {
            self.encoding.encode(values, held, random, &mut self.bytes, &mut self.scratch);
            self.encoding.decode(&self.bytes, held);
        }
    }
}
