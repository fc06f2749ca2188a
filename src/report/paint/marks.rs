//! Lines, markers and text, at places given in pixels. They go to memory, which cannot fail.

use super::canvas::{Canvas, rgb};
use super::text::font;
use crate::error::shorten;
use crate::report::figure::{Colour, Marker, Point, Style, point};
use plotters::style::Color;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use plotters_backend::{BackendCoord, DrawingBackend};

/// Lengths on and off.
const DASHES: [&[f64]; 4] = [&[], &[18.0, 10.0], &[5.0, 8.0], &[22.0, 8.0, 5.0, 8.0]];

fn pixel(at: Point) -> BackendCoord {
    (at.x.round() as i32, at.y.round() as i32)
}

/// The pieces of a line that are on. Unlike plotters' own dashes, the pattern may have any length.
fn dashes(points: &[Point], pattern: &[f64]) -> Vec<Vec<Point>> {
    let mut pieces = Vec::new();
    let mut piece = vec![points[0]];
    let mut left = pattern[0];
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

/// The corners of a regular polygon, clockwise. The first is `turn` corners past the top.
fn corners(centre: Point, count: usize, turn: f64, radius: f64) -> Vec<Point> {
    let angles = (0..count).map(|k| std::f64::consts::TAU * (k as f64 + turn) / count as f64);
    angles.map(|angle| point(centre.x + radius * angle.sin(), centre.y - radius * angle.cos())).collect()
}

impl Canvas<'_> {
    pub fn rectangle(&mut self, from: Point, to: Point, colour: Colour) {
        let _ = self.draw_rect(pixel(from), pixel(to), &rgb(colour).filled(), true);
    }

    pub fn stroke(&mut self, points: &[Point], colour: Colour, width: u32) {
        let mut pixels: Vec<_> = points.iter().copied().map(pixel).collect();
        pixels.dedup();
        let _ = self.draw_path(pixels, &rgb(colour).stroke_width(width));
    }

    /// There must be a point.
    pub fn line(&mut self, points: &[Point], style: Style) {
        let Some(dash) = style.dash else { return };
        let width = if style.thin { 2 } else { 4 };
        let pattern = DASHES[dash % DASHES.len()];
        if pattern.is_empty() {
            return self.stroke(points, style.colour, width);
        }
        for piece in dashes(points, pattern) {
            self.stroke(&piece, style.colour, width);
        }
    }

    fn circle(&mut self, centre: Point, radius: f64, colour: Colour, filled: bool) {
        let _ = self.draw_circle(pixel(centre), radius.round() as u32, &rgb(colour).stroke_width(2), filled);
    }

    fn polygon(&mut self, corners: Vec<Point>, colour: Colour) {
        let _ = self.fill_polygon(corners.into_iter().map(pixel), &rgb(colour).filled());
    }

    /// It stops short of a marker of this size at `to`.
    pub fn arrow_head(&mut self, from: Point, to: Point, colour: Colour, size: f64) {
        let length = (to.x - from.x).hypot(to.y - from.y).max(1.0);
        let along = point((to.x - from.x) / length, (to.y - from.y) / length);
        let at = |back: f64, aside: f64| {
            point(to.x - size * (back * along.x + aside * along.y), to.y - size * (back * along.y - aside * along.x))
        };
        self.polygon(vec![at(1.3, 0.0), at(2.9, 0.42), at(2.9, -0.42)], colour);
    }

    pub fn marker(&mut self, at: Point, marker: Marker, colour: Colour, size: f64) {
        match marker {
            Marker::Circle => self.circle(at, size, colour, true),
            Marker::Dot => self.circle(at, 0.5 * size, colour, true),
            Marker::Ring => self.circle(at, 1.5 * size, colour, false),
            Marker::Square => self.polygon(corners(at, 4, 0.5, 1.25 * size), colour),
            Marker::Triangle => self.polygon(corners(at, 3, 0.0, 1.35 * size), colour),
            Marker::Diamond => self.polygon(corners(at, 4, 0.0, 1.3 * size), colour),
            Marker::Cross => {
                let ends = corners(at, 4, 0.5, 1.3 * size);
                self.stroke(&[ends[0], ends[2]], colour, 3);
                self.stroke(&[ends[1], ends[3]], colour, 3);
            }
        }
    }

    /// `anchor` says which part of the text is at the point. It is centred on its height.
    pub fn text(&mut self, text: &str, at: Point, size: f64, anchor: HPos, colour: Colour) {
        let style = font(size).color(&rgb(colour)).pos(Pos::new(anchor, VPos::Center));
        let _ = self.draw_text(&shorten(text, 200), &style, pixel(at));
    }
}
