//! Plots of single runs as they went: error, residuals, ρ and the H-norm, and each node's share at the end.

use super::figure::{DASHED, Figure, GREY, Marker, Panel, Scale, Series, Style, points};
use super::words::{label, varied};
use crate::error::Result;
use crate::results::{Columns, Record, Stored, Thinning};
use crate::runtime::Status;

const POINTS: usize = 800;
/// Restarts are kept, and so are the first iterations, which fill much of a logarithmic axis.
const OF_TRACES: Thinning = Thinning {
    most: POINTS,
    notable: &[("iteration", |iteration| iteration < 100.0), ("restarted", |restarted| restarted == 1.0)],
};

/// A column of a stored file, and the title of its axis.
#[derive(Clone, Copy, PartialEq)]
struct Quantity {
    column: &'static str,
    title: &'static str,
}

const fn quantity(column: &'static str, title: &'static str) -> Quantity {
    Quantity { column, title }
}

const ITERATIONS: Quantity = quantity("iteration", "iterations");
const STEPS: Quantity = quantity("steps", "communication steps");
const COSTS: [Quantity; 4] = [
    STEPS,
    quantity("messages", "messages"),
    quantity("bytes", "bytes"),
    quantity("network_seconds", "network seconds"),
];
/// Its values are the numbers of the rows.
const NODE: &str = "node";

/// A run, with one of its files.
struct Curve<'a> {
    record: &'a Record,
    label: String,
    style: Style,
    table: Columns,
}

impl Curve<'_> {
    fn values(&self, of: Quantity) -> Vec<f64> {
        if of.column == NODE { self.table.row_numbers() } else { self.table.numbers(of.column) }
    }

    /// Whether a logarithmic axis would show anything of it.
    fn has(&self, quantity: Quantity) -> bool {
        quantity.column == NODE || self.values(quantity).iter().any(|&value| value > 0.0 && value.is_finite())
    }

    fn series(&self, x: Quantity, y: Quantity) -> Series {
        let values = self.values(y);
        // A run that blows up would flatten all the others.
        let ceiling = if self.record.summary.status == Status::Diverged { 1e4 * values[0] } else { f64::INFINITY };
        Series::new(self.style, points(self.values(x), values).filter(|at| at.y <= ceiling).collect())
    }
}

fn read_curves<'a>(runs: &[&'a Stored], file: &str, thinning: Thinning) -> Result<Vec<Curve<'a>>> {
    let records: Vec<&Record> = runs.iter().map(|run| &run.record).collect();
    let keys = varied(&records, if runs.len() == 1 { &["method", "rho", "step_size"] } else { &[] });
    let colour_key = keys.first().filter(|_| !keys.contains(&"method")).unwrap_or(&"method");
    let styles = Style::for_families(&records.iter().map(|record| record.setting(colour_key)).collect::<Vec<_>>());
    let mut curves = Vec::new();
    for (run, style) in runs.iter().zip(styles) {
        let record = &run.record;
        let has_fixed_length = !record.tested && record.summary.status == Status::MaxSteps;
        let mut label = label(record, &keys);
        if !record.has_converged() && !has_fixed_length {
            label += " (did not converge)";
        }
        curves.push(Curve {
            record,
            label,
            style: Style { marker: None, ..style },
            table: Columns::read(&run.file(file), thinning)?,
        });
    }
    Ok(curves)
}

fn panel(curves: &[&Curve], x: Quantity, y: Quantity) -> Panel {
    let series: Vec<Series> = curves.iter().map(|curve| curve.series(x, y)).collect();
    let ends = || series.iter().filter_map(|series| series.points.last()).map(|end| end.x);
    let ends_far_apart = x.column != NODE && ends().fold(0.0, f64::max) > 25.0 * ends().fold(f64::INFINITY, f64::min);
    let x_scale = if ends_far_apart { Scale::Log } else { Scale::Linear };
    Panel::new(x_scale.titled(x.title), Scale::Log.titled(y.title), series)
}

/// With a panel for each of `ys`. `None` if no run has anything to show.
fn figure(curves: &[Curve], name: &str, title: &str, x: Quantity, ys: &[Quantity]) -> Option<Figure> {
    let shown: Vec<&Curve> = curves.iter().filter(|curve| curve.has(x) && ys.iter().any(|&y| curve.has(y))).collect();
    if shown.is_empty() {
        return None;
    }
    let mut figure = Figure::new(name, title, ys.iter().map(|&y| panel(&shown, x, y)).collect());
    for curve in shown {
        figure.add_to_legend(&curve.label, curve.style);
    }
    Some(figure)
}

