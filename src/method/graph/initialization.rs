//! How `rho: Auto` starts on the graph: neighbours exchange their curvatures, and take the first penalties from them.

use crate::error::Failure;
use crate::linalg::{add_scaled, squared_norm};
use crate::method::seat::{Seat, Setup};
use crate::problem::fill_zero_curvature;
use crate::runtime::{Encoding, Inbox, MessageSize, Outbox, Phase, Turns};
use std::collections::VecDeque;

/// What the two ends of a link make of each other's rows.
#[derive(Clone, Copy, Default)]
pub struct Rows {
    /// If so, reviews are rare, and ρ starts nearer to where it usually ends.
    pub are_costly_to_factor: bool,
    /// If so, all columns share one ρ.
    pub are_too_few: bool,
}

/// Each node sends its curvature once on each link. One with no data waits until it has some, and passes on the mean.
pub struct CurvatureExchange {
    pub curvature: Vec<f64>,
    /// The number of its rows, which goes with the curvature where it matters.
    rows: Option<f64>,
    has_data: bool,
    encoding: Encoding,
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

impl CurvatureExchange {
    pub fn phases(setup: &Setup) -> Vec<Phase> {
        if setup.rho.is_some() || setup.network.edges() == 0 {
            return Vec::new();
        }
        let structure = setup.structure();
        let size = MessageSize { vector: structure.longest_vector(), scalars: structure.rows_matter().into() };
        vec![Phase::new(Turns::Listed(hops_from_data(setup).into()), size)]
    }

    pub fn new(seat: &Seat) -> Result<Self, Failure> {
        let Seat { setup, node, .. } = *seat;
        let encoding = setup.parameters.encoding;
        let mut curvature = setup.curvature(node)?;
        encoding.round_for_control(&mut curvature);
        let rows = setup.structure().rows_matter().then(|| setup.objective().rows(node) as f64);
        Ok(Self { curvature, rows, has_data: setup.has_data[node], encoding })
    }

    pub fn send(&self, outbox: &mut Outbox) {
        outbox.send_on(0..outbox.degree(), &self.curvature, self.rows.as_slice());
    }

    /// With the neighbour's number of rows, or alone. The network is taken to have their mean at every node.
    pub fn rows(&self, setup: &Setup, theirs: Option<f64>) -> Rows {
        let Some(own) = self.rows else { return Rows::default() };
        let theirs = theirs.unwrap_or(own);
        let structure = setup.structure();
        Rows {
            are_costly_to_factor: structure.is_costly_to_factor(own.max(theirs)),
            are_too_few: structure.is_wide(0.5 * (own + theirs) * setup.network.nodes() as f64),
        }
    }

    pub fn update(&mut self, inbox: &Inbox) {
        if self.has_data {
            return;
        }
        let mut count = 0.0f64;
        for theirs in inbox.messages(0).filter(|curvature| squared_norm(curvature) > 0.0) {
            add_scaled(&mut self.curvature, 1.0, theirs);
            count += 1.0;
        }
        for sum in &mut self.curvature {
            *sum /= count.max(1.0);
        }
        self.encoding.round_for_control(&mut self.curvature);
    }
}

/// `multiple` times the mean of the curvatures at the two ends of a link.
///
/// With few rows a curvature is mostly chance, which shows in how far the ends differ. That much of the variance between
/// coordinates is taken out, on a logarithmic scale, and the level is lowered.
pub fn first_penalties(own: &[f64], theirs: &[f64], multiple: f64) -> Vec<f64> {
    let ends = || own.iter().zip(theirs);
    let count = own.len() as f64;
    let relative_differences = ends().map(|(own, theirs)| (own - theirs) / (own + theirs));
    let noise =
        relative_differences.map(|share| share.powi(2)).filter(|square| square.is_finite()).sum::<f64>() / count;

    let mut curvature: Vec<f64> = ends().map(|(own, theirs)| 0.5 * (own + theirs)).collect();
    fill_zero_curvature(&mut curvature);
    let logs = || curvature.iter().map(|curvature| curvature.ln());
    let mean = logs().sum::<f64>() / count;
    let variance = logs().map(|log| (log - mean).powi(2)).sum::<f64>() / count;
    let signal_share = if variance > 0.0 { (1.0 - noise / variance).max(0.0) } else { 1.0 };
    logs().map(|log| multiple * (mean + signal_share * (log - mean) - 1.4 * noise).exp()).collect()
}
