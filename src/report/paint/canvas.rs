//! Plotters' SVG and bitmap backends as one. The bitmap's wide lines and circles are jagged, so those are shaded here.

use crate::report::figure::Colour;
use plotters::backend::{BitMapBackend, SVGBackend};
use plotters::coord::Shift;
use plotters::drawing::{DrawingArea, DrawingAreaErrorKind};
use plotters::style::RGBColor;
use plotters_backend::{BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingBackend, DrawingErrorKind};
use std::io;

pub enum Canvas<'a> {
    Svg(SVGBackend<'a>),
    Bitmap(BitMapBackend<'a>),
}

pub type Area<'a> = DrawingArea<Canvas<'a>, Shift>;
pub type Drawn = Result<(), DrawingAreaErrorKind<io::Error>>;
pub type Painted = Result<(), DrawingErrorKind<io::Error>>;

pub fn rgb([red, green, blue]: Colour) -> RGBColor {
    RGBColor(red, green, blue)
}

macro_rules! on_either {
    ($canvas:ident.$($call:tt)+) => {
        match $canvas {
            Canvas::Svg(svg) => svg.$($call)+,
            Canvas::Bitmap(bitmap) => bitmap.$($call)+.map_err(|cause| DrawingErrorKind::DrawingError(io::Error::other(cause.to_string()))),
        }
    };
}

impl DrawingBackend for Canvas<'_> {
    type ErrorType = io::Error;

    fn get_size(&self) -> (u32, u32) {
        match self {
            Self::Svg(svg) => svg.get_size(),
            Self::Bitmap(bitmap) => bitmap.get_size(),
        }
    }

    fn ensure_prepared(&mut self) -> Painted {
        on_either!(self.ensure_prepared())
    }

    fn present(&mut self) -> Painted {
        on_either!(self.present())
    }

    fn draw_pixel(&mut self, at: BackendCoord, colour: BackendColor) -> Painted {
        on_either!(self.draw_pixel(at, colour))
    }

    fn draw_rect<S: BackendStyle>(&mut self, from: BackendCoord, to: BackendCoord, style: &S, fill: bool) -> Painted {
        on_either!(self.draw_rect(from, to, style, fill))
    }

    fn fill_polygon<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        corners: I,
        style: &S,
    ) -> Painted {
        on_either!(self.fill_polygon(corners, style))
    }

    fn draw_text<S: BackendTextStyle>(&mut self, text: &str, style: &S, at: BackendCoord) -> Painted {
        on_either!(self.draw_text(text, style, at))
    }

    fn draw_line<S: BackendStyle>(&mut self, from: BackendCoord, to: BackendCoord, style: &S) -> Painted {
        self.draw_path([from, to], style)
    }

    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(&mut self, path: I, style: &S) -> Painted {
        match self {
            Self::Svg(svg) => return svg.draw_path(path, style),
            Self::Bitmap(bitmap) => {
                for ends in Vec::from_iter(path).windows(2) {
                    shade(bitmap, ends[0], ends[1], f64::from(style.stroke_width()) / 2.0, style.color());
                }
            }
        }
        Ok(())
    }

    fn draw_circle<S: BackendStyle>(&mut self, centre: BackendCoord, radius: u32, style: &S, fill: bool) -> Painted {
        const SIDES: i32 = 20;
        match self {
            Self::Svg(svg) => svg.draw_circle(centre, radius, style, fill),
            Self::Bitmap(bitmap) if fill => {
                shade(bitmap, centre, centre, f64::from(radius), style.color());
                Ok(())
            }
            Self::Bitmap(_) => {
                let (x, y) = centre;
                let scaled = |unit: f64| (f64::from(radius) * unit).round() as i32;
                let angles = (0..=SIDES).map(|k| std::f64::consts::TAU * f64::from(k) / f64::from(SIDES));
                self.draw_path(angles.map(|angle| (x + scaled(angle.cos()), y + scaled(angle.sin()))), style)
            }
        }
    }
}

/// Colours every pixel within `radius` of a segment, with a soft edge.
fn shade(
    bitmap: &mut BitMapBackend,
    (x0, y0): BackendCoord,
    (x1, y1): BackendCoord,
    radius: f64,
    colour: BackendColor,
) {
    let dx = f64::from(x1 - x0);
    let dy = f64::from(y1 - y0);
    let reach = radius as i32 + 1;
    let x_at = |y: i32| match dy {
        0.0 if y < y0 => x0,
        0.0 => x1,
        _ => x0 + (dx * (f64::from(y - y0) / dy).clamp(0.0, 1.0)) as i32,
    };
    for y in y0.min(y1) - reach..=y0.max(y1) + reach {
        let above = x_at(y - reach - 1);
        let below = x_at(y + reach + 1);
        for x in above.min(below) - reach - 1..=above.max(below) + reach + 1 {
            let right = f64::from(x - x0);
            let down = f64::from(y - y0);
            let along = ((right * dx + down * dy) / (dx * dx + dy * dy).max(1.0)).clamp(0.0, 1.0);
            let distance = ((right - along * dx).powi(2) + (down - along * dy).powi(2)).sqrt();
            let alpha = colour.alpha * (radius + 0.5 - distance).min(1.0);
            if alpha > 0.0 {
                // A pixel outside the bitmap is skipped, and nothing else can fail.
                let _ = bitmap.draw_pixel((x, y), BackendColor { alpha, ..colour });
            }
        }
    }
}
