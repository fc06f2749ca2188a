//! `figures.json`: the figures that were asked for, with the points of other people's curves.

use super::folder::Folder;
use super::manifest::read_json;
use crate::scenario::FigureRequest;
use dadmm_base::error::{Error, Result};
use std::path::Path;

const FILE: &str = "figures.json";

pub fn write_figure_requests(requests: &[FigureRequest], folder: &Folder) -> Result<()> {
    if requests.is_empty() {
        return folder.clear(|name| name != FILE);
    }
    folder.write(FILE, serde_json::json!(requests).to_string().as_bytes())
}

/// Results of the first release have none.
pub fn read_figure_requests(root: &Path) -> Result<Vec<FigureRequest>> {
    let path = root.join(FILE);
    let requests: Vec<FigureRequest> = if path.exists() { read_json(&path)? } else { Vec::new() };
    for request in &requests {
        request.check().map_err(|cause| Error::in_file(&path, cause))?;
    }
    Ok(requests)
}
