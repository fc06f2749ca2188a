//! A table's header, if it has one, and finding a column by its name or number.

use crate::array::delimited::starts_with_column_numbers;
use crate::text::columns::label_columns;
use crate::text::names::composed;
use crate::text::number::{is_missing, is_number, looks_numeric};
use crate::text::records::{Record, Records};
use dadmm_base::error::{Error, Notes, Result, excerpt, suggest};
use serde::Deserialize;
use std::path::Path;

/// A column, by its name or its number: from 1, or from the end if negative.
#[derive(Debug, Clone, Deserialize)]
#[serde(untagged, expecting = "expected a column's name in quotes, or its number")]
pub enum Column {
    Number(i64),
    Name(String),
}

impl Column {
    /// A name that is a number, as that number.
    pub fn as_number(&self) -> Option<Self> {
        let Self::Name(name) = self else { return None };
        name.trim().parse().ok().map(Self::Number)
    }
}

pub struct Header {
    /// Where the table has no header, `column 1` and so on.
    pub names: Vec<String>,
    /// Of the header, or else of the first row.
    pub line: usize,
    /// The columns that label the rows.
    pub labels: Vec<usize>,
}

fn folded(name: &str) -> String {
    composed(name).split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

fn is_mostly_numbers(record: &Record) -> bool {
    2 * record.cells().filter(|cell| is_number(cell)).count() >= record.width()
}

/// That of most rows.
fn usual_width(records: &Records) -> usize {
    let mut widths: Vec<usize> = records.sample.iter().map(Record::width).collect();
    widths.sort_unstable();
    widths.get(widths.len() / 2).copied().unwrap_or(0)
}

/// The last row above the data that has this name, or else the one that looks most like a header.
fn take_row_with(records: &mut Records, name: &str) -> Option<Record> {
    let has_name = |record: &Record| record.cells().any(|cell| folded(cell) == folded(name));
    let width = usual_width(records);
    let is_as_wide = |record: &Record| record.width() + 1 >= width && record.width() <= width;
    let is_data = |record: &Record| is_as_wide(record) && is_mostly_numbers(record);
    let has_numbers = |record: &Record| record.cells().any(is_number);
    let sample = &records.sample;
    // In a table that is mostly words, a cell below the header may be spelt like the name.
    let first_full =
        sample.iter().position(|record| record.width() == width && has_name(record) && !has_numbers(record));
    let above = match (sample.iter().position(|record| is_data(record) && !has_name(record)), first_full) {
        (Some(data), Some(full)) if data <= full + 2 => data,
        (_, Some(full)) => full + 1,
        (Some(data), None) => data,
        (None, None) => sample.iter().position(has_name).map_or(usize::from(!sample.is_empty()), |k| k + 1),
    };
    let named = sample.iter().take(above).rposition(has_name);
    let is_header =
        |comment: &Record| named.is_none() && (above == 0 || has_name(comment)) && comment.width() + 1 >= width;
    records
        .heading
        .take()
        .filter(is_header)
        .or_else(|| records.sample.drain(..named.map_or(above, |k| k + 1)).next_back())
}

/// Whether the first row has words above numbers, or in a table of words, none that its columns have again.
fn starts_with_names(records: &Records) -> bool {
    let Some(first) = records.sample.front().filter(|_| records.sample.len() > 1) else { return false };
    let below = |k: usize| records.sample.iter().skip(1).map(move |record| record.cell(k));
    let is_numeric = |k: &usize| {
        2 * below(*k).filter(|cell| is_number(cell)).count() > below(*k).filter(|cell| !is_missing(cell)).count()
    };
    let is_word = |k: &usize| !looks_numeric(first.cell(*k)) && !is_missing(first.cell(*k));
    let numeric: Vec<usize> = (0..first.len()).filter(is_numeric).collect();
    if numeric.is_empty() {
        return (0..first.width()).all(|k| !below(k).any(|cell| cell == first.cell(k)));
    }
    // One word among numbers is a spoilt row, which is refused as such.
    2 * numeric.iter().copied().filter(is_word).count() > numeric.len() || starts_with_column_numbers(records)
}

/// For a table whose columns are all asked for by number.
fn take_any_header(records: &mut Records, notes: &mut Notes) -> Option<Record> {
    let width = usual_width(records);
    let is_title = |record: &Record| 2 * record.width() <= width && !looks_numeric(record.cell(0));
    while let Some(title) = records.sample.front().filter(|first| is_title(first)) {
        notes.push(format!("line {} was taken as a title, not as data", title.line));
        records.sample.pop_front();
    }
    let header = starts_with_names(records).then(|| records.sample.pop_front()).flatten()?;
    if !records.sample.iter().flat_map(Record::cells).any(is_number) || header.cells().any(is_number) {
        notes.push(format!("line {} was taken as a header, not as data", header.line));
    }
    Some(header)
}

impl Header {
    /// Takes it off the sample, with any title above it. If one of the `wanted` columns is named, there must be one.
    pub fn take<'a>(
        records: &mut Records,
        path: &Path,
        wanted: impl IntoIterator<Item = &'a Column>,
        notes: &mut Notes,
    ) -> Result<Self> {
        let name =
            wanted.into_iter().find_map(|column| if let Column::Name(name) = column { Some(name) } else { None });
        let record = match name {
            Some(name) => Some(take_row_with(records, name).ok_or_else(|| {
                Error::in_file(
                    path,
                    "has no header; give columns by number, as in `target: 1`, or `target: -1` for the last",
                )
            })?),
            None => take_any_header(records, notes),
        };
        if let Some(header) = record.as_ref().filter(|header| name.is_some() && is_mostly_numbers(header)) {
            notes.push(format!("line {} was taken as a header, not as data", header.line));
        }
        match (record, records.sample.front()) {
            (None, None) => Err(Error::in_file(path, "holds no rows")),
            (Some(record), None) => Err(records.error(record.line, "there are no rows below the header")),
            (None, Some(first)) => {
                let width = records
                    .sample
                    .iter()
                    .map(Record::width)
                    .max()
                    .unwrap_or(0)
                    .min(first.len().max(usual_width(records)));
                Ok(Self {
                    names: (1..=width).map(|k| format!("column {k}")).collect(),
                    line: first.line,
                    labels: Vec::new(),
                })
            }
            (Some(record), Some(_)) => {
                let mut names: Vec<String> = record.cells().take(record.width()).map(String::from).collect();
                let labels = label_columns(&mut names, records);
                Ok(Self { names, line: record.line, labels })
            }
        }
    }

    /// The exact name if it is there, and otherwise the one that differs only in case and spacing.
    fn find_name(&self, wanted: &str) -> Result<usize, String> {
        let names = &self.names;
        let matching =
            |alike: &dyn Fn(&str) -> bool| (0..names.len()).filter(|&k| alike(&names[k])).collect::<Vec<_>>();
        let exact = matching(&|name| name == wanted);
        match if exact.is_empty() { matching(&|name| folded(name) == folded(wanted)) } else { exact }[..] {
            [column] => Ok(column),
            [] if names.iter().any(|name| is_number(name)) => Err(format!(
                "no column is named `{}`; if the table has no header, give columns by number, as in `target: -1` for the last",
                excerpt(wanted)
            )),
            [] => Err(format!("no column is named `{}`; {}", excerpt(wanted), suggest(wanted, names))),
            [first, second, ..] => Err(format!(
                "columns {} and {} are both named `{}`; give it by number",
                first + 1,
                second + 1,
                excerpt(wanted)
            )),
        }
    }

    pub fn find(&self, column: &Column) -> Result<usize, String> {
        let count = self.names.len() as i64;
        match *column {
            Column::Name(ref name) => self.find_name(name),
            Column::Number(number) if (1..=count).contains(&number) => Ok(number as usize - 1),
            Column::Number(number) if (-count..0).contains(&number) => Ok((count + number) as usize),
            Column::Number(number) => {
                Err(format!("there is no column {number}; the {count} columns count from 1, or back from -1"))
            }
        }
    }
}
