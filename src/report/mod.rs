//! Plots, the page and the LaTeX table, from stored results alone.
//!
//! `document.rs` makes them all, and is the file to read first. `runs` compares and names the runs, `plots` makes figures
//! of them, and `page` puts those with the tables into `report.html`. The crate `dadmm-plot` draws a figure.

mod document;
mod latex;
mod page;
mod plots;
mod runs;

pub use document::{check, draw};
#[cfg(feature = "python")]
pub use plots::sketch::sketch;
pub use runs::compare::{CostColumn, best_runs};
pub use runs::words;
