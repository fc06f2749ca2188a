//! A problem laid out over the nodes.

use super::composite::Composite;
use super::cost::AnyCost;
use super::loss::Term;
use super::reference::Optimum;
use crate::error::Failure;
use crate::layout::Layout;
use std::sync::Arc;

/// Which of a node's terms a method wants in one cost.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// The node's loss and its share of the regularizer.
    Whole,
    /// The loss on the node's own data.
    Loss,
    /// The node's share of the regularizer, with any constraint.
    Penalty,
}

/// What is known of a problem everywhere in the network, before any message.
#[derive(Clone)]
pub struct Structure {
    /// The length of the variable that nodes agree on.
    pub dimension: usize,
    pub layout: Layout,
    /// Where each group of coordinates that must share one ρ starts, and the last ends. Empty if none must.
    pub tied_groups: Arc<[usize]>,
    /// Whether a new ρ costs a factorization that is dear beside a solve.
    pub costly_factorization: bool,
}

impl Structure {
    /// Every node holds every coordinate, and each may have a ρ of its own at no cost.
    pub fn plain(dimension: usize) -> Self {
        Self { dimension, layout: Layout::Shared, tied_groups: Arc::new([]), costly_factorization: false }
    }

    /// The number of entries in a solution.
    pub fn solution_length(&self) -> usize {
        match &self.layout {
            Layout::Blocks { starts } => starts[starts.len() - 1],
            _ => self.dimension,
        }
    }

    /// The length of the longest vector of a node with data.
    pub fn longest_vector(&self) -> usize {
        match self.layout.held() {
            Some(held) => held.iter().map(Vec::len).max().unwrap_or(0),
            None => self.dimension,
        }
    }
}

/// A `node` must be one of this process's.
pub trait Objective: Send + Sync {
    fn structure(&self) -> &Structure;

    fn cost(&self, node: usize, part: Part) -> AnyCost;

    /// The whole regularizer, which a collector holds.
    fn regularizer(&self) -> AnyCost;

    /// The objective of the whole network. Every process must ask at once.
    fn value(&self, solution: &[f64]) -> Result<f64, Failure>;

    /// Needs all the data in this process.
    fn optimum(&self) -> Result<Optimum, Failure>;

    /// The size of the node's second derivatives, from which `rho: Auto` starts.
    fn curvature(&self, node: usize, out: &mut [f64]) -> Result<(), Failure> {
        let cost = self.cost(node, Part::Whole);
        cost.curvature(out);
        cost.check()
    }

    /// A name for each entry of the solution.
    fn names(&self) -> Vec<String>;

    /// The loss of all the nodes together. Needs all the data in this process.
    fn whole_loss(&self) -> Option<AnyCost> {
        None
    }

    /// The loss on the node's rows and its share of the regularizer, for each class. Empty if its cost has no rows.
    fn loss_and_regularizer(&self, _node: usize) -> Vec<(Term, Composite)> {
        Vec::new()
    }

    /// The Lipschitz constant of the gradient of that part of the node's cost, if it is known.
    fn smoothness(&self, node: usize, part: Part) -> Option<f64> {
        self.cost(node, part).lipschitz()
    }

    /// A lower bound on the curvature of the node's whole cost.
    fn strong_convexity(&self, _node: usize) -> f64 {
        0.0
    }
}
