//! The legend: a row of columns, each of which plotters lays out.

use super::frame::Extent;
use super::marks::MARKER_SIZE;
use super::scene::{Area, Drawn, Painted, Scene, Shape, rgb};
use super::text;
use crate::figure::{Corner, INK, LegendEntry, Style, point};
use dadmm_base::error::{shorten, without_middle};
use plotters::chart::{ChartBuilder, SeriesLabelPosition};
use plotters::element::{Drawable, EmptyElement, PointCollection};
use plotters_backend::BackendCoord;

/// As plotters spaces lines.
pub const ROW_HEIGHT: f64 = 1.25 * text::SIZE;
const SAMPLE_LENGTH: f64 = 76.0;
const BEFORE_TEXT: f64 = SAMPLE_LENGTH + 12.0;
const AFTER_TEXT: f64 = 20.0;

/// An entry too long for the `width` loses its middle, since its end names the method and ρ.
fn shortened(text: &str, width: f64) -> String {
    let mut most = text.chars().count().min(200);
    loop {
        let short = without_middle(text, most);
        if most <= 6 || entry_width(&short) <= width {
            return short;
        }
        most -= 1;
    }
}

fn entry_width(text: &str) -> f64 {
    BEFORE_TEXT + text::width(text, text::SIZE) + AFTER_TEXT
}

fn column_width(entries: &[LegendEntry], most: f64) -> f64 {
    entries.iter().map(|entry| entry_width(&shortened(&entry.text, most))).fold(0.0, f64::max)
}

/// With as many columns as fit in the `width`.
pub fn rows(entries: &[LegendEntry], width: f64) -> usize {
    let fit = |&rows: &usize| entries.chunks(rows).map(|column| column_width(column, width)).sum::<f64>() <= width;
    (1..entries.len()).find(fit).unwrap_or(entries.len())
}

/// Where one column of all the entries lies in a corner of the plotting area.
pub fn in_corner(entries: &[LegendEntry], corner: Corner, frame: Extent) -> Extent {
    const INSET: f64 = 10.0;
    let width = column_width(entries, frame.width() - INSET);
    let height = ROW_HEIGHT * entries.len() as f64 + 4.0;
    let left = if corner.is_left() { frame.left + INSET } else { frame.right - width };
    let top = if corner.is_top() { frame.top } else { frame.bottom - INSET - height };
    Extent { left, right: left + width, top, bottom: top + height }
}

/// The columns stand together in the middle of the area.
pub fn draw(entries: &[LegendEntry], rows: usize, area: &Area) -> Drawn {
    let (width, height) = area.dim_in_pixel();
    let width = f64::from(width) + 1.0;
    let spare = width - entries.chunks(rows).map(|column| column_width(column, width)).sum::<f64>();
    let gap = (spare / entries.len().div_ceil(rows) as f64).clamp(0.0, 40.0);
    let mut left = 0.5 * (spare - gap * (entries.len().div_ceil(rows) - 1) as f64).max(0.0);
    for (first, column) in (0..).step_by(rows).zip(entries.chunks(rows)) {
        // In plotters a legend belongs to a chart, so each column is an empty one.
        let room = area.clone().shrink((left, 0.0), (column_width(column, width), f64::from(height)));
        let mut chart = ChartBuilder::on(&room).build_cartesian_2d(0..1, 0..1)?;
        for (entry, LegendEntry { text, style }) in (first..).zip(column) {
            let series = chart.draw_series([EmptyElement::at((0, 0))])?;
            let width = entry_width(&shortened(text, width));
            series.label(shortened(text, width)).legend(move |start| Sample {
                start,
                style: *style,
                entry,
                text,
                width,
            });
        }
        chart
            .configure_series_labels()
            .position(SeriesLabelPosition::Coordinate(0, 0))
            .margin(4)
            .legend_area_size(BEFORE_TEXT)
            .label_font(text::font(text::SIZE).color(&rgb(INK)))
            .draw()?;
        left += column_width(column, width) + gap;
    }
    Ok(())
}

/// A short piece of a series.
struct Sample<'a> {
    start: BackendCoord,
    style: Style,
    entry: usize,
    text: &'a str,
    /// With its text.
    width: f64,
}

impl<'a> PointCollection<'a, BackendCoord> for &'a Sample<'_> {
    type Point = &'a BackendCoord;
    type IntoIter = std::iter::Once<&'a BackendCoord>;

    fn point_iter(self) -> Self::IntoIter {
        std::iter::once(&self.start)
    }
}

impl Drawable<Scene> for Sample<'_> {
    fn draw<I: Iterator<Item = BackendCoord>>(&self, starts: I, scene: &mut Scene, _: (u32, u32)) -> Painted {
        for (x, y) in starts {
            let at = |right: f64, down: f64| point(f64::from(x) + right, f64::from(y) + down);
            scene.line(&[at(0.0, 0.0), at(SAMPLE_LENGTH, 0.0)], self.style);
            if self.style.marker.is_some() {
                scene.marker(at(0.5 * SAMPLE_LENGTH, 0.0), self.style, MARKER_SIZE);
            }
            let from = at(-4.0, -0.5 * ROW_HEIGHT);
            let to = at(self.width - 10.0, 0.5 * ROW_HEIGHT);
            scene.shapes.push(Shape::LegendEntry { entry: self.entry, text: shorten(self.text, 200), from, to });
        }
        Ok(())
    }
}
