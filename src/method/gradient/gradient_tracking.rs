//! Gradient tracking (DIGing: Nedić, Olshevsky and Shi, 2017), for smooth costs. y starts at ∇f(x).
//!
//! ```text
//! send x and y
//! x⁺ = Wx − αy
//! y⁺ = Wy + ∇f(x⁺) − ∇f(x)
//! ```

use super::family::{GradientMethod, gradient_method};
use super::iterate::Iterate;
use crate::error::Failure;
use crate::linalg::add_scaled;
use crate::method::definition::Definition;
use crate::problem::Part;
use crate::runtime::Received;

pub static METHOD: Definition = gradient_method::<GradientTracking>("GradientTracking", "DIGing");

struct GradientTracking {
    /// x and then y.
    both: Vec<f64>,
    next: Vec<f64>,
}

impl GradientMethod for GradientTracking {
    const SMOOTH: Part = Part::Whole;
    const VECTORS: usize = 2;

    /// With equal Hessians the limit is (1 + λ)²/(2L), for the least eigenvalue λ ≥ 2w − 1 of W. This is half of it.
    fn safe_step(lipschitz: f64, own_weight: f64) -> f64 {
        own_weight * own_weight / lipschitz
    }

    fn new(iterate: &mut Iterate) -> Result<Self, Failure> {
        let both = [&iterate.x[..], &iterate.gradient].concat();
        Ok(Self { next: both.clone(), both })
    }

    fn message<'a>(&'a self, _: &'a Iterate) -> &'a [f64] {
        &self.both
    }

    fn finish(&mut self, iterate: &mut Iterate, received: &Received) -> Result<(), Failure> {
        let n = iterate.x.len();
        self.next.copy_from_slice(&self.both);
        iterate.add_mixing(received, &self.both, 1.0, &mut self.next);
        let (x, y) = self.next.split_at_mut(n);
        add_scaled(x, -iterate.step_size, &self.both[n..]);
        add_scaled(y, -1.0, &iterate.gradient);
        iterate.move_to_prox(x, iterate.step_size)?;
        add_scaled(y, 1.0, &iterate.gradient);
        std::mem::swap(&mut self.both, &mut self.next);
        Ok(())
    }
}
