//! Which worker runs which nodes. A block is a run of consecutive places, in an order that cuts few edges.

use crate::cluster::{Cluster, even_part};
use crate::network::{Adjacency, NodeOrder};
use crate::runtime::links::members::Members;
use crate::runtime::node::measurements::chunk_size;
use dadmm_base::error::{Result, require};
use dadmm_base::limits;
use serde::Deserialize;
use std::ops::Range;
use std::sync::Arc;

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Runtime {
    /// Left to dadmm.
    #[default]
    Auto,
    /// The runtime with a thread for each node.
    ThreadPerNode,
    /// The runtime that shares the nodes out among a few threads.
    Pool {
        #[serde(default)]
        threads: Option<usize>,
    },
    /// The runtime for a cluster. Only a command that was built with it has it, and the wheel does not.
    Mpi {
        #[serde(default)]
        threads: Option<usize>,
    },
}

impl Runtime {
    pub fn check(self) -> Result<()> {
        if let Self::Pool { threads: Some(threads) } | Self::Mpi { threads: Some(threads) } = self {
            require!(threads > 0, "`threads` must be at least 1");
            limits::check("threads", threads as f64, limits::THREADS as u64)?;
        }
        Ok(())
    }

    pub fn is_mpi(self) -> bool {
        matches!(self, Self::Mpi { .. })
    }

    /// The workers of a run, or `None` for one for each node. `work` is about the values that a step touches, and
    /// `cores` is this run's share of the machine.
    pub fn threads(self, work: usize, cores: usize) -> Option<usize> {
        match self {
            Self::ThreadPerNode => None,
            // With less for each, waiting for another thread takes longer than doing its work.
            Self::Auto => Some(cores.min(1 + work / 8000)),
            Self::Pool { threads } => Some(threads.unwrap_or(cores)),
            Self::Mpi { threads } => Some(threads.unwrap_or(1)),
        }
    }
}

/// The data nodes of a process.
pub fn nodes_of_rank(data_nodes: usize, ranks: usize, rank: usize) -> Range<usize> {
    let chunk = chunk_size(data_nodes);
    let chunks = even_part(data_nodes.div_ceil(chunk), ranks, rank);
    (chunks.start * chunk).min(data_nodes)..(chunks.end * chunk).min(data_nodes)
}

/// Where a worker runs.
#[derive(Clone, Copy)]
pub struct Home {
    pub rank: usize,
    /// Its number within that process.
    pub thread: usize,
}

pub struct Placement {
    all: Members,
    /// Each worker's first place, and the end of the last one's.
    starts: Vec<usize>,
    pub homes: Vec<Home>,
    /// Whether there are more workers than cores, so that one which waits should sleep at once.
    pub oversubscribed: bool,
}

/// The first place of each worker among which a process's nodes are shared. A worker that would get none is left out.
fn first_places(adjacency: &Adjacency, data_nodes: usize, of_process: &Members, threads: usize) -> Vec<usize> {
    let chunk = chunk_size(data_nodes);
    let places = &of_process.places;
    let shares = shares_before(adjacency, of_process, threads).into_iter();
    let mut firsts: Vec<usize> =
        shares.map(|share| places.start + share / chunk * chunk).filter(|&first| first < places.end).collect();
    firsts.dedup();
    firsts
}

impl Placement {
    pub fn new(
        adjacency: &Adjacency,
        order: Option<Arc<NodeOrder>>,
        data_nodes: usize,
        cluster: &Cluster,
        threads: Option<usize>,
    ) -> Self {
        let all = Members { places: 0..adjacency.nodes(), order };
        let most_threads = cluster.mpi.map_or(usize::MAX, |mpi| mpi.most_threads());
        let mut starts = Vec::new();
        let mut homes = Vec::new();
        for rank in 0..cluster.size {
            let firsts = match threads {
                None => (0..adjacency.nodes()).collect(),
                Some(threads) => {
                    let of_process = Members { places: nodes_of_rank(data_nodes, cluster.size, rank), ..all.clone() };
                    first_places(adjacency, data_nodes, &of_process, threads.min(most_threads))
                }
            };
            homes.extend((0..firsts.len()).map(|thread| Home { rank, thread }));
            starts.extend(firsts);
        }
        starts.push(adjacency.nodes());
        Self { oversubscribed: homes.len() > dadmm_base::threads::cores(), all, starts, homes }
    }

    pub fn members(&self, worker: usize) -> Members {
        Members { places: self.starts[worker]..self.starts[worker + 1], ..self.all.clone() }
    }

    pub fn worker_of(&self, node: usize) -> usize {
        let place = self.all.place_of(node);
        self.starts.partition_point(|&start| start <= place) - 1
    }
}

/// For each of `threads` workers, how many of the nodes come before it. In a large network a node weighs more for its links.
fn shares_before(adjacency: &Adjacency, members: &Members, threads: usize) -> Vec<usize> {
    if members.count() < 1000 {
        return (0..threads).map(|k| even_part(members.count(), threads, k).start).collect();
    }
    let weight = |node: usize| 4 + adjacency.degree(node);
    let total: usize = members.nodes().map(weight).sum();
    let mut shares = Vec::new();
    let mut before = 0;
    for (count, node) in members.nodes().enumerate() {
        if before * threads >= total * shares.len() {
            shares.push(count);
        }
        before += weight(node);
    }
    shares
}
