//! One run: it is `prepared`, carried out in `simulation`, and its verdict goes through `validation`.

pub mod measures;
pub mod method_inputs;
pub mod prepared;
mod rho_rule;
pub mod simulation;
pub mod validation;
