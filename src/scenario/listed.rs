//! All the values that a scenario lists for each key.

use super::choice::{AnyChoice, Choice, Input, downcast};
use super::given::Given;
use super::key::Key;
use super::parser::parse_default;
use super::sweep::spread;
use super::value::{Kind, Value};
use crate::error::Result;
use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

pub struct Listed<'a> {
    /// What paths are relative to.
    base: &'a Path,
    given: &'a Given,
    choices: HashMap<&'static str, Vec<AnyChoice>>,
}

impl<'a> Listed<'a> {
    pub fn new(base: &'a Path, given: &'a Given) -> Self {
        Self { base, given, choices: HashMap::new() }
    }

    /// A value that is listed twice counts once.
    pub fn read(&mut self, key: &'static Key, written: &Value) -> Result<()> {
        let values = match written.kind {
            _ if key.takes_lists() => spread(key.name, written)?,
            Kind::List(_) => return Err(written.error(format!("`{}` takes one value, not a list", key.name))),
            _ => vec![written.clone()],
        };
        let mut seen = HashSet::new();
        let mut choices = Vec::new();
        for value in values {
            let input = Input::new(key.name, &value, self.base, self.given);
            if seen.insert((input.spelling.canonical.clone(), input.spelling.files.clone())) {
                choices.push((key.read)(input, choices.len())?);
            }
        }
        self.choices.insert(key.name, choices);
        Ok(())
    }

    /// The key must have been read.
    pub fn of(&self, key: &str) -> &[AnyChoice] {
        &self.choices[key]
    }

    pub fn typed<T: Send + Sync + 'static>(&self, key: &str) -> Vec<Arc<Choice<T>>> {
        self.of(key).iter().map(downcast).collect()
    }

    /// What stands for a key in the runs of a method that has no use for it.
    pub fn default_of(&self, key: &Key) -> Result<AnyChoice> {
        let default = parse_default(key.default.expect("every method uses the keys that are required"));
        (key.read)(Input::new(key.name, &default, self.base, self.given), 0)
    }
}
