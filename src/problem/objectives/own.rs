//! The sum of costs that the calling program supplies.

use super::interface::{Objective, Structure};
use crate::data::Dataset;
use crate::problem::cost::interface::{AnyCost, Part};
use crate::problem::optimum::reference::Optimum;
use crate::problem::own_costs::CostFactory;
use crate::problem::solver::composite_cost::zero_cost;
use dadmm_base::error::{Error, Failure, catch_panic};
use std::sync::Arc;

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
