//! Plots, the page and the LaTeX table, from stored results alone.

mod compare;
mod costs;
mod curve;
mod curves;
mod document;
mod figure;
mod heat_map;
mod latex;
mod latex_text;
mod looks;
mod network;
mod page;
mod paint;
mod paper;
mod path;
mod replay;
#[cfg(feature = "python")]
mod sketch;
mod solutions;
mod sources;
mod swept;
mod tables;
pub mod words;

pub use compare::{Cost, best_runs};
pub use document::{check, draw};
#[cfg(feature = "python")]
pub use sketch::sketch;
