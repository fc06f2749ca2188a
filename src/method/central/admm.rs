//! `Central`: two-block ADMM on one node.
//!
//! ```text
//! x ← argmin f(x) + (ρ/2)‖Fx − z + u‖²
//! z ← argmin g(z) + (ρ/2)‖Fx − z + u‖²
//! u ← u + Fx − z
//! ```

use super::node::{Minimization, plan};
use crate::method::setup::definition::{Communication, Definition};
use crate::method::setup::parameters::RhoRule;

pub static METHOD: Definition = Definition {
    communication: Communication::None,
    parameters: &["rho", "relaxation", "acceleration"],
    rho_rules: &[RhoRule::Diagonal],
    has_h_norm: true,
    ..Definition::new("Central", "centralized ADMM", |setup| plan(setup, Minimization::InTurn))
};
