//! The agents that a scenario names, and the network that they may bring.

use crate::agents::{AgentSource, Convention, Grid, ModelFiles, Roster};
use crate::data::Source;
use crate::network::{Network, Topology};
use crate::problem::Problem;
use crate::scenario::Settings;
use dadmm_base::error::{Error, Notes, Result, excerpt};
use std::sync::Arc;

pub fn roster(settings: &Settings, notes: &mut Notes) -> Result<Roster> {
    let convention =
        if let Problem::DcOpf { convention } = settings.problem.value { convention } else { Convention::default() };
    let source: Arc<dyn AgentSource> = match &settings.data.value {
        Source::Models { path, coupled } => Arc::new(ModelFiles::new(path, coupled)?),
        Source::Matpower { path, areas } => Arc::new(Grid::new(path, areas.as_ref(), convention, notes)?),
        Source::GivenAgents(source) => source.clone(),
        _ => return Err(Error::input("this data has no agents")),
    };
    let roster = Roster::new(source, notes)?;
    if let Source::Models { coupled, .. } = &settings.data.value {
        let is_unused = |pattern: &&String| !roster.coupled.iter().any(|row| ModelFiles::selects(pattern, &row.name));
        if let Some(pattern) = coupled.iter().find(is_unused) {
            return Err(Error::input(format!("`coupled` has `{}`, which names no row of any file", excerpt(pattern))));
        }
    }
    Ok(roster)
}

pub fn network(settings: &Settings, roster: Option<&Roster>, notes: &mut Notes) -> Result<Network> {
    let Some(roster) = roster else { return settings.network.value.build(settings.seed.value, notes) };
    let mut topology = settings.network.value.clone();
    topology.fill_in_from_data(&|| roster.own_network())?;
    topology.build(settings.seed.value, notes).map_err(|error| match settings.network.value {
        Topology::FromData => Error::input(format!(
            "{error}; it links only agents that share a variable, so name a `network`, such as `Ring(nodes: {})`",
            roster.names().len()
        )),
        _ => error,
    })
}
