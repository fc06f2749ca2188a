//! Results in memory, as the files that the command would write.

use super::arrays::exception;
use crate::error::{Error, Result};
use crate::report;
use crate::results::{Files, Folder, Manifest, RUN_FILES, Record, Stored, summary_csv, summary_json, warnings};
use crate::scenario::{Place, read_figures};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// Those that speak of all the runs, and are not made from their records.
const COMMON_FILES: [&str; 3] = ["manifest.json", "scenario.ron", "figures.json"];

/// Its methods take the places of the runs that they are to be about.
#[pyclass(module = "dadmm._native", frozen)]
pub struct Store {
    files: Files,
    runs: Vec<Stored>,
}

/// The record comes last, so that a run does not look finished without the others.
fn files_of(record: &Record) -> Vec<String> {
    let mut names: Vec<String> = record.shared_files().cloned().collect();
    names.extend(RUN_FILES.map(|file| format!("runs/{}/{file}", record.summary.run)));
    names.sort_by_key(|name| name.ends_with("/run.json"));
    names
}

fn all_files(records: &[&Record]) -> impl Iterator<Item = String> {
    COMMON_FILES.map(String::from).into_iter().chain(records.iter().flat_map(|record| files_of(record)))
}

fn stays_inside(name: &str) -> bool {
    Path::new(name).components().all(|part| matches!(part, std::path::Component::Normal(_)))
}

impl Store {
    pub fn new(files: Files, mut records: Vec<Record>) -> Self {
        Record::tell_files_apart(records.iter_mut().collect());
        let stored = |record| Stored { root: PathBuf::new(), record, in_memory: Some(files.clone()) };
        Self { runs: records.into_iter().map(stored).collect(), files }
    }

    pub fn read(root: &Path) -> Result<Self> {
        let runs = Stored::read_all(root, &Manifest::read(root)?)?;
        if let Some(run) = runs.iter().find(|run| !run.has_all_its_files()) {
            return Err(Error::in_file(&run.file(""), "some of this run's files are missing"));
        }
        let files = Files::default();
        for name in all_files(&runs.iter().map(|run| &run.record).collect::<Vec<_>>()) {
            let path = root.join(&name);
            if !stays_inside(&name) {
                return Err(Error::in_file(&path, "lies outside the folder of results"));
            }
            if path.exists() && files.get(&name).is_none() {
                files.insert(&name, std::fs::read(&path).map_err(|cause| Error::in_file(&path, cause))?);
            }
        }
        Ok(Self::new(files, runs.into_iter().map(|run| run.record).collect()))
    }

    fn records(&self, places: &[usize]) -> Vec<&Record> {
        places.iter().filter_map(|&place| self.runs.get(place)).map(|run| &run.record).collect()
    }

    fn write(&self, records: &[&Record], root: &Path) -> Result<Vec<String>> {
        let folder = Folder::open(root)?;
        for name in ["summary.csv", "scenario.ron", "manifest.json", "report.html"] {
            folder.check_free(name)?;
        }
        let manifest = self.files.get("manifest.json").unwrap_or_default();
        let mut manifest: Manifest = serde_json::from_slice(&manifest).map_err(|cause| Error::writing(root, cause))?;
        manifest.runs = records.iter().map(|record| record.summary.run.clone()).collect();
        folder.clear(|_| false)?;
        for name in all_files(records) {
            if let Some(bytes) = self.files.get(&name) {
                folder.write(&name, &bytes)?;
            }
        }
        folder.write("manifest.json", format!("{:#}\n", serde_json::json!(manifest)).as_bytes())?;
        folder.write("summary.csv", &summary_csv(records))?;
        report::draw(&[root.into()], None, &folder)
    }
}

#[pymethods]
impl Store {
    /// For pickle, from what `__getnewargs__` gave.
    #[new]
    fn unpickle(contents: BTreeMap<String, Vec<u8>>, records: &str) -> PyResult<Self> {
        let files = Files::default();
        for (name, bytes) in contents {
            files.insert(&name, bytes);
        }
        let records = serde_json::from_str(records).map_err(|cause| PyValueError::new_err(cause.to_string()))?;
        Ok(Self::new(files, records))
    }

    fn __getnewargs__(&self) -> (BTreeMap<String, Vec<u8>>, String) {
        let records: Vec<&Record> = self.runs.iter().map(|run| &run.record).collect();
        let contents = all_files(&records).filter_map(|name| self.files.get(&name).map(|bytes| (name, bytes.to_vec())));
        (contents.collect(), serde_json::json!(records).to_string())
    }

    #[staticmethod]
    fn load(py: Python, root: PathBuf) -> PyResult<Self> {
        py.detach(|| Self::read(&root)).map_err(exception)
    }

    fn __len__(&self) -> usize {
        self.runs.len()
    }

    /// As JSON, for all the runs.
    fn summary(&self) -> String {
        summary_json(&self.runs.iter().map(|run| &run.record).collect::<Vec<_>>())
    }

    /// The keys in which the runs differ.
    fn swept(&self, places: Vec<usize>) -> Vec<&'static str> {
        report::words::varied(&self.records(&places), &[])
    }

    fn warnings(&self, place: usize) -> Vec<String> {
        self.records(&[place]).into_iter().flat_map(warnings).collect()
    }

    /// One of a run's files, or with `signals` the one that has its x*.
    fn file<'py>(&self, py: Python<'py>, place: usize, name: &str) -> Option<Bound<'py, PyBytes>> {
        let record = &self.runs.get(place)?.record;
        let name =
            if name == "signals" { record.signals.clone()? } else { format!("runs/{}/{name}", record.summary.run) };
        Some(PyBytes::new(py, &self.files.get(&name)?))
    }

    /// Gives what there is to say of the figures.
    fn save(&self, py: Python, places: Vec<usize>, root: PathBuf) -> PyResult<Vec<String>> {
        py.detach(|| self.write(&self.records(&places), &root)).map_err(exception)
    }

    /// The `figure`, which is RON, as JSON.
    fn sketch(&self, places: Vec<usize>, figure: &str, only_best: bool) -> PyResult<String> {
        let runs: Vec<Stored> = places.iter().filter_map(|&place| self.runs.get(place)).cloned().collect();
        let mut wish =
            read_figures(figure, Path::new(""), &|_| Place::Option("plot".into())).map_err(exception)?.remove(0);
        wish.shows_every_value = !only_best;
        Ok(report::sketch(&wish, &runs).map_err(exception)?.to_string())
    }
}
