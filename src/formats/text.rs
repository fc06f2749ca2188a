//! Lines of text in whatever encoding and with whatever line ends they were saved.

use crate::error::{Error, Result};
use crate::limits;
use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

/// Opens a file for reading, and gives its length.
pub fn open(path: &Path) -> Result<(File, u64)> {
    let unreadable = |cause| Error::in_file(path, format!("cannot be read: {cause}"));
    // Asked before opening, because opening a pipe waits for a writer.
    let metadata = std::fs::metadata(path).map_err(unreadable)?;
    if !metadata.is_file() {
        return Err(Error::in_file(path, "is not a plain file"));
    }
    Ok((File::open(path).map_err(unreadable)?, metadata.len()))
}

/// The first bytes of a file, which tell its format better than its name does.
pub fn first_bytes(path: &Path) -> Result<Vec<u8>> {
    let mut start = Vec::new();
    open(path)?.0.take(512).read_to_end(&mut start).map_err(|cause| Error::in_file(path, cause))?;
    Ok(start)
}

/// A whole file of at most `limit` bytes, with `\n` for line ends.
pub fn read_text(path: &Path, limit: u64) -> Result<String> {
    limits::check("bytes", open(path)?.1 as f64, limit).map_err(|error| error.within(path.display()))?;
    let mut lines = Lines::open(path)?;
    let mut text = String::new();
    while let Some(line) = lines.next()? {
        text.push_str(&line);
        text.push('\n');
    }
    Ok(text)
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
        let foreign: [(&[u8], &str); 6] = [
            (b"PK\x03\x04", "a zip archive (such as .xlsx or .npz); save the sheet as CSV or the array as .npy"),
            (b"\xd0\xcf\x11\xe0", "an Excel workbook; save the sheet as CSV"),
            (b"\x1f\x8b", "compressed with gzip; unpack it first"),
            (b"BZh9", "compressed with bzip2; unpack it first"),
            (b"\xff\xfe\0\0", "UTF-32; save it as UTF-8"),
            (b"\0\0\xfe\xff", "UTF-32; save it as UTF-8"),
        ];
        if let Some((_, what)) = foreign.iter().find(|(magic, _)| start.starts_with(magic)) {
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
            .build(open(path)?.0);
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
                None if bytes.len() as u64 > limits::LINE => {
                    return Err(self.error(format!("the line is past the limit of {} bytes", limits::LINE)));
                }
                None => {}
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
