//! For the methods that compress: each node has a public copy s of a vector, and sends only Q of what it lacks.
//!
//! Q is the run's encoding. The neighbours add up the same messages, and so have the same s. One that is lost leaves
//! them with another for good.

use super::iterate::Iterate;
use crate::linalg::{add_scaled, squared_distance, update2};
use crate::method::mixer::{Disagreement, Mixer, Pair};
use crate::runtime::{Encoding, Inbox, Phase, draws};

pub fn compressed_step(step: Phase) -> Phase {
    Phase { is_encoded_afresh: true, carries_estimates: false, may_be_silent: true, ..step }
}

pub struct Copies {
    /// s.
    pub own: Vec<f64>,
    /// Each neighbour's s, one after another.
    theirs: Vec<f64>,
    /// What goes into Q, and what comes out, which is zero in an iteration in which the node sent nothing.
    pub difference: Vec<f64>,
    compressed: Vec<f64>,
    encoding: Encoding,
    bytes: Vec<u8>,
    scratch: Vec<usize>,
}

impl Copies {
    pub fn new(iterate: &Iterate) -> Self {
        let zeros = vec![0.0; iterate.x.len()];
        Self {
            theirs: zeros.repeat(iterate.mixer.weights.len()),
            own: zeros.clone(),
            difference: zeros.clone(),
            compressed: zeros,
            encoding: iterate.parameters.encoding,
            bytes: Vec::new(),
            scratch: Vec::new(),
        }
    }

    /// Works out Q(`target` − s), as the links will when the node sends the `difference`.
    pub fn compress(&mut self, target: &[f64], iterate: &Iterate, iteration: usize) {
        update2(&mut self.difference, target, &self.own, move |_, target, s| target - s);
        self.compressed.fill(0.0);
        let random = &mut draws(iterate.parameters.seed, iterate.node, iteration, 0);
        self.encoding.encode(&self.difference, &self.compressed, random, &mut self.bytes, &mut self.scratch);
        self.encoding.decode(&self.bytes, &mut self.compressed);
    }

    /// Every s += share · its node's message of this iteration.
    pub fn add_messages(&mut self, share: f64, inbox: &Inbox) {
        add_scaled(&mut self.own, share, &self.compressed);
        let received = inbox.received(0);
        for (j, s_j) in self.theirs.chunks_mut(self.own.len()).enumerate() {
            if received.arrived(j) {
                add_scaled(s_j, share, received.vector(j));
            }
        }
    }

    /// Once the iteration's messages have been used.
    pub fn forget_message(&mut self) {
        self.compressed.fill(0.0);
    }

    /// out ← out + scale · (Ws − s).
    pub fn add_mixing(&self, mixer: &Mixer, out: &mut [f64], scale: f64) {
        let n = self.own.len();
        mixer.add(out, scale, |j| Pair { own: &self.own, theirs: &self.theirs[j * n..][..n] });
    }

    /// Between the copies, and from the node's own to the vector that it stands for.
    pub fn disagreement(&self, target: &[f64]) -> Disagreement {
        let mut disagreement = Disagreement::between(&self.own, self.theirs.chunks(self.own.len()));
        disagreement.sum += squared_distance(&self.own, target);
        disagreement
    }
}
