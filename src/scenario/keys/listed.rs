//! All the values that a scenario lists for each key.

use super::choice::{AnyChoice, Choice, Input, downcast};
use super::key::Key;
use super::program_objects::ProgramObjects;
use crate::method::Definition;
use crate::scenario::syntax::parser::parse_default;
use crate::scenario::syntax::ranges::spread;
use crate::scenario::syntax::value::{Kind, Value};
use dadmm_base::error::Result;
use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

pub struct Listed<'a> {
    /// What paths are relative to.
    base: &'a Path,
    given: &'a ProgramObjects,
    choices: HashMap<&'static str, Vec<AnyChoice>>,
}

impl<'a> Listed<'a> {
    pub fn new(base: &'a Path, given: &'a ProgramObjects) -> Self {
        Self { base, given, choices: HashMap::new() }
    }

    pub fn read(&mut self, key: &'static Key, written: &Value) -> Result<()> {
        self.choices.insert(key.name, self.choices(key, written)?);
        Ok(())
    }

    /// The name under which a method's runs go, which has other spellings.
    pub fn name_of_method<'n>(&self, spelt: &'n str) -> &'n str {
        let is_own = self.given.methods.iter().any(|own| own.own_name() == Some(spelt));
        Definition::named(spelt).filter(|_| !is_own).map_or(spelt, |method| method.name)
    }

    /// Those that were written for a key. A value that is listed twice counts once.
    pub fn choices(&self, key: &'static Key, written: &Value) -> Result<Vec<AnyChoice>> {
        let values = match written.kind {
            _ if key.takes_lists() => spread(key.name, written)?,
            Kind::List(_) if key.is_list => vec![written.clone()],
            Kind::List(_) => return Err(written.error(format!("`{}` takes one value, not a list", key.name))),
            _ if key.is_list => vec![Value::list(vec![written.clone()], &written.place)],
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
        Ok(choices)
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
