//! The file of `dadmm report --figures`.

use super::figures::{KEY, wishes};
use super::parser::parse;
use super::settings::KEYS;
use super::value::{Kind, Place, Value};
use super::wish::Wish;
use crate::error::{Error, Result};
use crate::formats::read_text;
use crate::limits;
use std::path::Path;
use std::sync::Arc;

/// It holds a scenario, the key `figures` with its list, the list alone, or the figures alone.
pub fn read_figures_file(path: &Path) -> Result<Vec<Wish>> {
    let file: Arc<str> = path.display().to_string().into();
    let place = |line| Place::Line { file: file.clone(), line };
    let text = read_text(path, limits::SCENARIO)?;
    // A key with no brackets round it is no RON by itself.
    let values = parse(&text, &place).or_else(|error| parse(&format!("({text}\n)"), &place).map_err(|_| error))?;
    let mut list = match &values[..] {
        [] => return Err(Error::in_file(path, "lists no figures")),
        [only] if matches!(only.kind, Kind::List(_)) => only.clone(),
        [only] if only.field(KEY).is_some() || only.field("network").is_some() => {
            only.field(KEY).cloned().ok_or_else(|| only.error("this scenario has no `figures`"))?
        }
        _ => Value::list(values, &place(1)),
    };
    let base = path.parent().unwrap_or(path);
    list.visit_paths(KEY, &mut |path| *path = base.join(&path).to_string_lossy().into());
    wishes(&list, KEYS)
}
