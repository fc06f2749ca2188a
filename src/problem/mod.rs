//! What is minimized. A problem knows a node's data and how to solve with it; it never sees a method.
//!
//! An objective is a loss on the data plus a regularizer. In this code "penalty" is always ADMM's ρ, though the
//! public names [`Part::Penalty`] and `Fit(penalty:)` mean the regularizer.

mod average;
mod bounds;
mod catalogue;
mod certificate;
mod classes;
mod composite;
mod composite_cost;
mod cost;
mod counted;
mod covariance;
mod curvature;
mod dependence;
mod dual;
mod equivalent;
mod feasibility;
mod fit;
mod gradient;
mod instance;
mod local_variables;
mod log_det;
mod loss;
mod model;
mod objective;
mod own;
mod own_check;
mod proximal_step;
mod raw_units;
mod reference;
mod sampled;
mod scales;
mod separable;
mod solver;
mod storage;

pub use average::Reading;
pub use catalogue::Problem;
pub use composite::Composite;
pub use composite_cost::zero_cost;
pub use cost::{AnyCost, LocalCost, checked_value};
pub use counted::Counted;
pub use curvature::{average_within_groups, fill_zero_curvature, ranges};
pub use fit::Fit;
pub use instance::{Instance, Shape};
pub use local_variables::Holding;
pub use loss::{Loss, Term};
pub use model::Model;
pub use objective::{Objective, Part, Structure};
pub use own::CostFactory;
pub use reference::Optimum;
pub use sampled::{Sampled, SampledGradient};
pub use separable::Separable;
pub use solver::WithZeroWeights;
pub use storage::{Cost, Vector};

#[cfg(feature = "python")]
pub use {
    catalogue::{Constraint, Regularizer},
    solver::by_gradients,
};
