//! Where sensors stand: columns x, y and perhaps z, after an optional column of names.

use super::named_edges::NamedEdges;
use crate::table::header::{Column, Header};
use crate::text::columns::{cell_error, check_width};
use crate::text::names::integer;
use crate::text::number::{Numbers, is_number};
use crate::text::records::Records;
use crate::text::totals::{Samples, is_total};
use dadmm_base::error::{Notes, Result, excerpt};
use dadmm_base::limits;
use std::collections::HashSet;
use std::path::Path;

pub struct Positions {
    /// Integer names are in order of value, and others as they came.
    pub names: Vec<String>,
    /// z is 0 if the file has none.
    pub points: Vec<[f64; 3]>,
}

struct Roles {
    name: Option<usize>,
    coordinates: Vec<usize>,
}

const NEEDED: &str = "give it a header that names the columns `x`, `y` and perhaps `z`, after any column of names";

/// `x`, or the same with a unit, as in `x (m)` and `x_km`.
fn coordinate(header: &Header, axis: &str) -> Option<usize> {
    let has_unit = |name: &String| {
        name.to_lowercase().strip_prefix(axis).is_some_and(|rest| rest.starts_with([' ', '_', '(', '[']))
    };
    header.find(&Column::Name(axis.into())).ok().or_else(|| header.names.iter().position(has_unit))
}

fn roles_by_header(header: &Header) -> Result<Roles, String> {
    let [Some(x), Some(y), z] = ["x", "y", "z"].map(|axis| coordinate(header, axis)) else {
        return Err(format!("no columns are named `x` and `y`; {NEEDED}, all in the units of the radius"));
    };
    let coordinates: Vec<usize> = [x, y].into_iter().chain(z).collect();
    // Of a column of names and one of pandas' row numbers, the first is wanted.
    let before = || (0..x.min(y)).filter(|k| !coordinates.contains(k));
    Ok(Roles { name: before().find(|k| !header.labels.contains(k)).or(before().next()), coordinates })
}

fn roles_by_contents(records: &Records, width: usize) -> Result<Roles, String> {
    let first = || records.sample.iter().map(|record| record.cell(0)).filter(|cell| !is_total(cell));
    let are_distinct = first().collect::<HashSet<_>>().len() == first().count();
    let are_whole = first().all(|cell| cell.parse::<i64>().is_ok());
    let others_are_whole = records.sample.iter().all(|record| record.cells().all(|cell| cell.parse::<i64>().is_ok()));
    let has_names = match width {
        2 => false,
        3 if !first().all(is_number) => true,
        3 if are_whole && are_distinct && others_are_whole && !crate::text::columns::counts_rows(records) => {
            return Err(format!("the first column may be names or x; {NEEDED}"));
        }
        3 => are_whole && are_distinct,
        4 => true,
        _ => return Err(format!("{width} columns are not a position; {NEEDED}")),
    };
    Ok(Roles { name: has_names.then_some(0), coordinates: (usize::from(has_names)..width).collect() })
}

pub fn read_positions(path: &Path, notes: &mut Notes) -> Result<Positions> {
    let mut records = Records::of_cells(path)?;
    let mut remarks = Notes::new();
    let first_line = records.sample.front().map_or(0, |record| record.line);
    let x = Column::Name("x".into());
    let has_x = |record: &crate::text::records::Record| {
        record.cells().any(|cell| cell.eq_ignore_ascii_case("x")) && !record.cells().any(is_number)
    };
    let is_named = records.heading.iter().chain(records.sample.iter().take(5)).any(has_x);
    let header = Header::take(&mut records, path, is_named.then_some(&x), &mut remarks)?;
    let has_header = is_named || records.sample.front().is_some_and(|record| record.line > header.line.max(first_line));
    let width = header.names.len();
    let roles = if has_header { roles_by_header(&header) } else { roles_by_contents(&records, width) };
    let Roles { name, coordinates } = roles.map_err(|cause| records.error(header.line, cause))?;
    if (!has_header && width > 2) || width > coordinates.len() + usize::from(name.is_some()) {
        let numbers: Vec<String> = coordinates.iter().map(|k| (k + 1).to_string()).collect();
        remarks.push(format!("columns {} were used as the position", numbers.join(", ")));
    }

    let cells = records.sample.iter().flat_map(|record| coordinates.iter().map(|&k| record.cell(k)));
    let mut numbers = Numbers::from_sample(cells, records.delimiter == ';');
    let mut nodes = NamedEdges::default();
    let mut points = Vec::new();
    let may_label = |k: &usize| *k == 0 || !coordinates.contains(k);
    let mut samples = Samples::new(records, (0..width.min(64)).filter(may_label).collect(), false);
    while let Some(record) = samples.next()? {
        let records = &samples.records;
        check_width(records, &record, width)?;
        let mut point = [0.0; 3];
        for (value, &k) in point.iter_mut().zip(&coordinates) {
            *value = numbers
                .read(record.cell(k))
                .map_err(|cause| cell_error(records, &record, k, header.names.get(k), cause))?;
        }
        let name = name.map_or(points.len().to_string(), |k| record.cell(k).into());
        let bad = |cause| records.error(record.line, cause);
        if name.is_empty() || nodes.add_node(&name).map_err(|error| bad(error.to_string()))? as usize != points.len() {
            return Err(bad(format!("each node needs a name of its own, and `{}` is not", excerpt(&name))));
        }
        limits::make_room("the positions", &mut points, 1, 400.0).map_err(|error| bad(error.to_string()))?;
        points.push(point);
    }
    remarks.extend(samples.notes());
    notes.extend(remarks.into_iter().map(|remark| format!("{}: {remark}", path.display())));
    let mut order: Vec<usize> = (0..points.len()).collect();
    if nodes.names.iter().all(|name| integer(name).is_some()) {
        order.sort_by_key(|&node| integer(&nodes.names[node]));
    }
    Ok(Positions {
        names: order.iter().map(|&node| nodes.names[node].clone()).collect(),
        points: order.iter().map(|&node| points[node]).collect(),
    })
}
