//! MPS, with its fields apart by spaces (free) or in fixed columns, where a name may hold a space.

use super::contents::{
    Constraint, Fault, Model, as_coefficient, as_limit, check_limits, not_continuous, not_supported,
};
use dadmm_base::error::excerpt;
use dadmm_linalg::{Expression, Limits};
use std::collections::{BTreeMap, HashMap, HashSet};

type Reading<T = ()> = Result<T, String>;

/// Splits a line of data.
type Fields = fn(&str) -> Vec<&str>;

fn free_fields(line: &str) -> Vec<&str> {
    let is_comment = |&(k, field): &(usize, &str)| k >= 2 && field.starts_with('$');
    line.split_whitespace().enumerate().take_while(|field| !is_comment(field)).map(|(_, field)| field).collect()
}

fn fixed_fields(line: &str) -> Vec<&str> {
    let ends = [0, 4, 14, 24, 39, 49, line.len().max(49)];
    let field = |ends: &[usize]| line.get(ends[0].min(line.len())..ends[1].min(line.len())).unwrap_or(line).trim();
    ends.windows(2).map(field).filter(|field| !field.is_empty()).take_while(|field| !field.starts_with('$')).collect()
}

#[derive(Clone, Copy, PartialEq)]
enum Section {
    None,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    RightSides,
    Ranges,
    Bounds,
    /// The terms are `factor` · xᵀQx in that row, and the section lists one triangle of Q, or both.
    Quadratic {
        row: usize,
        factor: f64,
        is_triangle: bool,
    },
    NotSupported(&'static str),
    Ended,
}

struct Row {
    /// `N`, `L`, `G` or `E`.
    kind: char,
    name: String,
    line: usize,
    expression: Expression,
    right_side: f64,
    range: Option<f64>,
}

impl Row {
    fn limits(&self) -> Limits {
        let b = self.right_side;
        let width = self.range.map_or(f64::INFINITY, f64::abs);
        match (self.kind, self.range) {
            ('E', None) => Limits::exactly(b),
            ('E', Some(0.0..)) | ('G', _) => {
                Limits { lower: b, upper: if width.is_finite() { b + width } else { width } }
            }
            _ => Limits { lower: if width.is_finite() { b - width } else { -width }, upper: b },
        }
    }
}

#[derive(Default)]
struct Reader {
    model: Model,
    rows: Vec<Row>,
    row_numbers: HashMap<String, usize>,
    objective_name: Option<String>,
    line: usize,
    is_between_integer_markers: bool,
    /// The first set of right sides, of ranges and of bounds. Any other is a variant of the model.
    sets: HashMap<&'static str, String>,
    /// The variables whose lower bound has been given, and the lines of upper bounds below zero.
    has_lower_bound: HashSet<usize>,
    negative_upper_bounds: BTreeMap<usize, usize>,
    /// Of the present quadratic section, with their lines.
    entries: BTreeMap<[usize; 2], (f64, usize)>,
    remarks: Vec<Fault>,
}

/// Of two failures it gives the one that got further.
pub fn read(text: &str, remarks: &mut Vec<Fault>) -> Result<Model, Fault> {
    let reader = Reader::of(text, free_fields).or_else(|as_free| {
        Reader::of(text, fixed_fields).map_err(|as_fixed| if as_fixed.line > as_free.line { as_fixed } else { as_free })
    })?;
    reader.finish(remarks)
}

/// Fortran writes `D` for an exponent.
fn number(field: &str) -> Reading<f64> {
    let parsed = field.replace(['D', 'd'], "e").replace('−', "-").parse::<f64>().ok().filter(|value| !value.is_nan());
    parsed.ok_or_else(|| format!("`{}` is not a number", excerpt(field)))
}

impl Reader {
    fn of(text: &str, fields: Fields) -> Result<Self, Fault> {
        let mut reader = Self::default();
        let mut section = Section::None;
        for line in text.lines() {
            reader.line += 1;
            // PuLP gives the sense in a comment.
            if let Some(comment) = line.strip_prefix('*') {
                reader.model.maximizes |= comment.trim().eq_ignore_ascii_case("SENSE:Maximize");
            } else if let Some(next) = reader.heading(line, section).map_err(|cause| reader.fault(cause))? {
                reader.end_section(section)?;
                section = next;
            } else if !line.trim().is_empty() {
                reader.data(section, &fields(line)).map_err(|cause| reader.fault(cause))?;
            }
        }
        if section == Section::Ended { Ok(reader) } else { Err(reader.fault("the file ends before `ENDATA`".into())) }
    }

