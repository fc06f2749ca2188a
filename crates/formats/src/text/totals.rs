//! A table's rows without the totals that a spreadsheet puts below them.

use super::records::{Record, Records};
use dadmm_base::error::{Result, excerpt};
use std::collections::{HashSet, VecDeque};

const TOTALS: [&str; 11] =
    ["total", "totals", "grand total", "subtotal", "sum", "summe", "gesamt", "somme", "suma", "totale", "totaal"];
/// These could be values like any other, so they count only in the first column.
const SUMMARIES: [&str; 7] = ["all", "mean", "average", "avg", "median", "std", "overall"];

pub struct Samples {
    pub records: Records,
    /// The columns that may label a row.
    label_columns: Vec<usize>,
    /// Whether the first column holds categories, of which one may be called `total`.
    first_has_categories: bool,
    /// Samples that look like totals, until a plain row shows that they are not the last.
    held: VecDeque<Record>,
    /// Samples that are to be given out.
    released: VecDeque<Record>,
    /// Labels like those that a plain row has had.
    plain_labels: HashSet<String>,
}

fn folded(cell: &str) -> String {
    cell.trim_end_matches([':', '.', ' ']).to_lowercase()
}

pub fn is_total(label: &str) -> bool {
    let word = folded(label);
    TOTALS.contains(&word.as_str()) || word.starts_with("total (")
}

impl Samples {
    pub fn new(records: Records, label_columns: Vec<usize>, first_has_categories: bool) -> Self {
        Self {
            records,
            label_columns,
            first_has_categories,
            held: VecDeque::new(),
            released: VecDeque::new(),
            plain_labels: HashSet::new(),
        }
    }

    fn label<'a>(&self, record: &'a Record) -> Option<&'a str> {
        let is_label = |&k: &usize| {
            let cell = record.cell(k);
            if !cell.starts_with(char::is_alphabetic) || cell.len() > 40 {
                return false;
            }
            let word = folded(cell);
            (is_total(cell) || (k == 0 && SUMMARIES.contains(&word.as_str()))) && !self.plain_labels.contains(&word)
        };
        self.label_columns.iter().copied().find(is_label).map(|k| record.cell(k))
    }

    /// The rows that were held are not the last, and so are samples, or else subtotals.
    fn release(&mut self) -> Result<()> {
        for record in std::mem::take(&mut self.held) {
            if TOTALS.contains(&folded(record.cell(0)).as_str()) && !self.first_has_categories {
                let label = excerpt(record.cell(0));
                let cause = format!(
                    "this row is labelled `{label}`, but is not the last; delete it if it is a total, or rename it"
                );
                return Err(self.records.error(record.line, cause));
            }
            self.plain_labels.extend(self.label(&record).map(folded));
            self.released.push_back(record);
        }
        Ok(())
    }

    pub fn next(&mut self) -> Result<Option<Record>> {
        const MOST_TOTALS: usize = 8;
        while self.released.is_empty() {
            let Some(record) = self.records.next()? else { return Ok(None) };
            let is_plain = self.label(&record).is_none() || self.held.len() == MOST_TOTALS;
            if is_plain && self.held.is_empty() {
                return Ok(Some(record));
            } else if is_plain {
                self.release()?;
                self.released.push_back(record);
            } else {
                self.held.push_back(record);
            }
        }
        Ok(self.released.pop_front())
    }

    /// Once all have been read: one for each row that was left out.
    pub fn notes(&self) -> impl Iterator<Item = String> {
        self.held.iter().map(|record| {
            let label = excerpt(self.label(record).unwrap_or_default());
            format!("line {} (`{label}`) was taken as a total of the rows above, and left out", record.line)
        })
    }
}
