//! Delimited text as records of cells. The delimiter is found from the first lines.

use super::lines::Lines;
use super::number::{is_number, looks_numeric};
use super::other_tables::{OctaveWatch, refuse_arff};
use dadmm_base::error::{Error, Result};
use std::borrow::Cow;
use std::collections::VecDeque;
use std::path::Path;

/// Lines read ahead to learn the layout.
const SAMPLE: usize = 200;

#[derive(Debug, Clone, Default)]
pub struct Record {
    pub line: usize,
    text: String,
    ends: Vec<usize>,
    /// Whether the text ended inside a quote.
    open_quote: bool,
}

impl Record {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Empty past the last cell.
    pub fn cell(&self, k: usize) -> &str {
        self.ends.get(k).map_or("", |&end| self.text[if k == 0 { 0 } else { self.ends[k - 1] }..end].trim())
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> + Clone {
        (0..self.len()).map(|k| self.cell(k))
    }

    /// The number of cells without the empty ones at the end.
    pub fn width(&self) -> usize {
        (0..self.len()).rfind(|&k| !self.cell(k).is_empty()).map_or(0, |k| k + 1)
    }

    /// A `delimiter` of `' '` stands for any run of white space.
    fn split(line: usize, text: &str, delimiter: char) -> Self {
        let mut record = Self { line, text: String::with_capacity(text.len()), ends: Vec::new(), open_quote: false };
        let spaces = delimiter == ' ';
        let parts = |c: char| if spaces { c == ' ' || c == '\t' } else { c == delimiter };
        let mut rest = if spaces { text.trim_end() } else { text };
        loop {
            rest = rest.trim_start_matches(|c: char| c.is_whitespace() && (spaces || c != delimiter));
            while let Some(quoted) = rest.strip_prefix('"') {
                let Some((inside, after)) = quoted.split_once('"') else { return Self { open_quote: true, ..record } };
                record.text.push_str(inside);
                record.text.extend(after.starts_with('"').then_some('"'));
                rest = after;
            }
            let (cell, after) = rest.split_once(parts).map_or((rest, None), |(cell, after)| (cell, Some(after)));
            record.text.push_str(cell);
            record.ends.push(record.text.len());
            match after {
                Some(after) => rest = after,
                None => return record,
            }
        }
    }
}

struct Line {
    number: usize,
    text: String,
}

type Trim = fn(&str) -> Cow<'_, str>;

pub struct Records {
    lines: Lines,
    pub delimiter: char,
    /// The records read ahead and not yet given out.
    pub sample: VecDeque<Record>,
    /// The last comment above the first record, which is where NumPy puts a header.
    pub heading: Option<Record>,
    /// Lines read ahead and not yet split.
    unsplit: VecDeque<Line>,
    /// Removes what a format allows on a line besides its cells.
    trim: Trim,
    /// Whether the file may go on after the sample.
    has_more: bool,
    octave: OctaveWatch,
}

fn comment(line: &str) -> Option<&str> {
    let line = line.trim_start();
    // Excel's #N/A and #DIV/0! are cells, however bad.
    let excel = ["#N/A", "#DIV/0", "#VALUE", "#NUM", "#REF", "#NAME?", "#NULL", "#NV"]
        .iter()
        .any(|error| line.starts_with(error));
    ["#", "%", "//"].iter().find_map(|start| line.strip_prefix(start)).filter(|_| !excel)
}

/// A line of numbers without the comment after them.
pub fn without_remark(line: &str) -> &str {
    match line.split_once(" # ").or_else(|| line.split_once("\t# ")) {
        Some((before, _)) if looks_numeric(before.trim_start()) && !before.contains('"') => before,
        _ => line,
    }
}

impl Records {
    /// Of lines that may end in a remark.
    pub fn of_cells(path: &Path) -> Result<Self> {
        Self::open(path, |line| without_remark(line).into())
    }

    pub fn open(path: &Path, trim: Trim) -> Result<Self> {
        let mut lines = Lines::open(path)?;
        let mut unsplit = VecDeque::new();
        let mut heading = None;
        let mut declared = None;
        let mut octave = OctaveWatch::default();
        let mut bytes = 0;
        let mut has_more = true;
        while unsplit.len() < SAMPLE && (bytes < 1 << 22 || unsplit.len() < 8) {
            let Some(line) = lines.next()? else {
                has_more = false;
                break;
            };
            bytes += line.len();
            let hint = line.trim_matches('"').strip_prefix("sep=").and_then(|rest| rest.parse::<char>().ok());
            match comment(&line) {
                Some(text) => octave.see_comment(text).map_err(|cause| lines.error(cause))?,
                None if unsplit.is_empty() => refuse_arff(&line).map_err(|cause| lines.error(cause))?,
                None => {}
            }
            match comment(&line) {
                _ if hint.is_some() && unsplit.is_empty() => declared = hint,
                Some(text) if unsplit.is_empty() => heading = Some(Line { number: lines.number, text: text.into() }),
                None if !line.trim().is_empty() => unsplit.push_back(Line { number: lines.number, text: line }),
                _ => {}
            }
        }
        let trimmed: Vec<Cow<str>> = unsplit.iter().map(|line| trim(&line.text)).collect();
        let delimiter =
            declared.unwrap_or_else(|| find_delimiter(&trimmed.iter().map(Cow::as_ref).collect::<Vec<_>>()));
        let heading = heading.map(|line| Record::split(line.number, &line.text, delimiter));
        let mut records = Self { lines, delimiter, sample: VecDeque::new(), heading, unsplit, trim, has_more, octave };
        while !records.unsplit.is_empty() {
            let record = records.read()?;
            records.sample.extend(record);
        }
        Ok(records)
    }

