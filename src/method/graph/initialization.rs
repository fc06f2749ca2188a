//! How `rho: Auto` starts on the graph: neighbours exchange their curvatures, and take the first penalties from them.

use crate::error::Failure;
use crate::linalg::{add_scaled, squared_norm};
use crate::method::seat::{Seat, Setup};
use crate::problem::fill_zero_curvature;
use crate::runtime::{Inbox, MessageSize, Phase, Turns};
use std::collections::VecDeque;

/// Each node sends its curvature once on each link. One with no data waits until it has some, and passes on the mean.
pub struct CurvatureExchange {
    pub curvature: Vec<f64>,
    has_data: bool,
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
        let size = MessageSize::vector(setup.structure().longest_vector());
        vec![Phase::new(Turns::Listed(hops_from_data(setup).into()), size)]
    }

    pub fn new(seat: &Seat) -> Result<Self, Failure> {
        Ok(Self { curvature: seat.setup.curvature(seat.node)?, has_data: seat.setup.has_data[seat.node] })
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