    fn fault(&self, cause: String) -> Fault {
        Fault { line: self.line.max(1), cause }
    }

    /// A heading begins in the first column. Some writers begin data there too.
    fn heading(&mut self, line: &str, present: Section) -> Reading<Option<Section>> {
        let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let rest = rest.trim();
        let quadratic = |row: usize, factor: f64, is_triangle: bool| Section::Quadratic { row, factor, is_triangle };
        Ok(Some(match (word.to_uppercase().as_str(), rest) {
            ("NAME", _) if matches!(present, Section::None | Section::Sense | Section::Ended) => Section::None,
            ("OBJSENSE" | "OBJSENS", "") => Section::Sense,
            ("OBJNAME", "") => Section::ObjectiveName,
            ("OBJSENSE" | "OBJSENS", _) => self.data(Section::Sense, &[rest]).map(|()| Section::None)?,
            ("OBJNAME", _) => self.data(Section::ObjectiveName, &[rest]).map(|()| Section::None)?,
            ("ROWS" | "LAZYCONS" | "USERCUTS", "") => Section::Rows,
            ("COLUMNS", "") => Section::Columns,
            ("RHS", "") => Section::RightSides,
            ("RANGES", "") => Section::Ranges,
            ("BOUNDS", "") => Section::Bounds,
            ("QUADOBJ" | "QSECTION", "") => quadratic(self.objective()?, 0.5, true),
            ("QMATRIX", "") => quadratic(self.objective()?, 0.5, false),
            ("QSECTION", _) => quadratic(self.row(rest)?, 0.5, true),
            ("QCMATRIX", _) => quadratic(self.row(rest)?, 1.0, false),
            ("SOS" | "SETS", "") => Section::NotSupported("SOS"),
            ("INDICATORS", "") => Section::NotSupported("INDICATORS"),
            ("GENCONS" | "PWLOBJ", "") => Section::NotSupported("GENCONS` or `PWLOBJ"),
            ("CSECTION", _) => Section::NotSupported("CSECTION"),
            ("ENDATA", "") => Section::Ended,
            _ => return Ok(None),
        }))
    }

    fn data(&mut self, section: Section, fields: &[&str]) -> Reading {
        match (section, fields) {
            (Section::Sense, [sense]) => {
                self.model.maximizes = match sense.to_uppercase().as_str() {
                    "MAX" | "MAXIMIZE" | "MAXIMISE" => true,
                    "MIN" | "MINIMIZE" | "MINIMISE" => false,
                    _ => return Err(format!("expected `MIN` or `MAX`, but found `{}`", excerpt(sense))),
                };
            }
            (Section::ObjectiveName, [name]) => self.objective_name = Some(name.to_string()),
            (Section::Rows, [kind, name]) => self.add_row(kind, name)?,
            (Section::Columns, [_, marker, kind]) if marker.trim_matches('\'') == "MARKER" && number(kind).is_err() => {
                self.is_between_integer_markers = kind.contains("INTORG");
            }
            (Section::Columns, [name, pairs @ ..]) if matches!(pairs.len(), 2 | 4) => self.add_column(name, pairs)?,
            (Section::RightSides | Section::Ranges, [_, _, ..]) if fields.len() <= 5 => {
                self.set_limits(section, fields)?
            }
            (Section::Bounds, [kind, rest @ ..]) if (1..=3).contains(&rest.len()) => self.set_bound(kind, rest)?,
            (Section::Quadratic { .. }, [first, second, value]) => {
                let place = [self.column(first)?, self.column(second)?];
                self.entries.entry(place).or_insert((0.0, self.line)).0 += as_coefficient(number(value)?)?;
            }
            (Section::NotSupported(name), _) => return Err(not_supported(name)),
            (Section::None | Section::Ended, _) | (_, [_]) => {
                return Err(format!("expected the heading of a section, but found `{}`", excerpt(&fields.join(" "))));
            }
            _ => return Err(format!("a line of this section cannot have {} fields", fields.len())),
        }
        Ok(())
    }

