//! A node with data, and its local steps.

use crate::method::setup::parameters::{Parameter, Values};
use crate::method::setup::seat::Seat;
use crate::method::setup::smooth::SmoothCost;
use crate::problem::Part;
use crate::runtime::{FirstOrder, Progress, Residuals};
use dadmm_base::error::Failure;
use dadmm_linalg::{squared_norm, update2};

/// The gradient steps that a client takes in a round.
pub static LOCAL_STEPS: Parameter = Parameter {
    name: "local_steps",
    values: Values::Count { default: "5" },
    symbol: "local steps",
    title: "the local steps",
};

pub fn local_steps(seat: &Seat) -> usize {
    seat.setup.parameters.count(&LOCAL_STEPS).unwrap_or(1)
}

pub struct Client {
    /// K.
    pub local_steps: usize,
    pub cost: SmoothCost,
    /// The latest x from the collector, with the cost and its gradient there. Those are NaN until one has come.
    x: Vec<f64>,
    value: f64,
    gradient_at_x: Vec<f64>,
    gradient: Vec<f64>,
}

impl Client {
    pub fn new(seat: &Seat) -> Self {
        let unknown = vec![f64::NAN; seat.dimension()];
        Self {
            local_steps: local_steps(seat),
            cost: SmoothCost::new(seat, Part::Whole),
            x: seat.start(),
            value: f64::NAN,
            gradient_at_x: unknown.clone(),
            gradient: unknown,
        }
    }

    /// From y = x, K times: y ← y − α(∇f(y) + `correction`).
    pub fn descend(&mut self, x: &[f64], alpha: f64, correction: &[f64], y: &mut [f64]) -> Result<(), Failure> {
        self.x.copy_from_slice(x);
        y.copy_from_slice(x);
        for step in 0..self.local_steps {
            let value = self.cost.gradient(y, &mut self.gradient)?;
            if step == 0 {
                self.value = value;
                self.gradient_at_x.copy_from_slice(&self.gradient);
            }
            update2(y, &self.gradient, correction, move |y, gradient, correction| y - alpha * (gradient + correction));
        }
        Ok(())
    }

    /// The collector has the residuals. A client gives the scale of the dual one.
    pub fn progress(&self) -> Progress {
        let dual_scale = squared_norm(&self.gradient_at_x);
        Progress::new(Residuals { dual_scale, ..Residuals::default() }, self.value, 0.0)
    }

    pub fn first_order(&self) -> FirstOrder {
        FirstOrder::at(self.x.clone(), self.cost.true_gradient(&self.x, &self.gradient_at_x))
    }
}
