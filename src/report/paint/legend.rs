//! The legend: a row of columns, each of which plotters lays out.

use super::canvas::{Area, Canvas, Drawn, Painted, rgb};
use super::text;
use crate::error::shorten;
use crate::report::figure::{INK, LegendEntry, Style, point};
use plotters::chart::{ChartBuilder, SeriesLabelPosition};
use plotters::element::{Drawable, EmptyElement, PointCollection};
use plotters_backend::BackendCoord;

/// As plotters spaces lines.
pub const ROW_HEIGHT: f64 = 1.25 * text::SIZE;
const SAMPLE_LENGTH: f64 = 76.0;

/// A long entry loses its middle, since its end names the method and ρ.
fn shortened(text: &str) -> String {
    const MOST: usize = 90;
    const END: usize = 32;
    match text.char_indices().nth_back(END - 1) {
        Some((end, _)) if text.chars().count() > MOST => shorten(text, MOST - END) + &shorten(&text[end..], END),
        _ => shorten(text, MOST),
    }
}

/// With as many columns as fit in the `width`.
pub fn rows(entries: &[LegendEntry], width: f64) -> usize {
    let widest = entries.iter().map(|entry| text::width(&shortened(&entry.text), text::SIZE)).fold(0.0, f64::max);
    let columns = (width / (widest + SAMPLE_LENGTH + 54.0)) as usize;
    entries.len().div_ceil(columns.max(1))
}

pub fn draw(entries: &[LegendEntry], rows: usize, area: &Area) -> Drawn {
    if entries.is_empty() {
        return Ok(());
    }
    let columns = area.split_evenly((1, entries.len().div_ceil(rows)));
    for (column, entries) in columns.iter().zip(entries.chunks(rows)) {
        // In plotters a legend belongs to a chart, so each column is an empty one.
        let mut chart = ChartBuilder::on(column).build_cartesian_2d(0..1, 0..1)?;
        for entry in entries {
            let style = entry.style;
            let series = chart.draw_series([EmptyElement::at((0, 0))])?;
            series.label(shortened(&entry.text)).legend(move |start| Sample { start, style });
        }
        chart
            .configure_series_labels()
            .position(SeriesLabelPosition::UpperLeft)
            .legend_area_size(SAMPLE_LENGTH + 14.0)
            .label_font(text::font(text::SIZE).color(&rgb(INK)))
            .draw()?;
    }
    Ok(())
}

/// A short piece of a series.
struct Sample {
    start: BackendCoord,
    style: Style,
}

impl<'a> PointCollection<'a, BackendCoord> for &'a Sample {
    type Point = &'a BackendCoord;
    type IntoIter = std::iter::Once<&'a BackendCoord>;

    fn point_iter(self) -> Self::IntoIter {
        std::iter::once(&self.start)
    }
}

impl Drawable<Canvas<'_>> for Sample {
    fn draw<I: Iterator<Item = BackendCoord>>(&self, starts: I, canvas: &mut Canvas, _: (u32, u32)) -> Painted {
        for (x, y) in starts {
            let along = |share: f64| point(f64::from(x) + share * SAMPLE_LENGTH, f64::from(y) - 3.0);
            canvas.line(&[along(0.0), along(1.0)], self.style);
            if let Some(marker) = self.style.marker {
                canvas.marker(along(0.5), marker, self.style.colour, 9.0);
            }
        }
        Ok(())
    }
}
