//! What the ADMM methods on the graph have in common: what they take, and how their nodes are made.

use super::auto::{Auto, Rules, Tuning};
use super::initialization::{CurvatureExchange, Rows};
use super::penalties::{Penalties, table};
use crate::error::Failure;
use crate::method::definition::{Definition, Footprint};
use crate::method::outline::Outline;
use crate::method::seat::{Seat, Setup};
use crate::problem::{AnyCost, Counted, Part, Reading, Shape};
use crate::runtime::{BuiltInNode, Encoding, Inbox, Initializer, Outbox, Phase, Plan, Turns};
use std::sync::Arc;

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
    pub reviewer: Reviewer,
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
        let rules = Arc::new(self.rules(setup));
        let vectors = if self.reviewer.sends_two_vectors(setup) { 2 } else { 1 };
        let phase = Phase {
            has_attachments: self.reviewer == Reviewer::Owner || (setup.rho.is_none() && rules.may_miss),
            ..Phase::of_estimates(turns, vectors * setup.structure().longest_vector())
        };
        let outline =
            Outline { tree: None, initialization: CurvatureExchange::phases(setup), phases: vec![phase; self.steps] };
        outline.plan(setup, move |seat| {
            let exchange = setup.rho.is_none().then(|| CurvatureExchange::new(seat)).transpose()?;
            Ok(Initializing { setup, node: seat.node, scheme: self, rules: rules.clone(), exchange, make })
        })
    }

    fn rules(&self, setup: &Setup) -> Rules {
        let structure = setup.structure();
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
        Rules {
            tuning,
            groups: structure.groups(false),
            wide_groups: structure.groups(structure.is_tied_if_wide),
            counts_exchanges: has_owners || links_change,
            may_miss: !has_owners && !setup.reliable && self.reviewer.can_adapt(setup),
        }
    }
}

struct Initializing<'a, F> {
    setup: &'a Setup<'a>,
    node: usize,
    scheme: &'static Scheme,
    rules: Arc<Rules>,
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
            exchange.send(outbox);
        }
    }

    fn finish(self, inbox: &Inbox) -> Result<N, Failure> {
        let seat = Seat { setup: self.setup, wiring: &self.setup.network.wiring, node: self.node };
        let penalties = match &self.exchange {
            Some(exchange) => self.first_penalties(&seat, exchange, inbox),
            None => Penalties::fixed(&seat),
        };
        (self.make)(&seat, penalties)
    }
}

impl<F> Initializing<'_, F> {
    /// For `rho: Auto`, from what the node and its neighbours have sent each other.
    fn first_penalties(&self, seat: &Seat, exchange: &CurvatureExchange, inbox: &Inbox) -> Penalties {
        let setup = self.setup;

        let solve_is_a_factorization = self.scheme.solves == Part::Loss || setup.smooth_regularizer;
        let can_adapt = self.scheme.reviewer.can_adapt(setup);
        let n = seat.dimension();
        let mut auto = Auto::new(self.rules.clone(), exchange.curvature.clone(), seat.degree());
        let mut table = table(seat, 1.0);
        for link in 0..seat.degree() {
            let received = inbox.received(0);
            let rho = &mut table[link * n..][..n];
            let rows = exchange.rows(setup, received.scalars(link).first().copied());
            let rows = Rows { are_costly_to_factor: rows.are_costly_to_factor && solve_is_a_factorization, ..rows };
            auto.start_link(link, rho, received.vector(link), rows, setup.start);
            if !can_adapt {
                auto.give_up(link, rho);
            }
        }
        auto.finish_start(exchange.rows(setup, None));
        Penalties::adaptive(seat, auto, table)
    }
}
