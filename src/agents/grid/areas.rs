//! Which area each bus is in.

use super::parts::cut_into_parts;
use crate::network::Adjacency;
use dadmm_base::error::{Result, require};
use dadmm_formats::{Case, natural_key, read_areas};
use serde::Deserialize;
use std::path::PathBuf;

#[derive(Debug, Clone, Deserialize)]
pub enum Areas {
    /// The `areas` are those of the case's own column.
    Area,
    /// The `areas` are the case's loss zones.
    Zone,
    /// Each bus is one of the `areas`.
    Buses,
    /// So many connected `areas` of like size, with few lines between them.
    Parts(usize),
    /// A file of `bus,area` lines gives the `areas`.
    File(PathBuf),
}

#[derive(Debug)]
pub struct Division {
    /// In natural order.
    pub names: Vec<String>,
    pub area_of_bus: Vec<usize>,
}

impl Division {
    /// Without `areas`, the case's own must be several.
    pub fn new(case: &Case, areas: Option<&Areas>) -> Result<Self> {
        let buses = case.buses.iter();
        let of_buses: Vec<String> = match areas {
            None | Some(Areas::Area) => buses.map(|bus| bus.area.to_string()).collect(),
            Some(Areas::Zone) => buses.map(|bus| bus.zone.to_string()).collect(),
            Some(Areas::Buses) => buses.map(|bus| bus.number.to_string()).collect(),
            Some(Areas::File(path)) => read_areas(path, case)?,
            Some(&Areas::Parts(count)) => {
                let lines = case.branches.iter().map(|branch| (branch.from, branch.to)).filter(|(from, to)| from != to);
                let parts = cut_into_parts(&Adjacency::from_edges(buses.len(), lines), count)?;
                parts.iter().map(|part| (part + 1).to_string()).collect()
            }
        };
        let mut names = of_buses.clone();
        names.sort_by_cached_key(|name| natural_key(name));
        names.dedup();
        require!(
            areas.is_some() || names.len() > 1,
            "all the buses of this case are in one area; `areas: Parts(4)` cuts it into four, and `Zone`, `Buses` and `File` \
             are other ways"
        );
        let area = |name: &String| names.partition_point(|other| natural_key(other) < natural_key(name));
        Ok(Self { area_of_bus: of_buses.iter().map(area).collect(), names })
    }
}
