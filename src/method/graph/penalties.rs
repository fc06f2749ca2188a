//! A node's penalties ρ_j, one for each link j: the run's one number, or a number for each link and coordinate.
//!
//! With local variables, a link's penalty is zero on the coordinates that its other end does not hold.

use super::auto::Auto;
use crate::layout::common_entries;
use crate::linalg::{add_scaled, squared_distance, sum, sum3, update, update2, update3};
use crate::method::seat::Seat;
use crate::runtime::{Inbox, Outbox};

/// Attached to each message on a link that this end has given up adapting, so that the other end does too.
const GIVEN_UP: &[u8] = &[1];

pub struct Penalties {
    /// ρ, or the mean of those in the table.
    mean: f64,
    /// A row for each link. Empty where one number does.
    table: Box<[f64]>,
    auto: Option<Box<Auto>>,
    // The rest is copied from `auto`, which then need not be in cache in most iterations.
    /// NaN if the links differ in it.
    dual_step: f64,
    auto_needed_from: u32,
    has_given_up_any: bool,
    /// Whether a review has taken place that the copies do not yet show.
    is_outdated: bool,
}

/// `rho` on each coordinate that each link carries, and zero on the others.
pub fn table(seat: &Seat, rho: f64) -> Box<[f64]> {
    let n = seat.dimension();
    let Some(held) = seat.setup.structure().layout.held() else { return vec![rho; n * seat.degree()].into() };
    let mut table = vec![0.0; n * seat.degree()];
    for (link, neighbour) in seat.neighbours().enumerate() {
        for entry in common_entries(held, seat.node, neighbour) {
            table[link * n + entry.at_sender as usize] = rho;
        }
    }
    table.into()
}

impl Penalties {
    /// The run's number.
    pub fn fixed(seat: &Seat) -> Self {
        let rho = seat.rho().unwrap_or(1.0);
        let table = if seat.setup.structure().layout.held().is_some() { table(seat, rho) } else { Box::default() };
        Self {
            mean: rho,
            table,
            auto: None,
            dual_step: 1.0,
            auto_needed_from: u32::MAX,
            has_given_up_any: false,
            is_outdated: false,
        }
    }

    /// For `rho: Auto`, once each link has been started in its row of the `table`.
    pub fn adaptive(seat: &Seat, auto: Auto, table: Box<[f64]>) -> Self {
        let mut penalties = Self { table, auto: Some(Box::new(auto)), ..Self::fixed(seat) };
        penalties.copy_from_auto(seat.degree());
        penalties
    }

    #[inline]
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// For vectors of `n` entries. `None` where one number does.
    #[inline]
    fn row(&self, link: usize, n: usize) -> Option<&[f64]> {
        (!self.table.is_empty()).then(|| &self.table[link * n..][..n])
    }

    /// out ← rule(out, ρ_j, a, b), entry by entry, for the link j.
    #[inline(always)]
    pub fn apply(&self, j: usize, out: &mut [f64], a: &[f64], b: &[f64], rule: impl Fn(f64, f64, f64, f64) -> f64) {
        let rho = self.mean;
        match self.row(j, out.len()) {
            None => update2(out, a, b, move |out, a, b| rule(out, rho, a, b)),
            Some(rho) => update3(out, rho, a, b, rule),
        }
    }

    /// out ← out + ρ_j v.
    #[inline(always)]
    pub fn add_product(&self, j: usize, out: &mut [f64], v: &[f64]) {
        self.apply(j, out, v, v, move |out, rho, v, _| out + rho * v);
    }

    /// out ← out + step · ρ_j (a − b).
    #[inline(always)]
    pub fn add_difference(&self, j: usize, out: &mut [f64], step: f64, a: &[f64], b: &[f64]) {
        self.apply(j, out, a, b, move |out, rho, a, b| out + step * rho * (a - b));
    }

    /// u ← u + Σ_j ρ_j (x − x_j), as D-ADMM does it, unless the node slept.
    #[inline]
    pub fn ascend(&self, u: &mut [f64], x: &[f64], inbox: &Inbox) {
        let received = inbox.received(0);
        for j in inbox.links_on().filter(|_| !inbox.slept(0)) {
            self.add_difference(j, u, self.dual_step(j), received.as_decoded(j, x), received.vector(j));
        }
    }

    /// out ← Σ_j ρ_j.
    #[inline(always)]
    pub fn set_to_sum(&self, out: &mut [f64], degree: usize) {
        if self.table.is_empty() {
            return out.fill(self.mean * degree as f64);
        }
        out.fill(0.0);
        for link in 0..degree {
            add_scaled(out, 1.0, &self.table[link * out.len()..]);
        }
    }

    /// A penalty for a constraint within the node: ρ, or under `Auto` the mean over its links.
    pub fn set_to_typical(&self, out: &mut [f64], degree: usize) {
        let Some(auto) = &self.auto else { return out.fill(self.mean) };
        self.set_to_sum(out, degree);
        update(out, &auto.curvature, move |sum, curvature| if sum > 0.0 { sum / degree as f64 } else { curvature });
    }

