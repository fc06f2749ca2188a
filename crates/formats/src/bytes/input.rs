//! The bytes of a file, unpacked as they are read if it is packed with gzip, bzip2 or xz.

use super::packing::{Packing, Unpacker};
use super::stored::StoredBytes;
use dadmm_base::error::{Error, Result};
use dadmm_base::limits;
use std::io::{self, BufReader, Read, SeekFrom};
use std::path::Path;

const BUFFER: usize = 1 << 16;

pub enum Input {
    Plain(BufReader<StoredBytes>),
    Packed(Unpacker),
}

impl Input {
    pub fn open(path: &Path) -> Result<Self> {
        let mut file = StoredBytes::open(path)?;
        let start = file.peek(SeekFrom::Start(0), 10);
        Ok(match Packing::of(&start.map_err(|cause| Error::in_file(path, format!("cannot be read: {cause}")))?) {
            Some(packing) => Self::Packed(Unpacker::new(packing, file)),
            None => Self::Plain(BufReader::with_capacity(BUFFER, file)),
        })
    }

    /// As far as is known so far.
    pub fn least_length(&self) -> u64 {
        match self {
            Self::Plain(file) => file.get_ref().reading.length,
            Self::Packed(unpacker) => unpacker.least_length,
        }
    }

    /// That of a packed file is not known until it has been read.
    pub fn length(&self) -> Option<u64> {
        matches!(self, Self::Plain(_)).then(|| self.least_length())
    }

    /// All that is left. Each byte will need `bytes_each` of memory, with what is made of it.
    pub fn read_all(mut self, path: &Path, bytes_each: f64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut more = (self.least_length() as usize).saturating_add(1);
        loop {
            limits::make_room("the file", &mut bytes, more, bytes_each)
                .map_err(|error| error.within(path.display()))?;
            let count =
                (&mut self).take(more as u64).read_to_end(&mut bytes).map_err(|cause| Error::in_file(path, cause))?;
            if count < more {
                return Ok(bytes);
            }
            more = BUFFER;
        }
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Plain(file) => file.read(buffer),
            Self::Packed(unpacker) => unpacker.read(buffer),
        }
    }
}

/// Bytes of which some can be passed over.
pub trait Skip: Read {
    fn skip(&mut self, count: u64) -> io::Result<()> {
        io::copy(&mut self.take(count), &mut io::sink()).map(drop)
    }

    /// Reads to the end if that is where a checksum is.
    fn finish(&mut self) -> io::Result<()> {
        io::copy(self, &mut io::sink()).map(drop)
    }
}

impl Skip for Input {
    fn skip(&mut self, count: u64) -> io::Result<()> {
        match self {
            Self::Plain(file) => file.seek_relative(count as i64),
            Self::Packed(_) => io::copy(&mut self.take(count), &mut io::sink()).map(drop),
        }
    }

    fn finish(&mut self) -> io::Result<()> {
        match self {
            Self::Plain(_) => Ok(()),
            Self::Packed(_) => io::copy(self, &mut io::sink()).map(drop),
        }
    }
}

/// The first bytes of a file, which tell its format better than its name does.
pub fn first_bytes(path: &Path) -> Result<Vec<u8>> {
    let mut start = Vec::new();
    Input::open(path)?.take(512).read_to_end(&mut start).map_err(|cause| Error::in_file(path, cause))?;
    Ok(start)
}

/// Whether the file's name ends so, before any `.gz`, `.bz2` or `.xz`.
pub fn has_extension(path: &Path, extension: &str) -> bool {
    let name = path.to_string_lossy().to_lowercase();
    let unpacked = [".gz", ".bz2", ".xz"].iter().find_map(|packing| name.strip_suffix(packing)).unwrap_or(&name);
    unpacked.strip_suffix(extension).is_some_and(|stem| stem.ends_with('.'))
}
