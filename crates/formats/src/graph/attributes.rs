//! What a network's file, or a table beside it, says of its nodes and links. It is read only when a scenario asks for it.

use crate::text::number::{Numbers, looks_numeric};
use crate::text::records::Records;
use dadmm_base::error::Result;
use std::path::Path;

/// One value of one node or link.
#[derive(Debug, Clone, PartialEq)]
pub struct Attribute {
    /// The name of the node, or those of the link's two ends.
    pub of: Vec<String>,
    pub name: String,
    /// NaN if it is no number.
    pub value: f64,
}

impl Attribute {
    pub(super) fn spelt(of: &[&str], name: &str, text: &str) -> Self {
        let of = of.iter().map(|name| name.to_string()).collect();
        Self { of, name: name.into(), value: text.trim().parse().unwrap_or(f64::NAN) }
    }
}

/// A bandwidth may be infinite.
pub(super) fn read_value(numbers: &mut Numbers, cell: &str) -> std::result::Result<f64, String> {
    if cell.parse() == Ok(f64::INFINITY) { Ok(f64::INFINITY) } else { numbers.read(cell) }
}

/// Lines of so many `names` of nodes and then a value, below any header. Each attribute is named after its line.
pub fn read_values(path: &Path, names: usize) -> Result<Vec<Attribute>> {
    let mut records = Records::of_cells(path)?;
    let cells = records.sample.iter().map(|record| record.cell(names));
    let mut numbers = Numbers::from_sample(cells, records.delimiter == ';');
    let mut values = Vec::new();
    while let Some(record) = records.next()? {
        let cell = record.cell(names);
        if values.is_empty() && !looks_numeric(cell) && record.cells().all(|cell| !looks_numeric(cell)) {
            continue;
        }
        if record.width() != names + 1 {
            let expected = if names == 1 { "a node and its value" } else { "the two ends of a link, and its value" };
            return Err(records.error(record.line, format!("expected {expected}")));
        }
        values.push(Attribute {
            of: record.cells().take(names).map(String::from).collect(),
            name: format!("line {}", record.line),
            value: read_value(&mut numbers, cell).map_err(|cause| records.error(record.line, cause))?,
        });
    }
    Ok(values)
}
