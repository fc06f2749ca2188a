//! How `rho: Auto` starts on the graph: neighbours exchange their curvatures, and take the first penalties from them.

use crate::method::setup::seat::{Seat, Setup};
use crate::problem::{Vector, fill_zero_curvature};
use crate::runtime::{Inbox, MessageSize, Outbox, Phase, Turns};
use dadmm_base::error::Failure;
use dadmm_linalg::{add_scaled, squared_norm, update};
use std::collections::VecDeque;

/// What the two ends of a link make of each other's rows.
#[derive(Clone, Copy, Default)]
pub struct RowRegime {
    /// If so, reviews are rare, and ρ starts nearer to where it usually ends.
    pub are_costly_to_factor: bool,
    /// If so, all columns share one ρ.
    pub are_too_few: bool,
}

impl RowRegime {
    /// In the order of their [`index`](Self::index).
    pub const ALL: [Self; 4] = [
        Self { are_costly_to_factor: false, are_too_few: false },
        Self { are_costly_to_factor: true, are_too_few: false },
        Self { are_costly_to_factor: false, are_too_few: true },
        Self { are_costly_to_factor: true, are_too_few: true },
    ];

    /// With the neighbour's number of rows, or alone. The network is taken to have their mean at every node.
    pub fn of(seat: &Seat, theirs: Option<f64>) -> Self {
        let Some(own) = own_rows(seat) else { return Self::default() };
        let theirs = theirs.unwrap_or(own);
        let structure = seat.setup.structure();
        Self {
            are_costly_to_factor: structure.is_costly_to_factor(own.max(theirs)),
            are_too_few: structure.is_wide(0.5 * (own + theirs) * seat.setup.network.nodes() as f64),
        }
    }

    pub fn index(self) -> usize {
        usize::from(self.are_costly_to_factor) + 2 * usize::from(self.are_too_few)
    }
}

/// The number of the node's rows, which goes with its curvature where it matters.
fn own_rows(seat: &Seat) -> Option<f64> {
    seat.setup.structure().rows_matter().then(|| seat.setup.objective().rows(seat.node) as f64)
}

/// For each node, the hops to the nearest that has data.
fn hops_from_data(setup: &Setup) -> Vec<u32> {
    let adjacency = &setup.network.adjacency;
    let mut hops: Vec<u32> = setup.has_data.iter().map(|&has_data| if has_data { 0 } else { u32::MAX }).collect();
    let mut queue: VecDeque<usize> = (0..adjacency.nodes()).filter(|&node| setup.has_data[node]).collect();
    while let Some(node) = queue.pop_front() {
        for neighbour in adjacency.neighbours(node) {
            if hops[neighbour] == u32::MAX {
                hops[neighbour] = hops[node] + 1;
                queue.push_back(neighbour);
            }
        }
    }
    hops
}

/// Each node sends its curvature once on each link. One with no data waits until it has some, and passes on the mean.
pub struct CurvatureExchange<V> {
    pub curvature: V,
}

pub fn phases(setup: &Setup) -> Vec<Phase> {
    if setup.rho.is_some() || setup.network.edges() == 0 {
        return Vec::new();
    }
    let structure = setup.structure();
    let size = MessageSize { vector: structure.longest_vector(), scalars: structure.rows_matter().into() };
    let turns =
        if setup.has_data.contains(&false) { Turns::Listed(hops_from_data(setup).into()) } else { Turns::Together };
    vec![Phase::new(turns, size)]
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
}

/// Replaces the node's `own` curvature by a `multiple` of its mean with that at the other end of a link.
///
/// With few rows a curvature is mostly chance, which shows in how far the ends differ. That much of the variance between
/// coordinates is taken out, on a logarithmic scale, and the level is lowered.
#[inline]
pub fn first_penalties(own: &mut [f64], theirs: &[f64], multiple: f64) {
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
