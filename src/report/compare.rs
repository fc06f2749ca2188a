//! Comparing runs: over seeds by the median, and over tuned values by the best. A run that did not converge has no cost.

use super::words::{has_role, keys_of, varied};
use crate::results::{Record, Stored};
use crate::scenario::Role;
use std::collections::HashMap;
use std::hash::Hash;

#[derive(Clone, Copy)]
pub struct Cost {
    pub name: &'static str,
    of: fn(&Record) -> f64,
}

impl Cost {
    pub const STEPS: Self = Self { name: "steps", of: |record| record.summary.steps as f64 };
    pub const ALL: [Self; 8] = [
        Self::STEPS,
        Self { name: "slots", of: |record| record.summary.slots as f64 },
        Self { name: "messages", of: |record| record.summary.messages as f64 },
        Self { name: "bytes", of: |record| record.summary.bytes as f64 },
        // As one cost, since on either alone the methods that do the other would win with none.
        Self {
            name: "gradients and inner steps",
            of: |record| record.summary.gradients + record.summary.inner_steps as f64,
        },
        Self { name: "network seconds", of: |record| record.summary.network_seconds },
        Self { name: "joules", of: |record| record.summary.energy.unwrap_or(0.0) },
        Self { name: "joules at the worst node", of: |record| record.summary.worst_node_energy.unwrap_or(0.0) },
    ];

    /// Those that any of the runs has.
    pub fn present(records: &[&Record]) -> Vec<Self> {
        Self::ALL.into_iter().filter(|cost| records.iter().any(|record| (cost.of)(record) > 0.0)).collect()
    }

    /// Infinite for a run that did not converge.
    pub fn to_converge(self, record: &Record) -> f64 {
        if record.has_converged() { (self.of)(record) } else { f64::INFINITY }
    }
}

/// In the order of first appearance.
pub fn group_by<T: Copy, K: Hash + Eq>(items: &[T], key: impl Fn(T) -> K) -> Vec<Vec<T>> {
    let mut groups = Vec::<Vec<T>>::new();
    let mut places = HashMap::new();
    for &item in items {
        let place = *places.entry(key(item)).or_insert(groups.len());
        if place == groups.len() {
            groups.push(Vec::new());
        }
        groups[place].push(item);
    }
    groups
}

pub fn by_settings<'a>(records: &[&'a Record], keys: &[&str]) -> Vec<Vec<&'a Record>> {
    group_by(records, |record| keys.iter().map(|key| record.setting(key)).collect::<Vec<_>>())
}

pub fn by_role<'a>(records: &[&'a Record], role: Role) -> Vec<Vec<&'a Record>> {
    by_settings(records, &keys_of(role))
}

pub fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut sorted: Vec<f64> = values.collect();
    sorted.sort_by(f64::total_cmp);
    let upper = sorted.get(sorted.len() / 2)?;
    Some(0.5 * (sorted[(sorted.len() - 1) / 2] + upper))
}

/// The cost of one setting, over its seeds.
#[derive(Clone, Copy)]
pub struct Spread<'a> {
    /// The run at the median, or just above it.
    pub typical: &'a Record,
    /// Infinite unless more than half of the seeds converged.
    pub median: f64,
    /// Of the seeds that converged.
    pub low: f64,
    pub high: f64,
    pub seeds: usize,
    pub converged: usize,
}

impl<'a> Spread<'a> {
    pub fn of(seeds: &[&'a Record], cost: Cost) -> Self {
        let mut sorted = seeds.to_vec();
        sorted.sort_by(|a, b| cost.to_converge(a).total_cmp(&cost.to_converge(b)));
        let at = |k: usize| cost.to_converge(sorted[k]);
        let count = sorted.len();
        let converged = (0..sorted.len()).filter(|&k| at(k).is_finite()).count();
        Self {
            typical: sorted[count / 2],
            median: median((0..count).map(at)).unwrap_or(f64::INFINITY),
            low: at(0),
            high: at(converged.saturating_sub(1)),
            seeds: count,
            converged,
        }
    }

    /// At the best of the tuned values. Where none converged, it is the one that came nearest. `records` is not empty.
    pub fn best(records: &[&'a Record], cost: Cost) -> Self {
        let spreads: Vec<Self> = by_role(records, Role::Tuned).iter().map(|seeds| Self::of(seeds, cost)).collect();
        let error = |spread: &Self| spread.typical.summary.error.unwrap_or(f64::INFINITY);
        spreads
            .iter()
            .copied()
            .min_by(|a, b| a.median.total_cmp(&b.median).then(error(a).total_cmp(&error(b))))
            .unwrap_or(spreads[0])
    }
}

/// The varied keys but for the seed and what is tuned.
pub fn variant_keys(records: &[&Record]) -> Vec<&'static str> {
    varied(records, &["method"])
        .into_iter()
        .filter(|key| !has_role(key, Role::Seed) && !has_role(key, Role::Tuned))
        .collect()
}

/// Each method on each network and problem, at its best.
pub fn best_runs<'a>(records: &[&'a Record], cost: Cost) -> Vec<Spread<'a>> {
    by_settings(records, &variant_keys(records)).iter().map(|group| Spread::best(group, cost)).collect()
}

