//! `report.html`: one page that needs no other file. The template escapes all text but the plots' own SVG.

use super::compare::{Cost, Spread, group_by, variant_keys, winners};
use super::figure::Figure;
use super::sources::Sources;
use super::tables::Table;
use super::words::{amount, brief, given, has_role, keys_of, label, varied};
use crate::error::{Error, Result};
use crate::method::Definition;
use crate::results::Record;
use crate::scenario::Role;
use serde::Serialize;

const MOST_REMARKS: usize = 20;

/// What the template is filled from.
#[derive(Serialize)]
struct Page<'a> {
    title: String,
    verdicts: Vec<Verdict>,
    runs: usize,
    planned: usize,
    converged: usize,
    /// If all the runs have the same.
    tolerance: Option<String>,
    seeds: bool,
    collector: bool,
    notes: Vec<String>,
    winners: Table,
    plots: Vec<Plot<'a>>,
    tables: Vec<Table>,
    scenarios: &'a [String],
    version: &'static str,
}

#[derive(Serialize)]
struct Plot<'a> {
    name: &'a str,
    title: &'a str,
    caption: &'a str,
    svg: &'a str,
}

/// Who won most often on a cost.
#[derive(Serialize)]
struct Verdict {
    cost: &'static str,
    method: String,
    /// Its tuned values.
    at: String,
    amount: String,
    /// What it was told for free.
    given: String,
    /// In how many of the contests, if there were several.
    scope: String,
}

fn verdict(records: &[&Record], cost: Cost) -> Option<Verdict> {
    let mut keys = variant_keys(records);
    keys.retain(|key| !has_role(key, Role::Condition));
    let contests = winners(records, cost);
    let decided: Vec<&Spread> = contests.iter().flatten().collect();
    // Reversed, so that a tie goes to the method that is listed first.
    let wins = group_by(&decided, |best| label(best.typical, &keys)).into_iter().rev().max_by_key(Vec::len)?;
    let tuning = |best: &Spread| label(best.typical, &keys_of(Role::Tuned));
    let tunings: Vec<String> = group_by(&wins, tuning).iter().take(4).map(|same| tuning(same[0])).collect();
    let least = wins.iter().map(|best| best.median).fold(f64::INFINITY, f64::min);
    let most = wins.iter().map(|best| best.median).fold(0.0, f64::max);
    Some(Verdict {
        cost: cost.name,
        method: label(wins[0].typical, &keys),
        at: tunings.join(" or "),
        given: wins.iter().map(|best| given(best.typical)).max_by_key(String::len).unwrap_or_default(),
        amount: if least < most { format!("{} to {}", amount(least), amount(most)) } else { amount(least) },
        scope: if contests.len() > 1 {
            format!("in {} of {} settings", wins.len(), contests.len())
        } else {
            String::new()
        },
    })
}

/// The runs' own notes, each once.
fn remarks(records: &[&Record]) -> Vec<String> {
    let noted: Vec<_> =
        records.iter().map(|record| &record.summary).filter(|summary| !summary.note.is_empty()).collect();
    let mut remarks = Vec::new();
    for same in group_by(&noted, |summary| &summary.note).iter().take(MOST_REMARKS) {
        let others = if same.len() > 1 { format!(" and {} more", same.len() - 1) } else { String::new() };
        remarks.push(format!("{}{others}: {}", same[0].run, same[0].note));
    }
    remarks
}

/// `svgs` has each figure's SVG.
pub fn render(sources: &Sources, figures: &[Figure], svgs: &[String]) -> Result<String> {
    let records = &sources.records();
    let manifests = &sources.manifests;
    let tolerance = records[0].tolerance;
    let plots =
        figures.iter().zip(svgs).map(|(Figure { name, title, caption, .. }, svg)| Plot { name, title, caption, svg });
    let page = Page {
        title: manifests.iter().map(|manifest| manifest.name.as_str()).collect::<Vec<_>>().join(" + "),
        verdicts: Cost::present(records).into_iter().filter_map(|cost| verdict(records, cost)).collect(),
        runs: records.len(),
        planned: manifests.iter().map(|manifest| manifest.runs.len()).sum(),
        converged: records.iter().filter(|record| record.has_converged()).count(),
        tolerance: tolerance.filter(|_| records.iter().all(|record| record.tolerance == tolerance)).map(brief),
        seeds: varied(records, &[]).contains(&"seed"),
        collector: records.iter().filter_map(|record| record.definition()).any(Definition::has_collector),
        notes: manifests.iter().flat_map(|manifest| manifest.notes.clone()).chain(remarks(records)).collect(),
        winners: Table::of_winners(records),
        plots: plots.collect(),
        tables: vec![Table::of_runs(records), Table::of_methods(records), Table::of_networks(records)],
        scenarios: &sources.scenarios,
        version: env!("CARGO_PKG_VERSION"),
    };
    minijinja::Environment::new()
        .render_named_str("report.html", include_str!("page.html"), minijinja::value::Serde(&page))
        .map_err(|cause| Error::System(format!("cannot make the report: {cause}")))
}
