//! A network's centre and diameter, by breadth-first searches.

use super::adjacency::Adjacency;

/// Past this many links visited, not every node is searched from.
const BUDGET: usize = 75_000_000;

pub struct Extent {
    /// The node whose farthest node is nearest.
    pub centre: usize,
    /// One end of a longest shortest path.
    pub peripheral: usize,
    pub diameter: usize,
    pub estimated: bool,
}

impl Extent {
    /// Searches from every node of a small network. In a large one it searches by turns from the likeliest centre and
    /// from the node farthest from that.
    pub fn of(adjacency: &Adjacency) -> Self {
        Self::by_searches(adjacency, 7)
    }

    /// The same, but if the network is huge only the diameter is of use: it comes from two searches.
    pub fn roughly(adjacency: &Adjacency) -> Self {
        Self::by_searches(adjacency, if adjacency.links() > BUDGET / 7 { 2 } else { 7 })
    }

    fn by_searches(adjacency: &Adjacency, searches_if_large: usize) -> Self {
        let n = adjacency.nodes();
        let estimated = n.saturating_mul(adjacency.links()) > BUDGET;
        let searches = if estimated { searches_if_large } else { n };
        let mut found = Self { centre: 0, peripheral: 0, diameter: 0, estimated };
        let mut radius = usize::MAX;
        let mut least_eccentricities = vec![0; n];
        let mut source = 0;
        for search in 0..searches {
            let distances = adjacency.distances(source);
            let farthest = (0..n).max_by_key(|&node| distances[node]).unwrap_or(0);
            let eccentricity = distances[farthest] as usize;
            if eccentricity < radius {
                radius = eccentricity;
                found.centre = source;
            }
            if eccentricity > found.diameter {
                found.diameter = eccentricity;
                found.peripheral = source;
            }
            for (bound, &distance) in least_eccentricities.iter_mut().zip(&distances) {
                *bound = distance.max(*bound);
            }
            source = match search {
                _ if !estimated => search + 1,
                3 | 5 => (0..n).min_by_key(|&node| least_eccentricities[node]).unwrap_or(0),
                _ => farthest,
            };
        }
        found
    }
}
