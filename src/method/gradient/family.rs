//! What the gradient methods have in common: what they take, their step size, and their residuals.

use super::iterate::Iterate;
use crate::error::Failure;
use crate::linalg::{squared_distance, squared_norm};
use crate::method::definition::{Definition, Usage};
use crate::method::outline::Outline;
use crate::method::seat::Setup;
use crate::method::tree_links::StepSizeAgreement;
use crate::problem::{Part, Problem};
use crate::runtime::{BuiltInNode, FirstOrder, Inbox, Node, Outbox, Phase, Plan, Progress, Received, Residuals, Turns};

pub trait GradientMethod: Sized + Send + 'static {
    /// The part of the node's cost that gives the gradient.
    const SMOOTH: Part = Part::Loss;
    /// In a message.
    const VECTORS: usize = 1;

    /// The largest step that is safe for a node with this Lipschitz constant and this weight on itself.
    /// `step_size: Auto` takes the least over the network.
    fn safe_step(lipschitz: f64, own_weight: f64) -> f64;

    /// Once the step size is known, and the gradient at the start.
    fn new(iterate: &mut Iterate) -> Result<Self, Failure>;

    /// Before the node sends.
    fn update(&mut self, _iterate: &mut Iterate, _received: &Received, _iteration: usize) -> Result<(), Failure> {
        Ok(())
    }

    fn message<'a>(&'a self, iterate: &'a Iterate) -> &'a [f64] {
        &iterate.x
    }

    /// Once the neighbours' messages are in.
    fn finish(&mut self, _iterate: &mut Iterate, _received: &Received) -> Result<(), Failure> {
        Ok(())
    }
}

pub const fn gradient_method<M: GradientMethod>(name: &'static str, name_in_literature: &'static str) -> Definition {
    Definition {
        parameters: &["step_size"],
        unmet_need: unmet_need::<M>,
        ..Definition::new(name, name_in_literature, plan::<M>)
    }
}

fn unmet_need<M: GradientMethod>(usage: &Usage) -> Option<&'static str> {
    let problem = usage.problem;
    let has_gradient = matches!(problem, Problem::Own(_) | Problem::Average)
        || problem.loss().is_some_and(|loss| loss.most_curvature().is_some());
    if !has_gradient {
        Some("it needs a loss whose gradient is Lipschitz")
    } else if M::SMOOTH == Part::Whole && !problem.has_smooth_regularizer() {
        Some("it has no proximal step, so it needs a smooth `penalty` and no constraint")
    } else {
        None
    }
}

fn plan<'a, M: GradientMethod>(setup: &'a Setup<'a>) -> Plan<'a> {
    let tree = setup.step_size.is_none().then(|| setup.network.tree());
    let outline = Outline {
        tree: None,
        initialization: StepSizeAgreement::phases(tree.as_ref()),
        phases: vec![Phase::of_estimates(Turns::Together, M::VECTORS * setup.structure().dimension)],
    };
    outline.plan(setup, move |seat| {
        let iterate = Iterate::new(seat, M::SMOOTH);
        let proposal = match setup.step_size {
            Some(step_size) => step_size,
            // A cost that does not know its constant proposes zero, which every node then refuses.
            None => iterate.lipschitz()?.map_or(0.0, |lipschitz| M::safe_step(lipschitz, iterate.own_weight())),
        };
        Ok(StepSizeAgreement::new(
            seat,
            tree.as_ref(),
            proposal,
            Box::new(|step_size| new_node::<M>(iterate, step_size)),
        ))
    })
}

fn new_node<M: GradientMethod>(mut iterate: Iterate, step_size: f64) -> Result<Box<dyn BuiltInNode>, Failure> {
    if step_size <= 0.0 || step_size.is_infinite() {
        return Err(Failure::new(
            "`step_size: Auto` needs a Lipschitz constant from every node; give the step size as a number",
        ));
    }
    iterate.start(step_size)?;
    let method = M::new(&mut iterate)?;
    Ok(Box::new(GradientNode { iterate, method, was_awake: false }))
}

struct GradientNode<M> {
    iterate: Iterate,
    method: M,
    /// In this iteration.
    was_awake: bool,
}

impl<M: GradientMethod> Node for GradientNode<M> {
    fn update(&mut self, step: usize, inbox: &Inbox) -> Result<(), Failure> {
        self.was_awake = true;
        self.method.update(&mut self.iterate, &inbox.received(step), inbox.iteration())
    }

    fn send(&self, _: usize, outbox: &mut Outbox) {
        outbox.broadcast(self.method.message(&self.iterate));
    }

    /// The primal residual is between the messages, and each end of a link counts half of it. The dual residual is
    /// Δx/α: over the network that sums to minus the gradient.
    fn finish(&mut self, inbox: &Inbox) -> Result<Progress, Failure> {
        let n = self.iterate.x.len();
        let sent = &self.method.message(&self.iterate)[..n];
        let mut primal = 0.0;
        let mut disagreement = 0.0f64;
        for theirs in inbox.messages(0) {
            let square = squared_distance(sent, theirs);
            primal += 0.5 * square;
            disagreement = disagreement.max(square);
        }
        if self.was_awake {
            self.method.finish(&mut self.iterate, &inbox.received(0))?;
        }
        self.was_awake = false;

        let constraints = 0.5 * inbox.degree() as f64;
        let residuals = Residuals {
            primal,
            dual: self.iterate.squared_speed,
            primal_scale: constraints * squared_norm(&self.iterate.x),
            dual_scale: squared_norm(&self.iterate.gradient),
            primal_entries: constraints * n as f64,
            dual_entries: n as f64,
        };
        Ok(Progress::new(residuals, self.iterate.objective(), disagreement))
    }

    fn estimate(&self) -> &[f64] {
        &self.iterate.x
    }
}

impl<M: GradientMethod> BuiltInNode for GradientNode<M> {
    fn first_order(&self) -> FirstOrder {
        self.iterate.first_order()
    }
}
