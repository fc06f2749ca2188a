//! What a report says about a network. Large networks get estimates.

use super::extent::Extent;
use super::graph::Network;
use super::spectrum::{EXACT, Spectrum};
use serde::{Deserialize, Serialize};

/// Larger networks are not drawn.
pub const DRAWN: usize = 2500;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Statistics {
    pub nodes: usize,
    pub edges: usize,
    pub colours: usize,
    pub min_degree: usize,
    pub mean_degree: f64,
    pub max_degree: usize,
    /// A lower bound, if estimated.
    pub diameter: usize,
    pub diameter_estimated: bool,
    /// The second eigenvalue of the Laplacian; an upper bound, if estimated.
    pub connectivity: f64,
    pub connectivity_estimated: bool,
    /// If so, `edges` are arcs, degrees are of arcs out, the diameter is along arcs, and the connectivity ignores
    /// directions.
    pub directed: bool,
    /// If so, all the others are of the union of its links.
    pub changing: bool,
}

impl Statistics {
    pub fn of(network: &Network) -> Self {
        let adjacency = &network.wiring.outgoing;
        let degrees = (0..adjacency.nodes()).map(|node| adjacency.degree(node));
        let extent = Extent::roughly(adjacency);
        let connectivity_estimated = network.nodes() > EXACT;
        let spectrum = match connectivity_estimated {
            true => Spectrum::estimate(&network.adjacency, extent.peripheral, 6, &|_, _| 1.0),
            false => Spectrum::exact(&network.adjacency, &|_, _| 1.0),
        };
        Self {
            nodes: network.nodes(),
            edges: network.edges(),
            colours: network.colour_count(),
            min_degree: degrees.clone().min().unwrap_or(0),
            mean_degree: adjacency.links() as f64 / adjacency.nodes() as f64,
            max_degree: degrees.max().unwrap_or(0),
            diameter: extent.diameter,
            diameter_estimated: extent.estimated,
            connectivity: spectrum.second,
            connectivity_estimated,
            directed: network.wiring.is_directed,
            changing: network.wiring.changes(),
        }
    }

    pub fn is_drawn(&self) -> bool {
        self.nodes <= DRAWN && self.edges <= 8 * DRAWN
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::Topology;
    use std::f64::consts::PI;

    #[test]
    fn statistics_match_closed_forms() {
        let path = |length: f64| 2.0 - 2.0 * (PI / length).cos();
        for (topology, diameter, connectivity, tolerance) in [
            (Topology::Ring { nodes: 20 }, 10, path(10.0), 1e-10),
            (Topology::Complete { nodes: 7 }, 1, 7.0, 1e-10),
            (Topology::Hypercube { dimension: 11 }, 11, 2.0, 1e-6),
            (Topology::Path { nodes: 20_000 }, 19_999, path(20_000.0), 0.01),
            (Topology::Grid { rows: 60, cols: 150 }, 208, path(150.0), 0.01),
        ] {
            let found = Statistics::of(&topology.build(0, &mut Vec::new()).unwrap());
            assert_eq!(found.diameter, diameter);
            assert!((found.connectivity / connectivity - 1.0).abs() < tolerance, "{topology:?}: {found:?}");
            assert_eq!(found.connectivity_estimated, found.nodes > 600);
        }
    }

    #[test]
    fn a_tree_grows_from_the_centre() {
        for nodes in [9, 20_001] {
            let tree = Topology::Path { nodes }.build(0, &mut Vec::new()).unwrap().tree();
            assert_eq!(tree.parent(nodes / 2), None);
        }
    }
}
