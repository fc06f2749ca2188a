//! Agents: nodes with convex programs of their own, which share some variables by name.
//!
//! Read `agent.rs` first. Agents come from `model_files` or from the areas of a `grid`. The `roster` lists who has which
//! variable, and a `team` is the roster placed on a network. `problem/agents` makes costs for the methods from a team.

mod agent;
mod grid;
mod model_files;
mod roster;
mod team;

pub use agent::AgentSource;
pub use grid::{Areas, Convention, Grid};
pub use model_files::ModelFiles;
pub use roster::Roster;
pub use team::Team;

#[cfg(feature = "python")]
pub use agent::{Agent, CoupledPart};