    pub fn has_more(&self) -> bool {
        self.has_more
    }

    /// Takes every line as one cell, in a file that was first split at its decimal commas.
    pub fn rejoin(&mut self) {
        for record in &mut self.sample {
            *record = Record::split(record.line, &record.cells().collect::<Vec<_>>().join(","), ';');
        }
        self.delimiter = ';';
    }

    pub fn error(&self, line: usize, cause: impl std::fmt::Display) -> Error {
        Error::at_line(&self.lines.path, line, cause)
    }

    /// The next record that is not a comment or a blank row.
    pub fn next(&mut self) -> Result<Option<Record>> {
        match self.sample.pop_front() {
            Some(record) => Ok(Some(record)),
            None => self.read(),
        }
    }

    fn next_line(&mut self) -> Result<Option<Line>> {
        if let Some(line) = self.unsplit.pop_front() {
            return Ok(Some(line));
        }
        Ok(self.lines.next()?.map(|text| Line { number: self.lines.number, text }))
    }

    fn read(&mut self) -> Result<Option<Record>> {
        const LINES_IN_A_CELL: usize = 20;
        while let Some(Line { number: line, mut text }) = self.next_line()? {
            if let Some(comment) = comment(&text) {
                self.octave.see_comment(comment).map_err(|cause| self.error(line, cause))?;
                continue;
            }
            let mut record = Record::split(line, &(self.trim)(&text), self.delimiter);
            let mut continuations = 0;
            while record.open_quote
                && continuations < LINES_IN_A_CELL
                && let Some(more) = self.next_line()?
            {
                text = format!("{text} {}", more.text);
                record = Record::split(line, &text, self.delimiter);
                continuations += 1;
            }
            if record.open_quote {
                return Err(self.error(line, "a quote is opened and never closed"));
            }
            // A lone "" is how pandas writes a missing value in a single column.
            if record.width() > 0 || text.trim() == "\"\"" {
                return Ok(Some(record));
            }
        }
        Ok(None)
    }
}

/// As the comma is in `"Austin, TX" "Boston, MA"`.
fn is_only_in_quotes(delimiter: char, line: &str) -> bool {
    let mut outside = line.split('"').step_by(2);
    line.contains(" \"") && line.matches('"').count().is_multiple_of(2) && !outside.any(|text| text.contains(delimiter))
}

/// The first delimiter that most lines hold outside quotes. Titles and remarks are outvoted.
fn find_delimiter(lines: &[&str]) -> char {
    let on_most_lines = |delimiter: char, also: &dyn Fn(&Record) -> bool| {
        let split = lines
            .iter()
            .filter(|line| !is_only_in_quotes(delimiter, line))
            .map(|line| Record::split(0, line.trim_matches(' '), delimiter));
        2 * split.filter(|record| record.len() > 1 && also(record)).count() > lines.len()
    };
    let tabs_pad = |record: &Record| record.cells().any(|cell| cell.ends_with([',', ';']) || cell.starts_with(';'));
    let spaced_decimal_commas =
        |record: &Record| record.cells().all(|cell| is_number(cell) && !cell.ends_with(',') && !cell.starts_with(','));
    let has_spaced_numbers = |record: &Record| {
        let is_value = |word: &str| is_number(word) || word == "?";
        let is_spaced = |cell: &str| cell.contains(' ') && cell.split_whitespace().all(is_value);
        // Unlike `1 250`, which may be one number.
        record.cells().any(|cell| {
            is_spaced(cell) && (cell.contains("  ") || cell.matches('.').count() > 1 || cell.matches(' ').count() > 1)
        })
    };
    if on_most_lines('\t', &has_spaced_numbers) {
        return ' ';
    }
    if on_most_lines('\t', &|record| !tabs_pad(record)) {
        // Tabs that only line columns up leave empty cells in every row.
        let aligned = on_most_lines('\t', &|record| {
            record.cells().take(record.width()).any(str::is_empty) && !record.cell(0).is_empty()
        });
        return if aligned
            && lines.iter().all(|line| line.split_whitespace().count() == lines[0].split_whitespace().count())
        {
            ' '
        } else {
            '\t'
        };
    }
    match [';', '|', ','].into_iter().find(|&delimiter| on_most_lines(delimiter, &|_| true)) {
        Some(',') if on_most_lines(' ', &spaced_decimal_commas) => ' ',
        found => found.unwrap_or(' '),
    }
}
