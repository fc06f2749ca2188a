//! What the ADMM methods on the graph have in common: what they take, and how their nodes are made.

use super::penalty::auto::{Link, Rules, Tuning};
use super::penalty::initialization;
use super::penalty::initialization::{CurvatureExchange, RowRegime, first_penalties};
use super::penalty::penalties::{Penalties, carried};
use super::subproblem::start;
use crate::method::setup::definition::{Definition, Footprint};
use crate::method::setup::outline::Outline;
use crate::method::setup::seat::{Seat, Setup};
use crate::problem::{AnyCost, Cost, Counted, Part, Reading, Shape, Vector, fill_zero_curvature};
use crate::runtime::{BuiltInNode, Encoding, Inbox, Initializer, Outbox, Phase, Plan, Turns};
use dadmm_base::error::Failure;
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
type New<C, N> = fn(&Seat, C, Penalties<<C as Cost>::Vector>) -> N;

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

    fn plan_with<'a, V: Vector, N: BuiltInNode>(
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
        let outline =
            Outline { tree: None, initialization: initialization::phases(setup), phases: vec![phase; self.steps] };
        outline.plan(setup, move |seat| {
            let opening = match setup.rho {
                Some(rho) => Opening::Fixed(rho),
                None => Opening::Auto(rules.clone(), CurvatureExchange::new(seat)?),
            };
            Ok(Initializing { setup, node: seat.node, scheme: self, opening, make })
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
        rules.may_miss = !has_owners && !setup.reliable && self.reviewer.can_adapt(setup);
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
    scheme: &'static Scheme,
    opening: Opening<V>,
    make: F,
}

impl<'a, V, F> Initializing<'a, V, F> {
    fn seat(&self) -> Seat<'a> {
        Seat { setup: self.setup, wiring: &self.setup.network.wiring, node: self.node }
    }
}

impl<V: Vector, N: BuiltInNode, F: Fn(&Seat, Penalties<V>) -> Result<N, Failure>> Initializer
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
            Opening::Auto(rules, exchange) => self.scheme.start_auto(&seat, rules, exchange.curvature, inbox),
        };
        (self.make)(&seat, penalties)
    }
}

impl Scheme {
    /// From the node's `curvature`, and what its neighbours have sent.
    fn start_auto<V: Vector>(&self, seat: &Seat, rules: Arc<Rules>, mut curvature: V, inbox: &Inbox) -> Penalties<V> {
        let setup = seat.setup;
        let solve_is_a_factorization = self.solves == Part::Loss || setup.smooth_regularizer;
        let can_adapt = self.reviewer.can_adapt(setup);
        let start: V = start(seat);
        let mut links = Vec::with_capacity(seat.degree());
        for (j, neighbour) in seat.neighbours().enumerate() {
            let received = inbox.received(0);
            let theirs = received.vector(j);
            let mut rows = RowRegime::of(seat, received.scalars(j).first().copied());
            rows.are_costly_to_factor &= solve_is_a_factorization;
            let mut rho = curvature.clone();
            match carried(seat, neighbour) {
                None => first_penalties(&mut rho, theirs, rules.start(rows)),
                Some(carried) => first_penalties_on(&carried, &mut rho, theirs, rules.start(rows)),
            }
            rules.tie_groups(rows, &mut rho);
            links.push(Link::new(rho, rows, &start));
            if !can_adapt {
                links[j].give_up(&rules);
            }
        }
        let may_lack_links = links.is_empty() || setup.structure().layout.held().is_some();
        if may_lack_links {
            fill_zero_curvature(&mut curvature);
            rules.tie_groups(RowRegime::of(seat, None), &mut curvature);
        }
        Penalties::adaptive(rules, links.into(), may_lack_links.then_some(curvature))
    }
}

/// As [`first_penalties`] on the `carried` coordinates, with zero on the others.
fn first_penalties_on(carried: &[usize], own: &mut [f64], theirs: &[f64], multiple: f64) {
    let select = |values: &[f64]| carried.iter().map(|&j| values[j]).collect::<Vec<_>>();
    let mut first = select(own);
    first_penalties(&mut first, &select(theirs), multiple);
    own.fill(0.0);
    for (&j, first) in carried.iter().zip(first) {
        own[j] = first;
    }
}