    /// ‖a − b‖² over the coordinates that the link carries.
    #[inline(always)]
    pub fn squared_distance(&self, link: usize, a: &[f64], b: &[f64]) -> f64 {
        match self.row(link, a.len()) {
            None => squared_distance(a, b),
            Some(rho) => sum3(a, b, rho, |a, b, rho| if rho > 0.0 { (a - b) * (a - b) } else { 0.0 }),
        }
    }

    /// The step on a link's multiplier, as a multiple of its ρ. It is 1 unless ρ is `Auto`.
    #[inline]
    pub fn dual_step(&self, link: usize) -> f64 {
        match &self.auto {
            Some(auto) if self.dual_step.is_nan() => auto.dual_step(link),
            _ => self.dual_step,
        }
    }

    /// Whether ρ is `Auto`, and no link has been given up.
    pub fn adapts(&self) -> bool {
        self.auto.is_some() && !self.has_given_up_any
    }

    /// For the run's note.
    pub fn remark(&self) -> Option<&'static str> {
        self.has_given_up_any
            .then_some("`Auto` had stopped adapting ρ on a link, for a missed message, noise or the encoding")
    }

    #[inline]
    fn needs_auto(&self, iteration: usize) -> bool {
        iteration >= self.auto_needed_from as usize
    }

    /// Sends the message by which `Auto` goes on one link.
    pub fn send(&self, outbox: &mut Outbox, link: usize, message: &[f64]) {
        let tells = self.auto.as_ref().is_some_and(|auto| auto.rules.may_miss && auto.is_given_up(link));
        outbox.send_attached(link..link + 1, message, &[], if tells { GIVEN_UP } else { &[] });
    }

    /// The same on each link.
    #[inline(always)]
    pub fn broadcast(&self, outbox: &mut Outbox, message: &[f64]) {
        if !self.has_given_up_any {
            return outbox.broadcast(message);
        }
        for link in 0..outbox.degree() {
            self.send(outbox, link, message);
        }
    }

    /// Ends an iteration in which the node sent its estimate `x` in this step. Under `Auto` the penalties may then change.
    #[inline]
    pub fn adapt(&mut self, inbox: &Inbox, step: usize, x: &[f64]) {
        if self.needs_auto(inbox.iteration()) {
            self.observe_links(inbox, step, x);
        }
    }

    fn observe_links(&mut self, inbox: &Inbox, step: usize, x: &[f64]) {
        let received = inbox.received(step);
        for link in inbox.links_on() {
            self.observe_link(inbox, step, link, received.as_decoded(link, x), received.vector(link));
        }
        self.end_iteration(inbox);
    }

    /// For a method whose messages are not estimates. Both ends must call this with the same two vectors, and
    /// [`Self::end_iteration`] after their last link. If either may have seen other messages, the link is given up.
    pub fn observe_link(&mut self, inbox: &Inbox, step: usize, link: usize, own: &[f64], theirs: &[f64]) {
        let Some(auto) = &mut self.auto else { return };
        if auto.rules.may_miss && !auto.is_given_up(link) {
            let rho = &mut self.table[link * own.len()..][..own.len()];
            let received = inbox.received(step);
            let is_upset = inbox.slept(step) || !received.arrived(link) || received.attachment(link) == GIVEN_UP;
            // A link that carries no coordinate has no messages.
            if is_upset && rho.iter().any(|&rho| rho > 0.0) {
                auto.give_up(link, rho);
                self.is_outdated = true;
            }
        }
        self.review(inbox.iteration(), link, own, theirs);
    }

    /// After an exchange on the link. Returns whether its penalties were reviewed.
    pub fn review(&mut self, iteration: usize, link: usize, own: &[f64], theirs: &[f64]) -> bool {
        let Some(auto) = &mut self.auto else { return false };
        let rho = &mut self.table[link * own.len()..][..own.len()];
        let is_review = auto.observe_link(iteration, link, rho, own, theirs);
        self.is_outdated |= is_review;
        is_review
    }

    /// Under `Auto`: those of a link's `n` penalties that are not zero, to be changed.
    pub fn carried_mut(&mut self, link: usize, n: usize) -> impl Iterator<Item = &mut f64> {
        self.is_outdated = true;
        self.table[link * n..][..n].iter_mut().filter(|rho| **rho > 0.0)
    }

    pub fn end_iteration(&mut self, inbox: &Inbox) {
        if std::mem::take(&mut self.is_outdated) {
            self.copy_from_auto(inbox.degree());
        }
    }

    fn copy_from_auto(&mut self, degree: usize) {
        let Some(auto) = &self.auto else { return };
        let common = |a: f64, b: f64| if a == b { a } else { f64::NAN };
        self.dual_step = (0..degree).map(|link| auto.dual_step(link)).reduce(common).unwrap_or(1.0);
        self.auto_needed_from = auto.next_needed();
        self.has_given_up_any = auto.has_given_up_any();
        let mut total = 0.0;
        let mut carried = 0.0;
        for row in self.table.chunks(auto.curvature.len().max(1)) {
            total += sum(row, |rho| rho);
            carried += sum(row, |rho| if rho > 0.0 { 1.0 } else { 0.0 });
        }
        if carried > 0.0 {
            self.mean = total / carried;
        }
    }
}
