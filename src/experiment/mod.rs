//! From a scenario to its results.

mod briefing;
mod builder;
mod events;
mod fingerprint;
mod inputs;
mod measures;
mod memo;
mod memory;
mod options;
mod output;
mod prepared;
mod queue;
mod reference;
mod rehearsal;
mod scrutiny;
mod simulation;
mod store;
mod sweep;
mod values;

pub use builder::Experiment;
pub use events::Events;
pub use rehearsal::Forecast;
