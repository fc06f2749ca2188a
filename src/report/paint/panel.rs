//! One panel: its axes, and what is drawn between them.

use super::canvas::{Area, Canvas, Drawn, rgb};
use super::range::Range;
use super::text::{self, font};
use crate::error::shorten;
use crate::report::figure::{Colour, INK, Marker, Panel, Point, Scale, Series, Square, WHITE, point};
use plotters::chart::ChartBuilder;
use plotters::style::Color;
use plotters::style::text_anchor::HPos;
use std::cell::RefCell;

/// The band at the far end of the cost's axis, in which runs that did not converge are marked.
const BAND: f64 = 44.0;
const BAND_COLOUR: Colour = [238; 3];
const GRID: Colour = [230; 3];
const STRIPE: Colour = [247; 3];

/// Around the plotting area, in pixels.
struct Margins {
    top: f64,
    right: f64,
    /// For the ticks and the title of the horizontal axis.
    below: f64,
    /// Under those.
    gap: f64,
}

const MARGINS: Margins = Margins { top: 6.0, right: 24.0, below: 82.0, gap: 22.0 };

/// The plotting area.
struct Frame {
    x: Range,
    y: Range,
    left: f64,
    right: f64,
    top: f64,
    bottom: f64,
}

impl Frame {
    /// It fills the area's height but for the margins, and still has all of its width.
    fn new(panel: &Panel, area: &Area, names_width: f64) -> Self {
        let (across, down) = area.get_pixel_range();
        let mut xs = Vec::new();
        let mut ys = Vec::new();
        for series in &panel.series {
            for at in series.points.iter().chain(series.segments.iter().flatten()) {
                xs.push(at.x);
                ys.push(at.y);
            }
            if panel.row_names().is_none() {
                xs.extend(&series.failures);
            }
            ys.extend(series.level);
        }
        let top = f64::from(down.start) + MARGINS.top;
        let bottom = f64::from(down.end) - MARGINS.below - MARGINS.gap;
        let x_tick_spacing = if panel.squares.is_empty() { 135.0 } else { 100.0 };
        let y_tick_spacing = if panel.row_names().is_some() { 30.0 } else { 62.0 };
        Self {
            x: Range::new(&panel.x.scale, &xs, (across.len() as f64 - names_width) / x_tick_spacing),
            y: Range::new(&panel.y.scale, &ys, (bottom - top) / y_tick_spacing),
            left: f64::from(across.start),
            right: f64::from(across.end) - MARGINS.right,
            top,
            bottom,
        }
    }

    /// Centres it in the area, with one unit for both axes.
    fn make_true_to_scale(&mut self, area: &Area) {
        let (across, down) = area.get_pixel_range();
        let width = self.x.end - self.x.start;
        let height = self.y.end - self.y.start;
        let unit = ((across.len() as f64 - 120.0) / width).min((down.len() as f64 - 70.0) / height);
        self.left = 0.5 * (f64::from(across.start + across.end) - unit * width);
        self.right = self.left + unit * width;
        self.top = 0.5 * (f64::from(down.start + down.end) - unit * height);
        self.bottom = self.top + unit * height;
    }

    fn across(&self, x: f64) -> Option<f64> {
        Some(self.left + self.x.share(x)? * (self.right - self.left))
    }

    fn up(&self, y: f64) -> Option<f64> {
        Some(self.bottom - self.y.share(y)? * (self.bottom - self.top))
    }

    fn place(&self, at: Point) -> Option<Point> {
        Some(point(self.across(at.x)?, self.up(at.y)?))
    }
}

/// `names_width` is the room in the area for names down the side. With none, they are left out.
pub fn draw<'a>(panel: &Panel, area: &Area<'a>, names_width: f64, canvas: &RefCell<Canvas<'a>>) -> Drawn {
    let mut frame = Frame::new(panel, area, names_width);
    let mut marker_size = 8.0;
    if matches!(panel.x.scale, Scale::Hidden) {
        frame.make_true_to_scale(area);
        let count: usize = panel.series.iter().map(|series| series.points.len()).sum();
        marker_size = (130.0 / (count as f64).sqrt()).clamp(4.0, 20.0);
    } else {
        let beside = if panel.row_names().is_some() {
            frame.y.reverse();
            if names_width == 0.0 {
                frame.y.ticks.clear();
            }
            names_width + 16.0
        } else {
            frame.y.ticks.iter().map(|tick| text::width(&tick.text, text::TICK_SIZE)).fold(0.0, f64::max) + 62.0
        };
        frame.left += beside.floor();
        draw_background(panel, &mut frame, &mut canvas.borrow_mut());
        draw_axes(panel, &frame, area, beside)?;
    }

    let canvas = &mut *canvas.borrow_mut();
    for square in &panel.squares {
        draw_square(square, &frame, canvas);
    }
    for series in &panel.series {
        draw_series(series, &frame, marker_size, canvas);
    }
    draw_failures(panel, &frame, canvas);
    for label in &panel.labels {
        if let Some(at) = frame.place(label.at) {
            let beside_marker = point(at.x + marker_size + 4.0, at.y - marker_size - 2.0);
            canvas.text(&shorten(&label.text, 16), beside_marker, text::SIZE - 6.0, HPos::Left, INK);
        }
    }
    Ok(())
}

