//! What tables with and without a header have in common: row labels, widths and the wording of a bad cell.

use super::number::looks_numeric;
use super::records::{Record, Records};
use dadmm_base::error::{Error, Result, excerpt};
use dadmm_base::limits;

/// Whether the sample's first column runs 0, 1, 2, … or 1, 2, 3, …
pub fn counts_rows(records: &Records) -> bool {
    (0..2).any(|first| records.sample.iter().zip(first..).all(|(record, k)| record.cell(0).parse() == Ok(k)))
}

/// Whether the name is none, or the one that pandas or R makes up for a column that had none.
fn is_unnamed(name: &str) -> bool {
    let number =
        name.strip_prefix("Unnamed: ").or_else(|| name.strip_prefix("unnamed: ")).or_else(|| name.strip_prefix("..."));
    name.is_empty() || number.is_some_and(|number| number.starts_with(|c: char| c.is_ascii_digit()))
}

/// The columns that label the rows, as pandas and R write them. `names` gets a cell for one that its header left out.
pub fn label_columns(names: &mut Vec<String>, records: &Records) -> Vec<usize> {
    let one_short = records.sample.iter().all(|record| record.width() == names.len() + 1);
    if one_short && (counts_rows(records) || records.sample.iter().all(|record| !looks_numeric(record.cell(0)))) {
        names.insert(0, String::new());
    }
    let is_index = |k: usize| k == 0 && names[0].eq_ignore_ascii_case("index") && counts_rows(records);
    (0..names.len()).filter(|&k| names.len() > 1 && (is_unnamed(&names[k]) || is_index(k))).collect()
}

/// `None` unless one of the columns holds anything.
pub fn note_on_labels(columns: &[usize], records: &Records) -> Option<String> {
    let holds_something = |k: &&usize| records.sample.iter().any(|record| !record.cell(**k).is_empty());
    match columns.iter().filter(holds_something).map(|k| (k + 1).to_string()).collect::<Vec<_>>()[..] {
        [] => None,
        [ref only] if only == "1" => Some("the first column was taken as row labels and left out".into()),
        ref numbers => Some(format!(
            "columns with no name of their own were taken as row labels and left out: {}",
            numbers.join(", ")
        )),
    }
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
    let name = name
        .filter(|name| **name != format!("column {}", column + 1))
        .map_or(String::new(), |name| format!(" (`{}`)", excerpt(name)));
    records.error(record.line, format!("column {}{name}: {cause}", column + 1))
}

/// Lets a table's `values` take one more row.
pub fn make_room_for_row(values: &mut Vec<f64>, length: usize, records: &Records, record: &Record) -> Result<()> {
    limits::make_room("the table", values, length, 16.0).map_err(|error| records.error(record.line, error))
}
