//! Where results are written: a folder on disk, or the same files in memory.

use super::disk::{OnDisk, Pending};
use super::files::Files;
use dadmm_base::csv_rows::CsvWriter;
use dadmm_base::error::Result;
use std::path::{Path, PathBuf};

pub struct Folder {
    /// Empty if it is in memory.
    pub root: PathBuf,
    medium: Medium,
}

enum Medium {
    Disk(OnDisk),
    Memory(Files),
}

impl Folder {
    pub fn open(root: &Path) -> Result<Self> {
        Ok(Self { root: root.into(), medium: Medium::Disk(OnDisk::open(root)?) })
    }

    /// The `files` must be empty.
    pub fn in_memory(files: Files) -> Self {
        Self { root: PathBuf::new(), medium: Medium::Memory(files) }
    }

    pub fn is_on_disk(&self) -> bool {
        matches!(self.medium, Medium::Disk(_))
    }

    /// The names of the files that dadmm has written to it on disk.
    pub fn own_files(&self) -> Vec<String> {
        if let Medium::Disk(disk) = &self.medium { disk.own_files() } else { Vec::new() }
    }

    pub fn has(&self, name: &str) -> bool {
        match &self.medium {
            Medium::Disk(_) => self.root.join(name).exists(),
            Medium::Memory(files) => files.get(name).is_some(),
        }
    }

    /// Refuses a name that one of the user's own files has.
    pub fn check_free(&self, name: &str) -> Result<()> {
        if let Medium::Disk(disk) = &self.medium { disk.check_free(name) } else { Ok(()) }
    }

    /// Deletes those of dadmm's own files that are not to be kept, and the folders that this empties.
    pub fn clear(&self, keep: impl Fn(&str) -> bool) -> Result<()> {
        if let Medium::Disk(disk) = &self.medium { disk.clear(keep) } else { Ok(()) }
    }

    fn begin(&self, name: &str) -> Result<Unfinished> {
        Ok(match &self.medium {
            Medium::Disk(disk) => Unfinished::Disk(disk.begin(name)?),
            Medium::Memory(files) => Unfinished::Memory { files: files.clone(), name: name.into(), bytes: Vec::new() },
        })
    }

    pub fn write(&self, name: &str, bytes: &[u8]) -> Result<()> {
        let mut file = self.begin(name)?;
        file.write(bytes)?;
        file.commit()
    }

    /// One of a run's files.
    pub fn begin_csv(&self, run: &str, name: &str, header: CsvWriter) -> Result<CsvFile> {
        Ok(CsvFile { file: self.begin(&format!("runs/{run}/{name}"))?, unwritten: header })
    }
}

enum Unfinished {
    Disk(Pending),
    Memory { files: Files, name: String, bytes: Vec<u8> },
}

impl Unfinished {
    fn write(&mut self, more: &[u8]) -> Result<()> {
        match self {
            Self::Disk(file) => file.write(more)?,
            Self::Memory { bytes, .. } => bytes.extend_from_slice(more),
        }
        Ok(())
    }

    fn commit(self) -> Result<()> {
        match self {
            Self::Disk(file) => file.commit()?,
            Self::Memory { files, name, bytes } => files.insert(&name, bytes),
        }
        Ok(())
    }
}

/// A CSV file that goes out as it grows.
pub struct CsvFile {
    file: Unfinished,
    unwritten: CsvWriter,
}

impl CsvFile {
    /// Where the next row is to be added.
    pub fn next_row(&mut self) -> Result<&mut CsvWriter> {
        if self.unwritten.bytes.len() >= 1 << 16 {
            self.file.write(&self.unwritten.bytes)?;
            self.unwritten.bytes.clear();
        }
        Ok(&mut self.unwritten)
    }

    pub fn commit(mut self) -> Result<()> {
        self.file.write(&self.unwritten.bytes)?;
        self.file.commit()
    }
}
