//! From a figure to pixels. Plotters draws the axes, the grid and the legend, in a font that is built in.

mod arrangement;
mod canvas;
mod files;
mod legend;
mod marks;
mod panel;
mod range;
mod text;

pub use files::{png, svg};
