//! The font. It is built in, so that plots look the same on a machine that has none.

use plotters::style::{FontDesc, FontStyle, IntoFont, register_font};

/// The list is for SVG viewers; the whole of it is the name of the built-in font.
const FAMILY: &str = "DejaVu Sans, Verdana, sans-serif";
pub const SIZE: f64 = 30.0;
pub const TICK_SIZE: f64 = 28.0;

pub fn font(size: f64) -> FontDesc<'static> {
    static LOADED: std::sync::Once = std::sync::Once::new();
    LOADED.call_once(|| {
        // If this failed, so would the drawing of any text, with its own error.
        let _ = register_font(FAMILY, FontStyle::Normal, dejavu::sans::regular());
    });
    (FAMILY, size).into_font()
}

pub fn width(text: &str, size: f64) -> f64 {
    font(size).box_size(text).map_or(0.0, |(width, _)| f64::from(width))
}
