//! MATLAB's level 5 files (`save -v6` and `-v7`), dense and sparse.
//!
//! The `matfile` crate gives no access to sparse arrays and allocates what a header asks for, hence this reader.

use super::npy::converter;
use super::text::open;
use crate::error::{Error, Result, excerpt, suggest};
use crate::limits;
use crate::linalg::{Entry, Matrix};
use flate2::read::ZlibDecoder;
use std::io::Read;
use std::path::Path;

const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const SPARSE_CLASS: u32 = 5;
const COMPLEX_FLAG: u32 = 0x800;
const DAMAGED: &str = "is cut short or damaged";

/// A run of tagged elements.
#[derive(Clone, Copy)]
struct Elements<'a> {
    bytes: &'a [u8],
    big_endian: bool,
}

impl<'a> Elements<'a> {
    fn word(&self, at: usize) -> Option<u32> {
        let bytes = *self.bytes.get(at..)?.first_chunk()?;
        Some(if self.big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) })
    }

    /// The next element's type and contents.
    fn next(&mut self) -> Option<(u32, Self)> {
        let tag = self.word(0)?;
        // Up to four bytes are packed in with their tag.
        let (kind, start, length) =
            if tag >> 16 == 0 { (tag, 8, self.word(4)? as usize) } else { (tag & 0xffff, 4, (tag >> 16) as usize) };
        let contents = Self { bytes: self.bytes.get(start..start + length)?, ..*self };
        let end = if kind == COMPRESSED { start + length } else { (start + length).next_multiple_of(8) };
        self.bytes = self.bytes.get(end..).unwrap_or_default();
        Some((kind, contents))
    }

    fn numbers(&mut self) -> Option<Vec<f64>> {
        let (kind, contents) = self.next()?;
        let types = [
            (1, 'i', 1),
            (2, 'u', 1),
            (3, 'i', 2),
            (4, 'u', 2),
            (5, 'i', 4),
            (6, 'u', 4),
            (7, 'f', 4),
            (9, 'f', 8),
            (12, 'i', 8),
            (13, 'u', 8),
        ];
        let (_, letter, size) = types.into_iter().find(|known| known.0 == kind)?;
        limits::check_memory("", 16.0 * (contents.bytes.len() / size) as f64).ok()?;
        let mut numbers = Vec::new();
        converter(letter, size, self.big_endian)?(contents.bytes, &mut numbers);
        Some(numbers)
    }

    /// An array's flags, dimensions and name.
    fn heading(&mut self) -> Option<(u32, Vec<f64>, String)> {
        Some((self.next()?.1.word(0)?, self.numbers()?, String::from_utf8_lossy(self.next()?.1.bytes).into()))
    }
}

/// Without a `name`, the file must hold one variable.
pub fn read(path: &Path, name: Option<&str>) -> Result<Matrix> {
    let bad = |cause: &str| Error::in_file(path, cause);
    let (mut file, length) = open(path)?;
    limits::check_memory("the file", length as f64).map_err(|error| error.within(path.display()))?;
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes).map_err(|cause| Error::in_file(path, cause))?;
    let big_endian = match bytes.get(124..128) {
        Some(b"\x00\x01IM") => false,
        Some(b"\x01\x00MI") => true,
        _ => return Err(bad("is not a MAT file of version 6 or 7; save it with `save -v7`")),
    };
    let mut rest = Elements { bytes: &bytes[128..], big_endian };
    let mut names = Vec::new();
    let mut found = None;
    while !rest.bytes.is_empty() {
        let (kind, element) = rest.next().ok_or_else(|| bad(DAMAGED))?;
        // Only the start of a variable is unpacked until it turns out to be the one wanted.
        let unpack = |most: u64| -> Result<Vec<u8>> {
            let mut unpacked = Vec::new();
            match kind {
                COMPRESSED => drop(
                    ZlibDecoder::new(element.bytes).take(most).read_to_end(&mut unpacked).map_err(|_| bad(DAMAGED))?,
                ),
                MATRIX => unpacked.extend([0; 8].iter().chain(element.bytes).take(most as usize)),
                _ => {}
            }
            Ok(unpacked)
        };
        let start = unpack(512)?;
        let Some((_, _, variable)) = Elements { bytes: start.get(8..).unwrap_or_default(), big_endian }.heading()
        else {
            continue;
        };
        if name.map_or(names.is_empty(), |name| name == variable) {
            let size =
                Elements { bytes: &start, big_endian }.word(4).map_or(0, u64::from).max(element.bytes.len() as u64);
            limits::check_memory("the variable", 3.0 * size as f64).map_err(|error| error.within(path.display()))?;
            found = Some((variable.clone(), unpack(size + 16)?));
        }
        names.push(variable);
    }
    match (found, name) {
        (Some((variable, bytes)), _) if name.is_some() || names.len() == 1 => {
            array(Elements { bytes: &bytes[8..], big_endian })
                .map_err(|cause| bad(&format!("the variable `{}` {cause}", excerpt(&variable))))
        }
        (_, Some(name)) => Err(bad(&format!("has no variable `{}`; {}", excerpt(name), suggest(name, &names)))),
        _ => Err(bad(&format!("name the variable, as in `file.mat:A`; {}", suggest("", &names)))),
    }
}

