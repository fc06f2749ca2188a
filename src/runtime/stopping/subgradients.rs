//! The optimality conditions of consensus, from the nodes' true states: the points agree, and the subgradients sum
//! to zero.

use super::settings::ResidualBounds;
use crate::layout::Layout;
use crate::runtime::node::interface::FirstOrder;
use dadmm_linalg::norm;

/// The mean of the nodes' points and the sum of their subgradients.
pub fn combine(nodes: &[FirstOrder], layout: &Layout) -> FirstOrder {
    let end =
        |(node, own): (usize, &FirstOrder)| Some(layout.place_in_consensus(node, own.point.len().checked_sub(1)?) + 1);
    let length = nodes.iter().enumerate().filter_map(end).max().unwrap_or(0);
    let mut whole = FirstOrder::at(vec![0.0; length], vec![0.0; length]);
    let mut holders = vec![0.0f64; length];
    for (node, own) in nodes.iter().enumerate() {
        for k in 0..own.point.len() {
            let j = layout.place_in_consensus(node, k);
            whole.point[j] += own.point[k];
            whole.subgradient[j] += own.subgradient[k];
            holders[j] += 1.0;
        }
    }
    for (sum, holders) in whole.point.iter_mut().zip(holders) {
        *sum /= holders.max(1.0);
    }
    whole
}

/// To within what residuals within these bounds allow on perfect links.
pub fn holds(nodes: &[FirstOrder], layout: &Layout, bounds: ResidualBounds) -> bool {
    let whole = combine(nodes, layout);
    let mut spread = 0.0;
    for (node, own) in nodes.iter().enumerate() {
        for (k, x) in own.point.iter().enumerate() {
            spread += (x - whole.point[layout.place_in_consensus(node, k)]).powi(2);
        }
    }
    let count = nodes.len() as f64;
    spread.sqrt() <= count * bounds.primal && norm(&whole.subgradient) <= 2.0 * count.sqrt() * bounds.dual
}
