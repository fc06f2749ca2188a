//! A plot of the cost to converge against one thing that was swept, with a panel for each cost.

use super::compare::{Cost, Spread, by_settings, group_by, is_auto, median, variant_keys};
use super::figure::{DASHED, Figure, GREY, Marker, Panel, SOLID, Scale, Series, Style, point};
use super::words::{has_role, is_rare_default, keys_of, label, listed, symbol, varied};
use crate::results::Record;
use crate::scenario::Role;

const MOST_SERIES: usize = 12;
const MOST_NAMES: usize = 30;

/// What the costs are plotted against.
pub struct Against<'a> {
    /// Of the plot's files.
    pub name: &'a str,
    /// The key whose values lie along the axis.
    pub key: &'a str,
    pub title: &'a str,
    /// Without one, the key's values are names down the side.
    pub axis: Option<NumberAxis<'a>>,
}

pub struct NumberAxis<'a> {
    pub scale: Scale,
    pub place: &'a dyn Fn(&Record) -> Option<f64>,
    /// The points of one family are joined by a line. Without this, none are.
    pub family: Option<&'a dyn Fn(&Record) -> String>,
}

impl Against<'_> {
    fn family(&self) -> Option<&dyn Fn(&Record) -> String> {
        self.axis.as_ref()?.family
    }

    fn is_tuned(&self) -> bool {
        has_role(self.key, Role::Tuned)
    }

    fn other_keys(&self, keys: Vec<&'static str>) -> Vec<&'static str> {
        keys.into_iter().filter(|key| *key != self.key).collect()
    }
}

/// With too many series for one plot, it shows the first network and problem alone.
pub fn figure(records: &[&Record], against: &Against) -> Figure {
    let mut conditions = against.other_keys(varied(records, &[]));
    conditions.retain(|key| has_role(key, Role::Condition));
    let variants = by_settings(records, &against.other_keys(variant_keys(records)));
    if conditions.is_empty() || variants.len() <= MOST_SERIES / 2 {
        return CostPlot::new(records, against).figure();
    }
    let figure = CostPlot::new(&by_settings(records, &conditions)[0], against).figure();
    Figure { title: format!("{}: {}", figure.title, label(records[0], &conditions)), ..figure }
}

fn is_set(record: &Record, key: &str) -> bool {
    let value = record.setting(key);
    !value.is_empty() && !is_rare_default(key, value)
}

/// The runs of one series.
struct Contestant<'a> {
    runs: Vec<&'a Record>,
    /// Without how it is tuned.
    name: String,
    style: Style,
    /// `Auto` has no place on the axis of the value that it chooses, so it is a line across the plot.
    is_level: bool,
}

struct CostPlot<'a> {
    records: &'a [&'a Record],
    against: &'a Against<'a>,
    contestants: Vec<Contestant<'a>>,
    /// A run for each name down the side.
    rows: Vec<&'a Record>,
    some_left_out: bool,
}

