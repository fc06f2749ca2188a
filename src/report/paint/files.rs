//! A figure as an SVG or a PNG file.

use super::arrangement::{Arrangement, MARGIN, TITLE_HEIGHT, WIDTH};
use super::canvas::{Canvas, Drawn};
use super::{legend, panel, text};
use crate::error::{Error, Result, shorten};
use crate::report::figure::{Figure, INK, WHITE, point};
use plotters::backend::{BitMapBackend, SVGBackend};
use plotters::drawing::DrawingArea;
use plotters::style::text_anchor::HPos;
use std::cell::RefCell;
use std::rc::Rc;

pub fn svg(figure: &Figure) -> Result<String> {
    let arrangement = Arrangement::of(figure);
    let mut svg = String::new();
    let canvas = Canvas::Svg(SVGBackend::with_string(&mut svg, arrangement.size()));
    draw(figure, &arrangement, canvas).map_err(|cause| cannot_draw(figure, cause))?;
    Ok(svg.replacen("<svg ", "<svg stroke-linejoin=\"round\" ", 1))
}

pub fn png(figure: &Figure) -> Result<Vec<u8>> {
    let arrangement = Arrangement::of(figure);
    let (width, height) = arrangement.size();
    let mut pixels = vec![0; 3 * width as usize * height as usize];
    let canvas = Canvas::Bitmap(BitMapBackend::with_buffer(&mut pixels, (width, height)));
    draw(figure, &arrangement, canvas).map_err(|cause| cannot_draw(figure, cause))?;
    let mut png = Vec::new();
    let mut encoder = png::Encoder::new(&mut png, width, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Fast);
    encoder
        .write_header()
        .and_then(|mut writer| writer.write_image_data(&pixels))
        .map_err(|cause| cannot_draw(figure, cause))?;
    Ok(png)
}

fn cannot_draw(figure: &Figure, cause: impl std::fmt::Display) -> Error {
    Error::System(format!("cannot draw the plot {}: {cause}", figure.name))
}

fn draw(figure: &Figure, arrangement: &Arrangement, mut canvas: Canvas) -> Drawn {
    const TITLE_SIZE: f64 = 36.0;
    canvas.rectangle(point(0.0, 0.0), point(WIDTH, arrangement.height), WHITE);
    let title = shorten(&figure.title, 110);
    let size_that_fits = TITLE_SIZE * (WIDTH - 4.0 * MARGIN) / text::width(&title, TITLE_SIZE);
    canvas.text(&title, point(WIDTH / 2.0, TITLE_HEIGHT / 2.0), size_that_fits.min(TITLE_SIZE), HPos::Center, INK);

    let canvas = Rc::new(RefCell::new(canvas));
    let whole = DrawingArea::from(&canvas);
    for (k, panel) in figure.panels.iter().enumerate() {
        panel::draw(panel, &arrangement.panel_area(k, &whole), arrangement.names_width_of(k), &canvas)?;
    }
    legend::draw(&figure.legend, arrangement.legend_rows, &arrangement.legend_area(&whole))
}
