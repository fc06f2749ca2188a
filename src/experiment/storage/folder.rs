//! The folder that a sweep writes to: which of its finished runs still hold, and the files that speak of them all.

use super::run_files::SharedFiles;
use crate::experiment::inputs::fingerprint::Fingerprinter;
use crate::experiment::inputs::shared::Inputs;
use crate::experiment::options::{Detail, FinishedRun, Options};
use crate::results::{FORMAT, Folder, Manifest, Record, Run, Stored, Thinning, summary_csv, write_figure_requests};
use crate::runtime::Status;
use crate::scenario::{KEYS, PlannedRun, Scenario};
use dadmm_base::error::{Notes, Result, require};
use std::collections::{BTreeSet, HashSet};
use std::path::Path;

pub struct Output {
    pub folder: Folder,
    pub shared: SharedFiles,
    /// Of each run.
    pub fingerprints: Vec<String>,
    manifest: Manifest,
}

impl Output {
    /// Takes the folder's lock, and changes nothing in it yet.
    pub fn open(scenario: &Scenario, inputs: &Inputs, options: &Options) -> Result<Self> {
        let mut fingerprinter = Fingerprinter::default();
        let fingerprints =
            scenario.runs.iter().map(|run| fingerprinter.of(&run.settings, inputs)).collect::<Result<_>>()?;
        let folder = match &options.out {
            Some(root) => Folder::open(root)?,
            None => Folder::in_memory(options.in_memory.clone().unwrap_or_default()),
        };
        for name in ["summary.csv", "scenario.ron", "manifest.json"] {
            folder.check_free(name)?;
        }
        if !scenario.common().figures.value.is_empty() {
            folder.check_free("figures.json")?;
        }
        if options.plots {
            folder.check_free("report.html")?;
        }
        // An earlier solution may be this sweep's own `start` or `reference`.
        for input in fingerprinter.files.keys() {
            require!(
                options.out.as_ref().is_none_or(|root| !lies_within(Path::new(input), &root.join("runs"))),
                "{input} is an input of this scenario and would be replaced by its results; choose another --out"
            );
        }
        let manifest = Manifest {
            format_version: FORMAT,
            program_version: env!("CARGO_PKG_VERSION").into(),
            name: options.name.clone(),
            inputs: fingerprinter.files,
            runs: scenario.runs.iter().map(|run| run.name.clone()).collect(),
            notes: Vec::new(),
        };
        Ok(Self { folder, shared: SharedFiles::default(), fingerprints, manifest })
    }

    /// The stored result of the scenario's run with this index, if it need not be done again.
    pub fn kept_run(&self, index: usize, run: &PlannedRun, detail: Detail) -> Option<FinishedRun> {
        let mut stored = Stored::read(&self.folder.root, &run.name).ok()??;
        let fingerprint = &self.fingerprints[index];
        let is_unchanged = !fingerprint.is_empty() && stored.record.fingerprint == *fingerprint;
        if !is_unchanged || !stored.has_all_its_files() || stored.record.summary.status == Status::Failed {
            return None;
        }
        stored.record.summary.settings = run.settings.swept();
        let mut in_full = None;
        match detail {
            Detail::Summary => {}
            Detail::Solution => stored.record.summary.solution = stored.solution(Thinning::NONE).ok()?.numbers("value"),
            Detail::Full if stored.file("estimates.csv").exists() => in_full = Some(Run::load(&stored).ok()?),
            Detail::StoredEstimates if stored.file("estimates.csv").exists() => {}
            Detail::Full | Detail::StoredEstimates => return None,
        }
        Some(FinishedRun { record: stored.record, in_full })
    }

    /// The finished runs in the folder that the scenario does not list.
    pub fn unlisted_runs(&self) -> Vec<Record> {
        let listed: HashSet<&str> = self.manifest.runs.iter().map(String::as_str).collect();
        let files = self.folder.own_files();
        let runs = files.iter().filter_map(|file| file.strip_prefix("runs/")?.strip_suffix("/run.json"));
        let read = |run: &str| Some(Stored::read(&self.folder.root, run).ok()??.record);
        runs.filter(|run| !listed.contains(run)).filter_map(read).collect()
    }

    /// Clears the folder of all but the runs that are `kept`, and the scenario's own inputs.
    pub fn begin<'a>(&self, scenario: &Scenario, kept: impl Iterator<Item = &'a Record>) -> Result<()> {
        let mut names = HashSet::new();
        for record in kept {
            names.insert(format!("runs/{}", record.summary.run));
            names.extend(record.shared_files().cloned());
        }
        let inputs: HashSet<_> =
            self.manifest.inputs.keys().filter_map(|path| Path::new(path).canonicalize().ok()).collect();
        let is_input = |name: &str| {
            name.starts_with("inputs/")
                && self.folder.root.join(name).canonicalize().is_ok_and(|path| inputs.contains(&path))
        };
        self.folder.clear(|name| {
            names.contains(name)
                || name.rsplit_once('/').is_some_and(|(parent, _)| names.contains(parent))
                || is_input(name)
        })?;
        for export in scenario.exports.iter().filter(|_| self.folder.is_on_disk()) {
            self.folder.write(&export.name, &(export.contents)())?;
        }
        self.folder.write("scenario.ron", scenario.text.as_bytes())?;
        write_figure_requests(&scenario.common().figures.value, &self.folder)?;
        self.write_manifest(&Notes::new())
    }

    /// Gives what there is to say of the figures.
    pub fn finish(&self, records: &[&Record], notes: &Notes, plots: bool) -> Result<Notes> {
        self.folder.write("summary.csv", &summary_csv(records))?;
        self.write_manifest(notes)?;
        if !plots {
            return Ok(Notes::new());
        }
        crate::report::draw(std::slice::from_ref(&self.folder.root), None, &self.folder)
    }

    fn write_manifest(&self, notes: &Notes) -> Result<()> {
        let manifest = serde_json::json!(Manifest { notes: notes.clone(), ..self.manifest.clone() });
        self.folder.write("manifest.json", format!("{manifest:#}\n").as_bytes())
    }
}

/// Says how to bring them back: by the values that the scenario lacks, for the keys in which they differ from it.
pub fn note_on_unlisted(unlisted: &[Record], scenario: &Scenario) -> Option<String> {
    const MOST_VALUES: usize = 12;
    let listed: Vec<_> = scenario.runs.iter().map(|run| run.settings.swept()).collect();
    let mut options = String::new();
    for key in KEYS.iter().map(|key| key.name) {
        let now: BTreeSet<&str> = listed.iter().filter_map(|settings| settings.get(key)).map(String::as_str).collect();
        let mut all = now.clone();
        all.extend(unlisted.iter().map(|record| record.spelt(key)).filter(|value| !value.is_empty()));
        if all.len() > now.len() {
            let values = if all.len() > MOST_VALUES { "…".into() } else { Vec::from_iter(all).join(", ") };
            options += &format!(" --set '{key}={values}'");
        }
    }
    let how = if options.is_empty() { "their settings".into() } else { format!("them, as in `--resume{options}`") };
    (!unlisted.is_empty()).then(|| {
        format!(
            "finished runs that the scenario no longer lists stay in the folder ({} of them), but are not in the summary; \
             to bring them back, resume with a scenario that lists {how}",
            unlisted.len()
        )
    })
}

fn lies_within(file: &Path, folder: &Path) -> bool {
    matches!((file.canonicalize(), folder.canonicalize()), (Ok(file), Ok(folder)) if file.starts_with(&folder))
}
