//! Delimited text with a header, from which one column is the target.

use super::columns::{cell_error, check_growth, check_width, counts_rows, has_index};
use super::number::{Numbers, is_missing, is_number, looks_numeric};
use super::records::{Record, Records, without_remark};
use super::selection::{Array, Selection};
use crate::error::Notes;
use crate::error::{Error, Result, excerpt, suggest};
use std::path::Path;

/// The columns that are not features, by name.
pub struct TableColumns<'a> {
    pub target: &'a str,
    pub ignore: &'a [String],
    /// The column that names each row's node.
    pub node: Option<&'a str>,
}

pub struct Table {
    pub features: Array,
    pub target: Vec<f64>,
    /// If the target is words: those words in order. `target` then counts through them.
    pub words: Vec<String>,
    pub nodes: Vec<String>,
}

fn folded(name: &str) -> String {
    name.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

/// The exact name if it is there, and otherwise the one that differs only in case and spacing.
fn find(names: &[String], wanted: &str) -> Result<usize, String> {
    let matching = |alike: &dyn Fn(&str) -> bool| (0..names.len()).filter(|&k| alike(&names[k])).collect::<Vec<_>>();
    let exact = matching(&|name| name == wanted);
    match if exact.is_empty() { matching(&|name| folded(name) == folded(wanted)) } else { exact }[..] {
        [column] => Ok(column),
        [] => Err(format!("no column is named `{}`; {}", excerpt(wanted), suggest(wanted, names))),
        [first, second, ..] => {
            Err(format!("columns {} and {} are both named `{}`", first + 1, second + 1, excerpt(wanted)))
        }
    }
}

/// The last row above the data that names the target, or else the one that looks most like a header.
fn take_header(records: &mut Records, path: &Path, target: &str) -> Result<Record> {
    let names_target = |record: &Record| record.cells().any(|cell| folded(cell) == folded(target));
    let width = records.sample.back().map_or(0, Record::width);
    let is_data = |record: &Record| {
        record.width() + 1 >= width
            && record.width() <= width
            && 2 * record.cells().filter(|cell| is_number(cell)).count() >= record.width()
    };
    let above = records
        .sample
        .iter()
        .position(|record| is_data(record) && !names_target(record))
        .unwrap_or(records.sample.len());
    let named = records.sample.iter().take(above).rposition(names_target);
    let commented = records
        .heading
        .take()
        .filter(|heading| named.is_none() && (above == 0 || names_target(heading)) && heading.width() + 1 >= width);
    let in_sample = || records.sample.drain(..named.map_or(above, |k| k + 1)).next_back();
    commented.or_else(in_sample).ok_or_else(|| {
        Error::in_file(path, "has no header; a `Table` needs a row of column names, and `Matrix` reads bare numbers")
    })
}

pub fn read_table(path: &Path, columns: &TableColumns, selection: &Selection, notes: &mut Notes) -> Result<Table> {
    let mut records = Records::open(path, without_remark)?;
    let header = take_header(&mut records, path, columns.target)?;
    let mut names: Vec<String> = header.cells().take(header.width()).map(String::from).collect();
    if records.sample.is_empty() {
        return Err(records.error(header.line, "there are no rows below the header"));
    }
    let indexed = has_index(&mut names, &records);
    let column = |name: &str| find(&names, name).map_err(|cause| records.error(header.line, cause));
    let target = column(columns.target)?;
    let node = columns.node.map(column).transpose()?;
    let ignored = columns.ignore.iter().map(|name| column(name)).collect::<Result<Vec<_>>>()?;
    let blank = |k: usize| names[k].is_empty() && records.sample.iter().all(|record| record.cell(k).is_empty());
    let features: Vec<usize> = (usize::from(indexed)..names.len())
        .filter(|&k| k != target && Some(k) != node && !ignored.contains(&k) && !blank(k))
        .collect();
    if features.is_empty() {
        return Err(records.error(header.line, "no column is left to be a feature"));
    }
    if indexed {
        notes.push(format!("{}: the first column was taken as row labels and left out", path.display()));
    } else if features[0] == 0 && records.sample.len() > 4 && counts_rows(&records) {
        notes.push(format!(
            "{}: the column `{}` counts the rows but is used as a feature; `ignore` leaves it out",
            path.display(),
            excerpt(&names[0])
        ));
    }

    let is_word = |cell: &str| !looks_numeric(cell) && !is_missing(cell);
    let in_words = records.sample.iter().all(|record| !looks_numeric(record.cell(target)));
    let cells = records.sample.iter().flat_map(|record| features.iter().chain([&target]).map(|&k| record.cell(k)));
    let mut numbers = Numbers::from_sample(cells, records.delimiter == ';');
    let kept_columns = selection.column_range(features.len());
    let mut values = Vec::new();
    let mut targets = Vec::new();
    let mut labels = Vec::new();
    let mut nodes = Vec::new();
    let mut rows = 0;
    while let Some(record) = records.next()? {
        check_width(&records, &record, names.len())?;
        let bad = |k: usize, cause: String| cell_error(&records, &record, k, names.get(k), cause);
        let kept = selection.place_of(rows).is_some();
        for (j, &k) in features.iter().enumerate() {
            let hint = |cause| {
                if rows == 0 && is_word(record.cell(k)) {
                    format!("{cause}; `ignore` leaves a column out")
                } else {
                    cause
                }
            };
            let value = numbers.read(record.cell(k)).map_err(|cause| bad(k, hint(cause)))?;
            values.extend((kept && kept_columns.contains(&j)).then_some(value));
        }
        match record.cell(target) {
            cell if in_words && !is_missing(cell) => labels.push(cell.to_string()),
            cell => targets.push(numbers.read(cell).map_err(|cause| bad(target, cause))?),
        }
        nodes.extend(node.map(|k| record.cell(k).to_string()));
        check_growth(path, &values)?;
        rows += 1;
    }
    let words: Vec<String> = labels.iter().collect::<std::collections::BTreeSet<_>>().into_iter().cloned().collect();
    targets.extend(labels.iter().map(|label| words.partition_point(|word| word < label) as f64));
    values.shrink_to_fit();
    let features = Array {
        names: features.iter().map(|&k| names[k].clone()).collect(),
        ..selection.dense(rows, features.len(), values)
    };
    Ok(Table { features, target: targets, words, nodes })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::file;
    use proptest::prelude::*;

    fn read(contents: impl AsRef<[u8]>) -> Result<Table> {
        let (_folder, path) = file("t.csv", contents);
        read_table(
            &path,
            &TableColumns { target: "y", ignore: &[], node: None },
            &Selection::default(),
            &mut Vec::new(),
        )
    }

    #[test]
    fn a_table_as_people_save_it_is_the_clean_table() {
        let saved: [&[u8]; 8] = [
            b"\xef\xbb\xbfa,Y\r\n1.5,2\r\n3,4\r\n",
            b"Gr\xf6\xdfe by y;\n;\na;y\n1,5;2\n;\n3;4\n",
            b",a,y\n0,1.5,2\n1,3,4\n",
            b"\"a\" \"y\"\n\"1\" 1.5 2\n\"2\" 3 4\n",
            b"# a y\n1.5 2\n3 4\n",
            b"# made today\n\"a\n(mm)\" , y ,\n1.5 , 2 ,\n3 , 4 ,\n",
            b"Results for y\na y\n1.5 2\n3 4\n",
            b"a\t\ty\n1.5\t\t2\n3\t\t4",
        ];
        for contents in saved {
            let table = read(contents).unwrap();
            assert_eq!((table.features.kept.to_values(), table.target), (vec![1.5, 3.0], vec![2.0, 4.0]));
        }
    }

    #[test]
    fn errors_name_the_line_and_the_column() {
        for (text, words) in [
            ("a,y\n1,2\n,4\n", "line 3: column 1 (`a`): the value is missing"),
            ("a,y\n1,2\n3,inf\n", "line 3: column 2 (`y`)"),
            ("a,y\n1,2\n3,4\n3,4,5\n", "line 4: 3 cells"),
            ("y,Y,y\n1,2,3\n", "columns 1 and 3"),
            ("a,yy\n1,2\n", "did you mean `yy`"),
            ("1,2\n3,4\n", "no header"),
        ] {
            assert!(read(text).err().unwrap().to_string().contains(words), "{text}");
        }
    }

    #[test]
    fn words_are_classes_in_alphabetical_order() {
        let table = read("a,y\n1,yes\n2,no\n3,yes\n").unwrap();
        assert_eq!((table.target, table.words), (vec![1.0, 0.0, 1.0], vec!["no".into(), "yes".into()]));
    }

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn any_text_gives_a_target_for_each_row_or_names_the_file(text in "(a,y\n)?[0-9.,;y\"# \n]{0,30}") {
            match read(text) {
                Ok(table) => prop_assert_eq!(table.target.len(), table.features.kept.rows()),
                Err(error) => prop_assert!(error.to_string().contains("t.csv")),
            }
        }
    }
}
