//! Matrix Market files: coordinate (kept sparse) and array.

use super::selection::{Array, Selection};
use crate::bytes::input::Input;
use crate::text::lines::Lines;
use crate::text::number::plain;
use dadmm_base::error::{Error, Result, excerpt};
use dadmm_base::limits;
use dadmm_linalg::Entry;
use std::path::Path;

pub fn is_banner(line: &str) -> bool {
    line.trim_start().trim_start_matches('%').get(..12).is_some_and(|word| word.eq_ignore_ascii_case("MatrixMarket"))
        && line.trim_start().starts_with('%')
}

fn next_entry(lines: &mut Lines) -> Result<Option<String>> {
    while let Some(line) = lines.next()? {
        if !line.trim().is_empty() && !line.trim_start().starts_with(['%', '#']) {
            return Ok(Some(line));
        }
    }
    Ok(None)
}

/// What the banner and the line of sizes say.
struct Header {
    sparse: bool,
    /// Whether entries have no values, and stand for 1.
    pattern: bool,
    /// If half of the matrix is implied, the factor from the half that is listed.
    mirror: Option<f64>,
    rows: usize,
    cols: usize,
    entries: usize,
}

impl Header {
    fn read(lines: &mut Lines) -> Result<Self> {
        let mut banner = String::new();
        while banner.trim().is_empty() {
            banner = lines.next()?.ok_or_else(|| Error::in_file(&lines.path, "is empty"))?.to_lowercase();
        }
        let expected = "expected a banner of a real matrix, such as `%%MatrixMarket matrix coordinate real general`";
        let [_, "matrix", layout, field, symmetry] = banner.split_whitespace().collect::<Vec<_>>()[..] else {
            return Err(lines.error(expected));
        };
        let is_real = ["real", "double", "integer", "unsigned-integer", "pattern"].contains(&field);
        if !(is_banner(&banner) && is_real && ["coordinate", "array"].contains(&layout)) {
            return Err(lines.error(expected));
        }
        let sparse = layout == "coordinate";
        let mirror = match symmetry {
            "general" => None,
            "symmetric" | "hermitian" => Some(1.0),
            "skew-symmetric" => Some(-1.0),
            other => return Err(lines.error(format!("`{}` is not a known symmetry", excerpt(other)))),
        };

        let line = next_entry(lines)?.unwrap_or_default();
        let sizes: Vec<usize> = line.split_whitespace().map(str::parse).collect::<Result<_, _>>().unwrap_or_default();
        if sizes.len() != 2 + usize::from(sparse) || (mirror.is_some() && sizes[0] != sizes[1]) {
            let cause =
                "expected the numbers of rows and columns (equal, if symmetric) and, for coordinates, of entries";
            return Err(lines.error(cause));
        }
        let rows = sizes[0];
        let cols = sizes[1];
        limits::check("rows or columns", rows.max(cols) as f64, limits::SIDE).map_err(|error| lines.error(error))?;
        let entries = match mirror {
            _ if sparse => sizes[2],
            None => rows * cols,
            Some(1.0) => rows * (rows + 1) / 2,
            Some(_) => rows * rows.saturating_sub(1) / 2,
        };
        Ok(Self { sparse, pattern: field == "pattern", mirror, rows, cols, entries })
    }

    /// An array runs down each column, from the diagonal or just below it if half of it is implied.
    fn array_places(&self) -> impl Iterator<Item = (usize, usize)> {
        let first_row = |j: usize| self.mirror.map_or(0, |sign| j + usize::from(sign < 0.0));
        (0..self.cols).flat_map(move |j| (first_row(j)..self.rows).map(move |i| (i, j)))
    }

    /// `place` is that of an array's entry. A coordinate's is on its line.
    fn parse_entry(&self, line: &str, place: Option<(usize, usize)>) -> Result<Entry, String> {
        let mut words = line.split_whitespace();
        let mut index = |what: &str, size: usize| {
            let word = words.next().unwrap_or("");
            match word.parse::<usize>() {
                Ok(number) if (1..=size).contains(&number) => Ok(number - 1),
                _ => Err(format!("`{}` is not a {what} from 1 to {size}", excerpt(word))),
            }
        };
        let (i, j) = match place {
            Some(place) => place,
            None => (index("row", self.rows)?, index("column", self.cols)?),
        };
        let value = if self.pattern {
            1.0
        } else {
            plain(words.next().unwrap_or("")).map_err(|cause| format!("row {}, column {}: {cause}", i + 1, j + 1))?
        };
        if words.next().is_some() {
            return Err("there is more on this line than one entry".into());
        }
        Ok(Entry::new(i, j, value))
    }
}

