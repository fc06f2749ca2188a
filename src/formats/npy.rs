//! NumPy's .npy files. Rows that are not kept are skipped by seeking.

use super::selection::{Array, Selection};
use super::text::{first_bytes, open};
use crate::error::{Error, Result};
use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};
use std::io::{BufReader, Read, Seek};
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

/// npyz takes the header's length, depth and sizes on trust, so they are checked first.
fn check_header(path: &Path) -> Result<()> {
    let start = first_bytes(path)?;
    let header = match start.strip_prefix(b"\x93NUMPY") {
        Some([1, _, low, high, text @ ..] | [2 | 3, _, low, high, 0, 0, text @ ..]) => {
            text.get(..usize::from(u16::from_le_bytes([*low, *high])))
        }
        _ => return Err(Error::in_file(path, "is not a .npy file")),
    };
    let plain = |text: &&[u8]| text.iter().filter(|byte| b"([{".contains(byte)).count() == 2;
    let header = header.filter(plain).ok_or_else(|| {
        Error::in_file(path, "the .npy header is cut short, or is not that of a plain array of numbers")
    })?;
    let text = String::from_utf8_lossy(header);
    let sizes = text
        .split(['(', ')'])
        .nth(1)
        .unwrap_or("")
        .split(|c: char| !c.is_ascii_digit())
        .filter_map(|size| size.parse::<f64>().ok());
    crate::limits::check("entries", sizes.map(|size| size.max(1.0)).product(), 1 << 56)
        .map_err(|error| error.within(path.display()))
}

pub fn read(path: &Path, selection: &Selection) -> Result<Array> {
    check_header(path)?;
    let (file, length) = open(path)?;
    let mut file = BufReader::with_capacity(1 << 16, file);
    let broken = |cause: std::io::Error| Error::in_file(path, format!("cannot be read as a .npy file: {cause}"));
    let header = NpyHeader::from_reader(&mut file).map_err(broken)?;
    let (rows, cols) = match *header.shape() {
        [] => (1, 1),
        [rows] => (rows as usize, 1),
        [rows, cols] => (rows as usize, cols as usize),
        ref shape => {
            return Err(Error::in_file(path, format!("has {} dimensions, where one or two are needed", shape.len())));
        }
    };
    let format = match header.dtype() {
        DType::Plain(number) => {
            let kind = match number.type_char() {
                TypeChar::Float => 'f',
                TypeChar::Int => 'i',
                TypeChar::Uint | TypeChar::Bool => 'u',
                _ => '?',
            };
            let size = number.size_field() as usize;
            converter(kind, size, number.endianness() == Endianness::Big).map(|convert| (size, convert))
        }
        _ => None,
    };
    let (size, convert) = format.ok_or_else(|| {
        Error::in_file(
            path,
            format!("holds values of type {}; save real numbers, such as float64", header.dtype().descr()),
        )
    })?;
    let needed = rows as u64 * cols as u64 * size as u64;
    let present = length - file.stream_position().map_err(broken)?;
    if present < needed {
        return Err(Error::in_file(
            path,
            format!("is cut short: {rows} × {cols} values are past the limit of its {present} bytes of data"),
        ));
    }

    let mut kept = selection.zeros(rows, cols).map_err(|error| error.within(path.display()))?;
    let columns = selection.column_range(cols);
    let by_rows = header.order() == Order::C || cols == 1;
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
