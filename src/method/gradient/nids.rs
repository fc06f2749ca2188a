//! NIDS (Li, Shi and Yan, 2019), with W̃ = (I + W)/2. Its step size does not depend on the network.
//!
//! It starts, with no message, from z = x − α∇f(x) and x = prox of αg at z. Then, with x⁻ the iterate before,
//!
//! ```text
//! v = 2x − x⁻ − α(∇f(x) − ∇f(x⁻))          send v
//! z ← z − x + W̃v
//! x ← prox of αg at z
//! ```

use super::family::{GradientMethod, gradient_method};
use super::iterate::Iterate;
use crate::error::Failure;
use crate::linalg::{update2, update3};
use crate::method::definition::Definition;
use crate::runtime::Received;

pub static METHOD: Definition = gradient_method::<Nids>("Nids", "NIDS");

struct Nids {
    z: Vec<f64>,
    /// x⁻ − α∇f(x⁻).
    before: Vec<f64>,
    v: Vec<f64>,
}

impl GradientMethod for Nids {
    /// The paper needs α < 2/L.
    fn safe_step(lipschitz: f64, _: f64) -> f64 {
        1.8 / lipschitz
    }

    fn new(iterate: &mut Iterate) -> Result<Self, Failure> {
        let z: Vec<f64> =
            iterate.x.iter().zip(&iterate.gradient).map(|(x, gradient)| x - iterate.step_size * gradient).collect();
        iterate.move_to_prox(&z, iterate.step_size)?;
        Ok(Self { before: z.clone(), v: z.clone(), z })
    }

    fn update(&mut self, iterate: &mut Iterate, _: &Received, _: usize) -> Result<(), Failure> {
        let step = iterate.step_size;
        update3(&mut self.v, &iterate.x, &iterate.gradient, &self.before, move |_, x, gradient, before| {
            2.0 * x - step * gradient - before
        });
        update2(&mut self.before, &iterate.x, &iterate.gradient, move |_, x, gradient| x - step * gradient);
        Ok(())
    }

    fn message<'a>(&'a self, _: &'a Iterate) -> &'a [f64] {
        &self.v
    }

    fn finish(&mut self, iterate: &mut Iterate, received: &Received) -> Result<(), Failure> {
        update2(&mut self.z, &iterate.x, &self.v, move |z, x, v| z - x + v);
        iterate.add_mixing(received, &self.v, 0.5, &mut self.z);
        iterate.move_to_prox(&self.z, iterate.step_size)
    }
}
