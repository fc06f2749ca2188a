//! A scenario: from the text of its file to a checked list of runs.
//!
//! The text becomes an outline of [`Value`]s, which a [`Document`] holds by key. Lists and ranges in it are spread into
//! single values, each is read as its key's type, and every combination of those is the [`Settings`] of one run.

mod choice;
mod contestants;
mod document;
mod export;
mod figures;
mod figures_file;
mod given;
mod hints;
mod key;
mod listed;
mod name;
mod parser;
mod planned;
mod plotted;
mod runs;
mod settings;
mod stop;
mod sweep;
mod typed;
mod validity;
mod value;
mod wish;

pub use document::{Document, absolute};
#[cfg(feature = "python")]
pub use export::Export;
pub use figures_file::read_figures_file;
pub use given::{GIVEN, Given, Reference};
pub use key::{Key, Plot, Role};
pub use name::digest;
pub use planned::Scenario;
pub use plotted::Plotted;
pub use runs::PlannedRun;
pub use settings::{KEYS, Settings, Start, StepSize, Variables};
pub use value::{Place, Value};
pub use wish::{AxisWishes, Corner, Legend, Spacing, Wish};
#[cfg(feature = "python")]
pub use {figures::FIELDS as FIGURE_FIELDS, figures_file::read_figures, plotted::PLOTTED};
