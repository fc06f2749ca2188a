//! `Multipliers`: the method of multipliers on one node. Under `Auto`, ρ stays at its first value.
//!
//! ```text
//! x, z ← argmin f(x) + g(z) + (ρ/2)‖Fx − z + u‖²
//! u ← u + Fx − z
//! ```

use super::node::{Minimization, plan};
use crate::method::setup::definition::{Communication, Definition};
use crate::method::setup::parameters::RhoRule;

pub static METHOD: Definition = Definition {
    communication: Communication::None,
    parameters: &["rho"],
    rho_rules: &[RhoRule::Diagonal],
    ..Definition::new("Multipliers", "method of multipliers", |setup| plan(setup, Minimization::Jointly))
};
