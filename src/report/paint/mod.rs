//! From a figure to its files. It is first composed as a scene of shapes, whose axes, grid and legend plotters lays out.

mod arrangement;
mod bitmap;
mod compose;
mod frame;
mod legend;
mod marks;
mod panel;
mod pdf;
mod pgfplots;
mod range;
mod scene;
mod svg;
mod text;

pub use bitmap::png;
pub use compose::Painting;
pub use pdf::pdf;
pub use pgfplots::pgfplots;
pub use svg::{interactive_svg, svg};

#[cfg(feature = "python")]
pub use marks::dashes_in_line_widths;
