//! A panel's plotting area: where values lie in it, and what part of a line it shows.

use super::range::Range;
use super::scene::Area;
use crate::figure::{Panel, Point, point};

/// Around the plotting area.
pub struct Margins {
    pub top: f64,
    pub right: f64,
    /// For the ticks and the title of the horizontal axis.
    pub below: f64,
    /// Under those.
    pub gap: f64,
}

pub const MARGINS: Margins = Margins { top: 12.0, right: 26.0, below: 80.0, gap: 22.0 };

/// A rectangle of the scene.
#[derive(Clone, Copy)]
pub struct Extent {
    pub left: f64,
    pub right: f64,
    pub top: f64,
    pub bottom: f64,
}

impl Extent {
    pub fn width(self) -> f64 {
        self.right - self.left
    }

    pub fn height(self) -> f64 {
        self.bottom - self.top
    }

    pub fn nearest(self, at: Point) -> Point {
        point(at.x.max(self.left).min(self.right), at.y.max(self.top).min(self.bottom))
    }

    pub fn contains(self, at: Point) -> bool {
        let nearest = self.nearest(at);
        (nearest.x - at.x).hypot(nearest.y - at.y) < 0.01
    }

    /// The part of a segment that lies within, by the method of Liang and Barsky.
    pub fn clip(self, from: Point, to: Point) -> Option<[Point; 2]> {
        let mut first = 0.0f64;
        let mut last = 1.0f64;
        for (start, end, low, high) in [(from.x, to.x, self.left, self.right), (from.y, to.y, self.top, self.bottom)] {
            let at_low = (low - 0.005 - start) / (end - start);
            let at_high = (high + 0.005 - start) / (end - start);
            first = first.max(at_low.min(at_high));
            last = last.min(at_low.max(at_high));
        }
        let at = |share: f64| point(from.x + share * (to.x - from.x), from.y + share * (to.y - from.y));
        (first <= last).then(|| [at(first), at(last)])
    }

    /// The pieces of a line that lie within.
    pub fn clip_line(self, points: &[Point]) -> Vec<Vec<Point>> {
        let mut pieces = Vec::<Vec<Point>>::new();
        for ends in points.windows(2) {
            let Some([from, to]) = self.clip(ends[0], ends[1]) else { continue };
            match pieces.last_mut() {
                Some(piece) if self.contains(ends[0]) => piece.push(to),
                _ => pieces.push(vec![from, to]),
            }
        }
        pieces
    }
}

pub struct Frame {
    pub x: Range,
    pub y: Range,
    pub bounds: Extent,
}

/// The values that the axes must span, across and up.
fn spanned(panel: &Panel) -> [Vec<f64>; 2] {
    let mut xs = Vec::new();
    let mut ys = Vec::new();
    let is_shown = |at: &&Point| panel.x.limits.is_none_or(|[low, high]| (low..=high).contains(&at.x));
    for series in &panel.series {
        let (on_scale, off_scale) = series.points.split_at(series.off_scale_from.unwrap_or(series.points.len()));
        let band = series.band.iter().flatten().filter(|_| off_scale.is_empty());
        for at in on_scale.iter().chain(series.segments.iter().flatten()).chain(band).filter(is_shown) {
            xs.push(at.x);
            ys.push(at.y);
        }
        xs.extend(off_scale.first().map(|at| at.x));
        if panel.row_names().is_none() {
            xs.extend(series.failures.iter().map(|failure| failure.place));
        }
        ys.extend(series.level);
    }
    [xs, ys]
}

impl Frame {
    /// It fills the area's height but for the margins, and still has all of its width.
    pub fn new(panel: &Panel, area: &Area, names_width: f64) -> Self {
        let (across, down) = area.get_pixel_range();
        let bounds = Extent {
            left: f64::from(across.start),
            right: f64::from(across.end) - MARGINS.right,
            top: f64::from(down.start) + MARGINS.top,
            bottom: f64::from(down.end) - MARGINS.below - MARGINS.gap,
        };
        let [xs, ys] = spanned(panel);
        let x_tick_spacing = if panel.squares.is_empty() { 135.0 } else { 100.0 };
        let y_tick_spacing = if panel.row_names().is_some() { 30.0 } else { 62.0 };
        Self {
            x: Range::new(&panel.x, &xs, (across.len() as f64 - names_width) / x_tick_spacing),
            y: Range::new(&panel.y, &ys, bounds.height() / y_tick_spacing),
            bounds,
        }
    }

    /// Centres it in the area, with one unit for both axes.
    pub fn make_true_to_scale(&mut self, area: &Area) {
        let (across, down) = area.get_pixel_range();
        let width = self.x.end - self.x.start;
        let height = self.y.end - self.y.start;
        let unit = ((across.len() as f64 - 120.0) / width).min((down.len() as f64 - 70.0) / height);
        let left = 0.5 * (f64::from(across.start + across.end) - unit * width);
        let top = 0.5 * (f64::from(down.start + down.end) - unit * height);
        self.bounds = Extent { left, right: left + unit * width, top, bottom: top + unit * height };
    }

    pub fn across(&self, x: f64) -> Option<f64> {
        Some(self.bounds.left + self.x.share(x)? * self.bounds.width())
    }

    pub fn up(&self, y: f64) -> Option<f64> {
        Some(self.bounds.bottom - self.y.share(y)? * self.bounds.height())
    }

    /// `None` if an axis has no place for it. It may lie outside the bounds.
    pub fn place(&self, at: Point) -> Option<Point> {
        Some(point(self.across(at.x)?, self.up(at.y)?))
    }

    pub fn place_within(&self, at: Point) -> Option<Point> {
        self.place(at).filter(|&place| self.bounds.contains(place))
    }

    /// The value that a place stands for.
    pub fn value_at(&self, place: Point) -> Point {
        let Extent { left, bottom, .. } = self.bounds;
        point(
            self.x.value((place.x - left) / self.bounds.width()),
            self.y.value((bottom - place.y) / self.bounds.height()),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_that_leaves_and_returns_is_cut_in_two() {
        let bounds = Extent { left: 0.0, right: 10.0, top: 0.0, bottom: 10.0 };
        let pieces =
            bounds.clip_line(&[point(0.0, 5.0), point(2.0, 5.0), point(4.0, 15.0), point(6.0, 15.0), point(6.0, 0.0)]);
        let rounded: Vec<Vec<(f64, f64)>> =
            pieces.iter().map(|piece| piece.iter().map(|at| (at.x.round(), at.y.round())).collect()).collect();
        assert_eq!(rounded, [vec![(0.0, 5.0), (2.0, 5.0), (3.0, 10.0)], vec![(6.0, 10.0), (6.0, 0.0)]]);
    }
}
