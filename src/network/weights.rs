//! The mixing matrix W: symmetric, with rows that sum to 1, and zero off the network's edges.

use super::adjacency::Adjacency;
use super::graph::Network;
use super::spectrum::{EXACT, Spectrum};
use super::wiring::Ends;
use dadmm_base::error::{Error, Notes, Result, excerpt, require};
use dadmm_formats::read_square;
use serde::Deserialize;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

/// With D the network's Laplacian.
#[derive(Debug, Clone, PartialEq, Deserialize)]
pub enum Weights {
    /// 1 / (1 + the larger degree of an edge's ends).
    Metropolis,
    /// Half way from that to I.
    Lazy,
    /// I − D / (1 + the largest degree).
    MaxDegree,
    /// I − 2D / (λ₂ + λ_max).
    BestConstant,
    /// A file of `weights`.
    File(PathBuf),
}

enum Rule {
    /// Times the Metropolis weights.
    Metropolis(f64),
    Constant(f64),
    /// For each link.
    Listed(Vec<f64>),
}

pub struct Mixing {
    adjacency: Arc<Adjacency>,
    rule: Rule,
    /// Whether a node's weight on itself is enough to bound the least eigenvalue above −1.
    is_dominant: bool,
    /// Whether the network does.
    changes: bool,
    spectrum: OnceLock<Spectrum>,
}

impl Mixing {
    pub fn new(weights: &Weights, network: &Network, notes: &mut Notes) -> Result<Self> {
        let adjacency = network.adjacency.clone();
        let rule = match weights {
            Weights::Metropolis => Rule::Metropolis(1.0),
            Weights::Lazy => Rule::Metropolis(0.5),
            Weights::MaxDegree => {
                let largest = (0..adjacency.nodes()).map(|node| adjacency.degree(node)).max().unwrap_or(0);
                Rule::Constant(1.0 / (1 + largest) as f64)
            }
            Weights::BestConstant => {
                let Spectrum { second, largest } = Spectrum::of(&adjacency, &|_, _| 1.0);
                Rule::Constant(2.0 / (second + largest))
            }
            Weights::File(path) => Rule::Listed(read_weights(path, network, notes)?),
        };
        let is_dominant = !matches!(weights, Weights::BestConstant | Weights::File(_));
        let mixing =
            Self { adjacency, rule, is_dominant, changes: network.wiring.changes(), spectrum: OnceLock::new() };
        if let Weights::File(path) = weights {
            mixing.check_that_it_mixes().map_err(|error| error.within(path.display()))?;
        }
        Ok(mixing)
    }

    fn check_that_it_mixes(&self) -> Result<()> {
        let Spectrum { second, largest } = self.spectrum();
        require!(
            self.adjacency.nodes() > EXACT || (second > 1e-12 && largest < 2.0 - 1e-12),
            "repeated mixing with these weights does not converge: the other eigenvalues run from {:.4} to {:.4}, \
             and must lie strictly between −1 and 1",
            1.0 - largest,
            1.0 - second
        );
        Ok(())
    }

    /// Of a link from `node`, by its number in the network.
    fn weight(&self, node: usize, link: usize) -> f64 {
        let adjacency = &self.adjacency;
        match &self.rule {
            Rule::Metropolis(share) => {
                share / (1 + adjacency.degree(node).max(adjacency.degree(adjacency.receiver(link)))) as f64
            }
            Rule::Constant(weight) => *weight,
            Rule::Listed(weights) => weights[link],
        }
    }

    /// The same in an iteration in which only some links are on. What an off link would weigh stays with its nodes.
    pub fn weight_among(&self, on: Option<&Ends>, node: usize, link: usize) -> f64 {
        match (on, &self.rule) {
            (Some(on), _) if !on.is_on[link] => 0.0,
            (Some(on), Rule::Metropolis(share)) => {
                share / f64::from(1 + on.degrees[node].max(on.degrees[self.adjacency.receiver(link)]))
            }
            _ => self.weight(node, link),
        }
    }

    /// For each of the node's links.
    pub fn weights_of(&self, node: usize) -> Vec<f64> {
        self.adjacency.links_of(node).map(|link| self.weight(node, link)).collect()
    }

    /// Of I − W.
    pub fn spectrum(&self) -> Spectrum {
        *self.spectrum.get_or_init(|| Spectrum::of(&self.adjacency, &|node, link| self.weight(node, link)))
    }

    /// Whether [`margin`](Self::margin) comes from the spectrum.
    pub fn margin_needs_spectrum(&self) -> bool {
        !self.is_dominant
    }

    /// The node's entry of a diagonal matrix below (I + W)/2. By Gershgorin's theorem its own weight will do.
    pub fn margin(&self, node: usize) -> f64 {
        if let Rule::Metropolis(share) = self.rule
            && self.changes
        {
            // The least that it can be, whichever links are on.
            1.0 - share + share / (1 + self.adjacency.degree(node)) as f64
        } else if self.is_dominant {
            1.0 - self.weights_of(node).iter().sum::<f64>()
        } else {
            1.0 - self.spectrum().largest / 2.0
        }
    }
}

/// For each link. The diagonal is taken to be what makes each row sum to exactly 1.
fn read_weights(path: &Path, network: &Network, notes: &mut Notes) -> Result<Vec<f64>> {
    /// Allows for weights that were printed with four digits.
    const ROUNDING: f64 = 1e-4;
    let bad = |cause: String| Err(Error::in_file(path, cause));
    let array = read_square(path, "a mixing matrix", notes)?;
    let adjacency = &network.adjacency;
    let n = network.nodes();
    if array.rows != n {
        return bad(format!("is {} × {}, but the network has {n} nodes", array.rows, array.cols));
    }
    let nodes = network.nodes_of_rows(&array.names, notes).map_err(|error| error.within(path.display()))?;
    let node_at = |k: usize| nodes[k];
    let name = |node: usize| excerpt(&network.name(node));
    let mut weights = vec![0.0; adjacency.links()];
    for (i, row) in array.kept.iter().enumerate() {
        let sum: f64 = row.values.iter().sum();
        if (sum - 1.0).abs() > ROUNDING * row.support().count().max(1) as f64 {
            return bad(format!("row {} sums to {sum}, not to 1", i + 1));
        }
        for (j, weight) in row.entries().filter(|&(j, weight)| j != i && weight != 0.0) {
            let Some(link) = adjacency.link(node_at(i), node_at(j)) else {
                let between = format!("nodes {} and {}", name(node_at(i)), name(node_at(j)));
                return bad(format!(
                    "row {}, column {}: the weight is {weight}, but no edge joins {between}",
                    i + 1,
                    j + 1
                ));
            };
            weights[link] = weight;
        }
    }
    for (a, b) in adjacency.edges() {
        let (Some(there), Some(back)) = (adjacency.link(a, b), adjacency.link(b, a)) else { continue };
        if (weights[there] - weights[back]).abs() > ROUNDING {
            return bad(format!(
                "the weights must be symmetric, and those between nodes {} and {} differ",
                name(a),
                name(b)
            ));
        }
        weights[there] = 0.5 * (weights[there] + weights[back]);
        weights[back] = weights[there];
    }
    Ok(weights)
}
