//! What a method is given: the settings of the run, and for each node, what that node may know.

use super::parameters::{Constants, Parameters};
use crate::admm::Acceleration;
use crate::error::Failure;
use crate::network::{Adjacency, Mixing, Network};
use crate::problem::{AnyCost, Counted, Fit, LocalCost, Objective, Part, Shape, Structure, WithZeroWeights};
use crate::runtime::Tolerances;

pub struct Setup<'a> {
    pub shape: &'a Shape,
    pub network: &'a Network,
    /// `None` is `Auto`.
    pub rho: Option<f64>,
    pub step_size: Option<f64>,
    pub parameters: Parameters,
    pub constants: Constants,
    pub mixing: &'a Mixing,
    pub relaxation: f64,
    pub acceleration: Acceleration,
    /// Whether every message arrives.
    pub reliable: bool,
    /// Whether the encoding keeps every bit.
    pub lossless: bool,
    pub smooth_regularizer: bool,
    /// Whether the regularizer is strongly convex in every variable.
    pub ridge_throughout: bool,
    pub start: Option<&'a [f64]>,
    /// Whether each node has any data.
    pub has_data: Vec<bool>,
    /// Of the stopping test, if the nodes make it themselves.
    pub in_network: Option<Tolerances>,
}

impl<'a> Setup<'a> {
    pub fn objective(&self) -> &'a dyn Objective {
        self.shape.objective()
    }

    pub fn structure(&self) -> &'a Structure {
        self.objective().structure()
    }

    /// For methods that look inside the loss, and refuse every other problem.
    pub fn fit(&self) -> &'a Fit {
        let Shape::Fit(fit) = self.shape else { unreachable!("the method refuses all but single fits by rows") };
        fit
    }

    /// The number of entries in a node's estimate.
    fn dimension(&self, node: usize) -> usize {
        let structure = self.structure();
        structure.layout.held().and_then(|held| held.get(node)).map_or(structure.dimension, Vec::len)
    }

    /// The size of a node's second derivatives. Zero for a node with no data.
    pub fn curvature(&self, node: usize) -> Result<Vec<f64>, Failure> {
        let mut curvature = vec![0.0; self.dimension(node)];
        if self.has_data.get(node) == Some(&true) {
            self.objective().curvature(node, &mut curvature)?;
        }
        Ok(curvature)
    }
}

/// What one node knows before the first message. A method makes its [`Node`](crate::Node) from this.
pub struct Seat<'a> {
    pub(super) setup: &'a Setup<'a>,
    pub(super) adjacency: &'a Adjacency,
    pub(super) node: usize,
}

impl Seat<'_> {
    /// The node's number, from 0.
    pub fn node(&self) -> usize {
        self.node
    }

    /// The number of its links.
    pub fn degree(&self) -> usize {
        self.adjacency.degree(self.node)
    }

    /// The number of entries in its estimate.
    pub fn dimension(&self) -> usize {
        self.setup.dimension(self.node)
    }

    /// The run's `rho`, or `None` for `Auto`.
    pub fn rho(&self) -> Option<f64> {
        self.setup.rho
    }

    /// The number that the run's `step_size` is or comes to, or `None` for `Auto`.
    pub fn step_size(&self) -> Option<f64> {
        self.setup.step_size
    }

    /// Its first estimate: zero, unless the scenario has a `start`.
    pub fn start(&self) -> Vec<f64> {
        self.setup.start.map_or_else(|| vec![0.0; self.dimension()], <[f64]>::to_vec)
    }

    /// Its cost, or a part of that. Gradients and solves of all but the regularizer's are counted as the method's work.
    pub fn cost(&self, part: Part) -> Box<dyn LocalCost> {
        counted(self.setup.objective().cost(self.node, part), part)
    }

    /// For each link, its entry of the mixing matrix that the run's `weights` name.
    pub fn weights(&self) -> Vec<f64> {
        self.setup.mixing.weights_of(self.node)
    }

    /// For each link, 1 / (1 + the larger degree of its two ends).
    pub fn metropolis_weights(&self) -> Vec<f64> {
        let larger_degree = |neighbour: usize| self.degree().max(self.adjacency.degree(neighbour));
        self.adjacency.neighbours(self.node).map(|neighbour| 1.0 / (1 + larger_degree(neighbour)) as f64).collect()
    }

    /// Whether it is the node that a star adds to the network's own.
    pub(super) fn is_collector(&self) -> bool {
        self.node == self.setup.network.nodes()
    }

    /// Its cost, for solves in which some t_j may be zero.
    pub(super) fn cost_with_zero_weights(&self, part: Part) -> Result<AnyCost, Failure> {
        let curvature = self.setup.curvature(self.node)?;
        let cost = self.setup.objective().cost(self.node, part);
        Ok(counted(Box::new(WithZeroWeights::new(cost, curvature, &self.setup.structure().tied_groups)), part))
    }
}

fn counted(cost: AnyCost, part: Part) -> AnyCost {
    if part == Part::Penalty { cost } else { Box::new(Counted(cost)) }
}
