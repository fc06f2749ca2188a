//! Decentralized gradient descent (Nedić and Ozdaglar, 2009), with a proximal step and diminishing step sizes.
//!
//! ```text
//! x ← prox of α_k g at Wx − α_k ∇f(x),    α_k = α / √k          send x
//! ```

use super::family::{GradientMethod, gradient_method};
use super::iterate::Iterate;
use crate::error::Failure;
use crate::linalg::update2;
use crate::method::definition::Definition;
use crate::runtime::Received;

pub static METHOD: Definition = gradient_method::<Dgd>("Dgd", "DGD");

struct Dgd {
    point: Vec<f64>,
}

impl GradientMethod for Dgd {
    /// W − αL is above −I where α L_p < 2 w_pp at every node, by Gershgorin's theorem.
    fn safe_step(lipschitz: f64, own_weight: f64) -> f64 {
        1.9 * own_weight / lipschitz
    }

    fn new(iterate: &mut Iterate) -> Result<Self, Failure> {
        Ok(Self { point: iterate.x.clone() })
    }

    fn update(&mut self, iterate: &mut Iterate, received: &Received, iteration: usize) -> Result<(), Failure> {
        let step = iterate.step_size / (iteration as f64).sqrt();
        update2(&mut self.point, &iterate.x, &iterate.gradient, move |_, x, gradient| x - step * gradient);
        iterate.add_mixing(received, &iterate.x, 1.0, &mut self.point);
        iterate.move_to_prox(&self.point, step)
    }
}
