//! A scenario that has been read and checked.

use super::document::Document;
use super::given::{Given, Reference};
use super::listed::Listed;
use super::runs::{self, PlannedRun};
use super::settings::{KEYS, Settings};
use super::stop::{self, Optima};
use crate::error::{Error, Notes, Result};
use crate::problem::Problem;
use crate::runtime::{Quantity, Stop};
use std::path::Path;

pub struct Scenario {
    /// There is at least one.
    pub runs: Vec<PlannedRun>,
    /// With its defaults and overrides filled in.
    pub text: String,
    pub notes: Notes,
}

impl Scenario {
    /// Paths in the document are relative to `base`.
    pub fn new(document: &Document, base: &Path, given: &Given) -> Result<Self> {
        let mut document = document.clone();
        let mut listed = Listed::new(base, given);
        for key in KEYS {
            if key.name == "stop" {
                document.put("stop", stop::fitted(document.require("stop")?, known_optima(&listed)));
            }
            // Its entries have settings of their own, and are read with the runs.
            if key.name != "method" {
                listed.read(key, document.require(key.name)?)?;
            }
        }
        let stop = &listed.typed::<Stop>("stop")[0];
        if stop.value.error.is_some() && known_optima(&listed) == Optima::None {
            return Err(stop.blame(Error::input(
                "`error` is the distance to x*, which is not known with `reference: Skip`, your own costs or the 0-1 loss; \
                 stop on `residuals` or `max_steps`",
            )));
        }
        let records_gap = listed.typed::<Vec<Quantity>>("record")[0].value.contains(&Quantity::Gap);
        if (stop.value.gap.is_some() || records_gap) && known_optima(&listed) != Optima::All {
            let cause = "the gap is measured from the objective at x*, which is not known with `reference: Skip`, \
                         your own costs or the 0-1 loss";
            return Err(document.require(if records_gap { "record" } else { "stop" })?.error(cause));
        }
        let mut notes = Notes::new();
        let runs = runs::list(&listed, &document, &mut notes)?;
        Ok(Self { runs, text: document.to_ron(base), notes })
    }

    /// For the keys that take one value.
    pub fn common(&self) -> &Settings {
        &self.runs[0].settings
    }
}

fn known_optima(listed: &Listed) -> Optima {
    let reference = &listed.typed::<Reference>("reference")[0].value;
    let problems = listed.typed::<Problem>("problem");
    match problems.iter().filter(|problem| reference.gives_optimum_of(&problem.value)).count() {
        0 => Optima::None,
        known if known == problems.len() => Optima::All,
        _ => Optima::Some,
    }
}
