//! The rule on a link that one end reviews alone. It tells the other end each change, as small whole numbers.

use super::node::Balancing;
use crate::problem::Vector;
use crate::runtime::{LogScale, append_integers, read_integers};

/// Every ρ lies on this scale.
const SCALE: LogScale = LogScale { digits: 3 };

impl<V: Vector> Balancing<V> {
    /// Before the first iteration.
    pub fn put_on_scale(&mut self) {
        for link in 0..self.links().len() {
            for rho in self.carried_mut(link) {
                SCALE.round(std::slice::from_mut(rho));
            }
        }
    }

    /// Appends any change to the `attachment`.
    pub fn review_as_owner(
        &mut self,
        iteration: usize,
        link: usize,
        own: &[f64],
        theirs: &[f64],
        attachment: &mut Vec<u8>,
    ) {
        let mut changes: Vec<i64> = self.carried_mut(link).map(|rho| SCALE.level(*rho)).collect();
        if !self.review(iteration, link, own, theirs) {
            return;
        }
        for (rho, change) in self.carried_mut(link).zip(&mut changes) {
            let level = SCALE.level(*rho);
            *rho = SCALE.value(level);
            *change = level - *change;
        }
        if changes.iter().any(|&change| change != 0) {
            append_integers(&changes, attachment);
        }
    }

    pub fn follow_owner(&mut self, link: usize, coded: &[u8]) {
        let changes = read_integers(coded, self.carried_mut(link).count());
        for (rho, change) in self.carried_mut(link).zip(changes) {
            *rho = SCALE.value(SCALE.level(*rho) + change);
        }
    }
}
