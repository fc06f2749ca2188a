//! The bytes of a file as they are stored, and how far each long read has come.
//!
//! A file is on disk, or is one that the calling program holds in memory, as Python does for a frame.

use dadmm_base::error::{Error, Result};
use dadmm_base::threads::lock;
use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, Weak};
use std::time::{Duration, Instant};

static HELD_FILES: Mutex<Vec<Weak<HeldFile>>> = Mutex::new(Vec::new());
static READINGS: Mutex<Vec<Weak<Reading>>> = Mutex::new(Vec::new());

/// A file in memory. While it lives, readers find it under any path that ends in its name.
pub struct HeldFile {
    /// It must tell the contents from all others, as a hash of them does.
    pub name: String,
    pub bytes: Arc<[u8]>,
}

impl HeldFile {
    pub fn new(name: String, bytes: Arc<[u8]>) -> Arc<Self> {
        remembered(Self { name, bytes }, &HELD_FILES)
    }

    pub fn at(path: &Path) -> Option<Arc<Self>> {
        lock(&HELD_FILES).iter().filter_map(Weak::upgrade).find(|file| path.ends_with(&file.name))
    }
}

/// Adds it to a list of those that are alive.
fn remembered<T>(item: T, list: &Mutex<Vec<Weak<T>>>) -> Arc<T> {
    let item = Arc::new(item);
    let mut list = lock(list);
    list.retain(|other| other.strong_count() > 0);
    list.push(Arc::downgrade(&item));
    item
}

/// One pass over a file.
pub struct Reading {
    pub path: PathBuf,
    pub length: u64,
    position: AtomicU64,
    began: Instant,
}

impl Reading {
    pub fn share_done(&self) -> f64 {
        self.position.load(Ordering::Relaxed) as f64 / self.length.max(1) as f64
    }
}

/// In words, the latest pass that has been under way for long enough to be noticed.
pub fn long_reading() -> Option<String> {
    let is_long = |reading: &Arc<Reading>| reading.began.elapsed() > Duration::from_millis(500);
    let reading = lock(&READINGS).iter().filter_map(Weak::upgrade).rfind(is_long)?;
    let name = reading.path.file_name()?.to_string_lossy();
    Some(format!("reading {}: {:.0}%", dadmm_base::error::excerpt(&name), 100.0 * reading.share_done()))
}

pub trait ReadAndSeek: Read + Seek {}
impl<T: Read + Seek> ReadAndSeek for T {}

pub struct StoredBytes {
    source: Box<dyn ReadAndSeek>,
    pub reading: Arc<Reading>,
}

impl StoredBytes {
    pub fn open(path: &Path) -> Result<Self> {
        let unreadable = |cause| Error::in_file(path, format!("cannot be read: {cause}"));
        let (source, length): (Box<dyn ReadAndSeek>, u64) = if let Some(file) = HeldFile::at(path) {
            (Box::new(Cursor::new(file.bytes.clone())), file.bytes.len() as u64)
        } else {
            // Asked before opening, because opening a pipe waits for a writer.
            let metadata = std::fs::metadata(path).map_err(unreadable)?;
            if !metadata.is_file() {
                return Err(Error::in_file(path, "is not a plain file"));
            }
            (Box::new(File::open(path).map_err(unreadable)?), metadata.len())
        };
        let reading = Reading { path: path.into(), length, position: AtomicU64::new(0), began: Instant::now() };
        Ok(Self { source, reading: remembered(reading, &READINGS) })
    }

    /// Up to `count` bytes from there on. The next read is then from the start.
    pub fn peek(&mut self, at: SeekFrom, count: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let read = self.source.seek(at).and_then(|_| (&mut self.source).take(count).read_to_end(&mut bytes));
        self.source.rewind().and(read).map(|_| bytes)
    }
}

impl Read for StoredBytes {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        self.reading.position.fetch_add(count as u64, Ordering::Relaxed);
        Ok(count)
    }
}

impl Seek for StoredBytes {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = self.source.seek(to)?;
        self.reading.position.store(position, Ordering::Relaxed);
        Ok(position)
    }
}
