//! How the calling program makes the cost of each node.

use super::cost::interface::{AnyCost, LocalCost, Part};
use super::solver::composite_cost::zero_cost;
use dadmm_base::error::Failure;
use dadmm_base::threads::Host;
use std::sync::Arc;

/// From a node's number, the number of nodes, and the part that is wanted.
type MakeCost = dyn Fn(usize, usize, Part) -> Result<AnyCost, Failure> + Send + Sync;

#[derive(Clone)]
pub struct CostFactory {
    pub dimension: usize,
    pub make: Arc<MakeCost>,
    /// Whether some cost has a part that is not smooth, with a proximal operator. If not, all of a cost is its loss.
    pub has_prox: bool,
    pub host: Option<Host>,
}

impl CostFactory {
    pub fn cost(&self, node: usize, nodes: usize, part: Part) -> AnyCost {
        if part == Part::Penalty && !self.has_prox {
            return zero_cost(self.dimension);
        }
        (self.make)(node, nodes, part).unwrap_or_else(|failure| Box::new(Unmade(failure)))
    }
}

impl std::fmt::Debug for CostFactory {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "costs of dimension {}", self.dimension)
    }
}

/// Stands in for a cost that could not be made, and fails at its first use.
struct Unmade(Failure);

impl LocalCost for Unmade {
    fn value(&self, _: &[f64]) -> f64 {
        f64::NAN
    }

    fn solve(&mut self, _: &[f64], _: &[f64], _: &mut [f64]) -> Result<(), Failure> {
        self.check()
    }

    fn gradient(&mut self, _: &[f64], _: &mut [f64]) -> Result<f64, Failure> {
        Err(self.0.clone())
    }

    fn check(&self) -> Result<(), Failure> {
        Err(self.0.clone())
    }
}
