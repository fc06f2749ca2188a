//! Where the parts of a figure go: a title, panels in two columns, and the legend below them, clear of every curve.

use super::canvas::Area;
use super::range::LONGEST_NAME;
use super::{legend, text};
use crate::error::shorten;
use crate::report::figure::{Figure, Panel};

pub const WIDTH: f64 = 1600.0;
pub const MARGIN: f64 = 30.0;
pub const TITLE_HEIGHT: f64 = 80.0;

pub struct Arrangement {
    pub height: f64,
    pub legend_rows: usize,
    columns: usize,
    panel_height: f64,
    legend_top: f64,
    /// For the names down the side, which the panels of a row share.
    names_width: f64,
}

fn panel_height(figure: &Figure, names: Option<&[String]>) -> f64 {
    let Some(names) = names else {
        return match figure.panels.len() {
            0 | 1 => 900.0,
            2 => 680.0,
            _ => 520.0,
        };
    };
    let is_heat_map = figure.panels.iter().any(|panel| !panel.squares.is_empty());
    let per_name = if is_heat_map { 56.0 } else { 40.0 + 9.0 * figure.legend.len().min(8) as f64 };
    (120.0 + per_name * names.len() as f64).min(1300.0)
}

impl Arrangement {
    pub fn of(figure: &Figure) -> Self {
        let columns = figure.panels.len().clamp(1, 2);
        let names = figure.panels.iter().find_map(Panel::row_names);
        let name_width = |name: &String| text::width(&shorten(name, LONGEST_NAME), text::TICK_SIZE) + 10.0;
        let panel_height = panel_height(figure, names);
        let legend_top = TITLE_HEIGHT + panel_height * figure.panels.len().div_ceil(columns) as f64;
        let legend_rows = legend::rows(&figure.legend, WIDTH - 2.0 * MARGIN);
        Self {
            height: legend_top + legend::ROW_HEIGHT * legend_rows as f64 + MARGIN,
            legend_rows,
            columns,
            panel_height,
            legend_top,
            names_width: names.into_iter().flatten().map(name_width).fold(0.0, f64::max),
        }
    }

    pub fn size(&self) -> (u32, u32) {
        (WIDTH as u32, self.height as u32)
    }

    /// Only the first panel of a row has the names.
    pub fn names_width_of(&self, panel: usize) -> f64 {
        if panel.is_multiple_of(self.columns) { self.names_width } else { 0.0 }
    }

    pub fn panel_area<'a>(&self, panel: usize, whole: &Area<'a>) -> Area<'a> {
        let width = (WIDTH - 2.0 * MARGIN - self.names_width) / self.columns as f64;
        let names = self.names_width_of(panel);
        let left = MARGIN + self.names_width + width * (panel % self.columns) as f64 - names;
        let top = TITLE_HEIGHT + self.panel_height * (panel / self.columns) as f64;
        whole.clone().shrink((left, top), (names + width, self.panel_height))
    }

    pub fn legend_area<'a>(&self, whole: &Area<'a>) -> Area<'a> {
        whole.clone().shrink((MARGIN, self.legend_top), (WIDTH - 2.0 * MARGIN, self.height - self.legend_top))
    }
}
