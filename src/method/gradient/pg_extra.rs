//! PG-EXTRA (Shi, Ling, Wu and Yin, 2015), with W̃ = (I + W)/2.
//!
//! The paper's recursion in three iterates, summed from the start, is
//!
//! ```text
//! x⁺ = prox of αg at Wx − α∇f(x) + q          send x⁺
//! q⁺ = q + (Wx − x)/2
//! ```

use super::family::{GradientMethod, gradient_method};
use super::iterate::Iterate;
use crate::error::Failure;
use crate::linalg::update3;
use crate::method::definition::Definition;
use crate::runtime::Received;

pub static METHOD: Definition = gradient_method::<PgExtra>("PgExtra", "PG-EXTRA");

struct PgExtra {
    correction: Vec<f64>,
    point: Vec<f64>,
}

impl GradientMethod for PgExtra {
    /// The paper needs αL < I + W, which holds where α L_p < 2 w_pp at every node.
    fn safe_step(lipschitz: f64, own_weight: f64) -> f64 {
        1.9 * own_weight / lipschitz
    }

    fn new(iterate: &mut Iterate) -> Result<Self, Failure> {
        Ok(Self { correction: vec![0.0; iterate.x.len()], point: iterate.x.clone() })
    }

    fn update(&mut self, iterate: &mut Iterate, received: &Received, _: usize) -> Result<(), Failure> {
        let step = iterate.step_size;
        update3(&mut self.point, &iterate.x, &iterate.gradient, &self.correction, move |_, x, gradient, q| {
            x - step * gradient + q
        });
        iterate.add_mixing(received, &iterate.x, 1.0, &mut self.point);
        iterate.add_mixing(received, &iterate.x, 0.5, &mut self.correction);
        iterate.move_to_prox(&self.point, step)
    }
}
