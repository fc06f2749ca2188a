//! The ends of a weighted Laplacian's spectrum. Large networks get estimates, at a cost proportional to their edges.

use super::adjacency::Adjacency;
use super::extent::Extent;
use dadmm_base::random::{Stream, generator, normal};
use dadmm_linalg::{add_scaled, dot, eigenvalues, norm};

/// Up to this many nodes the eigenvalues are exact.
pub const EXACT: usize = 600;
/// Links that an estimate may visit.
const BUDGET: usize = 300_000_000;

/// Of a link, from its sender and its number in the network.
type Weight<'a> = dyn Fn(usize, usize) -> f64 + 'a;

/// The eigenvalues other than the zero of the constant vector. A network of one node has none, and gets 1 for both.
#[derive(Clone, Copy)]
pub struct Spectrum {
    /// The least. An estimate is above it.
    pub second: f64,
    /// An estimate has a margin of 1%.
    pub largest: f64,
}

impl Spectrum {
    pub fn of(adjacency: &Adjacency, weight: &Weight) -> Self {
        match adjacency.nodes() {
            1 => Self { second: 1.0, largest: 1.0 },
            2..=EXACT => Self::exact(adjacency, weight),
            _ => Self::estimate(adjacency, Extent::of(adjacency).peripheral, 30, weight),
        }
    }

    pub fn exact(adjacency: &Adjacency, weight: &Weight) -> Self {
        let n = adjacency.nodes();
        let mut laplacian = vec![0.0; n * n];
        for node in 0..n {
            for link in adjacency.links_of(node) {
                laplacian[node * n + node] += weight(node, link);
                laplacian[node * n + adjacency.receiver(link)] = -weight(node, link);
            }
        }
        let values = eigenvalues(&laplacian, n);
        // Negative weights can put an eigenvalue below the constant vector's.
        let second = if values[0] < -1e-9 { values[0] } else { values.get(1).copied().unwrap_or(0.0) };
        Self { second, largest: values[n - 1] }
    }

    /// The Lanczos method, away from the constant vector. It starts from half a cosine across the network, which is
    /// near the slowest mode of the long thin networks on which it converges slowly.
    pub fn estimate(
        adjacency: &Adjacency,
        peripheral: usize,
        least_steps: usize,
        weight: &(impl Fn(usize, usize) -> f64 + ?Sized),
    ) -> Self {
        let n = adjacency.nodes();
        let distances = adjacency.distances(peripheral);
        let span = distances.iter().max().map_or(1.0, |&most| f64::from(most) + 1.0);
        let random = &mut generator(0, Stream::Probe, &[]);
        let wave = |&distance: &u32| {
            (std::f64::consts::PI * (f64::from(distance) + 0.5) / span).cos() + 0.1 / span * normal(random)
        };
        let mut next: Vec<f64> = distances.iter().map(wave).collect();
        let mut current = vec![0.0; n];
        let steps = (BUDGET / (adjacency.links() + n)).clamp(least_steps, 300);
        let mut tridiagonal = vec![0.0; steps * steps];
        for k in 0..steps {
            let mean = next.iter().sum::<f64>() / n as f64;
            for value in next.iter_mut() {
                *value -= mean;
            }
            let length = norm(&next);
            if length < 1e-9 {
                // The space is exhausted: the rest of the matrix must add no eigenvalue beyond those found.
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
                let links = adjacency.links_of(node).zip(adjacency.neighbours(node));
                let product: f64 =
                    links.map(|(link, other)| weight(node, link) * (current[node] - current[other])).sum();
                *value = product - length * *value;
            }
            tridiagonal[k * steps + k] = dot(&next, &current);
            add_scaled(&mut next, -tridiagonal[k * steps + k], &current);
        }
        let values = eigenvalues(&tridiagonal, steps);
        Self { second: values[0], largest: 1.01 * values[steps - 1] }
    }
}
