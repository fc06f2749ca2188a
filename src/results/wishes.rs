//! `figures.json`: the figures that were asked for, with the points of other people's curves.

use super::folder::Folder;
use super::manifest::read_json;
use crate::error::{Error, Result};
use crate::scenario::Wish;
use std::path::Path;

const FILE: &str = "figures.json";

pub fn write_wishes(wishes: &[Wish], folder: &Folder) -> Result<()> {
    if wishes.is_empty() {
        return folder.clear(|name| name != FILE);
    }
    folder.write(FILE, serde_json::json!(wishes).to_string().as_bytes())
}

/// Results of the first release have none.
pub fn read_wishes(root: &Path) -> Result<Vec<Wish>> {
    let path = root.join(FILE);
    let wishes: Vec<Wish> = if path.exists() { read_json(&path)? } else { Vec::new() };
    for wish in &wishes {
        wish.check().map_err(|cause| Error::in_file(&path, cause))?;
    }
    Ok(wishes)
}
