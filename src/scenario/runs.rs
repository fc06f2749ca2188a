//! Every combination that a scenario lists.

use super::choice::{AnyChoice, downcast};
use super::document::Document;
use super::key::{Key, Role};
use super::listed::Listed;
use super::settings::{KEYS, Settings};
use crate::error::{Notes, Result};
use crate::limits;
use crate::method::{Definition, METHODS, Method};
use std::collections::HashMap;

pub struct PlannedRun {
    pub name: String,
    pub settings: Settings,
}

/// A choice, and its place among those that the scenario lists for its key.
#[derive(Clone)]
struct Pick {
    position: usize,
    choice: AnyChoice,
}

/// For each of [`KEYS`], what the runs of one method can pick.
struct Grid(Vec<Vec<Pick>>);

impl Grid {
    fn new(method: Pick, listed: &Listed) -> Result<Self> {
        let definition = downcast::<Method>(&method.choice).value.definition();
        let mut picks = Vec::new();
        for key in KEYS {
            picks.push(if key.role == Role::Method {
                vec![method.clone()]
            } else if key.is_used_by(definition) {
                picks_of(listed.of(key.name))
            } else {
                picks_of(&[listed.default_of(key)?])
            });
        }
        Ok(Self(picks))
    }

    fn size(&self) -> f64 {
        self.0.iter().map(|picks| picks.len() as f64).product()
    }

    /// Its `number` is read as digits, one for each key.
    fn combination(&self, mut number: usize) -> Vec<&Pick> {
        let mut combination = Vec::new();
        for picks in &self.0 {
            combination.push(&picks[number % picks.len()]);
            number /= picks.len();
        }
        combination
    }
}

fn picks_of(choices: &[AnyChoice]) -> Vec<Pick> {
    choices.iter().cloned().enumerate().map(|(position, choice)| Pick { position, choice }).collect()
}

/// The key written first changes slowest.
pub fn list(listed: &Listed, document: &Document, notes: &mut Notes) -> Result<Vec<PlannedRun>> {
    let methods = picks_of(listed.of("method"));
    let grids: Vec<Grid> = methods.into_iter().map(|method| Grid::new(method, listed)).collect::<Result<_>>()?;
    limits::check("runs", grids.iter().map(Grid::size).sum(), limits::RUNS)
        .map_err(|error| error.within(&document.origin))?;
    check_for_unused_keys(listed, document, notes)?;

    let mut combinations = Vec::new();
    for grid in &grids {
        combinations.extend((0..grid.size() as usize).map(|number| grid.combination(number)));
    }
    let written_order: Vec<usize> =
        document.keys().filter_map(|name| KEYS.iter().position(|key| key.name == name)).collect();
    combinations.sort_by_cached_key(|picks| written_order.iter().map(|&key| picks[key].position).collect::<Vec<_>>());

    let mut runs = Vec::new();
    let mut times_used = HashMap::<String, usize>::new();
    for picks in combinations {
        let settings = Settings::new(&picks.iter().map(|pick| &pick.choice).collect::<Vec<_>>());
        settings.check()?;
        // Files of one name in different folders are all that can make two names alike.
        let name = settings.run_name();
        let count = times_used.entry(name.clone()).or_default();
        *count += 1;
        runs.push(PlannedRun { name: if *count > 1 { format!("{name}-{count}") } else { name }, settings });
    }
    Ok(runs)
}

fn check_for_unused_keys(listed: &Listed, document: &Document, notes: &mut Notes) -> Result<()> {
    let methods: Vec<&Definition> =
        listed.typed::<Method>("method").iter().map(|method| method.value.definition()).collect();
    let is_unused = |key: &&Key| !methods.iter().any(|method| key.is_used_by(method));
    for key in KEYS.iter().filter(is_unused) {
        let value = document.require(key.name)?;
        if key.default == Some(&value.canonical()) {
            continue;
        }
        let users: Vec<&str> =
            METHODS.iter().filter(|method| key.is_used_by(method)).map(|method| method.name).collect();
        let cause = format!("none of the methods listed has a use for `{}`; it is for {}", key.name, users.join(", "));
        if key.must_be_used {
            return Err(value.error(cause));
        }
        notes.push(cause);
    }
    Ok(())
}
