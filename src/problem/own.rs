//! Costs that the calling program supplies.

use super::composite_cost::zero_cost;
use super::cost::{AnyCost, LocalCost};
use super::objective::{Objective, Part, Structure};
use super::reference::Optimum;
use crate::data::Dataset;
use crate::error::{Error, Failure, catch_panic};
use crate::threads::Host;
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

pub struct Own {
    factory: CostFactory,
    data: Arc<Dataset>,
    structure: Structure,
}

impl Own {
    pub fn new(factory: CostFactory, data: Arc<Dataset>) -> Self {
        // A proximal operator takes one step for all the coordinates.
        let tied_groups = if factory.has_prox { vec![0, factory.dimension] } else { Vec::new() };
        let structure = Structure { tied_groups: tied_groups.into(), ..Structure::plain(factory.dimension) };
        Self { structure, factory, data }
    }

    fn value_of_node(&self, node: usize, solution: &[f64]) -> Result<f64, Failure> {
        let evaluate = || {
            let cost = self.cost(node, Part::Whole);
            let value = cost.value(solution);
            cost.check().map(|()| value)
        };
        catch_panic(evaluate).map_err(Failure::new)?
    }
}

impl Objective for Own {
    fn structure(&self) -> &Structure {
        &self.structure
    }

    fn cost(&self, node: usize, part: Part) -> AnyCost {
        self.factory.cost(node, self.data.nodes(), part)
    }

    fn regularizer(&self) -> AnyCost {
        zero_cost(self.factory.dimension)
    }

    fn part_beside_a_collector(&self) -> Part {
        Part::Whole
    }

    fn value(&self, solution: &[f64]) -> Result<f64, Failure> {
        let mut first_failure = None;
        let total = self.data.sum_over_nodes(|node| {
            self.value_of_node(node, solution).unwrap_or_else(|failure| {
                first_failure.get_or_insert(Error::System(format!("node {node} failed at the solution: {failure}")));
                f64::NAN
            })
        });
        self.data.cluster.agree(first_failure.map_or(Ok(total), Err)).map_err(Failure::new)
    }

    fn optimum(&self) -> Result<Optimum, Failure> {
        Err(Failure::new("the optimum of your own costs is unknown: give it with `with_optimum`, or stop on residuals"))
    }

    fn names(&self) -> Vec<String> {
        (0..self.factory.dimension).map(|j| format!("x{j}")).collect()
    }
}
