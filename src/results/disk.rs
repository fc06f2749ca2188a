//! A folder of results on disk: one writer at a time, whole files only, and nothing touched that dadmm did not write.
//!
//! The file `.dadmm` is both the lock and a ledger, to which a file's name is added before the file exists.

use super::manifest::Manifest;
use dadmm_base::error::{Error, Result};
use dadmm_base::threads::lock;
use std::collections::BTreeSet;
use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Seek, Write};
use std::path::{Component, Path, PathBuf};
use std::sync::Mutex;

struct Ledger {
    file: File,
    names: BTreeSet<String>,
}

impl Ledger {
    fn add(&mut self, name: &str) -> io::Result<()> {
        if self.names.insert(name.into()) {
            self.file.write_all(format!("\n{name}").as_bytes())?;
        }
        Ok(())
    }

    fn rewrite(&mut self) -> io::Result<()> {
        let text = self.names.iter().map(String::as_str).collect::<Vec<_>>().join("\n");
        self.file.rewind()?;
        self.file.write_all(text.as_bytes())?;
        self.file.set_len(text.len() as u64)
    }
}

/// A ledger may have come from elsewhere, so it is never followed out of the folder.
fn stays_inside(name: &str) -> bool {
    !name.is_empty() && Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
}

/// What a file is called until it is whole.
fn partial(path: &Path) -> PathBuf {
    path.with_file_name(format!(".{}.partial", path.file_name().unwrap_or_default().to_string_lossy()))
}

pub struct OnDisk {
    root: PathBuf,
    ledger: Mutex<Ledger>,
    /// Results that were copied without their ledger may be written over, though not deleted.
    adopted: bool,
}

impl OnDisk {
    pub fn open(root: &Path) -> Result<Self> {
        let failed = |cause| Error::writing(root, cause);
        fs::create_dir_all(root).map_err(failed)?;
        let mut file = File::options()
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .open(root.join(".dadmm"))
            .map_err(failed)?;
        // A file system without locks is used all the same.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(Error::System(format!(
                "{} is in use by another dadmm process; wait for it, or choose another --out",
                root.display()
            )));
        }
        let mut text = Vec::new();
        file.read_to_end(&mut text).map_err(failed)?;
        let mut names: BTreeSet<String> =
            String::from_utf8_lossy(&text).lines().filter(|name| stays_inside(name)).map(String::from).collect();
        let mut adopted = false;
        if names.is_empty()
            && let Ok(manifest) = Manifest::read(root)
        {
            adopted = true;
            names.extend(manifest.files().filter(|name| stays_inside(name)));
        }
        Ok(Self { root: root.into(), ledger: Mutex::new(Ledger { file, names }), adopted })
    }

    pub fn own_files(&self) -> Vec<String> {
        lock(&self.ledger).names.iter().cloned().collect()
    }

    /// Refuses a name that one of the user's own files has.
    pub fn check_free(&self, name: &str) -> Result<()> {
        let path = self.root.join(name);
        if !self.adopted && !lock(&self.ledger).names.contains(name) && path.symlink_metadata().is_ok() {
            return Err(Error::in_file(
                &path,
                "dadmm did not write this file and will not replace it; move it, or choose another --out",
            ));
        }
        Ok(())
    }

    pub fn begin(&self, name: &str) -> Result<Pending> {
        self.check_free(name)?;
        let path = self.root.join(name);
        let failed = |cause| Error::writing(&path, cause);
        lock(&self.ledger).add(name).map_err(failed)?;
        fs::create_dir_all(path.parent().unwrap_or(&self.root)).map_err(failed)?;
        let _ = fs::remove_file(partial(&path));
        Ok(Pending { file: File::create_new(partial(&path)).map_err(failed)?, path })
    }

    /// Deletes those of dadmm's own files that are not to be kept, and the folders that this empties.
    pub fn clear(&self, keep: impl Fn(&str) -> bool) -> Result<()> {
        let failed = |cause| Error::writing(&self.root, cause);
        let real_root = self.root.canonicalize().map_err(failed)?;
        let mut ledger = lock(&self.ledger);
        // Records go first, so that no run looks finished without its files.
        let mut stale: Vec<&String> = ledger.names.iter().filter(|name| !keep(name)).collect();
        stale.sort_by_key(|name| !name.ends_with("/run.json"));
        for name in stale {
            self.delete(&self.root.join(name), &real_root)?;
        }
        ledger.names.retain(|name| keep(name));
        ledger.rewrite().map_err(failed)
    }

    /// Leaves a file alone if a symbolic link leads out of the folder on the way to it.
    fn delete(&self, path: &Path, real_root: &Path) -> Result<()> {
        let parent = path.parent().unwrap_or(&self.root);
        if !parent.canonicalize().is_ok_and(|real| real.starts_with(real_root)) {
            return Ok(());
        }
        let _ = fs::remove_file(partial(path));
        if let Err(cause) = fs::remove_file(path)
            && cause.kind() != io::ErrorKind::NotFound
        {
            return Err(Error::writing(path, cause));
        }
        for folder in parent.ancestors().take_while(|folder| *folder != self.root) {
            // This fails unless it is empty.
            let _ = fs::remove_dir(folder);
        }
        Ok(())
    }
}

/// A file that gets its name only once it is whole.
pub struct Pending {
    file: File,
    path: PathBuf,
}

impl Pending {
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.write_all(bytes).map_err(|cause| Error::writing(&self.path, cause))
    }

    pub fn commit(self) -> Result<()> {
        fs::rename(partial(&self.path), &self.path).map_err(|cause| Error::writing(&self.path, cause))
    }
}

impl Drop for Pending {
    fn drop(&mut self) {
        let _ = fs::remove_file(partial(&self.path));
    }
}
