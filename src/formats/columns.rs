//! What tables with and without a header have in common: row labels, widths and the wording of a bad cell.

use super::number::looks_numeric;
use super::records::{Record, Records};
use crate::error::{Error, Result, excerpt};
use crate::limits;
use std::path::Path;

/// Whether the sample's first column runs 0, 1, 2, … or 1, 2, 3, …
pub fn counts_rows(records: &Records) -> bool {
    (0..2).any(|first| records.sample.iter().zip(first..).all(|(record, k)| record.cell(0).parse() == Ok(k)))
}

/// Whether the first column labels the rows, as pandas and R write it. `names` then gets a cell for that column.
pub fn has_index(names: &mut Vec<String>, records: &Records) -> bool {
    let one_short = records.sample.iter().all(|record| record.width() == names.len() + 1);
    if one_short && (counts_rows(records) || records.sample.iter().all(|record| !looks_numeric(record.cell(0)))) {
        names.insert(0, String::new());
    }
    let first = names.first().map_or(String::new(), |name| name.to_lowercase());
    names.len() > 1 && (first.is_empty() || first == "unnamed: 0" || (first == "index" && counts_rows(records)))
}

/// Refuses a record that has cells past `width`. One that is too short shows as a missing value.
pub fn check_width(records: &Records, record: &Record, width: usize) -> Result<()> {
    if record.width() > width {
        return Err(records.error(
            record.line,
            format!("{} cells, where {width} are expected (column {} is one too many)", record.width(), width + 1),
        ));
    }
    Ok(())
}

pub fn cell_error(records: &Records, record: &Record, column: usize, name: Option<&String>, cause: String) -> Error {
    let name = name.map_or(String::new(), |name| format!(" (`{}`)", excerpt(name)));
    records.error(record.line, format!("column {}{name}: {cause}", column + 1))
}

/// Refuses to go on once the numbers read so far fill the memory.
pub fn check_growth(path: &Path, values: &Vec<f64>) -> Result<()> {
    limits::check_memory("the table", 8.0 * values.capacity() as f64).map_err(|error| error.within(path.display()))
}