fn array(mut elements: Elements) -> Result<Matrix, String> {
    let (flags, dimensions, _) = elements.heading().ok_or(DAMAGED)?;
    let (rows, cols) = match dimensions[..] {
        [rows, cols] if (SPARSE_CLASS..=15).contains(&(flags & 0xff)) && flags & COMPLEX_FLAG == 0 => {
            (rows as usize, cols as usize)
        }
        _ => return Err("is not a real matrix of two dimensions".into()),
    };
    limits::check_memory("", 200.0 * (rows as f64 + cols as f64))
        .map_err(|error| error.to_string().trim_start().to_string())?;
    let matrix = if flags & 0xff == SPARSE_CLASS {
        let mut next = || elements.numbers().ok_or(DAMAGED);
        let indices = next()?;
        let starts = next()?;
        let values = next()?;
        if starts.len() != cols + 1 || !starts.is_sorted() {
            return Err(DAMAGED.into());
        }
        let entry = |j: usize, k: usize| {
            Some(Entry::new(*indices.get(k).filter(|i| (0.0..rows as f64).contains(i))? as usize, j, *values.get(k)?))
        };
        let entries = (0..cols).flat_map(|j| (starts[j] as usize..starts[j + 1] as usize).map(move |k| entry(j, k)));
        Matrix::sparse(rows, cols, entries.collect::<Option<_>>().ok_or(DAMAGED)?)
    } else {
        Matrix::dense(cols, rows, elements.numbers().filter(|values| values.len() == rows * cols).ok_or(DAMAGED)?)
            .transpose()
    };
    let odd = matrix
        .iter()
        .enumerate()
        .find_map(|(i, row)| row.entries().find(|entry| !entry.1.is_finite()).map(|(j, value)| (i, j, value)));
    odd.map_or(Ok(matrix), |(i, j, value)| {
        Err(format!("has {value} at row {}, column {}, which is not a finite number", i + 1, j + 1))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::file;
    use proptest::prelude::*;

    /// Both written by SciPy's `savemat`, with `dense` = `sparse` = [[1, 0, 2.5], [0, -3, 0]].
    const FILES: [&[u8]; 2] =
        [include_bytes!("../../tests/data/plain.mat"), include_bytes!("../../tests/data/compressed.mat")];

    #[test]
    fn dense_and_sparse_variables_are_read() {
        for bytes in FILES {
            let (_folder, path) = file("a.mat", bytes);
            for name in ["dense", "sparse"] {
                let matrix = read(&path, Some(name)).unwrap();
                assert_eq!(matrix.to_values(), [1.0, 0.0, 2.5, 0.0, -3.0, 0.0]);
                assert_eq!(matrix.as_dense().is_some(), name == "dense");
            }
            assert!(read(&path, Some("Dense")).unwrap_err().to_string().contains("did you mean `dense`"));
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn a_damaged_file_is_read_or_named(which in 0..2usize, place in any::<prop::sample::Index>(), bit in 0..3u8, name in "dense|sparse") {
            let mut bytes = FILES[which].to_vec();
            *place.get_mut(&mut bytes[124..]) ^= 1 << bit;
            let (_folder, path) = file("a.mat", bytes);
            prop_assert!(read(&path, Some(&name)).map_or_else(|error| error.to_string().contains("a.mat"), |matrix| matrix.stored() <= 6));
        }
    }
}
