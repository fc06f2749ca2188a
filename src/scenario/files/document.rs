//! A scenario as it was written: its keys in order, with defaults filled in and overrides applied.

use super::export::Exporter;
use crate::scenario::settings::KEYS;
use crate::scenario::syntax::parser::{parse, parse_default};
use crate::scenario::syntax::value::{Field, Kind, Place, Value};
use dadmm_base::error::{Error, Result, excerpt, suggest};
use dadmm_base::limits;
use std::path::{Path, PathBuf};

#[derive(Debug, Clone)]
struct Entry {
    key: &'static str,
    value: Value,
}

#[derive(Debug, Clone)]
pub struct Document {
    /// The file's path, for messages.
    pub origin: String,
    entries: Vec<Entry>,
}

fn known_key(key: &str, value: &Value) -> Result<&'static str> {
    if key == "label" {
        return Err(value.error("a `label` belongs to one method, as in `method: DAdmm(label: \"ours\")`"));
    }
    let names: Vec<&str> = KEYS.iter().map(|known| known.name).collect();
    let found = names.iter().copied().find(|name| *name == key);
    found.ok_or_else(|| value.error(format!("`{}` is not a key of a scenario; {}", excerpt(key), suggest(key, &names))))
}

impl Document {
    pub fn parse(text: &str, origin: &str) -> Result<Self> {
        let file: std::sync::Arc<str> = origin.into();
        let values = parse(text, &|line| Place::Line { file: file.clone(), line })?;
        let Ok([Value { kind: Kind::Group { name, fields }, place }]) = <[Value; 1]>::try_from(values) else {
            let cause =
                "expected one scenario, as in `Scenario(network: …, data: …, problem: …)`; `dadmm init` writes one";
            return Err(Error::input(cause).within(origin));
        };
        if !name.is_empty() && name != "Scenario" {
            return Err(Error::input(format!("expected `Scenario(`, found `{}(`", excerpt(&name))).within(place));
        }
        let mut document = Self { origin: origin.into(), entries: Vec::new() };
        for Field { key, value } in fields {
            let key = key.ok_or_else(|| value.error(format!("`{}` needs a key before it", excerpt(&value.spelt()))))?;
            let key = known_key(&key, &value)?;
            if document.get(key).is_some() {
                return Err(
                    value.error(format!("`{key}` is given twice; a list in square brackets gives it several values"))
                );
            }
            document.entries.push(Entry { key, value });
        }
        Ok(document.with_defaults())
    }

    /// The defaults alone.
    pub fn blank(origin: &str) -> Self {
        Self { origin: origin.into(), entries: Vec::new() }.with_defaults()
    }

    fn with_defaults(mut self) -> Self {
        for key in KEYS.iter() {
            if let Some(default) = key.default
                && self.get(key.name).is_none()
            {
                self.entries.push(Entry { key: key.name, value: parse_default(default) });
            }
        }
        self
    }

    /// In the order in which they were written.
    pub fn keys(&self) -> impl Iterator<Item = &'static str> {
        self.entries.iter().map(|entry| entry.key)
    }

    pub fn get(&self, key: &str) -> Option<&Value> {
        self.entries.iter().find(|entry| entry.key == key).map(|entry| &entry.value)
    }

    pub fn require(&self, key: &str) -> Result<&Value> {
        self.get(key).ok_or_else(|| Error::input(format!("the scenario needs `{key}`")).within(&self.origin))
    }

    pub fn put(&mut self, key: &'static str, value: Value) {
        match self.entries.iter_mut().find(|entry| entry.key == key) {
            Some(entry) => entry.value = value,
            // Only keys with no default can be missing, and those belong at the top.
            None => self.entries.insert(0, Entry { key, value }),
        }
    }

    /// Replaces a key, or with dots a field within it. `a,b,c` is a list. `option` names the change in messages.
    pub fn set(&mut self, path: &str, text: &str, option: &str) -> Result<()> {
        let place = Place::Option(option.into());
        let mut values = parse(text, &|_| place.clone())?;
        let value = if values.len() == 1 { values.remove(0) } else { Value::list(values, &place) };
        let path: Vec<&str> = path.split('.').map(str::trim).collect();
        let key = known_key(path[0], &value)?;
        limits::check("levels", path.len() as f64, limits::NESTING as u64).map_err(|error| error.within(&place))?;
        let mut whole = self.get(key).cloned().unwrap_or(Value::group("", Vec::new(), &place));
        replace(&mut whole, &path[1..], &value)?;
        self.put(key, whole);
        Ok(())
    }

    /// A file that runs as it is, from anywhere, if the `exporter`'s files lie beside it.
    pub fn to_ron(&self, base: &Path, exporter: &mut Exporter) -> String {
        let mut text = String::from("Scenario(\n");
        for Entry { key, mut value } in self.entries.iter().cloned() {
            if value.place == Place::Default && KEYS.iter().any(|known| known.name == key && known.is_rare) {
                continue;
            }
            value.visit_paths(key, &mut |path| {
                let whole = absolute(&base.join(&path));
                *path = exporter.held_file(&whole).unwrap_or_else(|| whole.to_string_lossy().into());
            });
            exporter.replace_objects(key, &mut value);
            text += &format!("    {key}: {},\n", value.spelt());
        }
        text + ")\n"
    }
}

pub fn absolute(path: &Path) -> PathBuf {
    std::path::absolute(path).unwrap_or_else(|_| path.into())
}

/// Puts `value` at the `path` of fields within `whole`. In a list, it does so in every item.
fn replace(whole: &mut Value, path: &[&str], value: &Value) -> Result<()> {
    let Some((key, deeper)) = path.split_first() else {
        *whole = value.clone();
        return Ok(());
    };
    if whole.place == Place::Default {
        whole.place = value.place.clone();
    }
    match &mut whole.kind {
        Kind::List(items) => {
            for item in items {
                replace(item, path, value)?;
            }
            Ok(())
        }
        Kind::Group { fields, .. } => {
            let at = fields.iter().position(|field| field.is(key)).unwrap_or(fields.len());
            if at == fields.len() {
                fields.push(Field::new(key, Value::group("", Vec::new(), &value.place)));
            }
            replace(&mut fields[at].value, deeper, value)
        }
        Kind::Word(name) if name.starts_with(char::is_uppercase) => {
            whole.kind = Kind::Group { name: std::mem::take(name), fields: Vec::new() };
            replace(whole, path, value)
        }
        _ => Err(value.error(format!("`{}` has no field `{}`", excerpt(&whole.spelt()), excerpt(key)))),
    }
}
