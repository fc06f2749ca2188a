//! A matrix or vector from a file of any supported format.

use super::delimited::{self, Shape};
use super::input::{first_bytes, has_extension};
use super::selection::{Array, Selection};
use super::text::Lines;
use super::{mat, mtx, npy, npz};
use crate::error::{Error, Notes, Result};
use crate::limits;
use std::path::{Path, PathBuf};

/// Parts `file.mat:NAME` or `file.npz:NAME` into the file and the variable.
pub fn split_variable(path: &Path) -> (PathBuf, Option<String>) {
    match path.to_str().and_then(|text| text.rsplit_once(':')) {
        Some((file, name)) if ["mat", "npz"].iter().any(|kind| has_extension(Path::new(file), kind)) => {
            (file.into(), Some(name.into()))
        }
        _ => (path.into(), None),
    }
}

pub fn read_array(path: &Path, shape: Shape, selection: &Selection, notes: &mut Notes) -> Result<Array> {
    let (path, variable) = split_variable(path);
    let start = first_bytes(&path)?;
    let named = |extension: &str| has_extension(&path, extension);
    let array = if start.starts_with(b"\x93NUMPY") || named("npy") {
        npy::read(&path, selection)?
    } else if start.starts_with(b"PK\x03\x04") || named("npz") {
        npz::read(&path, variable.as_deref(), selection)?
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
            format!(
                "holds {} rows and {} columns, where one row or one column is needed; `Series` reads one column of a table",
                array.rows, array.cols
            ),
        ));
    }
    // Each of its entries goes with a row or a column of a problem.
    limits::check_memory("the vector", 40.0 * array.rows.max(array.cols) as f64)
        .map_err(|error| error.within(path.display()))?;
    Ok(array.kept.to_values())
}
