//! An array as delimited text, with or without a header.

use super::columns::{cell_error, check_growth, check_width, has_index};
use super::number::{Numbers, is_missing, is_number, looks_numeric};
use super::records::{Record, Records, without_remark};
use super::selection::{Array, Selection};
use crate::error::{Notes, Result, excerpt};
use std::path::Path;

/// What the caller expects, which decides whether lines such as `1,5` are two numbers or in doubt.
#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Matrix,
    MaybeOneColumn,
}

/// Whether the first record of the sample is a title, or names of columns.
fn starts_with_words(records: &Records) -> bool {
    let (Some(first), Some(last)) = (records.sample.front(), records.sample.back()) else { return false };
    let cells = || first.cells().take(first.width());
    let has_words = cells().any(|cell| !looks_numeric(cell) && !is_missing(cell));
    let is_title = first.width() != last.width();
    has_words && !looks_numeric(first.cell(0)) && (is_title || !cells().any(is_number))
}

/// Whether the first record is the column numbers that pandas writes for an array, with or without its index.
fn starts_with_column_numbers(records: &Records) -> bool {
    let Some(first) = records.sample.front().filter(|record| record.width() > 1) else { return false };
    let indexed = first.cell(0).is_empty();
    let numbers = first.cells().take(first.width()).skip(usize::from(indexed));
    let counts_columns = numbers.zip(0..).all(|(cell, k)| cell.parse() == Ok(k));
    let mut below = records.sample.iter().skip(1).flat_map(Record::cells);
    counts_columns && (indexed || (records.sample.len() > 1 && below.all(|cell| cell.parse::<i64>().is_err())))
}

/// Takes titles and a header off the sample, and gives the header's names.
fn take_header(records: &mut Records, notes: &mut Notes, path: &Path) -> Vec<String> {
    let data_width = records.sample.back().map_or(0, Record::width);
    let mut header = None;
    while starts_with_words(records) || (header.is_none() && starts_with_column_numbers(records)) {
        header = records.sample.pop_front();
    }
    // Names of several columns are plainly a header, but one word or a row of numbers might be spoilt data.
    if let Some(record) = header.as_ref().filter(|record| data_width == 1 || record.cells().any(looks_numeric)) {
        notes.push(format!(
            "{}: line {} (`{}`) was taken as a header, not as data",
            path.display(),
            record.line,
            excerpt(&record.cells().collect::<Vec<_>>().join(" "))
        ));
    }
    header.map_or(Vec::new(), |record| record.cells().take(record.width()).map(String::from).collect())
}

/// Settles whether lines such as `1,5` are one number or two.
fn settle_commas(records: &mut Records, names: &[String], shape: Shape) -> Result<()> {
    let digits = |cell: &str| cell.bytes().all(|byte| byte.is_ascii_digit());
    let could_be_one = |record: &Record| {
        record.len() <= 2
            && digits(record.cell(0).trim_start_matches('-'))
            && is_number(&format!("0,{}", record.cell(1)))
            && !record.cell(1).contains('.')
    };
    if records.delimiter != ',' || names.len() == 2 || !records.sample.iter().all(could_be_one) {
        return Ok(());
    }
    let tells = |record: &Record| {
        record.cell(0) == "-0"
            || (record.cell(1).len() > 1 && record.cell(1).starts_with('0'))
            || record.cell(1).len() > 9
    };
    if records.sample.iter().any(tells) {
        records.rejoin();
    } else if let Some(first) =
        records.sample.front().filter(|_| shape == Shape::MaybeOneColumn && records.sample.len() > 1)
    {
        let cause = "ambiguous: these lines may be one column with decimal commas or two columns; use decimal points, or a header with two names";
        return Err(records.error(first.line, cause));
    }
    Ok(())
}