impl<'a> CostPlot<'a> {
    fn new(records: &'a [&'a Record], against: &'a Against<'a>) -> Self {
        let keys = against.other_keys(variant_keys(records));
        let family = |record: &Record| against.family().map_or(String::new(), |family| family(record));
        let mut groups = Vec::new();
        for variant in by_settings(records, &keys) {
            groups.extend(group_by(&variant, |record| (family(record), is_auto(record))));
        }
        let mut rows: Vec<&Record> = Vec::new();
        if against.axis.is_none() {
            rows.extend(by_settings(records, &[against.key]).iter().map(|runs| runs[0]));
        }
        let some_left_out = groups.len() > MOST_SERIES || rows.len() > MOST_NAMES;
        groups.truncate(MOST_SERIES);
        rows.truncate(MOST_NAMES);

        let names: Vec<String> = groups.iter().map(|runs| listed([label(runs[0], &keys), family(runs[0])])).collect();
        let styles = Style::for_families(&names.iter().map(String::as_str).collect::<Vec<_>>());
        let mut contestants = Vec::new();
        for ((runs, name), mut style) in groups.into_iter().zip(names).zip(styles) {
            let is_level = against.is_tuned() && is_auto(runs[0]);
            if is_level {
                style = Style::line(style.colour, DASHED);
            } else if against.is_tuned() {
                style.dash = Some(SOLID);
            } else if against.family().is_none() {
                style.dash = None;
            }
            contestants.push(Contestant { runs, name, style, is_level });
        }
        Self { records, against, contestants, rows, some_left_out }
    }

    /// Such as "ρ Auto" or "best fixed step size".
    fn how_tuned(&self, runs: &[&Record]) -> String {
        let tuned = keys_of(Role::Tuned);
        let used = tuned.iter().filter(|key| runs.iter().any(|record| is_set(record, key)));
        let parameter = used.map(|key| symbol(key)).collect::<Vec<_>>().join(" or ");
        let fixed: Vec<&Record> = self.records.iter().copied().filter(|record| !is_auto(record)).collect();
        let by_method = self.against.key == "method";
        if is_auto(runs[0]) {
            format!("{parameter} Auto")
        } else if parameter.is_empty() && by_method {
            "nothing to tune".into()
        } else if parameter.is_empty() || self.against.is_tuned() {
            String::new()
        } else if varied(&fixed, &[]).iter().any(|key| tuned.contains(key)) {
            format!("best fixed {parameter}")
        } else if by_method {
            format!("fixed {parameter}")
        } else {
            label(runs[0], &tuned)
        }
    }

    /// Where the runs of the contestant `k` that have one value of the key lie on its axis.
    fn place(&self, k: usize, runs: &[&Record]) -> Option<f64> {
        let key = self.against.key;
        if let Some(axis) = &self.against.axis {
            // A random network's connectivity changes with the seed. The median is the same for every method.
            return median(runs.iter().filter_map(|record| (axis.place)(record)));
        }
        let row = self.rows.iter().position(|row| row.setting(key) == runs[0].setting(key))?;
        let within_row = (k as f64 + 0.5) / self.contestants.len() as f64 - 0.5;
        Some(row as f64 + 0.7 * within_row)
    }

    fn series(&self, k: usize, cost: Cost) -> Series {
        let Contestant { runs, style, is_level, .. } = &self.contestants[k];
        if *is_level {
            return Series::level(*style, Spread::of(runs, cost).median);
        }
        let mut placed = Vec::new();
        for runs in by_settings(runs, &[self.against.key]) {
            placed.extend(self.place(k, &runs).map(|place| (place, Spread::best(&runs, cost))));
        }
        placed.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        let mut series = Series::new(*style, Vec::new());
        for (place, spread) in placed {
            let at = |cost: f64| if self.against.axis.is_some() { point(place, cost) } else { point(cost, place) };
            series.points.push(at(spread.median));
            if spread.median.is_finite() && spread.seeds > 1 {
                series.segments.push([at(spread.low), at(spread.high)]);
            }
            if spread.converged < spread.seeds {
                series.failures.push(place);
            }
        }
        series
    }

    fn panel(&self, cost: Cost) -> Panel {
        let series = (0..self.contestants.len()).map(|k| self.series(k, cost)).collect();
        let cost_axis = Scale::Log.titled(cost.name);
        if let Some(axis) = &self.against.axis {
            return Panel::new(axis.scale.clone().titled(self.against.title), cost_axis, series);
        }
        let names = self.rows.iter().map(|row| label(row, &[self.against.key]));
        let names = names
            .zip(&self.rows)
            .map(|(name, row)| if name.is_empty() { row.setting(self.against.key).into() } else { name });
        Panel::new(cost_axis, Scale::Categories(names.collect()).titled(""), series)
    }

    fn figure(&self) -> Figure {
        let Against { name, title, axis, .. } = self.against;
        let title = format!("Cost to converge, {} {title}", if axis.is_some() { "against" } else { "by" });
        let panels = Cost::present(self.records).into_iter().map(|cost| self.panel(cost)).collect();
        let mut figure = Figure::new(&format!("cost-{name}"), &title, panels);
        for Contestant { runs, name, style, is_level } in &self.contestants {
            let mut text = listed([name.clone(), self.how_tuned(runs)]);
            if *is_level && Spread::of(runs, Cost::STEPS).median.is_infinite() {
                text += " (did not converge)";
            }
            if !text.is_empty() {
                figure.add_to_legend(&text, *style);
            }
        }
        if figure.panels.iter().flat_map(|panel| &panel.series).any(|series| !series.failures.is_empty()) {
            figure.add_to_legend("did not converge", Style::marks(GREY, Marker::Cross));
        }
        if varied(self.records, &[]).contains(&"seed") {
            figure.caption += "Marks are medians over the seeds, and bars run from the least to the most. \
                               A cross means that one seed or more did not converge. ";
        }
        if self.some_left_out {
            figure.caption += "Only the first of the settings fit in the plot; summary.csv has them all.";
        }
        figure
    }
}