/// Stripes behind every other name, and the band for failures, for which this makes room on the cost's axis.
fn draw_background(panel: &Panel, frame: &mut Frame, canvas: &mut Canvas) {
    if let Some(names) = panel.row_names()
        && panel.squares.is_empty()
    {
        for row in (0..names.len()).step_by(2) {
            let edge = |offset: f64| frame.up(row as f64 + offset).unwrap_or(frame.top);
            canvas.rectangle(point(frame.left, edge(-0.5)), point(frame.right, edge(0.5)), STRIPE);
        }
    }
    if panel.series.iter().all(|series| series.failures.is_empty()) {
        return;
    }
    if panel.row_names().is_some() {
        frame.x.make_room(BAND / (frame.right - frame.left));
        canvas.rectangle(point(frame.right - BAND, frame.top), point(frame.right, frame.bottom), BAND_COLOUR);
    } else {
        frame.y.make_room(BAND / (frame.bottom - frame.top));
        canvas.rectangle(point(frame.left, frame.top), point(frame.right, frame.top + BAND), BAND_COLOUR);
    }
}

/// `beside` is the room for the ticks and the title of the vertical axis.
fn draw_axes(panel: &Panel, frame: &Frame, area: &Area, beside: f64) -> Drawn {
    let mut chart = ChartBuilder::on(area)
        .margin_top(MARGINS.top)
        .margin_right(MARGINS.right)
        .margin_bottom(MARGINS.gap)
        .x_label_area_size(MARGINS.below)
        .y_label_area_size(beside)
        .build_cartesian_2d(frame.x.clone(), frame.y.clone())?;
    let mut mesh = chart.configure_mesh();
    if panel.row_names().is_some() {
        mesh.disable_y_mesh();
    }
    mesh.bold_line_style(rgb(GRID).stroke_width(2))
        .axis_style(rgb(INK).stroke_width(2))
        .set_all_tick_mark_size(7)
        .label_style(font(text::TICK_SIZE).color(&rgb(INK)))
        .axis_desc_style(font(text::SIZE).color(&rgb(INK)))
        .x_desc(shorten(&panel.x.title, 200))
        .y_desc(shorten(&panel.y.title, 200))
        .draw()
}

fn draw_square(square: &Square, frame: &Frame, canvas: &mut Canvas) {
    let corner = |sign: f64| frame.place(point(square.at.x + sign * 0.49, square.at.y + sign * 0.48));
    let (Some(from), Some(centre), Some(to)) = (corner(-1.0), corner(0.0), corner(1.0)) else { return };
    canvas.rectangle(from, to, square.colour);
    let fits_five_digits = 0.85 * (to.x - from.x) * text::SIZE / text::width("00000", text::SIZE);
    let size = fits_five_digits.min(0.8 * (to.y - from.y)).min(text::SIZE - 4.0);
    let [_, green, _] = square.colour;
    if size >= 13.0 {
        canvas.text(&square.text, centre, size, HPos::Center, if green < 140 { WHITE } else { INK });
    }
}

fn draw_series(series: &Series, frame: &Frame, marker_size: f64, canvas: &mut Canvas) {
    let style = series.style;
    for segment in &series.segments {
        if let [Some(from), Some(to)] = segment.map(|end| frame.place(end)) {
            canvas.stroke(&[from, to], style.colour, 2);
        }
    }
    for arrow in &series.arrows {
        if let [Some(from), Some(to)] = arrow.map(|end| frame.place(end)) {
            canvas.arrow_head(from, to, style.colour, marker_size);
        }
    }
    if let Some(y) = series.level.and_then(|level| frame.up(level)) {
        canvas.line(&[point(frame.left, y), point(frame.right, y)], style);
    }
    let placed: Vec<Option<Point>> = series.points.iter().map(|&at| frame.place(at)).collect();
    for stretch in placed.split(Option::is_none).filter(|stretch| !stretch.is_empty()) {
        let stretch: Vec<Point> = stretch.iter().flatten().copied().collect();
        canvas.line(&stretch, style);
        // A line of one point would not show.
        if let Some(marker) = style.marker.or((stretch.len() == 1).then_some(Marker::Circle)) {
            for at in stretch {
                canvas.marker(at, marker, style.colour, marker_size);
            }
        }
    }
}

fn draw_failures(panel: &Panel, frame: &Frame, canvas: &mut Canvas) {
    for (k, series) in panel.series.iter().enumerate() {
        // So that the crosses of several series at one place all show.
        let offset = 7.0 * ((k % 3) as f64 - 1.0);
        for &at in &series.failures {
            let place = match panel.row_names() {
                Some(_) => frame.up(at).map(|y| point(frame.right - BAND / 2.0, y)),
                None => frame.across(at).map(|x| point(x, frame.top + BAND / 2.0 + offset)),
            };
            if let Some(place) = place {
                canvas.marker(place, Marker::Cross, series.style.colour, 8.0);
            }
        }
    }
}
