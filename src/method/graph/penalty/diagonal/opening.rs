//! How the rule starts: neighbours exchange their curvatures, and take the first penalties from them.

use super::link::{Link, Rules};
use super::node::Balancing;
use super::rows::{RowRegime, own_rows};
use crate::layout::{End, Share};
use crate::method::setup::seat::{Seat, Setup};
use crate::problem::{Vector, fill_zero_curvature};
use crate::runtime::{Inbox, MessageSize, Outbox};
use dadmm_base::error::Failure;
use dadmm_linalg::{add_scaled, squared_norm, update};
use std::sync::Arc;

/// Each node sends its curvature once on each link. One with no data waits until it has some, and passes on the mean.
pub struct CurvatureExchange<V> {
    curvature: V,
}

pub fn message_size(setup: &Setup) -> MessageSize {
    let structure = setup.structure();
    MessageSize { vector: structure.longest_vector(), scalars: structure.rows_matter().into() }
}

impl<V: Vector> CurvatureExchange<V> {
    pub fn new(seat: &Seat) -> Result<Self, Failure> {
        let mut curvature = V::zeros(seat.dimension());
        if seat.setup.has_data[seat.node] {
            seat.setup.objective().curvature(seat.node, &mut curvature)?;
        }
        seat.setup.parameters.encoding.round_for_control(&mut curvature);
        Ok(Self { curvature })
    }

    pub fn update(&mut self, seat: &Seat, inbox: &Inbox) {
        if seat.setup.has_data[seat.node] {
            return;
        }
        let mut count = 0.0f64;
        for theirs in inbox.messages(0).filter(|curvature| squared_norm(curvature) > 0.0) {
            add_scaled(&mut self.curvature, 1.0, theirs);
            count += 1.0;
        }
        for sum in self.curvature.iter_mut() {
            *sum /= count.max(1.0);
        }
        seat.setup.parameters.encoding.round_for_control(&mut self.curvature);
    }

    pub fn send(&self, seat: &Seat, outbox: &mut Outbox) {
        outbox.send_on(0..outbox.degree(), &self.curvature, own_rows(seat).as_slice());
    }

    /// Once the neighbours' curvatures are in.
    pub fn finish(mut self, seat: &Seat, rules: Arc<Rules>, inbox: &Inbox) -> Balancing<V> {
        let start: V = seat.start_as();
        let mut links = Vec::with_capacity(seat.degree());
        for (j, neighbour) in seat.neighbours().enumerate() {
            let received = inbox.received(0);
            let mut rows = RowRegime::of(seat, received.scalars(j).first().copied());
            rows.are_costly_to_factor &= rules.solve_is_a_factorization;

            let mut rho = self.curvature.clone();
            first_penalties_on(&seat.share(neighbour), &mut rho, received.vector(j), rules.start(rows));
            rules.tie_groups(rows, &mut rho);
            links.push(Link::new(rho, rows, &start));
            if !rules.can_adapt {
                links[j].give_up(&rules);
            }
        }
        let may_lack_links = links.is_empty() || seat.setup.structure().layout.held().is_some();
        if may_lack_links {
            fill_zero_curvature(&mut self.curvature);
            rules.tie_groups(RowRegime::of(seat, None), &mut self.curvature);
        }
        Balancing::new(rules, links.into(), may_lack_links.then_some(self.curvature))
    }
}

/// As [`first_penalties`] on the link's share, with zero on the other coordinates.
#[inline]
fn first_penalties_on(share: &Share, own: &mut [f64], theirs: &[f64], multiple: f64) {
    if matches!(share, Share::All) {
        return first_penalties(own, theirs, multiple);
    }
    let mut first = share.of(own);
    first_penalties(&mut first, &share.of(theirs), multiple);
    own.fill(0.0);
    share.scatter(&first, own, End::Sender);
}

/// Replaces the node's `own` curvature by a `multiple` of its mean with that at the other end of a link.
///
/// With few rows a curvature is mostly chance, which shows in how far the ends differ. That much of the variance between
/// coordinates is taken out, on a logarithmic scale, and the level is lowered.
#[inline]
fn first_penalties(own: &mut [f64], theirs: &[f64], multiple: f64) {
    let count = own.len() as f64;
    let relative_differences = own.iter().zip(theirs).map(|(own, theirs)| (own - theirs) / (own + theirs));
    let noise =
        relative_differences.map(|share| share.powi(2)).filter(|square| square.is_finite()).sum::<f64>() / count;
    let curvature = own;
    update(curvature, theirs, |own, theirs| 0.5 * (own + theirs));
    fill_zero_curvature(curvature);
    if noise > 0.0 {
        let logs = || curvature.iter().map(|curvature| curvature.ln());
        let mean = logs().sum::<f64>() / count;
        let variance = logs().map(|log| (log - mean).powi(2)).sum::<f64>() / count;
        let signal_share = if variance > 0.0 { (1.0 - noise / variance).max(0.0) } else { 1.0 };
        for curvature in curvature.iter_mut() {
            *curvature = (mean + signal_share * (curvature.ln() - mean) - 1.4 * noise).exp();
        }
    }
    for curvature in curvature {
        *curvature *= multiple;
    }
}
