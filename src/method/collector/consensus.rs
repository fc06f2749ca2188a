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
//!
//! Agents need a matrix that is learned on each link. On a star, consensus ADMM with those is D-ADMM, and runs as that.

use super::active_set::ActiveSetScaling;
use super::mean_factor::MeanFactor;
use super::metric::Metric;
use super::prox::Prox;
use super::two_block::{Roles, TwoBlockNode, phases};
use crate::layout::Layout;
use crate::method::graph::d_admm;
use crate::method::setup::definition::{Communication, Definition};
use crate::method::setup::outline::{Outline, star};
use crate::method::setup::parameters::RhoRule;
use crate::method::setup::seat::{Seat, Setup};
use crate::method::setup::tree_links::TreeLinks;
use crate::network::{Tree, Wiring};
use crate::problem::{AnyCost, ByDiagonalSolves, LocalCost, Wrapped, average_within_groups, fill_zero_curvature};
use crate::runtime::{CheckedNode, Inbox, Initializer, MessageSize, Outbox, Phase, Plan, UP};
use dadmm_base::error::Failure;
use dadmm_linalg::update;
use std::sync::Arc;

pub static ON_A_STAR: Definition = Definition {
    communication: Communication::Star,
    parameters: &["rho", "relaxation", "acceleration"],
    works_on_the_dual: true,
    takes_local_variables: true,
    takes_agents: true,
    rho_rules: &[RhoRule::Diagonal, RhoRule::FullMatrix],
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

/// Under a rule, the first penalties are this multiple of the nodes' mean curvature.
const AUTO_START: f64 = 0.8;

/// How inexact a solve with a matrix may be.
const SLACK: f64 = 0.01;

fn plan<'a>(setup: &'a Setup<'a>, tree: Arc<Tree>) -> Plan<'a> {
    if setup.has_matrix_penalty() && setup.has_collector && setup.shape.agents().is_some() {
        return (d_admm::METHOD.plan)(setup);
    }
    if setup.has_matrix_penalty() {
        let initialization = MeanFactor::phases(&tree);
        return Outline { tree: Some(tree.clone()), initialization, phases: phases(setup, &tree) }.plan(
            setup,
            move |seat| {
                let links = TreeLinks::new(&tree, seat);
                Ok(MatrixOpening {
                    setup,
                    wiring: seat.wiring.clone(),
                    node: seat.node,
                    links,
                    mean: MeanFactor::new(seat)?,
                })
            },
        );
    }
    let size = MessageSize { vector: setup.structure().dimension, scalars: setup.structure().rows_matter().into() };
    let initialization = if setup.rho.is_none() { Phase::round_trip(&tree, size, size) } else { Vec::new() };
    Outline { tree: Some(tree.clone()), initialization, phases: phases(setup, &tree) }.plan(setup, move |seat| {
        Ok(CurvatureAverage {
            setup,
            node: seat.node,
            links: TreeLinks::new(&tree, seat),
            loss: (!seat.is_collector()).then(|| seat.cost(setup.objective().part_beside_a_collector())),
            start: seat.start(),
            rows: if seat.is_collector() { 0.0 } else { setup.objective().rows(seat.node) as f64 },
            weights: if setup.rho.is_none() { setup.curvature(seat.node)? } else { vec![1.0; seat.dimension()] },
        })
    })
}

/// For each variable of the consensus, how many nodes use it.
fn holder_counts(setup: &Setup) -> Vec<f64> {
    setup.structure().layout.user_counts(setup.structure().dimension, setup.network.nodes())
}

/// The places in a node's vectors of the entries that it only forwards.
fn forwarded_by(setup: &Setup, node: usize) -> Vec<usize> {
    let layout = &setup.structure().layout;
    let Some((held, used)) = layout.held().zip(layout.used()) else { return Vec::new() };
    (0..held[node].len()).filter(|&k| used[node].binary_search(&held[node][k]).is_err()).collect()
}

/// Under `rho: Diagonal`, the nodes' curvatures go up the tree, and their mean comes down as each coordinate's weight.
struct CurvatureAverage<'a> {
    setup: &'a Setup<'a>,
    node: usize,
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
        let blocks = Blocks {
            loss: self.loss,
            regularizer: setup.objective().regularizer(),
            metric: Metric::Diagonal(self.weights),
        };
        let roles = Roles { scaling, ..blocks.into_roles(setup, self.node, &self.links, first_rho) };
        Ok(Box::new(TwoBlockNode::new(setup, self.links, self.start, roles)))
    }
}

/// The same under `rho: FullMatrix`.
struct MatrixOpening<'a> {
    setup: &'a Setup<'a>,
    wiring: Wiring,
    node: usize,
    links: TreeLinks,
    mean: MeanFactor,
}

impl Initializer for MatrixOpening<'_> {
    type Node = Box<dyn CheckedNode>;

    fn update(&mut self, phase: usize, inbox: &Inbox) {
        let seat = Seat { setup: self.setup, wiring: &self.wiring, node: self.node };
        self.mean.update(&seat, &self.links, phase, inbox);
    }

    fn send(&self, phase: usize, outbox: &mut Outbox) {
        self.mean.send(&self.links, phase, outbox);
    }

    fn finish(self, _: &Inbox) -> Result<Self::Node, Failure> {
        let setup = self.setup;
        let seat = Seat { setup, wiring: &self.wiring, node: self.node };
        let mut loss =
            (!seat.is_collector()).then(|| seat.cost_for_matrices(setup.objective().part_beside_a_collector()));
        if let Some(loss) = &mut loss {
            loss.allow_slack(SLACK);
        }
        let wrapper = ByDiagonalSolves::new(setup.structure().groups(false));
        let regularizer = Box::new(Wrapped::new(setup.objective().regularizer(), wrapper));
        let (factor, link_metrics) = self.mean.finish();
        let blocks = Blocks { loss, regularizer, metric: Metric::Matrix(factor) };
        let roles = Roles { link_metrics, ..blocks.into_roles(setup, self.node, &self.links, AUTO_START) };
        Ok(Box::new(TwoBlockNode::new(setup, self.links, seat.start(), roles)))
    }
}

/// A node keeps the regularizer only if it is the root.
struct Blocks {
    loss: Option<AnyCost>,
    regularizer: AnyCost,
    metric: Metric,
}

impl Blocks {
    fn into_roles(self, setup: &Setup, node: usize, links: &TreeLinks, first_rho: f64) -> Roles {
        let mut roles = Roles { local: None, central: None, first_rho, scaling: None, link_metrics: Vec::new() };
        if let Some(loss) = self.loss {
            let prox = Prox::new(loss, &self.metric, vec![1.0; self.metric.len()]);
            roles.local = Some(Box::new(prox.leaving_out(forwarded_by(setup, node))));
        }
        if links.parent.is_none() {
            roles.central = Some(Box::new(Prox::new(self.regularizer, &self.metric, holder_counts(setup))));
        }
        roles
    }
}
