//! What the ADMM methods on the graph have in common: what they take, and how their nodes are made.

use super::penalty::diagonal::{self, CurvatureExchange, Rules, Tuning};
use super::penalty::penalties::Penalties;
use crate::method::setup::definition::{Definition, Footprint};
use crate::method::setup::outline::Outline;
use crate::method::setup::seat::{Seat, Setup};
use crate::problem::{AnyCost, Cost, Counted, Part, Reading, Shape, Vector, Wrapped};
use crate::runtime::{CheckedNode, Encoding, Inbox, Initializer, Outbox, Phase, Plan, Turns};
use dadmm_base::error::Failure;
use std::sync::Arc;

impl Definition {
    /// Of an ADMM method on the graph, with its name in scenarios and in legends. `plan` calls [`Scheme::plan`].
    pub const fn graph_admm(
        name: &'static str,
        name_in_literature: &'static str,
        plan: for<'a> fn(&'a Setup<'a>) -> Plan<'a>,
    ) -> Self {
        Self {
            parameters: &["rho"],
            works_on_the_dual: true,
            takes_local_variables: true,
            footprint: Footprint::InlineVectors,
            ..Self::new(name, name_in_literature, plan)
        }
    }
}

/// When a method's nodes take their turns, and how their penalties adapt.
pub struct Scheme {
    /// Whether colours take turns, or all nodes update at once.
    pub(super) by_colour: bool,
    /// In an iteration.
    pub(super) steps: usize,
    /// The part of a node's cost that its solve has.
    pub(super) solves: Part,
    pub(super) auto: Tuning,
    pub(super) reviewer: Reviewer,
}

/// Who reviews a link's penalties under `Auto`, and from what.
#[derive(Clone, Copy, PartialEq)]
pub enum Reviewer {
    /// Both ends alike, from the estimates that they send.
    BothEnds,
    /// Both ends alike, from messages that are multiples of ρ.
    BothEndsFromProducts,
    /// One end, which tells the other.
    Owner,
}

impl Reviewer {
    /// Noise would mislead a review. And where a message is a multiple of ρ, a coarse encoding makes each new ρ an error.
    fn can_adapt(self, setup: &Setup) -> bool {
        let encoding = setup.parameters.encoding;
        let suits_encoding = match self {
            Self::BothEnds => true,
            Self::BothEndsFromProducts => !encoding.is_lossy(),
            Self::Owner => !encoding.is_lossy() || encoding == Encoding::F32 || self.sends_two_vectors(setup),
        };
        suits_encoding && !setup.noisy
    }

    /// Whether the owner sends its estimate and the multiplier apart, so that a new ρ changes neither.
    pub fn sends_two_vectors(self, setup: &Setup) -> bool {
        let is_shared = setup.structure().layout.held().is_none();
        self == Self::Owner && setup.rho.is_none() && setup.parameters.encoding == Encoding::Coded && is_shared
    }
}

/// Makes a node from its cost and its first penalties.
type New<C, N> = fn(&Seat, C, Penalties<<C as Cost>::Vector>) -> N;

impl Scheme {
    /// One step in an iteration, in which the colours take turns to send their estimates.
    pub const fn by_colour(auto: Tuning) -> Self {
        Self { by_colour: true, ..Self::together(auto) }
    }

    /// One step in an iteration, in which all nodes send their estimates at once.
    pub const fn together(auto: Tuning) -> Self {
        Self { by_colour: false, steps: 1, solves: Part::Whole, auto, reviewer: Reviewer::BothEnds }
    }

