//! What is different in a scenario of agents: the keys that it may leave out, and those that do not apply.

use crate::data::Source;
use crate::problem::Problem;
use crate::scenario::files::document::Document;
use crate::scenario::keys::program_objects::{GIVEN, ProgramObjects, Reference};
use crate::scenario::settings::Settings;
use crate::scenario::syntax::parser::parse_default;
use crate::scenario::syntax::value::{Kind, Place, Value};
use dadmm_base::error::{Error, Result};

/// Agents bring their own problem and their own network.
pub fn fill_in_defaults(document: &mut Document, given: &ProgramObjects) {
    let Some(data) = document.get("data") else { return };
    let sources = if let Kind::List(items) = &data.kind { items.clone() } else { vec![data.clone()] };
    let has_agents = |source: &Value| match source.head() {
        GIVEN => given.data.as_ref().is_some_and(Source::has_agents),
        name => matches!(name, "Models" | "Matpower"),
    };
    if sources.iter().all(has_agents) {
        let are_grids = sources.iter().all(|source| source.head() == "Matpower");
        for (key, default) in [("problem", if are_grids { "DcOpf" } else { "FromData" }), ("network", "FromData")] {
            if document.get(key).is_none() {
                document.put(key, parse_default(default));
            }
        }
    }
}

impl Settings {
    pub(super) fn check_agents(&self) -> Result<()> {
        let stop = &self.stop.value;
        let is_grid = matches!(self.data.value, Source::Matpower { .. });
        let (spelling, cause) = match (self.data.value.has_agents(), &self.problem.value) {
            (_, Problem::DcOpf { .. }) if !is_grid => (&self.problem.spelling, "`DcOpf` needs `data: Matpower(…)`"),
            (false, Problem::FromData) => {
                (&self.problem.spelling, "only agents, such as `Models`, bring their own problem")
            }
            (false, _) if stop.within.is_some() || stop.optimality.is_some() => {
                (&self.stop.spelling, "`within` and `optimality` are for agents; here there are `gap` and `residuals`")
            }
            (false, _) => return Ok(()),
            (true, problem) if !problem.has_agents() => {
                (&self.problem.spelling, "this data gives each agent a problem of its own, so leave `problem` out")
            }
            _ if stop.gap.is_some() || stop.every_part => {
                (&self.stop.spelling, "for agents, `within` takes the place of `gap`, and `optimality` of `every_part`")
            }
            _ if !matches!(self.reference.value, Reference::Solve | Reference::Skip) => {
                (&self.reference.spelling, "for agents it is `Solve` or `Skip`")
            }
            _ if self.deal.spelling.place != Place::Default && self.deal.spelling.spelt != "()" => {
                (&self.deal.spelling, "agents have no rows to deal")
            }
            _ if self.batch.value.is_some() => (&self.batch.spelling, "agents have no rows to sample"),
            _ => return Ok(()),
        };
        Err(spelling.blame(Error::input(cause)))
    }
}
