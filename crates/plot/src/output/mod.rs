//! A file for each format. PNG, SVG and PDF are written from the scene's shapes, and pgfplots from the figure's values.

pub mod bitmap;
pub mod pdf;
pub mod pgfplots;
pub mod svg;
