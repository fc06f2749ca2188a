//! Multi-step dual accelerated method (Scaman, Bach, Bubeck, Lee and Massoulié, 2017): Nesterov's method on the dual.
//!
//! C(x) is x less the result of K rounds of [Chebyshev gossip](crate::method::mixing::chebyshev) from it, which shrink a
//! disagreement by q. κ = L/μ.
//!
//! ```text
//! x = argmin f(x) − uᵀx
//! v⁺ = u − η C(x)              η = μ(1 + q²)/(1 + q)²
//! u = v⁺ + β(v⁺ − v)           β = ((1 + q)√κ − 1 + q)/((1 + q)√κ + 1 − q)
//! ```

use crate::method::mixing::chebyshev::{Chebyshev, contraction, rounds};
use crate::method::mixing::mixer::{Disagreement, Mixer};
use crate::method::setup::definition::Definition;
use crate::method::setup::outline::Outline;
use crate::method::setup::parameters::FreeFacts;
use crate::method::setup::seat::{Seat, Setup};
use crate::problem::{AnyCost, Part, checked_value};
use crate::runtime::{CheckedNode, FirstOrder, Inbox, MessageSize, Node, Outbox, Phase, Plan, Progress, Turns};
use dadmm_base::error::Failure;
use dadmm_linalg::{squared_norm, update2};

pub static METHOD: Definition = Definition {
    parameters: &["weights"],
    given: |_| FreeFacts::CONSTANTS,
    steps: |constants| rounds(constants.spectrum),
    takes_start: false,
    needs_strong_convexity: true,
    unmet_need: |usage| usage.lack_of_constants(),
    ..Definition::new("Msda", "MSDA", plan)
};

fn plan<'a>(setup: &'a Setup<'a>) -> Plan<'a> {
    let step = Phase::new(Turns::Together, MessageSize::vector(setup.structure().dimension));
    let outline =
        Outline { tree: None, initialization: Vec::new(), phases: vec![step; rounds(setup.constants.spectrum)] };
    outline.plan(setup, |seat| {
        let node: Box<dyn CheckedNode> = Box::new(Msda::new(seat)?);
        Ok(node)
    })
}

struct Msda {
    cost: AnyCost,
    x: Vec<f64>,
    u: Vec<f64>,
    v: Vec<f64>,
    /// u at the last solve, which is the gradient at x.
    gradient: Vec<f64>,
    zeros: Vec<f64>,
    eta: f64,
    beta: f64,
    rounds: usize,
    gossip: Chebyshev,
    mixer: Mixer,
    /// In this iteration.
    has_solved: bool,
}

impl Msda {
    fn new(seat: &Seat) -> Result<Self, Failure> {
        let constants = seat.setup.constants;
        let q = contraction(constants.spectrum);
        let root = (1.0 + q) * constants.condition_number().sqrt();
        let zeros = vec![0.0; seat.dimension()];
        Ok(Self {
            cost: if seat.setup.ridge_throughout {
                seat.cost(Part::Whole)
            } else {
                seat.cost_with_zero_weights(Part::Whole)?
            },
            x: zeros.clone(),
            u: zeros.clone(),
            v: zeros.clone(),
            // There is none before the first solve, and so nothing that could pass for optimal.
            gradient: vec![f64::NAN; zeros.len()],
            eta: constants.convexity * (1.0 + q * q) / (1.0 + q).powi(2),
            beta: (root - 1.0 + q) / (root + 1.0 - q),
            rounds: rounds(constants.spectrum),
            gossip: Chebyshev::new(constants.spectrum, &zeros),
            mixer: Mixer { weights: seat.weights() },
            zeros,
            has_solved: false,
        })
    }
}

impl Node for Msda {
    fn update(&mut self, step: usize, inbox: &Inbox) -> Result<(), Failure> {
        if !self.has_solved {
            self.has_solved = true;
            self.mixer.follow_links(inbox);
            self.cost.solve(&self.u, &self.zeros, &mut self.x)?;
            self.gradient.copy_from_slice(&self.u);
            self.gossip.restart(&self.x);
        }
        self.gossip.advance_to(step, &self.mixer, inbox);
        Ok(())
    }

    fn send(&self, _: usize, outbox: &mut Outbox) {
        outbox.broadcast(&self.gossip.y);
    }

    fn finish(&mut self, inbox: &Inbox) -> Result<Progress, Failure> {
        if std::mem::take(&mut self.has_solved) {
            self.gossip.advance_to(self.rounds, &self.mixer, inbox);
            let Self { eta, beta, .. } = *self;
            update2(&mut self.u, &self.x, &self.gossip.y, move |u, x, y| u - eta * (x - y)); // v⁺
            for (u, v) in self.u.iter_mut().zip(&mut self.v) {
                let next = *u;
                *u = next + beta * (next - *v);
                *v = next;
            }
        }
        let disagreement = Disagreement::of_first_step(&self.x, inbox);
        let mut residuals = disagreement.residuals(&self.x);
        residuals.dual_scale = squared_norm(&self.gradient);
        Ok(Progress::new(residuals, checked_value(&self.cost, &self.x)?, disagreement.largest))
    }

    fn estimate(&self) -> &[f64] {
        &self.x
    }
}

impl CheckedNode for Msda {
    fn first_order(&self) -> FirstOrder {
        FirstOrder::at(self.x.clone(), self.gradient.clone())
    }

    fn step_size(&self) -> Option<f64> {
        Some(self.eta)
    }
}
