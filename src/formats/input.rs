//! The bytes of a file, unpacked as they are read if it is packed with gzip, bzip2 or xz.

use crate::error::{Error, Result};
use crate::limits;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::path::Path;

const BUFFER: usize = 1 << 16;

pub enum Input {
    Plain { file: BufReader<File>, length: u64 },
    Packed { decoder: Box<dyn Read>, unpacked: u64 },
}

impl Input {
    pub fn open(path: &Path) -> Result<Self> {
        let unreadable = |cause| Error::in_file(path, format!("cannot be read: {cause}"));
        // Asked before opening, because opening a pipe waits for a writer.
        let metadata = std::fs::metadata(path).map_err(unreadable)?;
        if !metadata.is_file() {
            return Err(Error::in_file(path, "is not a plain file"));
        }
        let mut file = File::open(path).map_err(unreadable)?;
        let mut start = Vec::new();
        (&file).take(10).read_to_end(&mut start).and_then(|_| file.rewind()).map_err(unreadable)?;
        let file = BufReader::with_capacity(BUFFER, file);
        let decoder: Box<dyn Read> = match start[..] {
            [0x1f, 0x8b, ..] => Box::new(flate2::bufread::MultiGzDecoder::new(file)),
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, ..] | [b'B', b'Z', b'h', b'1'..=b'9', 0x17, 0x72, ..] => {
                Box::new(bzip2::bufread::MultiBzDecoder::new(file))
            }
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
                // Its header says how large a dictionary to allocate.
                let most_kib = (limits::memory() / 4.0 / 1024.0) as u32;
                Box::new(lzma_rust2::XzReader::new_mem_limit(file, true, most_kib))
            }
            _ => return Ok(Self::Plain { file, length: metadata.len() }),
        };
        Ok(Self::Packed { decoder, unpacked: 0 })
    }

    /// That of a packed file is not known until it has been read.
    pub fn length(&self) -> Option<u64> {
        match self {
            Self::Plain { length, .. } => Some(*length),
            Self::Packed { .. } => None,
        }
    }

    /// All that is left. Each byte will need `bytes_each` of memory, with what is made of it.
    pub fn read_all(mut self, path: &Path, bytes_each: f64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut more = self.length().map_or(BUFFER, |length| length as usize + 1);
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
            Self::Plain { file, .. } => file.read(buffer),
            Self::Packed { decoder, unpacked } => {
                let count = decoder.read(buffer).map_err(|cause| match cause.kind() {
                    io::ErrorKind::OutOfMemory => {
                        io::Error::other("unpacking it needs more memory than the limit allows")
                    }
                    _ => io::Error::other(format!("the packed file is cut short or damaged ({cause})")),
                })?;
                *unpacked += count as u64;
                limits::check_memory("once unpacked, the file", *unpacked as f64).map_err(io::Error::other)?;
                Ok(count)
            }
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
            Self::Plain { file, .. } => file.seek_relative(count as i64),
            Self::Packed { .. } => io::copy(&mut self.take(count), &mut io::sink()).map(drop),
        }
    }

    fn finish(&mut self) -> io::Result<()> {
        match self {
            Self::Plain { .. } => Ok(()),
            Self::Packed { .. } => io::copy(self, &mut io::sink()).map(drop),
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
