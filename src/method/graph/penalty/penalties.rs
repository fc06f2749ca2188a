//! A node's penalties ρ_j, one for each link j, and the rule that they follow.

use super::diagonal::Balancing;
use super::operator::{Form, Penalty};
use crate::layout::{End, Share};
use crate::method::setup::seat::Seat;
use crate::problem::Vector;
use crate::runtime::{Inbox, Outbox};
use dadmm_linalg::add_scaled;

/// The penalties ρ_j of a node's links: the run's `rho`, or what `Auto` makes of it.
pub struct Penalties<V>(Rule<V>);

enum Rule<V> {
    /// The run's number, on links that carry everything.
    Number {
        rho: f64,
        degree: usize,
    },
    /// The same on each link's share, and zero elsewhere.
    NumberOnShares {
        rho: f64,
        links: Box<[V]>,
    },
    Diagonal(Balancing<V>),
}

impl<V: Vector> Penalties<V> {
    pub(crate) fn fixed(seat: &Seat, rho: f64) -> Self {
        let on_share = |share: Share| {
            let mut diagonal = V::zeros(seat.dimension());
            share.scatter(&share.of(&V::filled(seat.dimension(), rho)), &mut diagonal, End::Sender);
            diagonal
        };
        if seat.setup.structure().layout.held().is_none() {
            return Self(Rule::Number { rho, degree: seat.degree() });
        }
        let links = seat.neighbours().map(|neighbour| on_share(seat.share(neighbour))).collect();
        Self(Rule::NumberOnShares { rho, links })
    }

    pub(crate) fn diagonal(rule: Balancing<V>) -> Self {
        Self(Rule::Diagonal(rule))
    }

    /// ρ_j.
    #[inline(always)]
    pub fn of(&self, j: usize) -> Penalty<'_> {
        Penalty(match &self.0 {
            Rule::Number { rho, .. } => Form::Number(*rho),
            Rule::NumberOnShares { links, .. } => Form::Diagonal(&links[j]),
            Rule::Diagonal(rule) => Form::Diagonal(&rule.links()[j].rho),
        })
    }

    /// The step on a link's multiplier, as a multiple of its ρ. It is 1 if `rho` is a number.
    #[inline]
    pub fn dual_step(&self, j: usize) -> f64 {
        match &self.0 {
            Rule::Diagonal(rule) => rule.dual_step(j),
            _ => 1.0,
        }
    }

    /// Sends the node's estimate on each link, with anything that the rule has to tell the other end.
    #[inline(always)]
    pub fn broadcast(&self, outbox: &mut Outbox, x: &[f64]) {
        match &self.0 {
            Rule::Diagonal(rule) if rule.has_given_up_any() => {
                for j in 0..outbox.degree() {
                    self.send(outbox, j, x);
                }
            }
            _ => outbox.broadcast(x),
        }
    }

    /// Ends an iteration in which the node sent its estimate `x` in this step. The penalties may then change.
    #[inline]
    pub fn adapt(&mut self, inbox: &Inbox, step: usize, x: &[f64]) {
        if let Rule::Diagonal(rule) = &mut self.0 {
            rule.observe_estimates(inbox, step, x);
        }
    }

    /// What the run's note should say of them.
    pub fn remark(&self) -> Option<&'static str> {
        matches!(&self.0, Rule::Diagonal(rule) if rule.has_given_up_any())
            .then_some("`Auto` had stopped adapting ρ on a link, for a missed message, noise or the encoding")
    }

    /// As [`Self::broadcast`], for any message on one link.
    pub(crate) fn send(&self, outbox: &mut Outbox, j: usize, message: &[f64]) {
        let attachment = match &self.0 {
            Rule::Diagonal(rule) => rule.attachment(j),
            _ => &[],
        };
        outbox.send_attached(j..j + 1, message, &[], attachment);
    }

    /// For a method whose messages are not estimates, and which therefore drives the rule itself.
    #[inline]
    pub(crate) fn balancing(&mut self) -> Option<&mut Balancing<V>> {
        match &mut self.0 {
            Rule::Diagonal(rule) => Some(rule),
            _ => None,
        }
    }

    /// Over the links and the coordinates, for the trace.
    #[inline]
    pub(crate) fn mean(&self) -> f64 {
        match &self.0 {
            Rule::Number { rho, .. } | Rule::NumberOnShares { rho, .. } => *rho,
            Rule::Diagonal(rule) => rule.mean(),
        }
    }

    /// u ← u + Σ_j ρ_j (x − x_j), as D-ADMM does it, unless the node slept.
    #[inline]
    pub(crate) fn ascend(&self, u: &mut [f64], x: &[f64], inbox: &Inbox) {
        let received = inbox.received(0);
        for j in inbox.links_on().filter(|_| !inbox.slept(0)) {
            self.of(j).add_difference(u, self.dual_step(j), received.as_decoded(j, x), received.vector(j));
        }
    }

    /// out ← Σ_j ρ_j.
    #[inline(always)]
    pub(crate) fn set_to_sum(&self, out: &mut [f64]) {
        match &self.0 {
            Rule::Number { rho, degree } => out.fill(rho * *degree as f64),
            Rule::NumberOnShares { links, .. } => {
                out.fill(0.0);
                for rho in links {
                    add_scaled(out, 1.0, rho);
                }
            }
            Rule::Diagonal(rule) => rule.set_to_sum(out),
        }
    }

    /// A penalty for a constraint within the node: the run's number, or the mean over its links.
    pub(crate) fn set_to_typical(&self, out: &mut [f64]) {
        match &self.0 {
            Rule::Diagonal(rule) => rule.set_to_typical(out),
            _ => out.fill(self.mean()),
        }
    }
}
