//! What a DC power flow needs of a MATPOWER case, version 2. Powers are in MW, and angles in degrees.

use super::script::{Field, TableRow, read_fields};
use crate::bytes::input::has_extension;
use dadmm_base::error::{Error, Notes, Result};
use dadmm_linalg::Limits;
use std::collections::HashMap;
use std::path::Path;

#[derive(Debug)]
pub struct Bus {
    pub number: i64,
    /// With what its shunt takes at 1 per unit of voltage.
    pub load: f64,
    /// Only a reference bus has one.
    pub fixed_angle: Option<f64>,
    pub area: i64,
    pub zone: i64,
}

/// Money for an hour, as a function of the MW.
#[derive(Debug, PartialEq)]
pub enum GeneratorCost {
    /// The coefficients, from the constant up.
    Polynomial(Vec<f64>),
    /// Pairs of MW and cost, with lines between them.
    Points(Vec<[f64; 2]>),
}

#[derive(Debug)]
pub struct Generator {
    /// Its row in the table, from 1.
    pub number: usize,
    /// A place among the buses.
    pub bus: usize,
    pub output: Limits,
    pub cost: GeneratorCost,
    pub cost_line: usize,
}

#[derive(Debug)]
pub struct Branch {
    /// Its row in the table, from 1.
    pub number: usize,
    pub line: usize,
    pub from: usize,
    pub to: usize,
    pub resistance: f64,
    pub reactance: f64,
    /// Infinite if it has none.
    pub rating: f64,
    pub tap: f64,
    pub shift: f64,
    pub angle_difference: Limits,
}

/// Only what is in service.
#[derive(Debug, Default)]
pub struct Case {
    pub base_mva: f64,
    pub buses: Vec<Bus>,
    pub generators: Vec<Generator>,
    pub branches: Vec<Branch>,
    /// The numbers of the buses that are not.
    pub isolated: Vec<i64>,
}

/// A row of a table. Columns count from 1, as in MATPOWER's manual.
#[derive(Clone, Copy)]
struct Cells<'a> {
    path: &'a Path,
    row: &'a TableRow,
}

impl Cells<'_> {
    fn error(self, cause: impl std::fmt::Display) -> Error {
        Error::at_line(self.path, self.row.line, cause)
    }

    /// It may be infinite.
    fn limit(self, column: usize) -> Result<f64> {
        match self.row.values.get(column - 1) {
            Some(value) if value.is_nan() => Err(self.error(format!("column {column} is not a number"))),
            Some(&value) => Ok(value),
            None => Err(self.error(format!("this row ends before column {column}"))),
        }
    }

    fn number(self, column: usize) -> Result<f64> {
        let value = self.limit(column)?;
        if value.abs() < 1e50 { Ok(value) } else { Err(self.error(format!("column {column} must be finite"))) }
    }

    fn whole(self, column: usize) -> Result<i64> {
        let value = self.number(column)?;
        let is_whole = value.fract() == 0.0 && value.abs() < 1e15;
        if is_whole { Ok(value as i64) } else { Err(self.error(format!("column {column} must be a whole number"))) }
    }

    fn cost(self) -> Result<GeneratorCost> {
        let count = self.whole(4)?.max(0) as usize;
        match self.whole(1)? {
            1 => {
                let point = |k: usize| Ok([self.number(5 + 2 * k)?, self.number(6 + 2 * k)?]);
                (0..count).map(point).collect::<Result<_>>().map(GeneratorCost::Points)
            }
            2 => (5..5 + count)
                .rev()
                .map(|column| self.number(column))
                .collect::<Result<_>>()
                .map(GeneratorCost::Polynomial),
            model => Err(self.error(format!("a cost's model is 1 for pieces or 2 for a polynomial, and not {model}"))),
        }
    }

    /// Two zeros mean no limit, and so does a full turn.
    fn angle_difference(self) -> Result<Limits> {
        if self.row.values.get(11..13).is_none_or(|limits| limits == [0.0, 0.0]) {
            return Ok(Limits::NONE);
        }
        let limit = |degrees: f64, none: f64| if degrees.abs() >= 360.0 { none } else { degrees };
        Ok(Limits { lower: limit(self.limit(12)?, f64::NEG_INFINITY), upper: limit(self.limit(13)?, f64::INFINITY) })
    }
}

struct Tables<'a> {
    path: &'a Path,
    fields: Vec<Field>,
    /// By number: a place among the buses, or `None` for one that is isolated.
    places: HashMap<i64, Option<usize>>,
}