    fn row(&self, name: &str) -> Reading<usize> {
        self.row_numbers.get(name).copied().ok_or_else(|| format!("`ROWS` has no `{}`", excerpt(name)))
    }

    fn column(&self, name: &str) -> Reading<usize> {
        self.model.find(name).ok_or_else(|| format!("`COLUMNS` has no `{}`", excerpt(name)))
    }

    /// The first row with no limits, unless the file names another. The other such rows constrain nothing.
    fn objective(&self) -> Reading<usize> {
        match &self.objective_name {
            Some(name) => self.row(name),
            None => {
                self.rows.iter().position(|row| row.kind == 'N').ok_or("`ROWS` has no objective, of type `N`".into())
            }
        }
    }

    fn add_row(&mut self, kind: &str, name: &str) -> Reading {
        let Ok(kind @ ('N' | 'L' | 'G' | 'E')) = kind.to_uppercase().parse() else {
            return Err(format!("a row's type is `N`, `L`, `G` or `E`, and not `{}`", excerpt(kind)));
        };
        if let Some(earlier) = self.row_numbers.insert(name.into(), self.rows.len()) {
            return Err(format!("the row `{}` is on line {} already", excerpt(name), self.rows[earlier].line));
        }
        let expression = Expression::default();
        self.rows.push(Row { kind, name: name.into(), line: self.line, expression, right_side: 0.0, range: None });
        Ok(())
    }

    fn add_column(&mut self, name: &str, pairs: &[&str]) -> Reading {
        if self.is_between_integer_markers {
            return Err(not_continuous(name, "an integer"));
        }
        let variable = self.model.find_or_add(name);
        for pair in pairs.chunks(2) {
            let row = self.row(pair[0])?;
            self.rows[row].expression.add_term(variable, as_coefficient(number(pair[1])?)?);
        }
        Ok(())
    }

    /// A line may leave out the name of its set.
    fn is_first_set(&mut self, section: &'static str, name: &[&str]) -> bool {
        let [name] = name else { return true };
        let first = self.sets.entry(section).or_insert_with(|| name.to_string());
        if first == name {
            return true;
        }
        let cause = format!("only the first set of `{section}` is used, which is `{}`", excerpt(first));
        if self.remarks.iter().all(|remark| remark.cause != cause) {
            self.remarks.push(self.fault(cause));
        }
        false
    }

    fn set_limits(&mut self, section: Section, fields: &[&str]) -> Reading {
        let (set, pairs) = fields.split_at(fields.len() % 2);
        for pair in pairs.chunks(2) {
            let row = self.row(pair[0])?;
            let value = as_limit(number(pair[1])?);
            match section {
                Section::Ranges if self.is_first_set("RANGES", set) => self.rows[row].range = Some(value),
                Section::RightSides if self.is_first_set("RHS", set) => self.rows[row].right_side = value,
                _ => {}
            }
        }
        Ok(())
    }

