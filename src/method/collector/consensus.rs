//! `Collector` and `TreeCollector`: global consensus (Boyd et al., 2011, §7.1). The root holds the regularizer g.
//!
//! It is [`two_block`](super::two_block) with M_p = I, where f is a node's loss alone:
//!
//! ```text
//! x ← argmin f(x) + (ρ/2)‖x − (z − u)‖²,    h = αx + (1 − α)z          send h + u
//! z ← prox of g/(Pρ) at the mean of those                              broadcast z
//! u ← u + h − z
//! ```
//!
//! With local variables, P is each variable's number of holders (§7.2). On the dual, with the penalty 1/ρ, the
//! iterates are those of the sharing problem (§7.3 and §8.3).

use super::active_set::ActiveSetScaling;
use super::two_block::{Roles, TwoBlockNode, phases};
use super::x_update::LocalBlock;
use super::z_update::CentralBlock;
use crate::layout::Layout;
use crate::method::setup::definition::{Communication, Definition};
use crate::method::setup::outline::{Outline, star};
use crate::method::setup::seat::Setup;
use crate::method::setup::tree_links::TreeLinks;
use crate::network::Tree;
use crate::problem::{AnyCost, average_within_groups, checked_value, fill_zero_curvature};
use crate::runtime::{CheckedNode, Inbox, Initializer, MessageSize, Outbox, Phase, Plan, UP};
use dadmm_base::error::Failure;
use dadmm_linalg::{set_product, set_scaled, update, update2};
use std::sync::Arc;

pub static ON_A_STAR: Definition = Definition {
    communication: Communication::Star,
    parameters: &["rho", "relaxation", "acceleration"],
    works_on_the_dual: true,
    takes_local_variables: true,
    has_h_norm: true,
    ..Definition::new("Collector", "consensus ADMM", |setup| plan(setup, star(setup)))
};

pub static ON_A_TREE: Definition = Definition {
    name: "TreeCollector",
    name_in_literature: "consensus ADMM on a spanning tree",
    plan: |setup| plan(setup, setup.network.tree()),
    communication: Communication::SpanningTree,
    takes_local_variables: false,
    ..ON_A_STAR
};

/// Under `Auto`, the first penalties are this multiple of the nodes' mean curvature.
const AUTO_START: f64 = 0.8;

fn plan<'a>(setup: &'a Setup<'a>, tree: Arc<Tree>) -> Plan<'a> {
    let size = MessageSize { vector: setup.structure().dimension, scalars: setup.structure().rows_matter().into() };
    let initialization = if setup.rho.is_none() { Phase::round_trip(&tree, size, size) } else { Vec::new() };
    Outline { tree: Some(tree.clone()), initialization, phases: phases(setup, &tree) }.plan(setup, move |seat| {
        Ok(CurvatureAverage {
            setup,
            links: TreeLinks::new(&tree, seat),
            loss: (!seat.is_collector()).then(|| seat.cost(setup.objective().part_beside_a_collector())),
            start: seat.start(),
            rows: if seat.is_collector() { 0.0 } else { setup.objective().rows(seat.node) as f64 },
            weights: if setup.rho.is_none() { setup.curvature(seat.node)? } else { vec![1.0; seat.dimension()] },
        })
    })
}

/// For each variable of the consensus, how many nodes hold it.
fn holder_counts(setup: &Setup) -> Vec<f64> {
    let structure = setup.structure();
    let layout = if structure.layout.held().is_some() { &structure.layout } else { &Layout::Shared };
    layout.holder_counts(structure.dimension, setup.network.nodes())
}

/// Under `Auto`, the nodes' curvatures go up the tree, and their mean comes down as each coordinate's weight.
struct CurvatureAverage<'a> {
    setup: &'a Setup<'a>,
    links: TreeLinks,
    loss: Option<AnyCost>,
    start: Vec<f64>,
    weights: Vec<f64>,
    /// Their sum goes up and comes down too, where it matters.
    rows: f64,
}

