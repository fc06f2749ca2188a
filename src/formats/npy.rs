//! NumPy's .npy files. Rows that are not kept are skipped by seeking.

use super::npy_header::Header;
use super::selection::{Array, Selection};
use super::text::open;
use crate::error::{Error, Result, excerpt};
use std::io::{BufReader, Read};
use std::path::Path;

/// Turns stored numbers into `f64`.
pub(super) type Convert = fn(&[u8], &mut Vec<f64>);

/// The conversion for a kind of number (`f`, `i` or `u`) of `size` bytes.
pub(super) fn converter(kind: char, size: usize, big_endian: bool) -> Option<Convert> {
    macro_rules! from {
        ($number:ty) => {
            if big_endian {
                |bytes, out| out.extend(bytes.as_chunks().0.iter().map(|&bytes| <$number>::from_be_bytes(bytes) as f64))
            } else {
                |bytes, out| out.extend(bytes.as_chunks().0.iter().map(|&bytes| <$number>::from_le_bytes(bytes) as f64))
            }
        };
    }
    Some(match (kind, size) {
        ('f', 8) => from!(f64),
        ('f', 4) => from!(f32),
        ('i', 8) => from!(i64),
        ('i', 4) => from!(i32),
        ('i', 2) => from!(i16),
        ('i', 1) => from!(i8),
        ('u', 8) => from!(u64),
        ('u', 4) => from!(u32),
        ('u', 2) => from!(u16),
        ('u', 1) => from!(u8),
        _ => return None,
    })
}

pub fn read(path: &Path, selection: &Selection) -> Result<Array> {
    let (file, length) = open(path)?;
    let mut file = BufReader::with_capacity(1 << 16, file);
    let broken = |cause: std::io::Error| Error::in_file(path, format!("cannot be read as a .npy file: {cause}"));
    let within_file = |error: Error| error.within(path.display());
    let header = Header::read(&mut file).map_err(within_file)?;
    let entries = header.shape.iter().map(|&size| size.max(1) as f64).product();
    crate::limits::check("entries", entries, 1 << 56).map_err(within_file)?;
    let (rows, cols) = match header.shape[..] {
        [] => (1, 1),
        [rows] => (rows as usize, 1),
        [rows, cols] => (rows as usize, cols as usize),
        ref shape => {
            return Err(Error::in_file(path, format!("has {} dimensions, where one or two are needed", shape.len())));
        }
    };
    let size = header.size;
    let kind = if header.kind == 'b' { 'u' } else { header.kind };
    let convert = converter(kind, size, header.big_endian).ok_or_else(|| {
        let description = excerpt(&header.description);
        Error::in_file(path, format!("holds values of type '{description}'; save real numbers, such as float64"))
    })?;
    let needed = rows as u64 * cols as u64 * size as u64;
    let present = length.saturating_sub(header.length);
    if present < needed {
        return Err(Error::in_file(
            path,
            format!("is cut short: {rows} × {cols} values are past the limit of its {present} bytes of data"),
        ));
    }

    let mut kept = selection.zeros(rows, cols).map_err(|error| error.within(path.display()))?;
    let columns = selection.column_range(cols);
    let by_rows = !header.by_columns || cols == 1;
    let span = selection
        .rows
        .as_ref()
        .map_or(0..rows, |kept| kept.first().map_or(0, |&i| i.min(rows))..kept.last().map_or(0, |&i| rows.min(i + 1)));
    // A run is one row of a C array or one column of a Fortran array.
    let (runs, within, stride) = if by_rows { (span, columns.clone(), cols) } else { (columns.clone(), span, rows) };
    let mut bytes = vec![0; within.len() * size];
    let mut values = Vec::new();
    let mut position = 0;
    for run in runs.filter(|&run| !by_rows || selection.place_of(run).is_some()) {
        let start = (run * stride + within.start) * size;
        file.seek_relative((start - position) as i64).and_then(|()| file.read_exact(&mut bytes)).map_err(broken)?;
        position = start + bytes.len();
        values.clear();
        convert(&bytes, &mut values);
        if let Some(k) = values.iter().position(|value| !value.is_finite()) {
            let (i, j) = if by_rows { (run, within.start + k) } else { (within.start + k, run) };
            return Err(Error::in_file(
                path,
                format!("row {}, column {}: {} is not a finite number", i + 1, j + 1, values[k]),
            ));
        }
        if let Some(place) = selection.place_of(run).filter(|_| by_rows) {
            kept[place * columns.len()..][..columns.len()].copy_from_slice(&values);
        } else {
            for (place, value) in
                within.clone().zip(&values).filter_map(|(i, value)| Some((selection.place_of(i)?, value)))
            {
                kept[place * columns.len() + run - columns.start] = *value;
            }
        }
    }
    Ok(selection.dense(rows, cols, kept))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::file;
    use proptest::prelude::*;

    fn saved(fortran: bool, shape: &str, values: &[f64]) -> Vec<u8> {
        let header = format!(
            "{{'descr': '<f8', 'fortran_order': {}, 'shape': {shape}, }}\n",
            if fortran { "True" } else { "False" }
        );
        [
            b"\x93NUMPY\x01\x00",
            &(header.len() as u16).to_le_bytes()[..],
            header.as_bytes(),
            &values.iter().flat_map(|v| v.to_le_bytes()).collect::<Vec<_>>(),
        ]
        .concat()
    }

    #[test]
    fn both_orders_give_the_kept_part() {
        let selection = Selection { rows: Some(vec![0, 2]), columns: Some(1..2) };
        for (fortran, values) in [(false, [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]), (true, [1.0, 3.0, 5.0, 2.0, 4.0, 6.0])] {
            let (_folder, path) = file("a.npy", saved(fortran, "(3, 2)", &values));
            assert_eq!(read(&path, &Selection::default()).unwrap().kept.to_values(), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
            assert_eq!(read(&path, &selection).unwrap().kept.to_values(), [2.0, 6.0]);
        }
    }

    #[test]
    fn the_shape_is_not_trusted() {
        for shape in ["(900000, 900000)", "(99999999999999, 99999999999999)"] {
            let (_folder, path) = file("a.npy", saved(false, shape, &[1.0]));
            assert!(read(&path, &Selection::default()).unwrap_err().to_string().contains("limit"));
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn a_damaged_file_is_read_or_named(place in 0..100usize, byte: u8) {
            let mut bytes = saved(false, "(2, 2)", &[1.0, 2.0, 3.0, 4.0]);
            bytes[place] = byte;
            let (_folder, path) = file("a.npy", bytes);
            prop_assert!(read(&path, &Selection::default()).map_or_else(|error| error.to_string().contains("a.npy"), |array| array.kept.stored() <= 4));
        }
    }
}
