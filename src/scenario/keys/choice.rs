//! One value of one key: read, checked, and with the way that it was written.

use super::program_objects::{GIVEN, ProgramObjects};
use crate::scenario::syntax::typed;
use crate::scenario::syntax::value::{Place, Value};
use dadmm_base::error::{Error, Result};
use serde::de::DeserializeOwned;
use std::any::Any;
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(Debug)]
pub struct Spelling {
    pub key: &'static str,
    pub spelt: String,
    /// The same for the same setting, wherever its files lie.
    pub canonical: String,
    pub files: Vec<PathBuf>,
    pub place: Place,
}

impl Spelling {
    /// Says which line of the scenario led to an error.
    pub fn blame(&self, error: Error) -> Error {
        if self.place == Place::Default { error } else { error.within(format!("{}: `{}`", self.place, self.key)) }
    }
}

#[derive(Debug)]
pub struct Choice<T> {
    pub value: T,
    /// Among the values of its key.
    pub index: usize,
    pub spelling: Spelling,
}

impl<T> Choice<T> {
    /// Says which line of the scenario led to an error.
    pub fn blame(&self, error: Error) -> Error {
        self.spelling.blame(error)
    }
}

/// A [`Choice`] of whichever type its key has.
pub type AnyChoice = Arc<dyn Spelt>;

pub trait Spelt: Any + Send + Sync {
    fn spelling(&self) -> &Spelling;
}

impl<T: Send + Sync + 'static> Spelt for Choice<T> {
    fn spelling(&self) -> &Spelling {
        &self.spelling
    }
}

pub fn downcast<T: Send + Sync + 'static>(choice: &AnyChoice) -> Arc<Choice<T>> {
    let choice: Arc<dyn Any + Send + Sync> = choice.clone();
    choice.downcast().expect("a key's choices have the type that the table of keys gives it")
}

/// A value that is about to be read.
pub struct Input<'a> {
    /// With its paths made relative to the working directory.
    pub value: Value,
    pub spelling: Spelling,
    pub given: &'a ProgramObjects,
}

impl<'a> Input<'a> {
    /// Paths in `written` are relative to `base`.
    pub fn new(key: &'static str, written: &Value, base: &Path, given: &'a ProgramObjects) -> Self {
        let mut files = Vec::new();
        let mut value = written.clone();
        let mut without_folders = written.clone();
        value.visit_paths(key, &mut |path| {
            files.push(base.join(&path));
            *path = base.join(&path).to_string_lossy().into();
        });
        without_folders.visit_paths(key, &mut |path| *path = path.rsplit(['/', '\\']).next().unwrap_or("").into());
        let spelling = Spelling {
            key,
            spelt: written.spelt(),
            canonical: without_folders.canonical(),
            files,
            place: written.place.clone(),
        };
        Self { value, spelling, given }
    }

    pub fn read<T: DeserializeOwned>(&self) -> Result<T> {
        typed::read(self.spelling.key, &self.value)
    }

    pub fn read_or_given<T: DeserializeOwned + Clone>(&self, given: &Option<T>) -> Result<T> {
        match given {
            Some(value) if self.value.head() == GIVEN => Ok(value.clone()),
            _ => self.read(),
        }
    }

    pub fn into_choice<T: Send + Sync + 'static>(
        self,
        index: usize,
        read: fn(&Self) -> Result<T>,
        check: fn(&T) -> Result<()>,
    ) -> Result<AnyChoice> {
        let value = read(&self)?;
        check(&value).map_err(|error| self.spelling.blame(error))?;
        Ok(Arc::new(Choice { value, index, spelling: self.spelling }))
    }
}
