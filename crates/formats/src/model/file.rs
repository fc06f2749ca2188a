//! Reading a model in whichever format it is.

use super::contents::Model;
use super::{lp, mps};
use crate::bytes::input::has_extension;
use crate::text::lines::read_markup;
use dadmm_base::error::{Error, Notes, Result};
use std::path::Path;

/// An LP file begins with the sense of its objective.
fn looks_like_mps(text: &str) -> bool {
    text.lines().any(|line| line.trim_end().eq_ignore_ascii_case("COLUMNS"))
}

pub fn read_model(path: &Path, notes: &mut Notes) -> Result<Model> {
    let text = read_markup(path)?;
    let mut remarks = Vec::new();
    let is_mps = has_extension(path, "mps") || (!has_extension(path, "lp") && looks_like_mps(&text));
    let read = if is_mps { mps::read(&text, &mut remarks) } else { lp::read(&text) };
    let mut model = read.map_err(|fault| Error::at_line(path, fault.line, fault.cause))?;
    notes.extend(remarks.iter().map(|remark| Error::at_line(path, remark.line, &remark.cause).to_string()));
    model.objective.tidy();
    for constraint in &mut model.constraints {
        constraint.expression.tidy();
    }
    Ok(model)
}
