//! Files that are packed with gzip, bzip2 or xz. One that would outgrow the memory is refused as soon as that is sure.

use super::stored::{Reading, StoredBytes};
use bzip2::bufread::BzDecoder;
use dadmm_base::limits;
use flate2::bufread::GzDecoder;
use std::io::{self, BufRead, BufReader, Read, SeekFrom};
use std::sync::Arc;

type Packed = BufReader<StoredBytes>;

#[derive(Clone, Copy)]
pub enum Packing {
    Gzip,
    Bzip2,
    Xz,
}

impl Packing {
    /// From the first bytes of a file.
    pub fn of(start: &[u8]) -> Option<Self> {
        match start {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, ..] | [b'B', b'Z', b'h', b'1'..=b'9', 0x17, 0x72, ..] => {
                Some(Self::Bzip2)
            }
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            _ => None,
        }
    }

    fn decoder(self, file: StoredBytes) -> Box<dyn Read> {
        let file = BufReader::with_capacity(1 << 16, file);
        match self {
            Self::Gzip => Box::new(Members::new(file, GzDecoder::new, GzDecoder::into_inner)),
            Self::Bzip2 => Box::new(Members::new(file, BzDecoder::new, BzDecoder::into_inner)),
            Self::Xz => {
                // Its header says how large a dictionary to allocate.
                let most_kib = (limits::memory() / 4.0 / 1024.0) as u32;
                Box::new(lzma_rust2::XzReader::new_mem_limit(file, true, most_kib))
            }
        }
    }
}

/// The unpacked length of an xz file's last stream, which its index gives block by block. `None` if that is damaged.
fn length_in_xz_index(file: &mut StoredBytes) -> Option<u64> {
    let [_, _, _, _, a, b, c, d, _, _, b'Y', b'Z'] = file.peek(SeekFrom::End(-12), 12).ok()?[..] else { return None };
    let size = 4 * (u64::from(u32::from_le_bytes([a, b, c, d])) + 1);
    let index = file.peek(SeekFrom::End(-12 - size as i64), size.min(1 << 26)).ok()?;
    let (records, checksum) = index.split_last_chunk::<4>()?;
    let mut expected = flate2::Crc::new();
    expected.update(records);
    if expected.sum() != u32::from_le_bytes(*checksum) {
        return None;
    }
    // A number has seven bits in each byte, the lowest first, and the eighth says that more follow.
    let value = |bytes: &[u8]| bytes.iter().rev().fold(0, |value: u64, byte| value << 7 | u64::from(byte & 0x7f));
    let mut numbers = records.get(1..)?.split_inclusive(|byte| byte & 0x80 == 0).map(value);
    let blocks = numbers.next()? as usize;
    Some(numbers.skip(1).step_by(2).take(blocks).fold(0, u64::saturating_add))
}

/// Packed files that were joined end to end. Zeros after one are padding, as a tape or a disk's block leaves it.
struct Members<D> {
    current: Option<D>,
    begin: fn(Packed) -> D,
    end: fn(D) -> Packed,
}

impl<D> Members<D> {
    fn new(file: Packed, begin: fn(Packed) -> D, end: fn(D) -> Packed) -> Self {
        Self { current: Some(begin(file)), begin, end }
    }
}

/// Returns whether anything follows them.
fn skip_zeros(file: &mut Packed) -> io::Result<bool> {
    loop {
        let buffer = file.fill_buf()?;
        let zeros = buffer.iter().take_while(|&&byte| byte == 0).count();
        if zeros == 0 {
            return Ok(!buffer.is_empty());
        }
        file.consume(zeros);
    }
}

impl<D: Read> Read for Members<D> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(mut member) = self.current.take() {
            let read = member.read(buffer);
            if !matches!(read, Ok(0)) || buffer.is_empty() {
                self.current = Some(member);
                return read;
            }
            let mut file = (self.end)(member);
            self.current = skip_zeros(&mut file)?.then(|| (self.begin)(file));
        }
        Ok(0)
    }
}

pub struct Unpacker {
    packing: Packing,
    decoder: Box<dyn Read>,
    reading: Arc<Reading>,
    unpacked: u64,
    /// It is at least this long once unpacked.
    pub least_length: u64,
    has_looked_ahead: bool,
}

impl Unpacker {
    pub fn new(packing: Packing, mut file: StoredBytes) -> Self {
        let least_length = if let Packing::Xz = packing { length_in_xz_index(&mut file).unwrap_or(0) } else { 0 };
        let reading = file.reading.clone();
        Self { packing, decoder: packing.decoder(file), reading, unpacked: 0, least_length, has_looked_ahead: false }
    }

    /// gzip and bzip2 do not tell a large file's length. But unpacking is much faster than making sense of the text, so
    /// a file that is on course to pass the limit is unpacked once by itself.
    fn look_ahead_if_in_doubt(&mut self) -> io::Result<()> {
        let is_in_doubt = self.unpacked > 1 << 20 && self.likely_length() > limits::memory();
        if self.has_looked_ahead || !is_in_doubt {
            return Ok(());
        }
        let again = StoredBytes::open(&self.reading.path).map_err(io::Error::other)?;
        self.has_looked_ahead = true;
        io::copy(&mut Self { has_looked_ahead: true, ..Self::new(self.packing, again) }, &mut io::sink()).map(drop)
    }

    fn check_length(&self) -> io::Result<()> {
        limits::check_memory("once unpacked, the file", self.least_length as f64).map_err(io::Error::other)
    }

    /// If the rest is packed as tightly as what has been read.
    fn likely_length(&self) -> f64 {
        self.unpacked as f64 / self.reading.share_done()
    }
}

impl Read for Unpacker {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.check_length()?;
        let count = self.decoder.read(buffer).map_err(|cause| match cause.kind() {
            io::ErrorKind::OutOfMemory => io::Error::other("unpacking it needs more memory than the limit allows"),
            _ => io::Error::other(format!("the packed file is cut short or damaged ({cause})")),
        })?;
        self.unpacked += count as u64;
        self.least_length = self.least_length.max(self.unpacked);
        self.look_ahead_if_in_doubt()?;
        Ok(count)
    }
}
