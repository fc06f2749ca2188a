//! The part of MATLAB in which a case is written: a function that sets the fields of a struct to numbers, texts and tables.
//! Anything else would have to be run, and is refused.

use crate::text::lines::Lines;
use dadmm_base::error::{Error, Result, excerpt};
use std::path::Path;

pub struct TableRow {
    pub line: usize,
    pub values: Vec<f64>,
}

pub struct Field {
    pub name: String,
    pub line: usize,
    /// A number is a table of one entry. Texts and cells have no rows.
    pub rows: Vec<TableRow>,
    pub text: String,
}

/// A line with no comment, and with those that continue it.
struct Code {
    line: usize,
    text: String,
}

/// Where the first of the `marks` stands outside of quotes.
fn find_unquoted(text: &str, marks: &[&str]) -> Option<usize> {
    let mut quote = None;
    for (at, letter) in text.char_indices() {
        match quote {
            Some(open) if letter == open => quote = None,
            None if matches!(letter, '\'' | '"') => quote = Some(letter),
            None if marks.iter().any(|mark| text[at..].starts_with(mark)) => return Some(at),
            _ => {}
        }
    }
    None
}

fn read_code(path: &Path) -> Result<Vec<Code>> {
    let mut lines = Lines::open(path)?;
    let mut code = Vec::<Code>::new();
    let mut comment_depth = 0;
    let mut goes_on = false;
    while let Some(line) = lines.next()? {
        match line.trim() {
            "%{" => comment_depth += 1,
            "%}" if comment_depth > 0 => comment_depth -= 1,
            _ if comment_depth > 0 => {}
            _ => {
                let (text, rest) = line.split_at(find_unquoted(&line, &["%", "#", "..."]).unwrap_or(line.len()));
                match code.last_mut() {
                    Some(before) if goes_on => before.text += &format!(" {text}"),
                    _ => code.push(Code { line: lines.number, text: text.into() }),
                }
                goes_on = rest.starts_with("...");
            }
        }
    }
    Ok(code)
}

struct Script<'a> {
    path: &'a Path,
    code: std::slice::Iter<'a, Code>,
    /// What is left of the present line.
    rest: &'a str,
    line: usize,
}

/// In the order in which they are set.
pub fn read_fields(path: &Path) -> Result<Vec<Field>> {
    let code = read_code(path)?;
    let mut script = Script { path, code: code.iter(), rest: "", line: 0 };
    let mut name_of_struct = "mpc";
    let mut fields = Vec::new();
    while script.finds_statement() {
        let statement = script.rest;
        if let Some(head) = statement.strip_prefix("function").filter(|_| fields.is_empty()) {
            name_of_struct = head.split('=').next().unwrap_or("").trim().trim_matches(['[', ']']);
            if name_of_struct.contains([',', ' ']) {
                return Err(script.error("this is version 1 of the format; `savecase` in MATPOWER writes version 2"));
            }
            script.rest = "";
        } else if matches!(statement.trim_end_matches([';', ' ', '\t']), "return" | "end" | "endfunction") {
            break;
        } else {
            fields.push(script.assignment(name_of_struct)?);
        }
    }
    Ok(fields)
}

impl Script<'_> {
    fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::at_line(self.path, self.line, cause)
    }

    fn computes(&self, code: &str) -> Error {
        self.error(format!(
            "`{}` would have to be run, and only plain numbers and tables are read; if this is a case, `savecase` in \
             MATPOWER writes it out with those alone",
            excerpt(code.trim())
        ))
    }

    fn next_line(&mut self) -> bool {
        let Some(code) = self.code.next() else { return false };
        self.line = code.line;
        self.rest = &code.text;
        true
    }

    fn finds_statement(&mut self) -> bool {
        loop {
            self.rest =
                self.rest.trim_start_matches(|letter: char| letter.is_whitespace() || matches!(letter, ';' | ','));
            if !self.rest.is_empty() || !self.next_line() {
                return !self.rest.is_empty();
            }
        }
    }

    fn assignment(&mut self, name_of_struct: &str) -> Result<Field> {
        let statement = self.rest;
        let is_name = |name: &&str| name.chars().all(|letter| letter.is_alphanumeric() || matches!(letter, '_' | '.'));
        let (target, value) = statement.split_once('=').unwrap_or(("", ""));
        let name = target.trim().strip_prefix(name_of_struct).and_then(|name| name.strip_prefix('.')).filter(is_name);
        let name = name.ok_or_else(|| self.computes(statement))?;
        let mut field = Field { name: name.into(), line: self.line, rows: Vec::new(), text: String::new() };
        self.rest = value.trim_start();
        if self.rest.starts_with('[') {
            field.rows = self.rows_up_to("]", Self::add_rows)?;
        } else if self.rest.starts_with('{') {
            self.rows_up_to("}", |_, _, _| Ok(()))?;
        } else {
            let (value, rest) = self.rest.split_at(find_unquoted(self.rest, &[";", ","]).unwrap_or(self.rest.len()));
            self.rest = rest;
            if value.starts_with(['\'', '"']) {
                field.text = value.trim().trim_matches(['\'', '"']).into();
            } else {
                self.add_rows(value, &mut field.rows)?;
            }
        }
        let has_ended = self.rest.trim().is_empty() || self.rest.trim_start().starts_with([';', ',']);
        if has_ended { Ok(field) } else { Err(self.computes(self.rest)) }
    }

    /// From an opening bracket to the `closing` one.
    fn rows_up_to(
        &mut self,
        closing: &str,
        add: fn(&Self, &str, &mut Vec<TableRow>) -> Result<()>,
    ) -> Result<Vec<TableRow>> {
        let first_line = self.line;
        let mut rows = Vec::new();
        self.rest = &self.rest[1..];
        loop {
            let end = find_unquoted(self.rest, &[closing]);
            add(self, &self.rest[..end.unwrap_or(self.rest.len())], &mut rows)?;
            if let Some(end) = end {
                self.rest = &self.rest[end + 1..];
                return Ok(rows);
            }
            if !self.next_line() {
                return Err(Error::at_line(self.path, first_line, format!("this table has no closing `{closing}`")));
            }
        }
    }

    fn add_rows(&self, text: &str, rows: &mut Vec<TableRow>) -> Result<()> {
        for row in text.split(';') {
            let cells =
                row.split(|letter: char| letter.is_whitespace() || letter == ',').filter(|cell| !cell.is_empty());
            let values =
                cells.map(|cell| cell.parse().map_err(|_| self.computes(cell))).collect::<Result<Vec<f64>>>()?;
            if !values.is_empty() {
                rows.push(TableRow { line: self.line, values });
            }
        }
        Ok(())
    }
}
