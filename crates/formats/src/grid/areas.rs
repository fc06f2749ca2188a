//! A user's areas: lines of `bus,area`.

use super::case::Case;
use crate::text::names::{composed, integer};
use crate::text::number::plain;
use crate::text::records::Records;
use dadmm_base::error::{Error, Result, excerpt};
use std::collections::HashMap;
use std::path::Path;

/// The name of each bus's area.
pub fn read_areas(path: &Path, case: &Case) -> Result<Vec<String>> {
    let places: HashMap<i128, usize> = case.buses.iter().map(|bus| bus.number.into()).zip(0..).collect();
    let mut records = Records::of_cells(path)?;
    let mut areas: Vec<Option<String>> = vec![None; case.buses.len()];
    let mut named_columns = None;
    let mut in_header = true;
    while let Some(record) = records.next()? {
        let bad = |cause: String| Err(records.error(record.line, cause));
        let column = |name: &str| record.cells().position(|cell| cell.eq_ignore_ascii_case(name));
        if in_header && let (Some(bus), Some(area)) = (column("bus"), column("area")) {
            named_columns = Some([bus, area]);
            in_header = false;
            continue;
        }
        let [bus, area] = named_columns.unwrap_or([0, 1]).map(|column| record.cell(column));
        let Some(number) = integer(bus).or_else(|| integer(&plain(bus).ok()?.to_string())) else {
            if in_header {
                continue;
            }
            return bad(format!("expected the number of a bus, but found `{}`", excerpt(bus)));
        };
        in_header = false;
        if area.is_empty() || (named_columns.is_none() && record.width() != 2) {
            return bad("expected a bus and its area".into());
        }
        let area = integer(area).map_or_else(|| composed(area).into_owned(), |number| number.to_string());
        match places.get(&number) {
            Some(&place) if areas[place].as_ref().is_some_and(|earlier| *earlier != area) => {
                return bad(format!("bus {number} is in another area already"));
            }
            Some(&place) => areas[place] = Some(area),
            None if case.isolated.iter().any(|&isolated| i128::from(isolated) == number) => {}
            None => return bad(format!("the case has no bus {number}")),
        }
    }
    let missing = |number: i64| Error::in_file(path, format!("bus {number} has no area"));
    areas.into_iter().zip(&case.buses).map(|(area, bus)| area.ok_or_else(|| missing(bus.number))).collect()
}
