//! The entries of `method`, each with the settings that are its own: `Nids(step_size: OverL([1, 1.5]), label: "NIDS")`.

use crate::method::{Definition, Method};
use crate::scenario::keys::choice::{AnyChoice, downcast};
use crate::scenario::keys::key::Key;
use crate::scenario::keys::listed::Listed;
use crate::scenario::settings::KEYS;
use crate::scenario::syntax::value::{Field, Kind, Value};
use dadmm_base::error::{Result, excerpt, suggest};
use std::collections::{HashMap, HashSet};

pub struct MethodEntry {
    pub method: AnyChoice,
    /// For the keys that it sets, these replace the scenario's values.
    pub own: HashMap<&'static str, Vec<AnyChoice>>,
}

/// Lists within the list are opened, and lists within an entry are not.
fn entries<'a>(value: &'a Value, all: &mut Vec<&'a Value>) -> Result<()> {
    match &value.kind {
        Kind::List(items) if items.is_empty() => {
            Err(value.error("`method` has an empty list, so there is nothing to run"))
        }
        Kind::List(items) => items.iter().try_for_each(|item| entries(item, all)),
        _ => {
            all.push(value);
            Ok(())
        }
    }
}

/// The key that a field of the entry `name` sets.
fn key_of(field: &Field, name: &str, method: &Definition) -> Result<&'static Key> {
    let usable = KEYS.iter().filter(|key| key.may_be_set_in_a_method() && key.is_used_by(method));
    let names: Vec<&str> = usable.map(|key| key.name).collect();
    let written = field.key.as_deref().unwrap_or_default();
    let cause = match Key::named(written) {
        Some(key) if names.contains(&key.name) => return Ok(key),
        Some(key) if key.is_used_by(method) => {
            format!("`{written}` is the same for every method, so it cannot be set in `{name}`")
        }
        Some(_) => format!("`{name}` has no use for `{written}`; it takes {}", names.join(", ")),
        None if written.is_empty() => format!("a setting of `{name}` needs its key, one of {}", names.join(", ")),
        None => format!("`{}` is not a setting of `{name}`; {}", excerpt(written), suggest(written, &names)),
    };
    Err(field.value.error(format!("`method`: {cause}")))
}

impl MethodEntry {
    fn read(entry: &Value, listed: &Listed) -> Result<Self> {
        let bare = match &entry.kind {
            Kind::Text(_) => entry.clone(),
            _ => Value::word(listed.name_of_method(entry.head()), &entry.place),
        };
        let method_key = Key::named("method").expect("the table of keys has the method");
        let mut method_entry = Self { method: listed.choices(method_key, &bare)?.remove(0), own: HashMap::new() };
        for field in entry.fields() {
            let key = key_of(field, entry.head(), method_entry.definition())?;
            if method_entry.own.insert(key.name, listed.choices(key, &field.value)?).is_some() {
                return Err(field.value.error(format!(
                    "`method`: `{}` is given twice in `{}`",
                    key.name,
                    entry.head()
                )));
            }
        }
        Ok(method_entry)
    }

    /// An entry that is listed twice counts once.
    pub fn read_all(written: &Value, listed: &Listed) -> Result<Vec<Self>> {
        let mut all = Vec::new();
        entries(written, &mut all)?;
        let mut seen = HashSet::new();
        all.retain(|entry| seen.insert(entry.canonical()));
        all.into_iter().map(|entry| Self::read(entry, listed)).collect()
    }

    pub fn definition(&self) -> &'static Definition {
        downcast::<Method>(&self.method).value.definition()
    }
}
