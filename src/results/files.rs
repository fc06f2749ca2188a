//! The files of a folder of results, held in memory.

use dadmm_base::threads::lock;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

/// By their names within the folder. A clone shares them.
#[derive(Clone, Default)]
pub struct Files(Arc<Mutex<BTreeMap<String, Arc<Vec<u8>>>>>);

impl Files {
    pub fn get(&self, name: &str) -> Option<Arc<Vec<u8>>> {
        lock(&self.0).get(name).cloned()
    }

    /// The two then share the bytes. It does nothing if there is no such file.
    #[cfg(feature = "python")]
    pub fn copy(&self, name: &str, to: &Self, new_name: &str) {
        if let Some(bytes) = self.get(name) {
            lock(&to.0).insert(new_name.into(), bytes);
        }
    }

    pub fn insert(&self, name: &str, bytes: Vec<u8>) {
        lock(&self.0).insert(name.into(), bytes.into());
    }
}
