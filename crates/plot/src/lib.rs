//! From a figure to its files. Nothing here knows what is plotted.
//!
//! Read `figure.rs` first. `layout` makes a figure into a scene of shapes, and `output` writes the files.

pub mod figure;
pub mod latex_text;
mod layout;
pub mod numbers;
mod output;

pub use layout::compose::Painting;
pub use layout::marks::dashes_in_line_widths;
pub use output::bitmap::png;
pub use output::pdf::pdf;
pub use output::pgfplots::pgfplots;
pub use output::svg::{interactive_svg, svg};