/// Gives `visit` each entry as row, column and value, the implied ones too.
fn read_entries(
    lines: &mut Lines,
    header: &Header,
    mut visit: impl FnMut(usize, usize, f64) -> Result<()>,
) -> Result<()> {
    let promised = header.entries;
    let mut places = header.array_places();
    let mut count = 0;
    let mut seen_above = false;
    let mut seen_below = false;
    while let Some(line) = next_entry(lines)? {
        count += 1;
        if count > promised {
            return Err(lines.error(format!("more than the {promised} entries that the header gives")));
        }
        let place = if header.sparse { None } else { places.next() };
        let Entry { row, col, value } = header.parse_entry(&line, place).map_err(|cause| lines.error(cause))?;
        visit(row as usize, col as usize, value).map_err(|error| lines.error(error))?;
        if let Some(sign) = header.mirror
            && row != col
        {
            seen_above |= row < col;
            seen_below |= row > col;
            if seen_above && seen_below {
                return Err(lines.error("a symmetric matrix lists one triangle only, and this one has entries in both"));
            }
            visit(col as usize, row as usize, sign * value).map_err(|error| lines.error(error))?;
        }
    }
    if count < promised {
        return Err(lines.error(format!("the file ends after {count} of its {promised} entries")));
    }
    Ok(())
}

pub fn read(path: &Path, selection: &Selection) -> Result<Array> {
    let mut lines = Lines::open(path)?;
    let header = Header::read(&mut lines)?;
    let Header { rows, cols, entries: promised, .. } = header;
    if Input::open(path)?.length().is_some_and(|length| promised as u64 > length) {
        return Err(
            lines.error(format!("{promised} entries are past the limit of what a file of this length can hold"))
        );
    }
    if header.sparse {
        let mut entries = Vec::new();
        read_entries(&mut lines, &header, |i, j, value| selection.keep(&mut entries, i, j, value))?;
        return selection.sparse(rows, cols, entries).map_err(|error| error.within(path.display()));
    }
    let mut values = selection.zeros(rows, cols).map_err(|error| lines.error(error))?;
    let kept_cols = selection.column_range(cols).len();
    read_entries(&mut lines, &header, |i, j, value| {
        if let Some(entry) = selection.entry(i, j, value) {
            values[entry.row as usize * kept_cols + entry.col as usize] = value;
        }
        Ok(())
    })?;
    Ok(selection.dense(rows, cols, values))
}

#[cfg(test)]
mod tests {
    use super::*;
    use dadmm_testing::file;
    use proptest::prelude::*;

    fn values(text: &str) -> Result<Vec<f64>> {
        let (_folder, path) = file("a.mtx", format!("%%MatrixMarket matrix {text}"));
        read(&path, &Selection::default()).map(|array| array.kept.to_values())
    }

    #[test]
    fn the_implied_half_is_filled_in() {
        assert_eq!(values("array real symmetric\n2 2\n1\n2\n3\n").unwrap(), [1.0, 2.0, 2.0, 3.0]);
        assert_eq!(values("array real skew-symmetric\n2 2\n5\n").unwrap(), [0.0, -5.0, 5.0, 0.0]);
        assert_eq!(values("coordinate pattern symmetric\n% note\n2 2 1\n2 1\n").unwrap(), [0.0, 1.0, 1.0, 0.0]);
        assert!(values("array real general\n90000 90000\n1\n").unwrap_err().to_string().contains("limit"));
    }

    proptest! {
            #![proptest_config(dadmm_testing::seeded())]

            #[test]
            fn entries_land_in_their_places(entries in prop::collection::vec((0..3usize, 0..5usize, -9..9i32), 0..9)) {
                let lines: String = entries.iter().map(|(i, j, value)| format!("{} {} {value}\n", i + 1, j + 1)).collect();
                let mut expected = vec![0.0; 12];
                for &(i, j, value) in entries.iter().filter(|entry| entry.1 < 4) {
    expected[4 * i + j] += f64::from(value);
    }
                let found = values(&format!("coordinate integer general\n3 4 {}\n{lines}", entries.len()));
                prop_assert_eq!(found.ok(), entries.iter().all(|entry| entry.1 < 4).then_some(expected));
            }
        }
}