/// Whether the method has something to tune, and the scenario left all of it alone.
pub fn is_auto(record: &Record) -> bool {
    let tuned = keys_of(Role::Tuned);
    let mut values = tuned.iter().map(|key| record.setting(key)).filter(|value| !value.is_empty()).peekable();
    values.peek().is_some() && values.all(|value| value == "Auto")
}

/// For each network and problem, the method with the least cost, if any converged. A central method takes part only
/// if no other does, since it sends nothing.
pub fn winners<'a>(records: &[&'a Record], cost: Cost) -> Vec<Option<Spread<'a>>> {
    let is_central = |record: &Record| record.definition().is_some_and(|method| method.is_central());
    let sending: Vec<&Record> = records.iter().copied().filter(|record| !is_central(record)).collect();
    let winner = |contest: &Vec<&'a Record>| {
        let converged = best_runs(contest, cost).into_iter().filter(|best| best.median.is_finite());
        converged.min_by(|a, b| a.median.total_cmp(&b.median))
    };
    by_role(if sending.is_empty() { records } else { &sending }, Role::Condition).iter().map(winner).collect()
}

/// As many curves as one plot shows well.
const MOST_CURVES: usize = 12;
/// A plot takes this many sooner than leave a method out.
const MOST_METHODS: usize = 32;

/// Each method at `Auto` and at its best fixed value. If those are too many, then on the first network and problem
/// alone, and then without `Auto` apart.
fn best_of_each<'a>(variants: &[Vec<&'a Record>], most: usize) -> Vec<&'a Record> {
    let bests = |auto_apart: bool| -> Vec<&Record> {
        let groups = variants.iter().flat_map(|variant| group_by(variant, |record| auto_apart && is_auto(record)));
        groups.map(|group| Spread::best(&group, Cost::STEPS).typical).collect()
    };
    let under_first_conditions = |bests: Vec<&'a Record>| by_role(&bests, Role::Condition).swap_remove(0);
    let candidates = [bests(true), under_first_conditions(bests(true)), under_first_conditions(bests(false))];
    candidates.into_iter().find(|runs| (2..=most).contains(&runs.len())).unwrap_or_else(|| bests(true))
}

/// All the runs, or as many of the best as one plot can show.
pub fn representatives(runs: &[Stored]) -> Vec<&Stored> {
    if runs.len() <= MOST_CURVES {
        return runs.iter().collect();
    }
    let records: Vec<&Record> = runs.iter().map(|run| &run.record).collect();
    let variants = by_settings(&records, &variant_keys(&records));
    let most = by_settings(&records, &["method"]).len().clamp(MOST_CURVES, MOST_METHODS);
    let mut chosen = best_of_each(&variants, most);
    // One method at many values shows a spread of those.
    if chosen.len() <= 2 {
        for seeds in by_role(&variants[0], Role::Tuned).iter().step_by(variants[0].len().div_ceil(6)) {
            chosen.push(Spread::of(seeds, Cost::STEPS).typical);
        }
    }
    // All on the first seed, so that they share their data.
    let keys = varied(&records, &[]);
    let is_shown = |run: &Record| {
        let stands_for =
            |best: &&Record| keys.iter().all(|&key| key == "seed" || run.setting(key) == best.setting(key));
        run.setting("seed") == records[0].setting("seed") && chosen.iter().any(stands_for)
    };
    let shown: Vec<&Stored> = runs.iter().filter(|run| is_shown(&run.record)).collect();
    shown.iter().copied().step_by(shown.len().div_ceil(most).max(1)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::Status;

    fn record(rho: &str, steps: usize, status: Status) -> Record {
        let mut record = Record::default();
        record.summary.steps = steps;
        record.summary.status = status;
        record.summary.settings.insert("rho".into(), rho.into());
        record
    }

    #[test]
    fn a_run_that_did_not_converge_is_never_a_cost() {
        use Status::{Converged, Diverged};
        let records = [
            record("1", 5, Diverged),
            record("1", 6, Diverged),
            record("1", 10, Converged),
            record("2", 30, Converged),
            record("2", 50, Converged),
            record("2", 4, Diverged),
        ];
        let best = Spread::best(&records.iter().collect::<Vec<_>>(), Cost::STEPS);
        assert_eq!(
            (best.typical.setting("rho"), best.median, best.low, best.high, best.converged),
            ("2", 50.0, 30.0, 50.0, 2)
        );
    }
}
