//! Synchronous ADMM (Zhu, Giannakis and Cano, 2009). There are no colours: all nodes update at once.
//!
//! ```text
//! x ← argmin f(x) − wᵀx + (t/2)‖x‖²,  with  w = Σ_j ρ_j (x + x_j) − u  and  t = 2 Σ_j ρ_j;   send x
//! u ← u + Σ_j ρ_j (x − x_j)
//! ```

use super::family::{Reviewer, Scheme, admm_on_the_graph};
use super::penalty::auto::Tuning;
use super::penalty::penalties::Penalties;
use super::subproblem::{Subproblem, Violations};
use crate::method::setup::definition::Definition;
use crate::method::setup::seat::Seat;
use crate::problem::{Cost, Part, Vector};
use crate::runtime::{BuiltInNode, FirstOrder, Inbox, Node, Outbox, Progress};
use dadmm_base::error::Failure;
use dadmm_linalg::{set_scaled, update2};

pub static METHOD: Definition = admm_on_the_graph("Synchronous", "synchronous ADMM", |setup| {
    SCHEME.plan(setup, Synchronous::new, Synchronous::new)
});

static SCHEME: Scheme = Scheme {
    by_colour: false,
    steps: 1,
    solves: Part::Whole,
    auto: Tuning { start: 1.0, gain: 0.4, bias: 0.7, dual_step: 1.55 },
    reviewer: Reviewer::BothEnds,
};

struct Synchronous<C: Cost> {
    local: Subproblem<C>,
    u: C::Vector,
    rho: Penalties<C::Vector>,
}

impl<C: Cost> Synchronous<C> {
    fn new(seat: &Seat, cost: C, rho: Penalties<C::Vector>) -> Self {
        Self { local: Subproblem::new(seat, cost), u: C::Vector::zeros(seat.dimension()), rho }
    }
}

impl<C: Cost> Node for Synchronous<C> {
    #[inline]
    fn update(&mut self, step: usize, inbox: &Inbox) -> Result<(), Failure> {
        let Subproblem { linear: w, quadratic: t, x, .. } = &mut self.local;
        set_scaled(w, -1.0, &self.u);
        for (j, x_j) in inbox.messages(step).enumerate() {
            self.rho.add_product(j, w, x_j);
        }
        self.rho.set_to_sum(t, inbox.degree());
        update2(w, t, x, move |w, rho_sum, x| w + rho_sum * x);
        for t in t.iter_mut() {
            *t *= 2.0;
        }
        self.local.solve()
    }

    #[inline]
    fn send(&self, _: usize, outbox: &mut Outbox) {
        self.rho.broadcast(outbox, &self.local.x);
    }

    #[inline]
    fn finish(&mut self, inbox: &Inbox) -> Result<Progress, Failure> {
        let x = &self.local.x;
        self.rho.ascend(&mut self.u, x, inbox);
        let progress = self.local.progress(&self.u, Violations::of_consensus(x, &self.rho, inbox), &self.rho);
        self.rho.adapt(inbox, 0, x);
        progress
    }

    fn estimate(&self) -> &[f64] {
        self.local.estimate(&self.local.x)
    }
}

impl<C: Cost> BuiltInNode for Synchronous<C> {
    fn first_order(&self) -> FirstOrder {
        self.local.first_order()
    }

    fn remark(&self) -> Option<&'static str> {
        self.rho.remark()
    }
}
