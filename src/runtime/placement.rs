//! Which worker runs which nodes. Blocks are runs of consecutive nodes, which cut few edges of the built-in networks.

use super::measurements::chunk_size;
use crate::cluster::{Cluster, even_part};
use crate::error::{Result, require};
use crate::limits;
use crate::network::Adjacency;
use serde::Deserialize;
use std::ops::Range;

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Runtime {
    #[default]
    Auto,
    ThreadPerNode,
    Pool {
        #[serde(default)]
        threads: Option<usize>,
    },
    /// With `threads` in each rank.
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
            // Below this, waiting for another thread takes longer than doing its work.
            Self::Auto => Some(cores.min(work / 4000).max(1)),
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
    /// Each worker's first node, and the end of the last one's.
    starts: Vec<usize>,
    pub homes: Vec<Home>,
    /// Whether there are more workers than cores, so that one which waits should sleep at once.
    pub oversubscribed: bool,
}

/// The first node of each worker among which a process's `nodes` are shared. A worker that would get none is left out.
fn first_nodes(adjacency: &Adjacency, data_nodes: usize, nodes: Range<usize>, threads: usize) -> Vec<usize> {
    let chunk = chunk_size(data_nodes);
    let first_node = |k: usize| nodes.start + share_before(adjacency, nodes.clone(), k, threads) / chunk * chunk;
    let mut firsts: Vec<usize> = (0..threads).map(first_node).filter(|&first| first < nodes.end).collect();
    firsts.dedup();
    firsts
}

impl Placement {
    pub fn new(adjacency: &Adjacency, data_nodes: usize, cluster: &Cluster, threads: Option<usize>) -> Self {
        let most_threads = cluster.mpi.map_or(usize::MAX, |mpi| mpi.most_threads());
        let mut starts = Vec::new();
        let mut homes = Vec::new();
        for rank in 0..cluster.size {
            let firsts = match threads {
                None => (0..adjacency.nodes()).collect(),
                Some(threads) => first_nodes(
                    adjacency,
                    data_nodes,
                    nodes_of_rank(data_nodes, cluster.size, rank),
                    threads.min(most_threads),
                ),
            };
            homes.extend((0..firsts.len()).map(|thread| Home { rank, thread }));
            starts.extend(firsts);
        }
        starts.push(adjacency.nodes());
        Self { oversubscribed: homes.len() > crate::threads::cores(), starts, homes }
    }

    pub fn nodes(&self, worker: usize) -> Range<usize> {
        self.starts[worker]..self.starts[worker + 1]
    }

    pub fn worker_of(&self, node: usize) -> usize {
        self.starts.partition_point(|&start| start <= node) - 1
    }
}

/// How many of `nodes` the first k of `threads` workers get. In a large network a node weighs more for its links.
fn share_before(adjacency: &Adjacency, nodes: Range<usize>, k: usize, threads: usize) -> usize {
    if nodes.len() < 1000 {
        return even_part(nodes.len(), threads, k).start;
    }
    let starts = adjacency.starts(nodes.clone());
    let weight = |count: usize| 4 * count + (starts[count] - starts[0]) as usize;
    (0..nodes.len()).find(|&count| weight(count) * threads >= weight(nodes.len()) * k).unwrap_or(nodes.len())
}
