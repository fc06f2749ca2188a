//! How a method is drawn. It has one colour and one marker in every plot, and its runs differ in their dashes.

use crate::method::METHODS;
use crate::report::runs::compare::by_settings;
use crate::results::Record;
use dadmm_plot::figure::{INK, MARKERS, PALETTE, Style};
use std::collections::HashMap;

/// The colours repeat, so the order keeps those methods apart that are most often seen together.
const FIRST: [&str; 24] = [
    "DAdmm",
    "Synchronous",
    "Collector",
    "Relaxed",
    "Nids",
    "ClosedForm",
    "RobustDAdmm",
    "TwoPhase",
    "PgExtra",
    "GradientTracking",
    "TreeCollector",
    "Central",
    "PushDiging",
    "FedAvg",
    "Opapc",
    "Unwrapped",
    "Scaffold",
    "Lead",
    "Dgd",
    "ProxSkip",
    "TransposeReduction",
    "Coca",
    "AugDgm",
    "Msda",
];

/// A look is a number, from which the colour and the marker follow.
pub struct Looks(HashMap<String, usize>);

fn own_look(record: &Record) -> Option<usize> {
    let name = record.definition()?.name;
    let others = METHODS.iter().map(|method| method.name).filter(|name| !FIRST.contains(name));
    FIRST.into_iter().chain(others).position(|other| other == name)
}

/// The first that is furthest from all those `taken`.
fn free_look(taken: &[usize]) -> usize {
    let sharing = |look: usize, count: usize| taken.iter().filter(|&&other| other % count == look % count).count();
    let clashes = |&look: &usize| {
        (sharing(look, PALETTE.len() * MARKERS.len()), sharing(look, PALETTE.len()), sharing(look, MARKERS.len()))
    };
    // Past the built-in methods, so that none is mistaken for one of those.
    (METHODS.len()..METHODS.len() + PALETTE.len() * MARKERS.len()).min_by_key(clashes).unwrap_or(0)
}

impl Looks {
    /// A method of one's own, or a second label for one method, gets a look that is free among these runs.
    pub fn of(records: &[&Record]) -> Self {
        let methods: Vec<&Record> = by_settings(records, &["method"]).iter().map(|runs| runs[0]).collect();
        let mut looks = HashMap::<String, usize>::new();
        let mut by_name_first = methods.clone();
        by_name_first.sort_by_key(|record| record.is_labelled);
        for record in by_name_first {
            if let Some(look) = own_look(record).filter(|look| !looks.values().any(|taken| taken == look)) {
                looks.insert(record.setting("method").into(), look);
            }
        }
        for record in methods {
            let free = free_look(&looks.values().copied().collect::<Vec<_>>());
            looks.entry(record.setting("method").into()).or_insert(free);
        }
        Self(looks)
    }

    /// For series that each go across the methods.
    pub fn neutral(count: usize) -> Vec<Style> {
        let style = |k: usize| Style { is_open: k % 2 == 1, ..Style::marks(INK, MARKERS[k / 2 % MARKERS.len()]) };
        (0..count).map(style).collect()
    }

    /// For the series of one plot, each of a run. No two have both the same marker and the same dashes. If all the
    /// results are of one method, its series get colours of their own.
    pub fn styles(&self, records: &[&Record]) -> Vec<Style> {
        let mut styles = Vec::new();
        for (k, record) in records.iter().enumerate() {
            let look = self.0.get(record.setting("method")).copied().unwrap_or(0);
            styles.push(style_beside(if self.0.len() == 1 { look + k } else { look }, &styles));
        }
        styles
    }

    /// For so many curves of other people's, in a plot with these styles.
    pub fn for_others(&self, ours: &[Style], count: usize) -> Vec<Style> {
        let mut taken: Vec<usize> = self.0.values().copied().collect();
        taken.extend(ours.iter().filter_map(|style| PALETTE.iter().position(|colour| *colour == style.colour)));
        let mut styles = ours.to_vec();
        for _ in 0..count {
            let look = free_look(&taken);
            taken.push(look);
            styles.push(style_beside(look, &styles));
        }
        styles.split_off(ours.len())
    }
}

fn style_beside(look: usize, earlier: &[Style]) -> Style {
    let marker = Some(MARKERS[look % MARKERS.len()]);
    let namesakes = earlier.iter().filter(|style| style.marker == marker).count();
    Style { marker, is_open: namesakes % 2 == 1, ..Style::line(PALETTE[look % PALETTE.len()], namesakes) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn run_of(method: &str) -> Record {
        let mut record = Record::default();
        record.summary.settings.insert("method".into(), method.into());
        record
    }

    #[test]
    fn the_order_names_methods_that_exist() {
        for name in FIRST {
            assert!(METHODS.iter().any(|method| method.name == name), "{name}");
        }
    }

    #[test]
    fn a_method_looks_the_same_in_any_company_and_no_two_series_look_alike_in_grey() {
        let all: Vec<Record> = METHODS.iter().map(|method| method.name).chain(["Mine", "Yours"]).map(run_of).collect();
        let all: Vec<&Record> = all.iter().collect();
        let styles = Looks::of(&all).styles(&all);
        for (k, style) in styles.iter().enumerate() {
            assert!(styles[..k].iter().all(|other| (other.marker, other.dash) != (style.marker, style.dash)));
            assert!(styles[..k].iter().all(|other| (other.marker, other.colour) != (style.marker, style.colour)));
        }
        for k in 1..METHODS.len() {
            let pair = [all[k], all[0]];
            let alone = Looks::of(&pair).styles(&pair)[0];
            assert!((alone.colour, alone.marker) == (styles[k].colour, styles[k].marker));
        }
    }
}
