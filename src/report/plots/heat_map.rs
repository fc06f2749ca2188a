//! Steps by network and ρ, for each of the first few methods.

use crate::report::runs::compare::{CostColumn, Spread, auto_rule, by_settings, variant_keys};
use crate::report::runs::words::{amount, label, setting};
use crate::results::Record;
use dadmm_plot::figure::{Colour, Figure, Marker, Panel, Scale, Square, Style, point};
use dadmm_plot::numbers::brief;

const MOST_MAPS: usize = 6;
const FAILED: Colour = [222; 3];

pub fn figures(records: &[&Record]) -> Vec<Figure> {
    let mut keys = variant_keys(records);
    keys.retain(|key| *key != "network");
    let map = |(runs, number): (&Vec<&Record>, usize)| {
        figure(runs, &format!("heat-map-{number}"), &format!("Steps by network and ρ: {}", label(runs[0], &keys)))
    };
    by_settings(records, &keys).iter().zip(1..=MOST_MAPS).map(map).collect()
}

/// From the light end of viridis, at 0, to the dark, at 1.
fn shade(share: f64) -> Colour {
    const STOPS: [[f64; 3]; 5] =
        [[253.0, 231.0, 37.0], [94.0, 201.0, 98.0], [33.0, 145.0, 140.0], [59.0, 82.0, 139.0], [68.0, 1.0, 84.0]];
    let at = 3.999 * if share.is_nan() { 0.0 } else { share.clamp(0.0, 1.0) };
    let from = STOPS[at as usize];
    let to = STOPS[at as usize + 1];
    std::array::from_fn(|k| (from[k] + at.fract() * (to[k] - from[k])) as u8)
}

/// A rule comes after every number.
fn rho(record: &Record) -> f64 {
    record.setting("rho").parse().unwrap_or(f64::INFINITY)
}

fn figure(records: &[&Record], name: &str, title: &str) -> Figure {
    let one_for_each =
        |key: &str| -> Vec<&Record> { by_settings(records, &[key]).iter().map(|runs| runs[0]).collect() };
    let rows = one_for_each("network");
    let mut columns = one_for_each("rho");
    columns.sort_by(|a, b| rho(a).total_cmp(&rho(b)));

    let cells: Vec<Spread> =
        by_settings(records, &["network", "rho"]).iter().map(|runs| Spread::best(runs, CostColumn::STEPS)).collect();
    let converged = || cells.iter().map(|cell| cell.median).filter(|steps| steps.is_finite());
    let fewest = converged().fold(f64::INFINITY, f64::min);
    let most = converged().fold(1.0, f64::max);

    let column_names = columns.iter().map(|run| auto_rule(run).map_or_else(|| brief(rho(run)), String::from)).collect();
    let row_names = rows.iter().map(|run| setting(run, "network")).collect();
    let mut panel =
        Panel::new(Scale::Categories(column_names).titled("ρ"), Scale::Categories(row_names).titled(""), Vec::new());
    for Spread { typical, median: steps, .. } in &cells {
        let place = |lines: &[&Record], key: &str| {
            lines.iter().position(|line| line.setting(key) == typical.setting(key)).unwrap_or(0) as f64
        };
        let at = point(place(&columns, "rho"), place(&rows, "network"));
        panel.squares.push(if steps.is_finite() {
            Square { at, colour: shade((steps / fewest).ln() / (most / fewest).ln()), text: format!("{steps:.0}") }
        } else {
            Square {
                at,
                colour: FAILED,
                text: if typical.bad_ending() == Some("out of steps") { "+" } else { "×" }.into(),
            }
        });
    }

    let mut figure = Figure::new(name, title, vec![panel]);
    figure.caption = "Each square is the median over the seeds.".into();
    if fewest.is_finite() {
        for share in [0.0, 0.5, 1.0] {
            let steps = fewest * (most / fewest).powf(share);
            figure.add_to_legend(&format!("{} steps", amount(steps)), Style::marks(shade(share), Marker::Square));
        }
    }
    figure.add_to_legend("+ out of steps, × diverged or failed", Style::marks(FAILED, Marker::Square));
    figure
}