impl Tables<'_> {
    /// A field that is set twice has its last value.
    fn field(&self, name: &str) -> Option<&Field> {
        self.fields.iter().rev().find(|field| field.name == name)
    }

    /// A row that is shorter than the others has lost a number, and its later columns would be misread.
    fn rows(&self, name: &str) -> Result<Vec<Cells<'_>>> {
        let field =
            self.field(name).ok_or_else(|| Error::in_file(self.path, format!("the case has no `mpc.{name}`")))?;
        let rows: Vec<Cells> = field.rows.iter().map(|row| Cells { path: self.path, row }).collect();
        for pair in rows.windows(2).filter(|_| name != "gencost") {
            let [before, width] = [pair[0].row.values.len(), pair[1].row.values.len()];
            if width != before {
                return Err(
                    pair[1].error(format!("this row of `{name}` has {width} numbers, and the one before {before}"))
                );
            }
        }
        Ok(rows)
    }

    fn bus(&self, cells: Cells, column: usize) -> Result<Option<usize>> {
        let number = cells.whole(column)?;
        self.places.get(&number).copied().ok_or_else(|| cells.error(format!("there is no bus {number}")))
    }

    fn read_buses(&mut self, case: &mut Case) -> Result<()> {
        let mut places = HashMap::new();
        for cells in self.rows("bus")? {
            let number = cells.whole(1)?;
            let kind = cells.whole(2)?;
            if places.insert(number, (kind != 4).then_some(case.buses.len())).is_some() {
                return Err(cells.error(format!("there is a bus {number} already")));
            }
            match kind {
                1..=3 => case.buses.push(Bus {
                    number,
                    load: cells.number(3)? + cells.number(5)?,
                    fixed_angle: (kind == 3).then(|| cells.number(9)).transpose()?,
                    area: cells.whole(7)?,
                    zone: cells.whole(11)?,
                }),
                4 => case.isolated.push(number),
                _ => return Err(cells.error(format!("a bus's type is 1, 2, 3 or 4, and not {kind}"))),
            }
        }
        self.places = places;
        Ok(())
    }

    /// Costs of reactive power may follow those of real power.
    fn read_generators(&self, case: &mut Case) -> Result<()> {
        let rows = self.rows("gen")?;
        let costs = self.rows("gencost")?;
        if costs.len() != rows.len() && costs.len() != 2 * rows.len() {
            let cause = format!("`gencost` has {} rows, for {} generators", costs.len(), rows.len());
            return Err(Error::at_line(self.path, self.field("gencost").map_or(1, |field| field.line), cause));
        }
        for ((cells, costs), number) in rows.into_iter().zip(costs).zip(1..) {
            if let (Some(bus), true) = (self.bus(cells, 1)?, cells.number(8)? > 0.0) {
                let output = Limits { lower: cells.limit(10)?, upper: cells.limit(9)? };
                if output.lower == f64::INFINITY || output.upper == f64::NEG_INFINITY {
                    return Err(cells.error("no output lies between these limits"));
                }
                case.generators.push(Generator { number, bus, output, cost: costs.cost()?, cost_line: costs.row.line });
            }
        }
        Ok(())
    }

    fn read_branches(&self, case: &mut Case) -> Result<()> {
        for (cells, number) in self.rows("branch")?.into_iter().zip(1..) {
            let (Some(from), Some(to), true) = (self.bus(cells, 1)?, self.bus(cells, 2)?, cells.number(11)? > 0.0)
            else {
                continue;
            };
            let unless_zero = |value: f64, meaning: f64| if value == 0.0 { meaning } else { value };
            case.branches.push(Branch {
                number,
                line: cells.row.line,
                from,
                to,
                resistance: cells.number(3)?,
                reactance: cells.number(4)?,
                rating: unless_zero(cells.limit(6)?.abs(), f64::INFINITY),
                tap: unless_zero(cells.number(9)?, 1.0),
                shift: cells.number(10)?,
                angle_difference: cells.angle_difference()?,
            });
        }
        Ok(())
    }

    /// MATPOWER would add a user's own constraints and costs. Its extensions are off unless they are asked for.
    fn check_other_fields(&self, notes: &mut Notes) -> Result<()> {
        for Field { name, line, rows, text } in &self.fields {
            let at_field = |cause: String| Error::at_line(self.path, *line, cause);
            match name.split('.').next().unwrap_or(name) {
                "version" if text != "2" && rows.first().is_none_or(|row| row.values != [2.0]) => {
                    return Err(at_field("only version 2 of the format is read".into()));
                }
                _ if rows.is_empty() => {}
                "A" | "N" => return Err(at_field(format!("`{name}` adds constraints or costs, which are not read"))),
                "dcline" | "reserves" | "if" | "softlims" | "storage" | "switch" => {
                    notes.push(at_field(format!("`{name}` is left out, as it is by `rundcopf`")).to_string());
                }
                _ => {}
            }
        }
        Ok(())
    }
}

pub fn read_case(path: &Path, notes: &mut Notes) -> Result<Case> {
    if has_extension(path, "mat") || has_extension(path, "raw") {
        return Err(Error::in_file(path, "a case must be a `.m` file; `savecase` in MATPOWER writes one"));
    }
    let mut tables = Tables { path, fields: read_fields(path)?, places: HashMap::new() };
    tables.check_other_fields(notes)?;
    let base_mva = match tables.rows("baseMVA")?[..] {
        [cells] if cells.row.values.len() == 1 && cells.number(1)? > 0.0 => cells.number(1)?,
        _ => return Err(Error::in_file(path, "`baseMVA` must be one positive number")),
    };
    let mut case = Case { base_mva, ..Case::default() };
    tables.read_buses(&mut case)?;
    tables.read_generators(&mut case)?;
    tables.read_branches(&mut case)?;
    if case.buses.is_empty() { Err(Error::in_file(path, "the case has no bus in service")) } else { Ok(case) }
}
