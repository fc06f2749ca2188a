//! Chebyshev gossip: of all ways to combine k rounds of mixing, the one that leaves least of the disagreement.
//!
//! With l and h the second and the largest eigenvalue of I − W, M = I − 2(I − W)/(h + l) and c = (h + l)/(h − l),
//!
//! ```text
//! v₁ = cMv₀,  v⁺ = 2cMv − v⁻          a₀ = 1,  a₁ = c,  a⁺ = 2ca − a⁻          y = v/a
//! ```
//!
//! a would overflow, so y is kept instead: y⁺ = ωMy + (1 − ω)y⁻, where ω = 2ca/a⁺ follows ω⁺ = 1/(1 − ω/(4c²)).

use super::mixer::Mixer;
use crate::network::Spectrum;
use crate::runtime::{Inbox, Received};
use dadmm_linalg::update;

/// K = ⌊√(h/l)⌋ rounds bring the network's condition number below 4.
pub fn rounds(spectrum: Spectrum) -> usize {
    ((spectrum.largest / spectrum.second).sqrt() as usize).max(1)
}

/// q, by which those rounds shrink a disagreement: to 2q/(1 + q²) of it.
pub fn contraction(spectrum: Spectrum) -> f64 {
    let root = (spectrum.largest / spectrum.second).sqrt();
    ((root - 1.0) / (root + 1.0)).powi(rounds(spectrum) as i32)
}

pub struct Chebyshev {
    /// The estimate of the mean, which is also what the node sends.
    pub y: Vec<f64>,
    before: Vec<f64>,
    mixed: Vec<f64>,
    spectrum: Spectrum,
    omega: f64,
    rounds_done: usize,
}

impl Chebyshev {
    pub fn new(spectrum: Spectrum, start: &[f64]) -> Self {
        Self { y: start.to_vec(), before: start.to_vec(), mixed: start.to_vec(), spectrum, omega: 2.0, rounds_done: 0 }
    }

    pub fn restart(&mut self, start: &[f64]) {
        self.y.copy_from_slice(start);
        self.omega = 2.0;
        self.rounds_done = 0;
    }

    /// One round, once the neighbours' y are in.
    pub fn advance(&mut self, mixer: &Mixer, received: &Received) {
        let Spectrum { second: l, largest: h } = self.spectrum;
        self.mixed.copy_from_slice(&self.y);
        mixer.add_received(&mut self.mixed, 2.0 / (h + l), &self.y, received);
        if self.rounds_done > 0 {
            let omega = 1.0 / (1.0 - 0.25 * self.omega * ((h - l) / (h + l)).powi(2));
            update(&mut self.mixed, &self.before, move |mixed, before| omega * mixed + (1.0 - omega) * before);
            self.omega = omega;
        }
        std::mem::swap(&mut self.before, &mut self.y);
        std::mem::swap(&mut self.y, &mut self.mixed);
        self.rounds_done += 1;
    }

    /// Does the rounds of an iteration's steps before this one. A node that slept through some has several to do.
    pub fn advance_to(&mut self, step: usize, mixer: &Mixer, inbox: &Inbox) {
        while self.rounds_done < step {
            self.advance(mixer, &inbox.received(self.rounds_done));
        }
    }
}
