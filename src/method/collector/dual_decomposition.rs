//! Dual decomposition: dual ascent through a collector, for strongly convex costs. α is the step size.
//!
//! ```text
//! x ← argmin f(x) + yᵀx          send x
//! x̄ ← the mean of those          broadcast x̄
//! y ← y + α(x − x̄)
//! ```
//!
//! The dual's gradient is Lipschitz with 1/σ, for the least strong convexity σ of a node, so `Auto` takes α = σ.
//!
//! The y must sum to zero. A lossy encoding of x̄ would spoil that, so the collector uses error feedback: it adds to
//! later broadcasts what rounding has taken from earlier ones.

use crate::method::setup::definition::{Communication, Definition, Usage};
use crate::method::setup::outline::{Outline, star};
use crate::method::setup::seat::Setup;
use crate::method::setup::tree_links::{StepSizeAgreement, TreeLinks};
use crate::problem::{AnyCost, Loss, Part, Problem, checked_value};
use crate::runtime::{
    CheckedNode, DOWN, FirstOrder, Inbox, MessageSize, Node, Outbox, Phase, Plan, Progress, Residuals, UP,
};
use dadmm_base::error::Failure;
use dadmm_linalg::{add_scaled, squared_distance, squared_norm, update2};

pub static METHOD: Definition = Definition {
    communication: Communication::Star,
    parameters: &["step_size"],
    takes_start: false,
    needs_strong_convexity: true,
    unmet_need,
    ..Definition::new("DualDecomposition", "dual decomposition", plan)
};

/// The share of the rounding error that a broadcast makes up for. All at once would add too much to the next rounding.
const FEEDBACK: f64 = 0.25;

fn unmet_need(usage: &Usage) -> Option<&'static str> {
    let problem = usage.problem;
    let has_curvature =
        matches!(problem, Problem::Average) || problem.loss() == Some(Loss::Squared) || problem.has_ridge();
    let has_flat_part = usage.many_classes || problem.has_intercept() || problem.loss() == Some(Loss::ZeroOne);
    (!has_curvature || has_flat_part).then_some("it needs every node's cost to be strongly convex")
}

fn plan<'a>(setup: &'a Setup<'a>) -> Plan<'a> {
    let tree = star(setup);
    let agreeing_on = setup.step_size.is_none().then(|| tree.clone());
    let n = setup.structure().dimension;
    let outline = Outline {
        tree: Some(tree.clone()),
        initialization: StepSizeAgreement::phases(agreeing_on.as_ref()),
        phases: Phase::round_trip(&tree, MessageSize::vector(n), MessageSize::vector(n)),
    };
    outline.plan(setup, move |seat| {
        let proposal = match setup.step_size {
            Some(step_size) => step_size,
            None if seat.is_collector() => f64::INFINITY,
            None => setup.objective().strong_convexity(seat.node),
        };
        let cost = (!seat.is_collector()).then(|| seat.cost_with_zero_weights(Part::Whole)).transpose()?;
        let links = TreeLinks::new(&tree, seat);
        let make = move |step_size| -> Result<Box<dyn CheckedNode>, Failure> {
            Ok(Box::new(DualAscent {
                links,
                cost,
                step_size,
                x: vec![0.0; n],
                minus_y: vec![0.0; n],
                subgradient: vec![f64::NAN; n],
                zeros: vec![0.0; n],
                has_new_x: false,
                rounding_error: vec![0.0; n],
            }))
        };
        Ok(StepSizeAgreement::new(seat, agreeing_on.as_ref(), proposal, Box::new(make)))
    })
}

struct DualAscent {
    links: TreeLinks,
    /// The collector has none, and its x is the mean.
    cost: Option<AnyCost>,
    step_size: f64,
    x: Vec<f64>,
    minus_y: Vec<f64>,
    /// −y at the last solve, which is a subgradient of f there.
    subgradient: Vec<f64>,
    zeros: Vec<f64>,
    /// False in an iteration in which the node slept.
    has_new_x: bool,
    /// At the collector: the sum of the means so far, less that of the broadcasts as they decode.
    rounding_error: Vec<f64>,
}

impl DualAscent {
    fn add_rounding_error(&mut self, inbox: &Inbox) {
        let share = 1.0 / inbox.degree() as f64;
        for &child in &self.links.children {
            let decoded = inbox.received(DOWN).as_decoded(child, &self.x);
            update2(&mut self.rounding_error, &self.x, decoded, move |error, sent, decoded| {
                error + share * (sent - decoded)
            });
        }
    }
}

impl Node for DualAscent {
    fn update(&mut self, phase: usize, inbox: &Inbox) -> Result<(), Failure> {
        if phase == DOWN {
            return Ok(());
        }
        if let Some(cost) = &mut self.cost {
            self.has_new_x = true;
            self.subgradient.copy_from_slice(&self.minus_y);
            return cost.solve(&self.minus_y, &self.zeros, &mut self.x);
        }
        self.x.fill(0.0);
        self.links.add_children(&inbox.received(UP), &mut self.x, &mut []);
        for sum in &mut self.x {
            *sum /= inbox.degree() as f64;
        }
        add_scaled(&mut self.x, FEEDBACK, &self.rounding_error);
        for error in &mut self.rounding_error {
            *error *= 1.0 - FEEDBACK;
        }
        Ok(())
    }

    fn send(&self, phase: usize, outbox: &mut Outbox) {
        self.links.send(phase, outbox, &self.x, &[]);
    }

    fn finish(&mut self, inbox: &Inbox) -> Result<Progress, Failure> {
        let (Some(cost), Some(collector)) = (&self.cost, self.links.parent) else {
            self.add_rounding_error(inbox);
            return Ok(Progress::zero());
        };
        let mean = inbox.received(DOWN).vector(collector);
        if self.has_new_x {
            let x = inbox.received(UP).as_decoded(collector, &self.x);
            let alpha = self.step_size;
            update2(&mut self.minus_y, x, mean, move |minus_y, x, mean| minus_y - alpha * (x - mean));
        }
        self.has_new_x = false;
        let residuals = Residuals {
            primal: squared_distance(&self.x, mean),
            dual: 0.0,
            primal_scale: squared_norm(&self.x),
            dual_scale: squared_norm(&self.minus_y),
            primal_entries: self.x.len() as f64,
            dual_entries: self.x.len() as f64,
        };
        Ok(Progress::new(residuals, checked_value(cost, &self.x)?, residuals.primal))
    }

    fn estimate(&self) -> &[f64] {
        if self.cost.is_some() { &self.x } else { &[] }
    }
}

impl CheckedNode for DualAscent {
    fn first_order(&self) -> FirstOrder {
        let subgradient = if self.cost.is_some() { &self.subgradient } else { &self.zeros };
        FirstOrder::at(self.x.clone(), subgradient.clone())
    }

    fn step_size(&self) -> Option<f64> {
        Some(self.step_size)
    }
}
