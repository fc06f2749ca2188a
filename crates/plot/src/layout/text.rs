//! The font. It is built in, so that plots look the same on a machine that has none.

use plotters::style::{FontDesc, FontStyle, IntoFont, register_font};
use std::sync::LazyLock;
use ttf_parser::{Face, GlyphId};

/// The list is for SVG viewers; the whole of it is the name of the built-in font.
pub const FAMILY: &str = "DejaVu Sans, Verdana, sans-serif";
/// As plotters measures a font: from the top of its ascenders to the bottom of its descenders.
pub const SIZE: f64 = 30.0;

pub static FACE: LazyLock<Face<'static>> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the built-in font is sound"));

pub fn font(size: f64) -> FontDesc<'static> {
    static LOADED: std::sync::Once = std::sync::Once::new();
    LOADED.call_once(|| {
        // If this failed, so would the drawing of any text, with its own error.
        let _ = register_font(FAMILY, FontStyle::Normal, dejavu::sans::regular());
    });
    (FAMILY, size).into_font()
}

/// The length that one unit of the font's own design has at this size.
pub fn design_unit(size: f64) -> f64 {
    size / f64::from(FACE.height())
}

/// The size as printers measure it.
pub fn em(size: f64) -> f64 {
    f64::from(FACE.units_per_em()) * design_unit(size)
}

/// A letter that the font lacks is an empty box.
pub fn glyph(letter: char) -> GlyphId {
    FACE.glyph_index(letter).unwrap_or_default()
}

pub fn advance(letter: char, size: f64) -> f64 {
    f64::from(FACE.glyph_hor_advance(glyph(letter)).unwrap_or(0)) * design_unit(size)
}

pub fn width(text: &str, size: f64) -> f64 {
    text.chars().map(|letter| advance(letter, size)).sum()
}
