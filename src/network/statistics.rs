//! What a report says about a network. Large networks get estimates, at a cost proportional to their edges.

use super::adjacency::Adjacency;
use super::extent::Extent;
use super::graph::Network;
use crate::linalg::{add_scaled, dot, norm, symmetric_eigen};
use crate::random::{Stream, generator, normal};
use serde::{Deserialize, Serialize};

/// Larger networks are not drawn.
pub const DRAWN: usize = 2500;
/// Links that the estimate of the connectivity may visit.
const BUDGET: usize = 300_000_000;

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
}

impl Statistics {
    pub fn of(network: &Network) -> Self {
        let adjacency = &network.adjacency;
        let degrees = (0..adjacency.nodes()).map(|node| adjacency.degree(node));
        let extent = Extent::of(adjacency);
        let (connectivity, connectivity_estimated) = connectivity(adjacency, extent.peripheral);
        Self {
            nodes: network.nodes(),
            edges: network.edges(),
            colours: network.colour_count(),
            min_degree: degrees.clone().min().unwrap_or(0),
            mean_degree: adjacency.links() as f64 / adjacency.nodes() as f64,
            max_degree: degrees.max().unwrap_or(0),
            diameter: extent.diameter,
            diameter_estimated: extent.estimated,
            connectivity,
            connectivity_estimated,
        }
    }

    pub fn is_drawn(&self) -> bool {
        self.nodes <= DRAWN && self.edges <= 8 * DRAWN
    }
}

/// The second eigenvalue of the Laplacian, and whether it is an estimate.
fn connectivity(adjacency: &Adjacency, peripheral: usize) -> (f64, bool) {
    let n = adjacency.nodes();
    if n > 600 {
        return (lanczos(adjacency, peripheral), true);
    }
    let mut laplacian = vec![0.0; n * n];
    for node in 0..n {
        laplacian[node * n + node] = adjacency.degree(node) as f64;
    }
    for (a, b) in adjacency.edges() {
        laplacian[a * n + b] = -1.0;
    }
    (symmetric_eigen(&laplacian, n).values.get(1).copied().unwrap_or(0.0), false)
}

/// The least Ritz value away from the constant vector. It starts from half a cosine across the network, which is
/// near the answer on the long thin networks where Lanczos is slow.
fn lanczos(adjacency: &Adjacency, peripheral: usize) -> f64 {
    let n = adjacency.nodes();
    let distances = adjacency.distances(peripheral);
    let span = distances.iter().max().map_or(1.0, |&most| f64::from(most) + 1.0);
    let random = &mut generator(0, Stream::Probe, &[]);
    let wave = |&distance: &u32| {
        (std::f64::consts::PI * (f64::from(distance) + 0.5) / span).cos() + 0.1 / span * normal(random)
    };
    let mut next: Vec<f64> = distances.iter().map(wave).collect();
    let mut current = vec![0.0; n];
    let steps = (BUDGET / (adjacency.links() + n)).clamp(30, 300);
    let mut tridiagonal = vec![0.0; steps * steps];
    for k in 0..steps {
        let mean = next.iter().sum::<f64>() / n as f64;
        for value in next.iter_mut() {
            *value -= mean;
        }
        let length = norm(&next);
        if length < 1e-9 {
            // The space is exhausted: the rest of the matrix must add no smaller eigenvalue.
            for k in k..steps {
                tridiagonal[k * steps + k] = tridiagonal[0];
            }
            break;
        }
        if k > 0 {
            tridiagonal[(k - 1) * steps + k] = length;
        }
        for value in next.iter_mut() {
            *value /= length;
        }
        std::mem::swap(&mut next, &mut current);
        for (node, value) in next.iter_mut().enumerate() {
            *value = adjacency.neighbours(node).map(|neighbour| current[node] - current[neighbour]).sum::<f64>()
                - length * *value;
        }
        tridiagonal[k * steps + k] = dot(&next, &current);
        add_scaled(&mut next, -tridiagonal[k * steps + k], &current);
    }
    symmetric_eigen(&tridiagonal, steps).values[0]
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
