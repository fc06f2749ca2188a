//! A node's penalties ρ_j, one for each link j: the run's one number, or a number for each link and coordinate.
//!
//! With local variables, a link's penalty is zero on the coordinates that its other end does not hold.

use super::auto::{Link, Rules};
use super::initialization::RowRegime;
use crate::layout::common_entries;
use crate::method::setup::seat::Seat;
use crate::problem::Vector;
use crate::runtime::{Inbox, Outbox};
use dadmm_linalg::{add_scaled, squared_distance, sum, sum3, update, update2, update3};
use std::sync::Arc;

/// Attached to each message on a link that this end has given up adapting, so that the other end does too.
const GIVEN_UP: &[u8] = &[1];

pub struct Penalties<V> {
    /// ρ, or the mean of the links'.
    mean: f64,
    /// Empty where one number does.
    links: Box<[Link<V>]>,
    /// Under `Auto`.
    rules: Option<Arc<Rules>>,
    /// Under `Auto`, if some coordinate has no link that carries it: what stands in for its penalty.
    curvature: Option<Box<V>>,
    // The rest sums up the links, whose other state then need not be read in most iterations.
    /// NaN if they differ in it.
    dual_step: f64,
    needed_from: u32,
    has_given_up_any: bool,
    /// Whether a review has taken place that these do not yet show.
    is_outdated: bool,
}

/// With local variables: the coordinates that the link to this neighbour carries.
pub fn carried(seat: &Seat, neighbour: usize) -> Option<Vec<usize>> {
    let held = seat.setup.structure().layout.held()?;
    Some(common_entries(held, seat.node, neighbour).iter().map(|entry| entry.at_sender as usize).collect())
}

impl<V: Vector> Penalties<V> {
    fn of_one_number(mean: f64) -> Self {
        Self {
            mean,
            links: Box::default(),
            rules: None,
            curvature: None,
            dual_step: 1.0,
            needed_from: u32::MAX,
            has_given_up_any: false,
            is_outdated: false,
        }
    }

    /// The run's number.
    pub fn fixed(seat: &Seat, rho: f64) -> Self {
        let zeros = V::zeros(seat.dimension());
        let link = |carried: Vec<usize>| {
            let mut penalties = zeros.clone();
            for j in carried {
                penalties[j] = rho;
            }
            Link::new(penalties, RowRegime::default(), &zeros)
        };
        let links = seat.neighbours().filter_map(|neighbour| carried(seat, neighbour)).map(link).collect();
        Self { links, ..Self::of_one_number(rho) }
    }

    /// For `rho: Auto`.
    pub fn adaptive(rules: Arc<Rules>, links: Box<[Link<V>]>, curvature: Option<V>) -> Self {
        let mut penalties =
            Self { links, rules: Some(rules), curvature: curvature.map(Box::new), ..Self::of_one_number(1.0) };
        penalties.sum_up_links();
        penalties
    }

    #[inline]
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// `None` where one number does.
    #[inline]
    fn row(&self, link: usize) -> Option<&[f64]> {
        self.links.get(link).map(|link| &link.rho[..])
    }

    /// out ← rule(out, ρ_j, a, b), entry by entry, for the link j.
    #[inline(always)]
    pub fn apply(&self, j: usize, out: &mut [f64], a: &[f64], b: &[f64], rule: impl Fn(f64, f64, f64, f64) -> f64) {
        let rho = self.mean;
        match self.row(j) {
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
        if self.links.is_empty() {
            return out.fill(self.mean * degree as f64);
        }
        out.fill(0.0);
        for link in &self.links {
            add_scaled(out, 1.0, &link.rho);
        }
    }

    /// A penalty for a constraint within the node: ρ, or under `Auto` the mean over its links.
    pub fn set_to_typical(&self, out: &mut [f64], degree: usize) {
        if self.rules.is_none() {
            return out.fill(self.mean);
        }
        self.set_to_sum(out, degree);
        for sum in out.iter_mut() {
            *sum /= degree.max(1) as f64;
        }
        if let Some(curvature) = &self.curvature {
            update(out, curvature, move |mean, curvature| if mean > 0.0 { mean } else { curvature });
        }
    }

    /// ‖a − b‖² over the coordinates that the link carries.
    #[inline(always)]
    pub fn squared_distance(&self, link: usize, a: &[f64], b: &[f64]) -> f64 {
        match self.row(link) {
            None => squared_distance(a, b),
            Some(rho) => sum3(a, b, rho, |a, b, rho| if rho > 0.0 { (a - b) * (a - b) } else { 0.0 }),
        }
    }

    /// The step on a link's multiplier, as a multiple of its ρ. It is 1 unless ρ is `Auto`.
    #[inline]
    pub fn dual_step(&self, link: usize) -> f64 {
        match &self.rules {
            Some(rules) if self.dual_step.is_nan() => self.links[link].stage(rules).dual_step,
            _ => self.dual_step,
        }
    }

    /// Whether ρ is `Auto`, and no link has been given up.
    pub fn adapts(&self) -> bool {
        self.rules.is_some() && !self.has_given_up_any
    }

    /// For the run's note.
    pub fn remark(&self) -> Option<&'static str> {
        self.has_given_up_any
            .then_some("`Auto` had stopped adapting ρ on a link, for a missed message, noise or the encoding")
    }

