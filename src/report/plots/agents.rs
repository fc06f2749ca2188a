//! What agents have beyond other runs: their prices, and a grid's areas.

use super::looks::Looks;
use super::network;
use crate::report::runs::compare::group_by;
use crate::report::runs::words::{label, setting, varied};
use crate::results::{Record, Stored, Thinning};
use dadmm_base::error::{Result, shorten};
use dadmm_plot::figure::{Figure, GREY, Marker, Panel, SOLID, Scale, Series, Style, point, points};

const MOST_DATA_SETS: usize = 6;
const MOST_NAMED_PRICES: usize = 30;

/// `shown` has a run for each setting.
pub fn figures(shown: &[&Stored], looks: &Looks) -> Result<Vec<Figure>> {
    let with_agents: Vec<&Stored> = shown.iter().copied().filter(|run| run.record.has_agents()).collect();
    let by_data = group_by(&with_agents, |run| ["data", "problem"].map(|key| run.record.setting(key)));
    let mut figures = Vec::new();
    for (runs, number) in by_data.iter().take(MOST_DATA_SETS).zip(1..) {
        let named = |name: &str| if number == 1 { name.into() } else { format!("{name}-{number}") };
        figures.extend(prices(&named("prices"), runs, looks)?);
        if let Some(drawing) = runs[0].areas()?.filter(|drawing| drawing.is_sound()) {
            let mut figure = network::drawn(&named("areas"), &setting(&runs[0].record, "data"), &drawing);
            figure.caption =
                "The grid's buses and lines, by area. Distances on the page follow the number of lines between buses."
                    .into();
            figures.push(figure);
        }
    }
    Ok(figures)
}

fn prices(name: &str, runs: &[&Stored], looks: &Looks) -> Result<Option<Figure>> {
    let runs: Vec<&Stored> = runs.iter().copied().filter(|run| run.file("prices.csv").exists()).collect();
    let records: Vec<&Record> = runs.iter().map(|run| &run.record).collect();
    let tables = runs.iter().map(|run| run.table("prices.csv", Thinning::to(2000))).collect::<Result<Vec<_>>>()?;
    let Some(first) = tables.first() else { return Ok(None) };
    let mut figure = Figure::new(name, &format!("Prices: {}", setting(records[0], "data")), Vec::new());
    let is_grid = records[0].spelt("data").starts_with("Matpower");
    let are_many = first.row_numbers().len() > MOST_NAMED_PRICES;
    // Buses go by their numbers, unless those leave wide gaps.
    let numbers = first.numbers("name");
    let by_number = are_many && is_grid && numbers.iter().all(|&number| number <= 2.0 * numbers.len() as f64);
    let places = if by_number { numbers } else { first.row_numbers() };
    let mut series = Vec::new();
    if first.numbers("optimum").iter().any(|price| price.is_finite()) {
        let style = Style::line(GREY, SOLID);
        let stems = points(places.clone(), first.numbers("optimum")).map(|at| [point(at.x, 0.0), at]).collect();
        figure.add_to_legend("at the optimum", style);
        series.push(Series { segments: stems, ..Series::new(style, Vec::new()) });
    }
    let keys = varied(&records, if records.len() == 1 { &["method"] } else { &[] });
    for ((record, table), style) in records.iter().zip(&tables).zip(looks.styles(&records)) {
        let marker = if are_many { Marker::Dot } else { style.marker.unwrap_or(Marker::Ring) };
        let style = Style { is_open: !are_many, ..Style::marks(style.colour, marker) };
        figure.add_to_legend(&label(record, &keys), style);
        series.push(Series::new(style, points(places.clone(), table.numbers("value")).collect()));
    }
    let [row, price] = if is_grid { ["bus", "price of a MWh"] } else { ["coupled row", "price"] };
    let x = match are_many {
        true if by_number => Scale::Linear.titled(row),
        true => Scale::Linear.titled(&format!("{row}, in the order of prices.csv")),
        false => Scale::Categories(first.text("name").map(|name| shorten(name, 20)).collect()).titled(row),
    };
    figure.panels.push(Panel::new(x, Scale::Linear.titled(price), series));
    Ok(Some(figure))
}