    /// Plans a run.
    ///
    /// The last two are the same constructor. Nodes that average single numbers are made by the first, and lie flat in memory.
    pub fn plan<'a, S: CheckedNode, N: CheckedNode>(
        &'static self,
        setup: &'a Setup<'a>,
        new_scalar: New<Wrapped<Reading, Counted>, S>,
        new: New<AnyCost, N>,
    ) -> Plan<'a> {
        let alone = setup.network.nodes() == 1;
        if let Shape::ScalarAverage(average) = setup.shape
            && !alone
        {
            return self.plan_with(setup, move |seat, penalties| {
                Ok(new_scalar(seat, Wrapped::new(average.reading(seat.node), Counted), penalties))
            });
        }
        // Without a link that carries it, a coordinate has no penalty.
        let has_zero_weights = alone || setup.structure().layout.held().is_some();
        self.plan_with(setup, move |seat, penalties| {
            let cost =
                if has_zero_weights { seat.cost_with_zero_weights(self.solves)? } else { seat.cost(self.solves) };
            let node: Box<dyn CheckedNode> = Box::new(new(seat, cost, penalties));
            Ok(node)
        })
    }

    fn plan_with<'a, V: Vector, N: CheckedNode>(
        &'static self,
        setup: &'a Setup<'a>,
        make: impl Fn(&Seat, Penalties<V>) -> Result<N, Failure> + Copy + Sync + 'a,
    ) -> Plan<'a> {
        let turns = if self.by_colour { Turns::Colours(setup.network.colours.clone()) } else { Turns::Together };
        let rules = Arc::new(self.rules(setup));
        let vectors = if self.reviewer.sends_two_vectors(setup) { 2 } else { 1 };
        let phase = Phase {
            has_attachments: self.reviewer == Reviewer::Owner || (setup.rho.is_none() && rules.may_miss),
            ..Phase::of_estimates(turns, vectors * setup.structure().longest_vector())
        };
        let outline = Outline { tree: None, initialization: diagonal::phases(setup), phases: vec![phase; self.steps] };
        outline.plan(setup, move |seat| {
            let opening = match setup.rho {
                Some(rho) => Opening::Fixed(rho),
                None => Opening::Auto(rules.clone(), CurvatureExchange::new(seat)?),
            };
            Ok(Initializing { setup, node: seat.node, opening, make })
        })
    }

    fn rules(&self, setup: &Setup) -> Rules {
        let has_owners = self.reviewer == Reviewer::Owner;
        let links_change = setup.network.wiring.changes();
        let mut tuning = self.auto;
        // Much of what then seems to be movement is rounding.
        if setup.parameters.encoding.blurs() {
            tuning.gain *= 0.15;
            tuning.dual_step = 1.0;
        }
        if links_change && !has_owners {
            tuning.dual_step = 1.0;
        }
        let mut rules = Rules::new(tuning, setup.structure());
        rules.counts_exchanges = has_owners || links_change;
        rules.can_adapt = self.reviewer.can_adapt(setup);
        rules.may_miss = !has_owners && !setup.reliable && rules.can_adapt;
        rules.solve_is_a_factorization = self.solves == Part::Loss || setup.smooth_regularizer;
        rules
    }
}

enum Opening<V> {
    Fixed(f64),
    Auto(Arc<Rules>, CurvatureExchange<V>),
}

struct Initializing<'a, V, F> {
    setup: &'a Setup<'a>,
    node: usize,
    opening: Opening<V>,
    make: F,
}

impl<'a, V, F> Initializing<'a, V, F> {
    fn seat(&self) -> Seat<'a> {
        Seat { setup: self.setup, wiring: &self.setup.network.wiring, node: self.node }
    }
}

impl<V: Vector, N: CheckedNode, F: Fn(&Seat, Penalties<V>) -> Result<N, Failure>> Initializer
    for Initializing<'_, V, F>
{
    type Node = N;

    fn update(&mut self, _: usize, inbox: &Inbox) {
        let seat = self.seat();
        if let Opening::Auto(_, exchange) = &mut self.opening {
            exchange.update(&seat, inbox);
        }
    }

    fn send(&self, _: usize, outbox: &mut Outbox) {
        if let Opening::Auto(_, exchange) = &self.opening {
            exchange.send(&self.seat(), outbox);
        }
    }

    fn finish(self, inbox: &Inbox) -> Result<N, Failure> {
        let seat = self.seat();
        let penalties = match self.opening {
            Opening::Fixed(rho) => Penalties::fixed(&seat, rho),
            Opening::Auto(rules, exchange) => Penalties::diagonal(exchange.finish(&seat, rules, inbox)),
        };
        (self.make)(&seat, penalties)
    }
}
