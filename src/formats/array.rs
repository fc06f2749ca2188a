//! A matrix or vector from a file of any supported format.

use super::delimited::{self, Shape};
use super::selection::{Array, Selection};
use super::text::{Lines, first_bytes};
use super::{mat, mtx, npy};
use crate::error::{Error, Notes, Result};
use std::path::{Path, PathBuf};

/// Parts `file.mat:NAME` into the file and the variable.
pub fn split_variable(path: &Path) -> (PathBuf, Option<String>) {
    match path.to_str().and_then(|text| text.rsplit_once(':')) {
        Some((file, name)) if file.to_lowercase().ends_with(".mat") => (file.into(), Some(name.into())),
        _ => (path.into(), None),
    }
}

pub fn read_array(path: &Path, shape: Shape, selection: &Selection, notes: &mut Notes) -> Result<Array> {
    let (path, variable) = split_variable(path);
    let start = first_bytes(&path)?;
    let named = |extension: &str| path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension));
    let array = if start.starts_with(b"\x93NUMPY") || named("npy") {
        npy::read(&path, selection)?
    } else if start.starts_with(b"MATLAB") || variable.is_some() {
        selection.of(&mat::read(&path, variable.as_deref())?)
    } else if named("mtx") || Lines::open(&path)?.next()?.is_some_and(|line| mtx::is_banner(&line)) {
        mtx::read(&path, selection)?
    } else {
        delimited::read(&path, shape, selection, notes)?
    };
    if array.rows == 0 || array.cols == 0 {
        return Err(Error::in_file(&path, "holds no numbers"));
    }
    Ok(array)
}

/// One row or one column. A `name,value` file of results is one too.
pub fn read_vector(path: &Path, notes: &mut Notes) -> Result<Vec<f64>> {
    let array = read_array(path, Shape::MaybeOneColumn, &Selection::default(), notes)?;
    if array.rows.min(array.cols) > 1 {
        return Err(Error::in_file(
            path,
            format!("holds {} rows and {} columns, where one row or one column is needed", array.rows, array.cols),
        ));
    }
    Ok(array.kept.to_values())
}
