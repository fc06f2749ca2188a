//! Methods that the calling program supplies.

use super::definition::Definition;
use super::outline::Outline;
use super::seat::{Seat, Setup};
use crate::error::Failure;
use crate::runtime::{BuiltInNode, FirstOrder, Inbox, Node, Outbox, Phase, Plan, Progress, Turns};
use std::sync::Arc;

/// What holds for each of them. Its name and its plan are in the [`OwnMethod`].
pub static ANY_METHOD: Definition = Definition {
    parameters: &["rho", "step_size", "weights"],
    ..Definition::new("", "", |_| unreachable!("a method of one's own makes its own plan"))
};

/// One communication step of a method's iteration.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Step {
    by_colour: bool,
    vectors: usize,
}

impl Step {
    /// All nodes update from what they held before the step, and then all send. It takes one slot.
    pub fn together() -> Self {
        Self { by_colour: false, vectors: 1 }
    }

    /// Colours take turns, so a node sees this step's messages from lower colours. It takes a slot for each colour.
    pub fn by_colour() -> Self {
        Self { by_colour: true, vectors: 1 }
    }

    /// Lets a message be this many times as long as an estimate. The default is 1.
    #[must_use]
    pub fn vectors(self, vectors: usize) -> Self {
        Self { vectors: vectors.max(1), ..self }
    }
}

type MakeNode = dyn Fn(&Seat) -> Result<Box<dyn Node>, Failure> + Send + Sync;

#[derive(Clone)]
pub struct OwnMethod {
    pub name: String,
    pub steps: Vec<Step>,
    pub make: Arc<MakeNode>,
}

impl OwnMethod {
    pub fn plan<'a>(&'a self, setup: &'a Setup<'a>) -> Plan<'a> {
        let mut phases = Vec::new();
        for step in &self.steps {
            let turns = if step.by_colour { Turns::Colours(setup.network.colours.clone()) } else { Turns::Together };
            let length = step.vectors * setup.structure().dimension;
            phases.push(Phase { may_be_silent: true, ..Phase::of_estimates(turns, length) });
        }
        Outline { tree: None, initialization: Vec::new(), phases }.plan(setup, |seat| {
            let node: Box<dyn BuiltInNode> = Box::new(OwnNode { inner: (self.make)(seat)? });
            Ok(node)
        })
    }
}

struct OwnNode {
    inner: Box<dyn Node>,
}

impl Node for OwnNode {
    fn update(&mut self, step: usize, inbox: &Inbox) -> Result<(), Failure> {
        self.inner.update(step, inbox)
    }

    fn send(&self, step: usize, outbox: &mut Outbox) {
        self.inner.send(step, outbox);
    }

    fn finish(&mut self, inbox: &Inbox) -> Result<Progress, Failure> {
        self.inner.finish(inbox)
    }

    fn estimate(&self) -> &[f64] {
        self.inner.estimate()
    }
}

impl BuiltInNode for OwnNode {
    /// Only that the nodes agree can be checked.
    fn first_order(&self) -> FirstOrder {
        FirstOrder::at(self.estimate().to_vec(), vec![0.0; self.estimate().len()])
    }
}
