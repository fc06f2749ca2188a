//! The opening of `rho: FullMatrix` with a collector. The nodes' curvatures go up the tree as factors, and their mean comes
//! down as the one metric of the whole network.

use crate::method::factors::{as_penalty, curvature_of, decode, encode, with_floor};
use crate::method::setup::seat::Seat;
use crate::method::setup::tree_links::TreeLinks;
use crate::network::Tree;
use crate::runtime::{DOWN, Inbox, MessageSize, Outbox, Phase, UP};
use dadmm_base::error::Failure;
use dadmm_linalg::Triangle;
use std::collections::BTreeMap;
use std::sync::Arc;

pub struct MeanFactor {
    /// On the way up, of the sum over this node's branch.
    factor: Triangle,
    /// For each link.
    carried: Vec<Vec<usize>>,
}

/// The root adds up the nodes' vectors, and so can weigh together only variables that the same nodes hold.
fn held_alike(held: &[Vec<u32>], dimension: usize) -> Vec<Vec<usize>> {
    let mut holders = vec![Vec::new(); dimension];
    for (node, variables) in held.iter().enumerate() {
        for &j in variables {
            holders[j as usize].push(node);
        }
    }
    let mut groups = BTreeMap::<Vec<usize>, Vec<usize>>::new();
    for (j, nodes) in holders.into_iter().enumerate() {
        groups.entry(nodes).or_default().push(j);
    }
    groups.into_values().collect()
}

impl MeanFactor {
    pub fn phases(tree: &Arc<Tree>) -> Vec<Phase> {
        let phases = Phase::round_trip(tree, MessageSize::vector(0), MessageSize::vector(0));
        phases.into_iter().map(|phase| Phase { has_attachments: true, may_be_silent: true, ..phase }).collect()
    }

    pub fn new(seat: &Seat) -> Result<Self, Failure> {
        let carried = seat.neighbours().map(|neighbour| seat.share(neighbour).positions(seat.dimension())).collect();
        Ok(Self { factor: curvature_of(seat)?, carried })
    }

    pub fn update(&mut self, seat: &Seat, links: &TreeLinks, phase: usize, inbox: &Inbox) {
        let received = inbox.received(phase);
        let n = self.factor.size();
        if phase == UP {
            for &child in links.children.iter().filter(|&&child| !received.attachment(child).is_empty()) {
                let carried = &self.carried[child];
                self.factor.add(&decode(received.attachment(child), carried.len()).embedded(carried, n));
            }
        } else if let Some(parent) = links.parent {
            self.factor = decode(received.attachment(parent), n);
        } else {
            self.take_mean(seat);
        }
    }

    fn take_mean(&mut self, seat: &Seat) {
        let n = self.factor.size();
        let layout = &seat.setup.structure().layout;
        if let Some(used) = layout.used() {
            let sum = std::mem::replace(&mut self.factor, Triangle::zeros(n));
            for group in held_alike(used, n) {
                self.factor.add(&sum.restricted(&group).embedded(&group, n));
            }
        }
        let counts = layout.user_counts(n, seat.setup.network.nodes());
        self.factor.scale_columns(&counts.iter().map(|count| count.recip()).collect::<Vec<f64>>());
        self.factor = decode(&encode(&as_penalty(with_floor(self.factor.clone()))), n);
    }

    /// A branch with no data sends nothing up.
    pub fn send(&self, links: &TreeLinks, phase: usize, outbox: &mut Outbox) {
        if phase == DOWN {
            for &child in links.children.iter().filter(|&&child| !self.carried[child].is_empty()) {
                outbox.send_attached(child..child + 1, &[], &[], &encode(&self.factor.block(&self.carried[child])));
            }
        } else if self.factor.trace() > 0.0 {
            outbox.send_attached(links.parent.into_iter(), &[], &[], &encode(&with_floor(self.factor.clone())));
        }
    }

    /// The metric, and its part on each link.
    pub fn finish(self) -> (Triangle, Vec<Arc<Triangle>>) {
        let whole = Arc::new(self.factor.clone());
        let on_link = |carried: &Vec<usize>| {
            if carried.len() == whole.size() { whole.clone() } else { Arc::new(whole.block(carried)) }
        };
        (self.factor, self.carried.iter().map(on_link).collect())
    }
}