pub fn read(path: &Path, shape: Shape, selection: &Selection, notes: &mut Notes) -> Result<Array> {
    let mut records = Records::open(path, without_remark)?;
    let is_solution = records.sample.front().is_some_and(|record| record.cells().eq(["name", "value"]));
    let mut names = if is_solution {
        records.sample.pop_front();
        vec![String::new(), "value".into()]
    } else {
        take_header(&mut records, notes, path)
    };
    settle_commas(&mut records, &names, shape)?;
    let first = usize::from(!names.is_empty() && has_index(&mut names, &records));
    let widest = records.sample.iter().map(Record::width).max().unwrap_or(0);
    let width = if names.len() == widest {
        widest
    } else {
        records.sample.front().map_or(0, |record| record.len().min(widest))
    };
    if names.len() != width {
        names.clear();
    }
    let cols = width.saturating_sub(first);
    let mut numbers = Numbers::from_sample(
        records.sample.iter().flat_map(|record| record.cells().skip(first)),
        records.delimiter == ';',
    );
    let columns = selection.column_range(cols);
    let mut values = Vec::new();
    let mut rows = 0;
    while let Some(record) = records.next()? {
        check_width(&records, &record, width)?;
        let kept = selection.place_of(rows).is_some();
        for j in 0..cols {
            let value = numbers
                .read(record.cell(first + j))
                .map_err(|cause| cell_error(&records, &record, first + j, names.get(first + j), cause))?;
            if kept && columns.contains(&j) {
                values.push(value);
            }
        }
        check_growth(path, &values)?;
        rows += 1;
    }
    values.shrink_to_fit();
    Ok(Array { names: names.into_iter().skip(first).collect(), ..selection.dense(rows, cols, values) })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::file;
    use proptest::prelude::*;

    fn values(contents: impl AsRef<[u8]>, shape: Shape) -> Result<(usize, Vec<f64>)> {
        let (_folder, path) = file("a.csv", contents);
        read(&path, shape, &Selection::default(), &mut Vec::new()).map(|array| (array.cols, array.kept.to_values()))
    }

    #[test]
    fn headers_titles_and_indices_are_not_data() {
        for text in [
            "x,y\n1.5,2.5\n3.5,4.5",
            "Run number 7\n\n1.5 2.5\n3.5 4.5 # last\n",
            ",0,1\n0,1.5,2.5\n1,3.5,4.5",
            "0,1\n1.5,2.5\n3.5,4.5",
            "1,5 2,5\r3,5 4,5",
            "sep=|\n1.5|2.5|\n3.5|4.5|",
        ] {
            assert_eq!(values(text, Shape::Matrix).unwrap(), (2, vec![1.5, 2.5, 3.5, 4.5]), "{text}");
        }
    }

    #[test]
    fn a_bad_first_row_is_never_taken_for_a_header() {
        for text in [
            "NA\n1\n2",
            "nan,nan\n1,2.5\n3,4",
            "1.2x\n1\n2",
            "oops,2\n1,2.5\n3,4",
            "\"\"\n1\n2",
            "#N/A\n1\n2",
            "#DIV/0!\n1\n2",
        ] {
            assert!(values(text, Shape::Matrix).unwrap_err().to_string().contains("line 1: column 1"), "{text}");
        }
    }

    #[test]
    fn one_column_of_decimal_commas_is_read_or_refused() {
        assert_eq!(values("1,5\n2,05\n", Shape::MaybeOneColumn).unwrap(), (1, vec![1.5, 2.05]));
        assert!(values("1,5\n2,5\n", Shape::MaybeOneColumn).unwrap_err().to_string().contains("ambiguous"));
        assert_eq!(values("1,5\n2,5\n", Shape::Matrix).unwrap().0, 2);
    }

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn every_dialect_gives_the_same_numbers(
            rows in prop::collection::vec(prop::collection::vec(-1e3..1e3f64, 3), 1..6),
            delimiter in prop::sample::select(vec![",", ";", "\t", " ", " , "]),
            end in prop::sample::select(vec!["\n", "\r\n", "\r", "\n\n"]),
            quoted: bool, commas: bool, wide: bool,
        ) {
            let cell = |value: &f64| {
                let text = if commas && (quoted || !delimiter.contains(',')) { format!("{value:e}").replace('.', ",") } else { format!("{value:e}") };
                if quoted { format!("\"{text}\"") } else { text }
            };
            let text: String = rows.iter().map(|row| row.iter().map(cell).collect::<Vec<_>>().join(delimiter) + end).collect();
            let bytes: Vec<u8> = if wide { format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect() } else { text.into() };
            prop_assert_eq!(values(bytes, Shape::Matrix).unwrap(), (3, rows.concat()));
        }

        #[test]
        fn any_text_gives_finite_numbers_or_names_the_file(text in "[-0-9.,;e\"# a\t\né]{0,40}") {
            match values(text, Shape::MaybeOneColumn) {
                Ok((_, numbers)) => prop_assert!(numbers.iter().all(|value| value.is_finite())),
                Err(error) => prop_assert!(error.to_string().contains("a.csv")),
            }
        }
    }
}
