//! What the ADMM methods on the graph have in common: what they take, and how their nodes are made.

use super::auto::Tuning;
use super::initialization::CurvatureExchange;
use super::penalties::Penalties;
use crate::error::Failure;
use crate::method::definition::{Definition, Footprint};
use crate::method::outline::Outline;
use crate::method::seat::{Seat, Setup};
use crate::problem::{AnyCost, Counted, Part, Reading, Shape};
use crate::runtime::{BuiltInNode, Inbox, Initializer, Outbox, Phase, Plan, Turns};

pub const fn admm_on_the_graph(
    name: &'static str,
    name_in_literature: &'static str,
    plan: for<'a> fn(&'a Setup<'a>) -> Plan<'a>,
) -> Definition {
    Definition {
        parameters: &["rho"],
        works_on_the_dual: true,
        takes_local_variables: true,
        footprint: Footprint::InlineVectors,
        ..Definition::new(name, name_in_literature, plan)
    }
}

pub struct Scheme {
    /// Whether colours take turns, or all nodes update at once.
    pub by_colour: bool,
    /// In an iteration.
    pub steps: usize,
    /// The part of a node's cost that its solve has.
    pub solves: Part,
    pub auto: Tuning,
}

/// Makes a node from its cost and its first penalties.
type New<C, N> = fn(&Seat, C, Penalties) -> N;

impl Scheme {
    /// The two are the same constructor. Nodes that average single numbers are made by the first, and lie flat in memory.
    pub fn plan<'a, S: BuiltInNode, N: BuiltInNode>(
        &'static self,
        setup: &'a Setup<'a>,
        new_scalar: New<Counted<Reading>, S>,
        new: New<AnyCost, N>,
    ) -> Plan<'a> {
        let alone = setup.network.nodes() == 1;
        if let Shape::ScalarAverage(average) = setup.shape
            && !alone
        {
            return self.plan_with(setup, move |seat, penalties| {
                Ok(new_scalar(seat, Counted(average.reading(seat.node)), penalties))
            });
        }
        // Without a link that carries it, a coordinate has no penalty.
        let has_zero_weights = alone || setup.structure().layout.held().is_some();
        self.plan_with(setup, move |seat, penalties| {
            let cost =
                if has_zero_weights { seat.cost_with_zero_weights(self.solves)? } else { seat.cost(self.solves) };
            let node: Box<dyn BuiltInNode> = Box::new(new(seat, cost, penalties));
            Ok(node)
        })
    }

    fn plan_with<'a, N: BuiltInNode>(
        &'static self,
        setup: &'a Setup<'a>,
        make: impl Fn(&Seat, Penalties) -> Result<N, Failure> + Copy + Sync + 'a,
    ) -> Plan<'a> {
        let turns = if self.by_colour { Turns::Colours(setup.network.colours.clone()) } else { Turns::Together };
        let outline = Outline {
            tree: None,
            initialization: CurvatureExchange::phases(setup),
            phases: vec![Phase::of_estimates(turns, setup.structure().longest_vector()); self.steps],
        };
        outline.plan(setup, move |seat| {
            let exchange = setup.rho.is_none().then(|| CurvatureExchange::new(seat)).transpose()?;
            Ok(Initializing { setup, node: seat.node, scheme: self, exchange, make })
        })
    }
}

struct Initializing<'a, F> {
    setup: &'a Setup<'a>,
    node: usize,
    scheme: &'static Scheme,
    /// Under `Auto`.
    exchange: Option<CurvatureExchange>,
    make: F,
}

impl<N: BuiltInNode, F: Fn(&Seat, Penalties) -> Result<N, Failure>> Initializer for Initializing<'_, F> {
    type Node = N;

    fn update(&mut self, _: usize, inbox: &Inbox) {
        if let Some(exchange) = &mut self.exchange {
            exchange.update(inbox);
        }
    }

    fn send(&self, _: usize, outbox: &mut Outbox) {
        if let Some(exchange) = &self.exchange {
            outbox.broadcast(&exchange.curvature);
        }
    }

    fn finish(self, inbox: &Inbox) -> Result<N, Failure> {
        let seat = Seat { setup: self.setup, wiring: &self.setup.network.wiring, node: self.node };
        let penalties = match self.exchange {
            Some(exchange) => {
                Penalties::adaptive(&seat, self.scheme.auto, self.scheme.solves, exchange.curvature, inbox)
            }
            None => Penalties::fixed(&seat),
        };
        (self.make)(&seat, penalties)
    }
}
