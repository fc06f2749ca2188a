//! COCA, communication-censored ADMM (Liu, Xu, Wu, Tian and Ling, 2019): [`synchronous`](super::synchronous) ADMM in
//! which a node keeps quiet unless it has moved far enough. x̂ is what a node last sent, and k the iteration.
//!
//! ```text
//! x ← argmin f(x) − wᵀx + (t/2)‖x‖²,  with  w = Σ_j ρ_j (x̂ + x̂_j) − u  and  t = 2 Σ_j ρ_j
//! if ‖x − x̂‖ ≥ threshold · decayᵏ:   x̂ ← x;   send x̂
//! u ← u + Σ_j ρ_j (x̂ − x̂_j)
//! ```
//!
//! x̂ is kept for each link, since one that is off misses what is sent. Under `rho: Auto` it keeps the first penalties, since `Auto` reads the messages that this method holds back.

use super::family::Scheme;
use super::penalty::penalties::Penalties;
use super::penalty::tuning::Tuning;
use super::subproblem::{Subproblem, Violations};
use crate::method::setup::definition::Definition;
use crate::method::setup::parameters::{DECAY, Parameter, RhoRule, Values};
use crate::method::setup::seat::Seat;
use crate::problem::{Cost, Vector};
use crate::runtime::{CheckedNode, FirstOrder, Inbox, Node, Outbox, Progress};
use dadmm_base::error::Failure;
use dadmm_linalg::{set_scaled, squared_distance};

pub static METHOD: Definition = Definition {
    rho_rules: &[RhoRule::Diagonal],
    own_parameters: &[&THRESHOLD, &DECAY],
    ..Definition::graph_admm("Coca", "COCA", |setup| SCHEME.plan(setup, Coca::new, Coca::new))
};

/// How far a node must have moved to send, before any decay.
static THRESHOLD: Parameter =
    Parameter { name: "threshold", values: Values::NonNegative, symbol: "threshold", title: "the threshold" };

static SCHEME: Scheme = Scheme::together(Tuning { start: 0.5, gain: 0.0, bias: 1.0, dual_step: 1.0 });

/// The default threshold, as a share of the length of the node's first move; and the default decay.
const SHARE_OF_FIRST_MOVE: f64 = 0.3;
const DEFAULT_DECAY: f64 = 0.9;

struct Coca<C: Cost> {
    local: Subproblem<C>,
    u: C::Vector,
    links: Vec<Link<C::Vector>>,
    rho: Penalties<C::Vector>,
    /// By default it is not known until the node has moved.
    threshold: Option<f64>,
    decay: f64,
}

#[derive(Clone)]
struct Link<V> {
    /// x̂.
    sent: V,
    /// In this iteration.
    sends: bool,
}

impl<C: Cost> Coca<C> {
    fn new(seat: &Seat, cost: C, rho: Penalties<C::Vector>) -> Self {
        let local = Subproblem::new(seat, cost);
        let parameters = &seat.setup.parameters;
        Self {
            links: vec![Link { sent: local.x.clone(), sends: false }; seat.degree()],
            local,
            u: C::Vector::zeros(seat.dimension()),
            rho,
            threshold: parameters.number(&THRESHOLD),
            decay: parameters.number(&DECAY).unwrap_or(DEFAULT_DECAY),
        }
    }
}

impl<C: Cost> Node for Coca<C> {
    fn update(&mut self, step: usize, inbox: &Inbox) -> Result<(), Failure> {
        let Subproblem { linear: w, quadratic: t, .. } = &mut self.local;
        set_scaled(w, -1.0, &self.u);
        for (j, sent_by_j) in inbox.messages(step).enumerate() {
            self.rho.of(j).add_product(w, sent_by_j);
            self.rho.of(j).add_product(w, &self.links[j].sent);
        }
        t.set_to_sum(&self.rho);
        t.scale(2.0);
        self.local.solve()?;

        let decayed = self.decay.powf(inbox.iteration() as f64);
        for (j, link) in self.links.iter_mut().enumerate() {
            let moved = squared_distance(&self.local.x, &link.sent).sqrt();
            let threshold = *self.threshold.get_or_insert(SHARE_OF_FIRST_MOVE * moved);
            link.sends = inbox.is_on(j) && moved >= threshold * decayed;
            if link.sends {
                link.sent.copy_from_slice(&self.local.x);
            }
        }
        Ok(())
    }

    fn send(&self, _: usize, outbox: &mut Outbox) {
        outbox.send_on((0..self.links.len()).filter(|&j| self.links[j].sends), &self.local.x, &[]);
    }

    fn finish(&mut self, inbox: &Inbox) -> Result<Progress, Failure> {
        let received = inbox.received(0);
        for j in inbox.links_on().filter(|_| !inbox.slept(0)) {
            let sent = received.as_decoded(j, &self.links[j].sent);
            self.rho.of(j).add_difference(&mut self.u, 1.0, sent, received.vector(j));
        }
        let mut violations = Violations::of_consensus(&self.local.x, &self.rho, inbox);
        let held_back = self.links.iter().map(|link| squared_distance(&self.local.x, &link.sent));
        violations.add(held_back.fold(0.0, f64::max));
        self.local.progress_with(&self.u, violations, &self.rho)
    }

    fn estimate(&self) -> &[f64] {
        self.local.estimate()
    }
}

impl<C: Cost> CheckedNode for Coca<C> {
    fn first_order(&self) -> FirstOrder {
        self.local.first_order()
    }
}
