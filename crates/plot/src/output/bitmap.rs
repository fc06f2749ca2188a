//! A painting as a PNG, on plotters' bitmap. Its wide lines and circles are jagged, so those are shaded here.

use crate::figure::{Colour, Point, point};
use crate::layout::compose::Painting;
use crate::layout::scene::{Shape, Text, rgb};
use crate::layout::text;
use dadmm_base::error::Result;
use plotters::backend::BitMapBackend;
use plotters::style::Color;
use plotters_backend::{BackendColor, DrawingBackend};
use std::convert::Infallible;

const DOTS_PER_INCH: f64 = 600.0;
const LONGEST_SIDE: f64 = 6000.0;

struct Bitmap<'a> {
    backend: BitMapBackend<'a>,
    /// The pixels in a unit of the scene.
    scale: f64,
}

pub fn png(painting: &Painting) -> Result<Vec<u8>> {
    let scene = &painting.scene;
    let unit = painting.arrangement.unit;
    let scale =
        unit.map_or(1.0, |points| (points * DOTS_PER_INCH / 72.0).min(LONGEST_SIDE / scene.width.max(scene.height)));
    let width = (scale * scene.width).round() as u32;
    let height = (scale * scene.height).round() as u32;
    let mut pixels = vec![255; 3 * width as usize * height as usize];
    let mut bitmap = Bitmap { backend: BitMapBackend::with_buffer(&mut pixels, (width, height)), scale };
    // The first is the white ground.
    for shape in &scene.shapes[1..] {
        bitmap.draw(shape);
    }
    drop(bitmap);

    let mut png = Vec::new();
    let mut encoder = png::Encoder::new(&mut png, width, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Fast);
    encoder.set_pixel_dims(unit.map(|points| {
        let per_metre = (scale / points * 72.0 / 0.0254).round() as u32;
        png::PixelDimensions { xppu: per_metre, yppu: per_metre, unit: png::Unit::Meter }
    }));
    encoder
        .write_header()
        .and_then(|mut writer| writer.write_image_data(&pixels))
        .map_err(|cause| painting.error(cause))?;
    Ok(png)
}

/// The pieces of a line that are on.
fn dashed(points: &[Point], pattern: &[f64]) -> Vec<Vec<Point>> {
    let (Some(&first), Some(mut left)) = (points.first(), pattern.first().copied()) else { return vec![points.into()] };
    let mut pieces = Vec::new();
    let mut piece = vec![first];
    for &next in &points[1..] {
        loop {
            let at = piece[piece.len() - 1];
            let distance = (next.x - at.x).hypot(next.y - at.y);
            if distance <= left {
                left -= distance;
                piece.push(next);
                break;
            }
            let end = point(at.x + (next.x - at.x) * left / distance, at.y + (next.y - at.y) * left / distance);
            piece.push(end);
            pieces.push(std::mem::replace(&mut piece, vec![end]));
            left = pattern[pieces.len() % pattern.len()];
        }
    }
    pieces.push(piece);
    pieces.into_iter().step_by(2).collect()
}

impl Bitmap<'_> {
    fn draw(&mut self, shape: &Shape) {
        match shape {
            Shape::Line { points, colour, width, dashes } => {
                // Shaded ends are round, and reach into the gaps.
                let excess = |k: usize| width.min(3.6) * if k.is_multiple_of(2) { -0.7 } else { 0.7 };
                let pattern: Vec<f64> = dashes.iter().enumerate().map(|(k, length)| length + excess(k)).collect();
                for ends in dashed(points, &pattern).iter().flat_map(|piece| piece.windows(2)) {
                    self.shade(ends[0], ends[1], 0.5 * width, *colour);
                }
            }
            Shape::Polygon { corners, colour, opacity } => {
                let pixel =
                    |at: &Point| ((self.scale * at.x - 0.5).round() as i32, (self.scale * at.y - 0.5).round() as i32);
                let corners: Vec<_> = corners.iter().map(pixel).collect();
                // What lies outside the bitmap is skipped, and nothing else can fail.
                let _ = self.backend.fill_polygon(corners, &rgb(*colour).mix(*opacity).filled());
            }
            Shape::Disc { centre, radius, colour } => self.shade(*centre, *centre, *radius, *colour),
            Shape::Text(text) => self.write(text),
            Shape::BeginSeries { .. } | Shape::EndSeries | Shape::LegendEntry { .. } => {}
        }
    }

    fn blend(&mut self, x: i32, y: i32, colour: Colour, alpha: f64) {
        if alpha > 0.0 {
            let _ = self.backend.draw_pixel((x, y), BackendColor { alpha: alpha.min(1.0), rgb: colour.into() });
        }
    }

    /// Letter by letter, since plotters leaves out the space at a letter's left.
    fn write(&mut self, words: &Text) {
        let size = self.scale * words.size;
        let font = text::font(size);
        let mut along = 0.0;
        for letter in words.text.chars() {
            let bearing = f64::from(text::FACE.glyph_hor_side_bearing(text::glyph(letter)).unwrap_or(0));
            let at = words.place(along + bearing * text::design_unit(words.size));
            let x = (self.scale * at.x).floor() as i32;
            let y = (self.scale * at.y).round() as i32;
            let _ = font.draw(letter.encode_utf8(&mut [0; 4]), (0, 0), |right, down, alpha| {
                // Plotters has the baseline at half the size.
                let down = down - (0.5 * size) as i32;
                let (x, y) = if words.is_turned { (x + down, y - right) } else { (x + right, y + down) };
                self.blend(x, y, words.colour, alpha.into());
                Ok::<(), Infallible>(())
            });
            along += text::advance(letter, words.size);
        }
    }

    /// Colours every pixel within `radius` of a segment, with a soft edge.
    fn shade(&mut self, from: Point, to: Point, radius: f64, colour: Colour) {
        let radius = self.scale * radius;
        let start = point(self.scale * from.x - 0.5, self.scale * from.y - 0.5);
        let dx = self.scale * (to.x - from.x);
        let dy = self.scale * (to.y - from.y);
        let reach = radius + 1.0;
        let x_at = |y: f64| start.x + dx * ((y - start.y) / dy).clamp(0.0, 1.0);
        for y in (start.y + dy.min(0.0) - reach) as i32..=(start.y + dy.max(0.0) + reach) as i32 {
            let above = x_at(f64::from(y) - reach - 0.001);
            let below = x_at(f64::from(y) + reach + 0.001);
            for x in (above.min(below) - reach) as i32..=(above.max(below) + reach) as i32 {
                let right = f64::from(x) - start.x;
                let down = f64::from(y) - start.y;
                let along = ((right * dx + down * dy) / (dx * dx + dy * dy).max(1e-9)).clamp(0.0, 1.0);
                let distance = ((right - along * dx).powi(2) + (down - along * dy).powi(2)).sqrt();
                self.blend(x, y, colour, radius + 0.5 - distance);
            }
        }
    }
}