    fn set_bound(&mut self, kind: &str, fields: &[&str]) -> Reading {
        let kind = kind.to_uppercase();
        // The other kinds may have a value too, which means nothing.
        let ends_in_value = match fields {
            [_] => false,
            _ if matches!(kind.as_str(), "LO" | "UP" | "FX") => true,
            [_, last] => self.model.find(last).is_none() && number(last).is_ok(),
            _ => true,
        };
        let (names, value) = fields.split_at(fields.len() - usize::from(ends_in_value));
        let (set, name) = names.split_at(names.len() - 1);
        let value = || number(value.first().ok_or("this bound has no value")?).map(as_limit);
        let variable = self.column(name[0])?;
        let before = self.model.variables[variable].bounds;
        let bounds = match kind.as_str() {
            "LO" => Limits { lower: value()?, ..before },
            "UP" => Limits { upper: value()?, ..before },
            "FX" => Limits::exactly(value()?),
            "FR" => Limits::NONE,
            "MI" => Limits::at_most(before.upper),
            "PL" => Limits::at_least(before.lower),
            "BV" => return Err(not_continuous(name[0], "a binary")),
            "LI" | "UI" => return Err(not_continuous(name[0], "an integer")),
            "SC" | "SI" => return Err(not_continuous(name[0], "a semi-continuous")),
            _ => return Err(format!("`{}` is no kind of bound", excerpt(&kind))),
        };
        if !self.is_first_set("BOUNDS", set) {
            return Ok(());
        }
        if !matches!(kind.as_str(), "UP" | "PL") {
            self.has_lower_bound.insert(variable);
        } else if bounds.upper < 0.0 {
            self.negative_upper_bounds.insert(variable, self.line);
        }
        self.model.variables[variable].bounds = bounds;
        check_limits(bounds)
    }

    /// A section that follows the other convention would be misread by a factor of two, so it is refused.
    fn end_section(&mut self, section: Section) -> Result<(), Fault> {
        let Section::Quadratic { row, factor, is_triangle } = section else { return Ok(()) };
        let entries = std::mem::take(&mut self.entries);
        for (&[first, second], &(value, line)) in &entries {
            let mirror = entries.get(&[second, first]).map_or(0.0, |&(value, _)| value);
            let is_off_diagonal = first != second;
            if is_off_diagonal && is_triangle && mirror != 0.0 && value != 0.0 {
                let cause = "this entry is in both triangles; `QUADOBJ` and `QSECTION` list one, and `QMATRIX` both";
                return Err(Fault { line, cause: cause.into() });
            }
            if !is_triangle && (value - mirror).abs() > 1e-9 * value.abs() {
                let cause = "this entry has no equal across the diagonal; `QMATRIX` and `QCMATRIX` list both triangles";
                return Err(Fault { line, cause: cause.into() });
            }
            let count = if is_off_diagonal && is_triangle { 2.0 } else { 1.0 };
            self.rows[row].expression.add_product(first, second, count * factor * value);
        }
        if self.objective() == Ok(row) {
            self.model.quadratic_line = entries.values().map(|&(_, line)| line).min().unwrap_or(self.line);
        }
        Ok(())
    }

    fn finish(mut self, remarks: &mut Vec<Fault>) -> Result<Model, Fault> {
        let objective = match self.objective() {
            Err(cause) if self.objective_name.is_some() => return Err(self.fault(cause)),
            found => found.ok(),
        };
        remarks.append(&mut self.remarks);
        for (&variable, &line) in &self.negative_upper_bounds {
            let variable = (!self.has_lower_bound.contains(&variable)).then(|| &mut self.model.variables[variable]);
            if let Some(variable) = variable {
                variable.bounds.lower = f64::NEG_INFINITY;
                let name = excerpt(&variable.name);
                remarks.push(Fault {
                    line,
                    cause: format!("`{name}` has a negative upper bound, so its lower one is not 0 but none"),
                });
            }
        }
        for (number, row) in self.rows.into_iter().enumerate() {
            let at_row = |cause: String| Fault { line: row.line, cause };
            if Some(number) == objective {
                self.model.objective = row.expression.plus(as_coefficient(-row.right_side).map_err(at_row)?);
            } else if row.kind != 'N' {
                let limits = row.limits();
                check_limits(limits).map_err(at_row)?;
                self.model.constraints.push(Constraint {
                    name: row.name,
                    line: row.line,
                    expression: row.expression,
                    limits,
                });
            }
        }
        Ok(self.model)
    }
}