impl Initializer for CurvatureAverage<'_> {
    type Node = Box<dyn CheckedNode>;

    fn update(&mut self, phase: usize, inbox: &Inbox) {
        let structure = self.setup.structure();
        let rows = if structure.rows_matter() { std::slice::from_mut(&mut self.rows) } else { &mut [] };
        if phase == UP {
            self.links.add_children(&inbox.received(phase), &mut self.weights, rows);
        } else if self.links.parent.is_some() {
            self.links.copy_parent(&inbox.received(phase), &mut self.weights, rows);
        } else {
            update(&mut self.weights, &holder_counts(self.setup), move |sum, holders| sum / holders);
            fill_zero_curvature(&mut self.weights);
            average_within_groups(&mut self.weights, &structure.groups(structure.is_wide(self.rows)));
        }
        self.setup.parameters.encoding.round_for_control(&mut self.weights);
    }

    fn send(&self, phase: usize, outbox: &mut Outbox) {
        let rows = self.setup.structure().rows_matter().then_some(self.rows);
        self.links.send(phase, outbox, &self.weights, rows.as_slice());
    }

    fn finish(mut self, _: &Inbox) -> Result<Self::Node, Failure> {
        let setup = self.setup;
        fill_zero_curvature(&mut self.weights);
        let first_rho = match (setup.rho, &setup.structure().layout) {
            (None, _) => AUTO_START,
            (Some(rho), Layout::Blocks { .. }) => 1.0 / rho,
            (Some(rho), _) => rho,
        };
        let scaling = ActiveSetScaling::applies(setup).then(|| ActiveSetScaling::new(setup, self.rows));
        let mut roles = Roles { local: None, central: None, first_rho, scaling };
        if let Some(loss) = self.loss {
            roles.local = Some(Box::new(WeightedProx::new(loss, &self.weights)));
        }
        if self.links.parent.is_none() {
            let prox = WeightedProx::new(setup.objective().regularizer(), &self.weights);
            roles.central = Some(Box::new(Regularizer { prox, holder_counts: holder_counts(setup) }));
        }
        Ok(Box::new(TwoBlockNode::new(setup, self.links, self.start, roles)))
    }
}

/// The proximal operator of a cost, in a norm with a weight for each coordinate.
struct WeightedProx {
    cost: AnyCost,
    weights: Vec<f64>,
    linear: Vec<f64>,
    quadratic: Vec<f64>,
}

impl WeightedProx {
    fn new(cost: AnyCost, weights: &[f64]) -> Self {
        Self { cost, weights: weights.to_vec(), linear: weights.to_vec(), quadratic: weights.to_vec() }
    }

    /// With `quadratic` set, minimizes the cost − ρ Σ weight · point · x + that term. Returns the cost there.
    fn solve(&mut self, point: &[f64], rho: f64, x: &mut [f64]) -> Result<f64, Failure> {
        update2(&mut self.linear, &self.weights, point, move |_, weight, point| rho * weight * point);
        self.cost.solve(&self.linear, &self.quadratic, x)?;
        checked_value(&self.cost, x)
    }
}

impl LocalBlock for WeightedProx {
    fn minimize(&mut self, centre: &[f64], rho: f64, x: &mut [f64]) -> Result<f64, Failure> {
        set_scaled(&mut self.quadratic, rho, &self.weights);
        self.solve(centre, rho, x)
    }

    fn is_copy(&self) -> bool {
        true
    }

    fn weights(&self) -> &[f64] {
        &self.weights
    }

    fn scale_weights(&mut self, factors: &[f64]) {
        update(&mut self.weights, factors, |weight, factor| weight * factor);
    }

    fn apply(&self, z: &[f64], out: &mut [f64]) {
        out.copy_from_slice(z);
    }

    fn apply_transposed(&self, y: &[f64], out: &mut [f64]) {
        out.copy_from_slice(y);
    }

    fn primal(&self) -> Option<&[f64]> {
        self.cost.primal()
    }
}

/// g. G is the diagonal of each variable's number of holders.
struct Regularizer {
    prox: WeightedProx,
    holder_counts: Vec<f64>,
}

impl CentralBlock for Regularizer {
    fn minimize(&mut self, sum: &[f64], rho: f64, z: &mut [f64]) -> Result<f64, Failure> {
        let prox = &mut self.prox;
        update2(&mut prox.quadratic, &prox.weights, &self.holder_counts, move |_, weight, holders| {
            rho * weight * holders
        });
        prox.solve(sum, rho, z)
    }

    fn weights(&self) -> &[f64] {
        &self.prox.weights
    }

    fn scale_weights(&mut self, factors: &[f64]) {
        self.prox.scale_weights(factors);
    }

    fn apply_gram(&self, z: &[f64], out: &mut [f64]) {
        set_product(out, &self.holder_counts, z);
    }
}