fn error_against(traces: &[Curve], cost: Quantity) -> Option<Figure> {
    let name = format!("error-{}", cost.column.replace('_', "-"));
    let error = quantity("error", "relative distance to the optimum");
    let mut figure = figure(traces, &name, &format!("Error against {}", cost.title), cost, &[error])?;
    if let Some(tolerance) = traces[0].record.tolerance.filter(|&tolerance| tolerance > 0.0) {
        let style = Style::line(GREY, DASHED).thin();
        figure.panels[0].series.insert(0, Series::level(style, tolerance));
        figure.add_to_legend("tolerance", style);
    }
    Some(figure)
}

/// If every method is two-block ADMM, or one is accelerated. Restarts are marked.
fn h_norm(traces: &[Curve]) -> Option<Figure> {
    let accelerations: Vec<&str> = traces.iter().map(|curve| curve.record.setting("acceleration")).collect();
    if accelerations.contains(&"") && accelerations.iter().all(|value| ["", "Off"].contains(value)) {
        return None;
    }
    let h_norm = quantity("h_norm", "squared H-norm");
    let mut figure = figure(traces, "h-norm", "The H-norm of each change", ITERATIONS, &[h_norm])?;
    for curve in traces {
        let rows = points(curve.values(ITERATIONS), curve.values(h_norm)).zip(curve.table.numbers("restarted"));
        let restarts = rows.filter_map(|(at, restarted)| (restarted == 1.0).then_some(at)).collect();
        figure.panels[0].series.push(Series::new(Style::marks(curve.style.colour, Marker::Ring), restarts));
    }
    if accelerations.contains(&"Restarted") {
        figure.add_to_legend("restart", Style::marks(GREY, Marker::Ring));
    }
    Some(figure)
}

fn node_by_node(mut curves: Vec<Curve>) -> Option<Figure> {
    let messages = quantity("messages", "messages sent");
    let mut ys =
        vec![quantity("error", "final error"), quantity("bytes", "bytes sent"), messages, quantity("energy", "joules")];
    ys.retain(|&y| curves.iter().any(|curve| curve.has(y)));
    // Three panels would leave a hole.
    if ys.len() == 3 {
        ys.retain(|y| *y != messages);
    }
    curves.retain(|curve| curve.record.summary.messages > 0);
    let has_collector = curves.iter().any(|curve| curve.table.text(NODE).last() == Some("collector"));
    let is_sample = curves.iter().any(|curve| curve.table.text(NODE).count() < curve.record.network.nodes);
    let x = quantity(NODE, if has_collector { "node (the collector comes last)" } else { "node" });
    figure(&curves, "nodes", if is_sample { "A sample of the nodes" } else { "Node by node" }, x, &ys)
}

/// What the runs that are shown have in common, and others do not.
fn scope(shown: &[&Stored], all: &[&Record]) -> String {
    let among_shown = varied(&shown.iter().map(|run| &run.record).collect::<Vec<_>>(), &[]);
    let mut common = varied(all, &[]);
    common.retain(|key| !among_shown.contains(key));
    shown.first().map_or(String::new(), |run| label(&run.record, &common))
}

pub fn figures(shown: &[&Stored], all: &[&Record]) -> Result<Vec<Figure>> {
    let traces = read_curves(shown, "trace.csv", OF_TRACES)?;
    let mut figures: Vec<Figure> = COSTS.into_iter().filter_map(|cost| error_against(&traces, cost)).collect();
    let residuals = [quantity("primal_residual", "primal residual"), quantity("dual_residual", "dual residual")];
    figures.extend(figure(&traces, "residuals", "Residuals", STEPS, &residuals));
    if shown.iter().any(|run| run.record.setting("rho") == "Auto") {
        let rho = quantity("rho", "ρ, averaged over links and coordinates");
        figures.extend(figure(&traces, "rho", "The penalty ρ", ITERATIONS, &[rho]));
    }
    figures.extend(h_norm(&traces));
    figures.extend(node_by_node(read_curves(shown, "nodes.csv", Thinning::to(POINTS))?));

    let scope = scope(shown, all);
    for figure in &mut figures {
        if !scope.is_empty() {
            figure.title += &format!(": {scope}");
        }
        if shown.len() < all.len() {
            figure.caption = format!("{} of the {} runs.", shown.len(), all.len());
        }
    }
    Ok(figures)
}