    /// Sends the message by which `Auto` goes on one link.
    pub fn send(&self, outbox: &mut Outbox, link: usize, message: &[f64]) {
        let tells = self.rules.as_ref().is_some_and(|rules| rules.may_miss && self.links[link].is_given_up());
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
        if inbox.iteration() >= self.needed_from as usize {
            self.observe_links(inbox, step, x);
        }
    }

    fn observe_links(&mut self, inbox: &Inbox, step: usize, x: &[f64]) {
        if self.rules.as_ref().is_some_and(|rules| rules.may_miss) {
            for link in inbox.links_on() {
                self.give_up_if_upset(inbox, step, link);
            }
        }
        let Some(rules) = self.rules.as_deref() else { return };
        let received = inbox.received(step);
        let iteration = inbox.iteration();
        let mut has_reviewed = false;
        for j in inbox.links_on() {
            has_reviewed |= self.links[j].observe(rules, iteration, received.as_decoded(j, x), received.vector(j));
        }
        self.is_outdated |= has_reviewed;
        self.end_iteration();
    }

    /// For a method whose messages are not estimates. Both ends must call this with the same two vectors, and
    /// [`Self::end_iteration`] after their last link. If either may have seen other messages, the link is given up.
    #[inline(always)]
    pub fn observe_link(&mut self, inbox: &Inbox, step: usize, link: usize, own: &[f64], theirs: &[f64]) {
        if self.rules.as_ref().is_some_and(|rules| rules.may_miss) {
            self.give_up_if_upset(inbox, step, link);
        }
        self.review(inbox.iteration(), link, own, theirs);
    }

    fn give_up_if_upset(&mut self, inbox: &Inbox, step: usize, j: usize) {
        let received = inbox.received(step);
        let is_upset = inbox.slept(step) || !received.arrived(j) || received.attachment(j) == GIVEN_UP;
        let link = &mut self.links[j];
        // A link that carries no coordinate has no messages.
        if is_upset
            && !link.is_given_up()
            && link.rho.iter().any(|&rho| rho > 0.0)
            && let Some(rules) = &self.rules
        {
            link.give_up(rules);
            self.is_outdated = true;
        }
    }

    /// After an exchange on the link. Returns whether its penalties were reviewed.
    #[inline(always)]
    pub fn review(&mut self, iteration: usize, link: usize, own: &[f64], theirs: &[f64]) -> bool {
        let Some(rules) = &self.rules else { return false };
        let is_review = self.links[link].observe(rules, iteration, own, theirs);
        self.is_outdated |= is_review;
        is_review
    }

    /// Under `Auto`: those of a link's penalties that are not zero, to be changed.
    pub fn carried_mut(&mut self, link: usize) -> impl Iterator<Item = &mut f64> {
        self.is_outdated = true;
        self.links[link].rho.iter_mut().filter(|rho| **rho > 0.0)
    }

    #[inline]
    pub fn end_iteration(&mut self) {
        if std::mem::take(&mut self.is_outdated) {
            self.sum_up_links();
        }
    }

    #[inline]
    fn sum_up_links(&mut self) {
        let (Some(rules), Some(first)) = (&self.rules, self.links.first()) else { return };
        let mut dual_step = first.stage(rules).dual_step;
        let mut has_given_up_any = false;
        let mut next_review = usize::MAX;
        let mut total = 0.0;
        let mut carried = 0.0;
        for link in &self.links {
            let stage = link.stage(rules);
            if stage.dual_step != dual_step {
                dual_step = f64::NAN;
            }
            next_review = next_review.min(stage.review_at);
            has_given_up_any |= link.is_given_up();
            total += sum(&link.rho, |rho| rho);
            carried += sum(&link.rho, |rho| if rho > 0.0 { 1.0 } else { 0.0 });
        }
        self.dual_step = dual_step;
        self.has_given_up_any = has_given_up_any;
        // A review needs the estimates of the iteration before it.
        let is_always_needed = rules.counts_exchanges || rules.may_miss;
        self.needed_from = if is_always_needed { 0 } else { (next_review - 1).try_into().unwrap_or(u32::MAX) };
        if carried > 0.0 {
            self.mean = total / carried;
        }
    }
}
