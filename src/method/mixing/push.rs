//! Pushing, which needs no link back: a node keeps one share of a value, and sends an equal share on each link that is on.
//!
//! That is the product with the matrix B, whose columns sum to 1, so the sum over the network is kept. A share that
//! reaches a sleeping node waits there. One that is lost is gone, and the run then settles elsewhere.

use crate::runtime::Inbox;
use dadmm_linalg::{add_scaled, update};

/// The part of a value that goes on each of so many links.
pub fn share(out_degree: usize) -> f64 {
    1.0 / (1 + out_degree) as f64
}

/// A vector y that is pushed. It has the second half of each message.
pub struct Pushed {
    pub y: Vec<f64>,
    /// Shares that have arrived and not been added.
    waiting: Vec<f64>,
}

impl Pushed {
    pub fn new(y: &[f64]) -> Self {
        Self { y: y.to_vec(), waiting: vec![0.0; y.len()] }
    }

    pub fn write_share(&self, message: &mut [f64], inbox: &Inbox) {
        let share = share(inbox.out_degree());
        update(&mut message[self.y.len()..], &self.y, move |_, y| share * y);
    }

    pub fn receive(&mut self, inbox: &Inbox) {
        let received = inbox.received(0);
        for j in (0..inbox.degree()).filter(|&j| received.arrived(j)) {
            add_scaled(&mut self.waiting, 1.0, &received.vector(j)[self.y.len()..]);
        }
    }

    /// y ← By, once the node has sent this message.
    pub fn mix(&mut self, message: &[f64], inbox: &Inbox) {
        let n = self.y.len();
        let received = inbox.received(0);
        for j in inbox.outgoing_links_on() {
            add_scaled(&mut self.y, -1.0, &received.as_decoded(j, message)[n..]);
        }
        add_scaled(&mut self.y, 1.0, &self.waiting);
        self.waiting.fill(0.0);
    }
}

/// A vector s and a weight v that are both pushed, kept as x = s/v and v.
///
/// A message starts with x and ends with the share of v, whose product is the share of s. Unlike that, x settles while
/// links come and go, which the encodings need.
pub struct Ratio {
    pub x: Vec<f64>,
    pub v: f64,
    waiting_s: Vec<f64>,
    waiting_v: f64,
}

impl Ratio {
    /// With a weight of 1.
    pub fn new(x: &[f64]) -> Self {
        Self { x: x.to_vec(), v: 1.0, waiting_s: vec![0.0; x.len()], waiting_v: 0.0 }
    }

    pub fn receive(&mut self, inbox: &Inbox) {
        let received = inbox.received(0);
        for j in (0..inbox.degree()).filter(|&j| received.arrived(j)) {
            let weight = received.scalars(j)[0];
            add_scaled(&mut self.waiting_s, weight, &received.vector(j)[..self.x.len()]);
            self.waiting_v += weight;
        }
    }

    /// s ← Bs and v ← Bv, once the node has sent x.
    pub fn mix(&mut self, inbox: &Inbox) {
        let received = inbox.received(0);
        let sent_v = self.v * share(inbox.out_degree());
        let s = &mut self.waiting_s;
        add_scaled(s, self.v, &self.x);
        for j in inbox.outgoing_links_on() {
            add_scaled(s, -sent_v, received.as_decoded(j, &self.x));
        }
        let v = sent_v + self.waiting_v;
        // Losses can drain the weight until it no longer is a number to divide by.
        if v.is_normal() {
            update(&mut self.x, s, move |_, s| s / v);
        }
        self.v = v;
        self.waiting_s.fill(0.0);
        self.waiting_v = 0.0;
    }
}
