//! A node's place in a tree, for sums that go up it and answers that come down.

use super::seat::Seat;
use crate::network::Tree;
use crate::runtime::{CheckedNode, Inbox, Initializer, MessageSize, Outbox, Phase, Received, UP};
use dadmm_base::error::Failure;
use dadmm_linalg::add_scaled;
use std::sync::Arc;

pub struct TreeLinks {
    /// The root has none.
    pub parent: Option<usize>,
    pub children: Vec<usize>,
}

impl TreeLinks {
    pub fn new(tree: &Tree, seat: &Seat) -> Self {
        let mut links = Self { parent: None, children: Vec::new() };
        for (link, neighbour) in seat.neighbours().enumerate() {
            if tree.parent(seat.node) == Some(neighbour) {
                links.parent = Some(link);
            } else if tree.parent(neighbour) == Some(seat.node) {
                links.children.push(link);
            }
        }
        links
    }

    /// Adds the children's latest messages.
    pub fn add_children(&self, received: &Received, vector: &mut [f64], scalars: &mut [f64]) {
        for &child in &self.children {
            add_scaled(vector, 1.0, received.vector(child));
            add_scaled(scalars, 1.0, received.scalars(child));
        }
    }

    /// Copies the parent's latest message. The root keeps what it has.
    pub fn copy_parent(&self, received: &Received, vector: &mut [f64], scalars: &mut [f64]) {
        if let Some(parent) = self.parent {
            vector.copy_from_slice(&received.vector(parent)[..vector.len()]);
            scalars.copy_from_slice(&received.scalars(parent)[..scalars.len()]);
        }
    }

    /// The parent's in the phase [`UP`] of a round trip, and the children's in the other.
    pub fn in_direction(&self, direction: usize) -> &[usize] {
        if direction == UP { self.parent.as_slice() } else { &self.children }
    }

    pub fn send(&self, direction: usize, outbox: &mut Outbox, vector: &[f64], scalars: &[f64]) {
        outbox.send_on(self.in_direction(direction).iter().copied(), vector, scalars);
    }
}

/// Makes a node, given its step size.
type WithStepSize = dyn FnOnce(f64) -> Result<Box<dyn CheckedNode>, Failure>;

/// An initialization that settles the step size: the scenario's, or the least that any node proposes.
pub struct StepSizeAgreement {
    step_size: f64,
    /// `None` if the step size is given.
    links: Option<TreeLinks>,
    make: Box<WithStepSize>,
}

impl StepSizeAgreement {
    /// `tree` is `None` if the step size is given.
    pub fn phases(tree: Option<&Arc<Tree>>) -> Vec<Phase> {
        tree.map_or(Vec::new(), |tree| Phase::round_trip(tree, MessageSize::scalars(1), MessageSize::scalars(1)))
    }

    /// What a node proposes if its cost has no Lipschitz constant. Every node then refuses it.
    pub const NO_PROPOSAL: f64 = 0.0;

    pub fn new(seat: &Seat, tree: Option<&Arc<Tree>>, proposal: f64, make: Box<WithStepSize>) -> Self {
        Self { step_size: proposal, links: tree.map(|tree| TreeLinks::new(tree, seat)), make }
    }
}

impl Initializer for StepSizeAgreement {
    type Node = Box<dyn CheckedNode>;

    fn update(&mut self, phase: usize, inbox: &Inbox) {
        let Some(links) = &self.links else { return };
        let received = inbox.received(phase);
        if phase == UP {
            for &child in &links.children {
                self.step_size = self.step_size.min(received.scalars(child)[0]);
            }
        } else {
            links.copy_parent(&received, &mut [], std::slice::from_mut(&mut self.step_size));
        }
    }

    fn send(&self, phase: usize, outbox: &mut Outbox) {
        if let Some(links) = &self.links {
            links.send(phase, outbox, &[], &[self.step_size]);
        }
    }

    fn finish(self, _: &Inbox) -> Result<Self::Node, Failure> {
        if self.step_size <= Self::NO_PROPOSAL || self.step_size.is_infinite() {
            return Err(Failure::new(
                "`step_size: Auto` needs a Lipschitz constant from every node; give the step size as a number",
            ));
        }
        (self.make)(self.step_size)
    }
}
