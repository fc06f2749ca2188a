//! When each node of a small network computes, and when it waits.

use crate::report::runs::words::{label_among, varied};
use crate::results::{Record, Stored, Thinning};
use dadmm_base::error::{Result, shorten};
use dadmm_plot::figure::{Figure, GREY, Marker, PALETTE, Panel, SOLID, Scale, Series, Style, point};

const MOST_NODES: usize = 40;
const MOST_RUNS: usize = 6;

/// `shown` has a run for each setting.
pub fn figures(shown: &[&Stored]) -> Result<Vec<Figure>> {
    let records: Vec<&Record> = shown.iter().map(|run| &run.record).collect();
    let keys = varied(&records, &["method"]);
    let is_drawn = |run: &&&Stored| run.record.summary.elapsed > 0.0 && run.record.network.nodes <= MOST_NODES;
    let mut figures = Vec::new();
    for run in shown.iter().filter(is_drawn).take(MOST_RUNS) {
        let Some(spells) = run.replay()?.map(|replay| replay.spells).filter(|spells| !spells.is_empty()) else {
            continue;
        };
        let nodes = run.table("nodes.csv", Thinning::to(2 * MOST_NODES))?;
        let names: Vec<String> = nodes.text("node").map(|name| shorten(name, 14)).collect();
        let last_end = spells.iter().map(|spell| spell.end).fold(0.0, f64::max);
        let rows = (0..names.len()).map(|node| [point(0.0, node as f64), point(last_end, node as f64)]).collect();
        let waiting = Series { segments: rows, ..Series::new(Style::line(GREY, SOLID), Vec::new()) };

        // A point that is no number breaks the line between two spells.
        let bars = spells
            .iter()
            .flat_map(|spell| [spell.start, spell.end, f64::NAN].map(|time| point(time, spell.node as f64)));
        let computing = Series::new(Style { weight: 3.0, ..Style::line(PALETTE[0], SOLID) }, bars.collect());
        let ends = spells.iter().map(|spell| point(spell.end, spell.node as f64)).collect();
        let sending = Series::new(Style::marks(PALETTE[1], Marker::Dot), ends);

        let name = if figures.is_empty() { "timeline".into() } else { format!("timeline-{}", figures.len() + 1) };
        let mut figure = Figure::new(
            &name,
            &format!("The first iterations: {}", label_among(&run.record, &keys, &records)),
            Vec::new(),
        );
        figure.add_to_legend("computes", computing.style);
        figure.add_to_legend("sends", sending.style);
        figure.add_to_legend("waits", waiting.style);
        let y = Scale::Categories(names).titled("");
        figure.panels.push(Panel::new(Scale::Linear.titled("seconds"), y, vec![waiting, computing, sending]));
        figures.push(figure);
    }
    Ok(figures)
}
