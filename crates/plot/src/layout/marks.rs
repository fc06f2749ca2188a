//! Lines, markers and text, at places of the scene.

use super::scene::{Scene, Shape, Text};
use crate::figure::{Colour, Marker, Point, Style, WHITE, point};
use dadmm_base::error::shorten;

pub const LINE_WIDTH: f64 = 3.6;
pub const MARKER_SIZE: f64 = 7.5;

/// Lengths on and off.
const DASHES: [&[f64]; 8] = [
    &[],
    &[18.0, 10.0],
    &[4.0, 7.0],
    &[22.0, 7.0, 4.0, 7.0],
    &[40.0, 10.0],
    &[9.0, 16.0],
    &[18.0, 6.0, 4.0, 6.0, 4.0, 6.0],
    &[4.0, 5.0, 4.0, 18.0],
];

pub fn dashes(number: usize) -> &'static [f64] {
    DASHES[number % DASHES.len()]
}

pub fn dashes_in_line_widths(number: usize) -> Vec<f64> {
    dashes(number).iter().map(|length| length / LINE_WIDTH).collect()
}

/// The corners of a regular polygon, clockwise. The first is `turn` corners past the top.
fn corners(centre: Point, count: usize, turn: f64, radius: f64) -> Vec<Point> {
    let angles = (0..count).map(|k| std::f64::consts::TAU * (k as f64 + turn) / count as f64);
    angles.map(|angle| point(centre.x + radius * angle.sin(), centre.y - radius * angle.cos())).collect()
}

impl Scene {
    fn polygon(&mut self, corners: Vec<Point>, colour: Colour) {
        self.shapes.push(Shape::Polygon { corners, colour, opacity: 1.0 });
    }

    pub fn rectangle(&mut self, from: Point, to: Point, colour: Colour) {
        self.polygon(vec![from, point(to.x, from.y), to, point(from.x, to.y)], colour);
    }

    pub fn stroke(&mut self, points: &[Point], colour: Colour, width: f64) {
        self.shapes.push(Shape::Line { points: points.into(), colour, width, dashes: &[] });
    }

    pub fn line(&mut self, points: &[Point], style: Style) {
        if let Some(dash) = style.dash {
            let width = LINE_WIDTH * style.weight;
            self.shapes.push(Shape::Line { points: points.into(), colour: style.colour, width, dashes: dashes(dash) });
        }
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

    /// A style with no marker gets a circle.
    pub fn marker(&mut self, at: Point, style: Style, size: f64) {
        let marker = style.marker.unwrap_or(Marker::Circle);
        let size = size * style.weight.max(1.0).sqrt();
        if style.is_open {
            self.solid_marker(at, marker, style.colour, 1.15 * size);
            self.solid_marker(at, marker, WHITE, 0.65 * size);
        } else {
            self.solid_marker(at, marker, style.colour, size);
        }
    }

    fn solid_marker(&mut self, at: Point, marker: Marker, colour: Colour, size: f64) {
        match marker {
            Marker::Circle => self.shapes.push(Shape::Disc { centre: at, radius: size, colour }),
            Marker::Dot => self.shapes.push(Shape::Disc { centre: at, radius: 0.5 * size, colour }),
            Marker::Square => self.polygon(corners(at, 4, 0.5, 1.3 * size), colour),
            Marker::Diamond => self.polygon(corners(at, 4, 0.0, 1.35 * size), colour),
            Marker::Triangle => self.polygon(corners(at, 3, 0.0, 1.5 * size), colour),
            Marker::TriangleDown => self.polygon(corners(at, 3, 0.5, 1.5 * size), colour),
            Marker::TriangleRight => self.polygon(corners(at, 3, 0.75, 1.5 * size), colour),
            Marker::Star => {
                let tips = corners(at, 5, 0.0, 1.65 * size);
                let dents = corners(at, 5, 0.5, 0.75 * size);
                self.polygon(tips.into_iter().zip(dents).flat_map(<[Point; 2]>::from).collect(), colour);
            }
            Marker::Ring => {
                let mut outline = corners(at, 16, 0.0, 1.5 * size);
                outline.push(outline[0]);
                self.stroke(&outline, colour, 2.0);
            }
            Marker::Cross | Marker::Plus => {
                let ends = corners(at, 4, if marker == Marker::Cross { 0.5 } else { 0.0 }, 1.35 * size);
                self.stroke(&[ends[0], ends[2]], colour, 3.0);
                self.stroke(&[ends[1], ends[3]], colour, 3.0);
            }
        }
    }

    /// `anchor` is the share of the text that lies before the point. It is centred on its height.
    pub fn text(&mut self, text: &str, at: Point, size: f64, anchor: f64, colour: Colour) {
        let at = point(at.x, at.y + 0.3 * size);
        self.shapes.push(Shape::Text(Text { text: shorten(text, 200), at, anchor, size, is_turned: false, colour }));
    }
}
