//! Lists and ranges, spread into single values.

use super::typed::read;
use super::value::{Field, Kind, Value};
use dadmm_base::error::{Result, positive, require};
use dadmm_base::limits;
use serde::Deserialize;

/// Fields whose value is itself a list, so that a list of numbers there is no sweep.
const LISTS: [&str; 10] = ["classes", "coupled", "sizes", "groups", "ignore", "categorical", "failures", "f", "p", "q"];
/// Variants in which a field of one of those names is a single number.
const WITHOUT_LISTS: [&str; 5] = ["Classes", "ErdosRenyi", "WattsStrogatz", "GroupSignal", "Sampled"];
/// Variants that hold one list, in which nothing is swept.
const OF_A_LIST: [&str; 4] = ["Edges", "Arcs", "Sequence", "Each"];
/// Where a range is rounded to whole numbers.
const COUNTS: [&str; 22] = [
    "batch",
    "local_steps",
    "clients",
    "seed",
    "nodes",
    "rows",
    "cols",
    "dimension",
    "branching",
    "clique",
    "bridge",
    "k",
    "m",
    "degree",
    "bits",
    "nonzeros",
    "length",
    "pieces",
    "per_row",
    "classes",
    "variables",
    "readings",
];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct LogRange {
    from: f64,
    to: f64,
    points: u64,
}

impl LogRange {
    fn values(&self, whole: bool) -> Result<Vec<String>> {
        positive("from", self.from)?;
        positive("to", self.to)?;
        require!(self.points > 0, "`points` must be at least 1");
        limits::check("runs", self.points as f64, limits::RUNS)?;
        let first = self.from.log10();
        let span = self.to.log10() - first;
        let point = |k: u64| {
            let value = 10f64.powf(first + span * k as f64 / (self.points - 1).max(1) as f64);
            // Twelve digits, so that 0.1 is not 0.09999999999999999.
            let value: f64 = if whole { value.round() } else { format!("{value:.11e}").parse().unwrap_or(value) };
            if (1e-5..1e15).contains(&value) || value == 0.0 { value.to_string() } else { format!("{value:e}") }
        };
        Ok((0..self.points).map(point).collect())
    }
}

/// Every single value that the value of `key` stands for. Lists and ranges may be at any depth, as in
/// `Lasso(lambda: [0.1, 1])`; several in one value give every combination.
pub fn spread(key: &str, value: &Value) -> Result<Vec<Value>> {
    match &value.kind {
        Kind::Group { name, .. } if name == "LogRange" => {
            let numbers = read::<LogRange>(key, value)?.values(COUNTS.contains(&key));
            let numbers = numbers.map_err(|error| error.within(format!("{}: `{key}`", value.place)))?;
            Ok(numbers.into_iter().map(|number| Value::word(number, &value.place)).collect())
        }
        Kind::List(items) if items.is_empty() => {
            Err(value.error(format!("`{key}` has an empty list, so there is nothing to run")))
        }
        Kind::List(items) => {
            let mut all = Vec::new();
            for item in items {
                all.extend(spread(key, item)?);
                check_count(all.len() as f64, value)?;
            }
            Ok(all)
        }
        Kind::Group { name, .. } if !OF_A_LIST.contains(&name.as_str()) => spread_fields(key, value),
        _ => Ok(vec![value.clone()]),
    }
}

/// A list of bounds looks like a vector, and is a sweep like any other.
pub fn note_on_listed_bounds(value: &Value) -> Option<String> {
    if let Kind::List(items) = &value.kind {
        return items.iter().find_map(note_on_listed_bounds);
    }
    let is_listed = |field: &&Field| matches!(&field.value.kind, Kind::List(items) if items.iter().all(|item| item.number().is_some()));
    match value.fields().iter().find(is_listed) {
        Some(Field { key: Some(side), .. }) if value.head() == "Box" => Some(format!(
            "the list in `Box({side}: […])` is a sweep, with a run for each number; for a bound on each entry, write \
             `{side}: Each([…])`"
        )),
        _ => value.fields().iter().find_map(|field| note_on_listed_bounds(&field.value)),
    }
}

fn check_count(count: f64, value: &Value) -> Result<()> {
    limits::check("runs", count, limits::RUNS).map_err(|error| error.within(&value.place))
}

/// The last field changes fastest.
fn spread_fields(key: &str, group: &Value) -> Result<Vec<Value>> {
    let mut combinations: Vec<Vec<Field>> = vec![Vec::new()];
    for field in group.fields() {
        let inner_key = field.key.as_deref().unwrap_or(key);
        let is_list = LISTS.contains(&inner_key) && !WITHOUT_LISTS.contains(&group.head());
        let choices = if is_list { vec![field.value.clone()] } else { spread(inner_key, &field.value)? };
        check_count(combinations.len() as f64 * choices.len() as f64, group)?;
        for earlier in std::mem::take(&mut combinations) {
            for choice in &choices {
                let mut fields = earlier.clone();
                fields.push(Field { key: field.key.clone(), value: choice.clone() });
                combinations.push(fields);
            }
        }
    }
    Ok(combinations.into_iter().map(|fields| Value::group(group.head(), fields, &group.place)).collect())
}
