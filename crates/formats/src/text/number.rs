//! Numbers as people write them: with a decimal point or comma, and with or without thousands marks.

use dadmm_base::error::excerpt;

/// Reads one file's numbers, and holds it to one decimal mark.
#[derive(Default, Clone)]
pub struct Numbers {
    mark: Option<char>,
}

const MISSING: [&str; 10] = ["", "na", "n/a", "#n/a", "null", "none", "?", "-", ".", "missing"];

/// Whether the cell is a common way to say that there is no finite value.
pub fn is_missing(cell: &str) -> bool {
    let spreadsheet_error = cell.starts_with('#') && cell.ends_with(['!', '?']);
    spreadsheet_error
        || MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word))
        || cell.parse::<f64>().is_ok_and(|value| !value.is_finite())
}

/// Whether a cell in a column of words has no value. There `none` and `-` may be words like any other.
pub fn is_missing_word(cell: &str) -> bool {
    ["", "?", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "null", "NULL"].contains(&cell)
}

/// True and False, in any case, are 1 and 0.
pub fn truth_value(cell: &str) -> Option<f64> {
    let is_true = cell.eq_ignore_ascii_case("true");
    (is_true || cell.eq_ignore_ascii_case("false")).then_some(f64::from(is_true))
}

/// Whether the cell was meant as a number, well formed or not.
pub fn looks_numeric(cell: &str) -> bool {
    truth_value(cell).is_some()
        || cell.trim_start_matches(['-', '+', '−', '.', ',']).starts_with(|c: char| c.is_ascii_digit())
}

pub fn is_number(cell: &str) -> bool {
    ['.', ','].into_iter().any(|mark| read_with(cell, mark).is_some())
}

/// A finite number in plain notation, as formats with a specification write it.
pub fn plain(cell: &str) -> Result<f64, String> {
    Numbers { mark: Some('.') }
        .read(cell)
        .and_then(|value| if cell.contains(',') { Err(not_a_number(cell)) } else { Ok(value) })
}

fn not_a_number(cell: &str) -> String {
    format!("`{}` is not a number", excerpt(cell))
}

impl Numbers {
    /// Takes the mark from the first cell that can be read one way only, and failing that from the delimiter.
    pub fn from_sample<'a>(cells: impl Iterator<Item = &'a str> + Clone, semicolons: bool) -> Self {
        let telling = cells.clone().find_map(|cell| match (read_with(cell, '.'), read_with(cell, ',')) {
            (Some(_), None) if cell.contains(['.', ',']) => Some('.'),
            (None, Some(_)) => Some(','),
            _ => None,
        });
        let commas = semicolons && cells.into_iter().any(|cell| cell.contains(',') && is_number(cell));
        Self { mark: telling.or(commas.then_some(',')) }
    }

    pub fn read(&mut self, cell: &str) -> Result<f64, String> {
        let quick = if self.mark == Some('.') { cell.parse().ok() } else { None };
        let value = match quick {
            Some(value) => value,
            None if MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word)) => {
                return Err("the value is missing".into());
            }
            None => self.read_slowly(cell)?,
        };
        if value.is_finite() { Ok(value) } else { Err(format!("`{}` is not a finite number", excerpt(cell))) }
    }

    fn read_slowly(&mut self, cell: &str) -> Result<f64, String> {
        let mixed = || {
            format!(
                "`{}` does not have the decimal mark of the numbers before it; use one mark throughout",
                excerpt(cell)
            )
        };
        let (mark, value) = match (read_with(cell, '.'), read_with(cell, ','), self.mark) {
            (None, None, _) => return Err(not_a_number(cell)),
            (Some(value), ..) if !cell.contains(['.', ',']) => return Ok(value),
            (Some(value), _, Some('.')) | (Some(value), None, None) => ('.', value),
            (Some(value), _, None) if !cell.contains(',') => ('.', value),
            (None, Some(value), None | Some(',')) => (',', value),
            (Some(_), Some(value), Some(',')) if cell.contains(',') => (',', value),
            (Some(_), Some(_), _) => {
                return Err(format!(
                    "`{}` is ambiguous: the mark may be decimal or stand for thousands; save the file with decimal points and no thousands marks",
                    excerpt(cell)
                ));
            }
            _ => return Err(mixed()),
        };
        self.mark = Some(mark);
        Ok(value)
    }
}

/// The value if `mark` is the decimal mark. Any other mark must then part the digits in threes.
fn read_with(cell: &str, mark: char) -> Option<f64> {
    if let Some(value) = cell.parse().ok().filter(|_| mark == '.' || !cell.contains('.')) {
        return Some(value);
    }
    if truth_value(cell).is_some() || !looks_numeric(cell) {
        return truth_value(cell);
    }
    let cell = cell.replace('−', "-").replace(['D', 'd'], "e");
    let (whole, fraction) =
        cell.split_once(mark).map_or((cell.as_str(), None), |(whole, fraction)| (whole, Some(fraction)));
    let groups: Vec<&str> = whole.split(['.', ',', '\'', '’', '\u{a0}', '\u{202f}', '\u{2009}']).collect();
    let first = groups[0].trim_start_matches(['-', '+']);
    let in_threes = (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit()));
    if groups.len() > 1 && !in_threes {
        return None;
    }
    fraction.map_or(groups.concat(), |fraction| format!("{}.{fraction}", groups.concat())).parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn read(cells: &[&str]) -> Result<Vec<f64>, String> {
        let mut numbers = Numbers::from_sample(cells.iter().copied(), false);
        cells.iter().map(|cell| numbers.read(cell)).collect()
    }

    #[test]
    fn the_rest_of_the_file_settles_a_mark() {
        assert_eq!(read(&["1,234", "0,5", "1.234,5"]).unwrap(), [1.234, 0.5, 1234.5]);
        assert_eq!(read(&["1,234", "0.5", "−1D2"]).unwrap(), [1234.0, 0.5, -100.0]);
        assert!(read(&["1,234", "7"]).unwrap_err().contains("ambiguous"));
        assert!(read(&["0,5", "1.234"]).unwrap_err().contains("ambiguous"));
        assert!(read(&["0,5", "0.25"]).unwrap_err().contains("mark"));
        assert!(read(&["1e999"]).unwrap_err().contains("finite"));
    }

    proptest! {
        #![proptest_config(dadmm_testing::seeded())]

        #[test]
        fn either_mark_gives_the_value_back(value in prop::num::f64::NORMAL) {
            let text = format!("{value:e}");
            prop_assert_eq!(read(&["0.5", &text]).unwrap()[1], value);
            prop_assert_eq!(read(&["0,5", &text.replace('.', ",")]).unwrap()[1], value);
        }
    }
}
