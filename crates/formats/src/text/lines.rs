//! Lines of text in whatever encoding and with whatever line ends they were saved.

use crate::bytes::input::{Input, first_bytes};
use dadmm_base::error::{Error, Result};
use dadmm_base::limits;
use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

/// A whole file of at most `limit` bytes, with `\n` for line ends.
pub fn read_text(path: &Path, limit: u64) -> Result<String> {
    let check = |bytes: u64| limits::check("bytes", bytes as f64, limit).map_err(|error| error.within(path.display()));
    read_text_while(path, &check)
}

/// A whole file that is then parsed into a few times its size.
pub fn read_markup(path: &Path) -> Result<String> {
    let check = |bytes: u64| limits::check_memory("the file", 8.0 * bytes as f64);
    read_text_while(path, &|bytes| check(bytes).map_err(|error| error.within(path.display())))
}

fn read_text_while(path: &Path, check_size: &dyn Fn(u64) -> Result<()>) -> Result<String> {
    check_size(Input::open(path)?.least_length())?;
    let mut lines = Lines::open(path)?;
    let mut text = String::new();
    while let Some(line) = lines.next()? {
        check_size((text.len() + line.len()) as u64)?;
        text.push_str(&line);
        text.push('\n');
    }
    Ok(text)
}

/// What a file is and what to do with it, if its first bytes show that it is no text.
fn other_format(start: &[u8]) -> Option<&'static str> {
    let formats: [(usize, &[u8], &str); 14] = [
        (0, b"PK\x03\x04", "a zip archive; unpack it, or if it is a workbook save the sheet as CSV"),
        (0, b"\xd0\xcf\x11\xe0", "an Excel workbook; save the sheet as CSV"),
        (257, b"ustar", "a tar archive; unpack it, and name a file from it"),
        (0, b"\x1f\x8b", "packed twice; unpack it once"),
        (0, b"\x1f\x9d", "packed with compress (.Z); unpack it with `gunzip`"),
        (0, b"\x28\xb5\x2f\xfd", "packed with zstd; unpack it, or pack it with gzip, bzip2 or xz"),
        (0, b"7z\xbc\xaf", "a 7z archive; unpack it"),
        (0, b"Rar!\x1a", "a RAR archive; unpack it"),
        (0, b"\x89HDF", "HDF5; save the array as .npy"),
        (0, b"PAR1\x15", "Parquet; save the table as CSV"),
        (0, b"\x93NUMPY", "a NumPy array, which `Matrix`, `Values` and `Adjacency` read"),
        (0, b"MATLAB 5.0", "a MAT file, which `Matrix`, `Values` and `Adjacency` read"),
        (0, b"\xff\xfe\0\0", "UTF-32; save it as UTF-8"),
        (0, b"\0\0\xfe\xff", "UTF-32; save it as UTF-8"),
    ];
    let has = |at: usize, magic: &[u8]| start.get(at..).is_some_and(|rest| rest.starts_with(magic));
    formats.into_iter().find(|&(at, magic, _)| has(at, magic) && (at == 0 || start.contains(&0))).map(|(.., what)| what)
}

pub struct Lines {
    pub path: PathBuf,
    /// Of the line last given, from 1.
    pub number: usize,
    source: BufReader<Box<dyn Read>>,
    after_return: bool,
}

impl Lines {
    pub fn open(path: &Path) -> Result<Self> {
        let start = first_bytes(path)?;
        if let Some(what) = other_format(&start) {
            return Err(Error::in_file(path, format!("this file is {what}")));
        }
        // UTF-16 without a mark shows in a zero at every other byte.
        let zeros =
            |first: usize| start.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count() * 4 > start.len();
        let encoding = match (zeros(0), zeros(1)) {
            (false, true) => Some(UTF_16LE),
            (true, false) => Some(UTF_16BE),
            _ => None,
        };
        let decoder = DecodeReaderBytesBuilder::new()
            .encoding(encoding)
            .bom_override(true)
            .utf8_passthru(true)
            .strip_bom(true)
            .build(Input::open(path)?);
        Ok(Self {
            path: path.into(),
            number: 0,
            source: BufReader::with_capacity(1 << 16, Box::new(decoder)),
            after_return: false,
        })
    }

    /// Bad input at the line last given.
    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::at_line(&self.path, self.number, cause)
    }

    /// Several lines are held at once, and each is split into cells.
    fn check_length(&self, bytes: usize) -> Result<()> {
        limits::check_memory("a line this long", 64.0 * bytes as f64)
            .and_then(|()| limits::check("bytes in a line", bytes as f64, limits::LINE))
            .map_err(|error| self.error(error))
    }

    /// The next line, without its end. One that is not UTF-8 is taken as Windows-1252.
    pub fn next(&mut self) -> Result<Option<String>> {
        let mut bytes = Vec::new();
        self.number += 1;
        loop {
            let buffer = self.source.fill_buf().map_err(|cause| Error::in_file(&self.path, cause))?;
            if buffer.is_empty() {
                if bytes.is_empty() {
                    self.number -= 1;
                    return Ok(None);
                }
                break;
            }
            let skipped = usize::from(std::mem::take(&mut self.after_return) && buffer[0] == b'\n');
            let rest = &buffer[skipped..];
            let end = rest.iter().position(|byte| matches!(byte, b'\n' | b'\r' | 0));
            bytes.extend_from_slice(&rest[..end.unwrap_or(rest.len())]);
            let stop = end.map(|end| rest[end]);
            let used = skipped + end.map_or(rest.len(), |end| end + 1);
            self.source.consume(used);
            match stop {
                Some(0) => return Err(self.error("this is not a text file: it holds a zero byte")),
                Some(stop) => {
                    self.after_return = stop == b'\r';
                    break;
                }
                None => self.check_length(bytes.len())?,
            }
        }
        let mut line = String::from_utf8(bytes)
            .unwrap_or_else(|bad| WINDOWS_1252.decode_without_bom_handling(bad.as_bytes()).0.into_owned());
        // A second mark, from joined files, and the end-of-file byte of DOS.
        if line.starts_with('\u{feff}') || line.ends_with('\u{1a}') {
            line = line.trim_matches(['\u{feff}', '\u{1a}']).into();
        }
        Ok(Some(line))
    }
}
