//! The processes that share a run: one, or the ranks of an MPI job. Rank 0 is the leader.
//!
//! Every process must make the same calls in the same order. So a step that can fail on one of them goes through
//! [`Cluster::agree`] before the next exchange.

#[cfg_attr(not(feature = "mpi"), path = "no_mpi.rs")]
mod mpi;

pub use mpi::Mpi;

use dadmm_base::error::{Error, Result};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// The tag of everything sent here. Workers use the ones above it.
const SET_UP: usize = 0;

#[derive(Clone)]
pub struct Cluster {
    pub rank: usize,
    pub size: usize,
    pub mpi: Option<&'static Mpi>,
}

/// An [`Error`] on its way between ranks.
#[derive(Serialize, Deserialize)]
enum RemoteError {
    Input(String),
    System(String),
    Interrupted,
}

/// What an MPI launcher told this process.
#[derive(Clone, Copy)]
pub struct Launch {
    pub rank: usize,
    pub size: usize,
}

/// `None` unless an MPI launcher started this process.
pub fn launch() -> Option<Launch> {
    const VARIABLES: [(&str, &str); 3] = [
        ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
        ("PMI_RANK", "PMI_SIZE"),
        ("PMIX_RANK", "SLURM_STEP_NUM_TASKS"),
    ];
    let number = |name: &str| std::env::var(name).ok()?.parse().ok();
    VARIABLES.into_iter().find_map(|(rank, size)| Some(Launch { rank: number(rank)?, size: number(size)? }))
}

/// Under a launcher, every rank must hear of an error that only one of them found.
pub fn agree_if_launched<T>(result: Result<T>) -> Result<T> {
    if cfg!(feature = "mpi") && launch().is_some() { Cluster::of_mpi_job()?.agree(result) } else { result }
}

/// Ends MPI, if a run with `runtime: Mpi` started it. A program that makes such runs calls this once before it exits,
/// on the thread that made them.
pub fn finalize_mpi() {
    Mpi::finalize();
}

/// Part `k` of `count` contiguous parts of 0..total, whose sizes differ by at most one, larger parts first.
pub fn even_part(total: usize, count: usize, k: usize) -> Range<usize> {
    let start = |k: usize| k * (total / count) + k.min(total % count);
    start(k)..start(k + 1)
}

impl Cluster {
    pub fn alone() -> Self {
        Self { rank: 0, size: 1, mpi: None }
    }

    fn of_mpi_job() -> Result<Self> {
        let mpi = Mpi::initialize()?;
        Ok(Self { rank: mpi.rank(), size: mpi.size(), mpi: Some(mpi) })
    }

    /// The processes that will share the runs. Several that do not ask for MPI would write over each other.
    pub fn new(wants_mpi: bool) -> Result<Self> {
        if wants_mpi {
            return Self::of_mpi_job();
        }
        match launch() {
            Some(Launch { size: size @ 2.., .. }) => Err(Error::input(format!(
                "{size} ranks were started, but the runtime is not `Mpi`; add `--runtime Mpi`, or start one process"
            ))),
            _ => Ok(Self::alone()),
        }
    }

    /// Whether this process prints, writes and observes.
    pub fn is_leader(&self) -> bool {
        self.rank == 0
    }

    fn broadcast_from<T: Serialize + DeserializeOwned>(&self, sender: usize, value: T) -> T {
        let Some(mpi) = self.mpi else { return value };
        if self.rank != sender {
            return mpi.receive(sender, SET_UP);
        }
        for receiver in (0..self.size).filter(|&rank| rank != sender) {
            mpi.send(receiver, SET_UP, &value);
        }
        value
    }

    /// Every process gets what the leader has.
    pub fn broadcast<T: Serialize + DeserializeOwned>(&self, value: T) -> T {
        self.broadcast_from(0, value)
    }

    /// The leader gets the items of all, in the order of the ranks.
    pub fn gather<T: Serialize + DeserializeOwned>(&self, mut items: Vec<T>) -> Option<Vec<T>> {
        let Some(mpi) = self.mpi else { return Some(items) };
        if !self.is_leader() {
            mpi.send(0, SET_UP, &items);
            return None;
        }
        for sender in 1..self.size {
            items.extend(mpi.receive::<Vec<T>>(sender, SET_UP));
        }
        Some(items)
    }

    /// The same, and every process gets them.
    pub fn all_gather<T: Serialize + DeserializeOwned>(&self, items: Vec<T>) -> Vec<T> {
        self.broadcast(self.gather(items).unwrap_or_default())
    }

    /// Each process adds its part to `len` zeros, one after another, so the bits are those of a single process.
    pub fn sum_in_rank_order(&self, len: usize, add: impl FnOnce(&mut [f64])) -> Vec<f64> {
        let last = self.size - 1;
        let mut totals = match self.mpi {
            Some(mpi) if self.rank > 0 => mpi.receive(self.rank - 1, SET_UP),
            _ => vec![0.0; len],
        };
        add(&mut totals);
        if let Some(mpi) = self.mpi
            && self.rank < last
        {
            mpi.send(self.rank + 1, SET_UP, &totals);
        }
        self.broadcast_from(last, totals)
    }

    /// Fails on every process if it failed on any, with the error of the lowest rank.
    pub fn agree<T>(&self, result: Result<T>) -> Result<T> {
        if self.size == 1 {
            return result;
        }
        match self.first_error(result.as_ref().err()) {
            Some(error) => Err(error),
            None => result,
        }
    }

    fn first_error(&self, own: Option<&Error>) -> Option<Error> {
        let place = if self.is_leader() { String::new() } else { format!("on rank {}: ", self.rank) };
        let own = own.map(|error| match error {
            Error::Input(cause) => RemoteError::Input(format!("{place}{cause}")),
            Error::Interrupted => RemoteError::Interrupted,
            cause => RemoteError::System(format!("{place}{cause}")),
        });
        let errors = self.all_gather(own.into_iter().collect());
        errors.into_iter().next().map(|error| match error {
            RemoteError::Input(cause) => Error::Input(cause),
            RemoteError::System(cause) => Error::System(cause),
            RemoteError::Interrupted => Error::Interrupted,
        })
    }

    /// Does `work` on the leader alone, and fails everywhere if that fails.
    pub fn on_leader<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
        self.agree(self.is_leader().then(work).transpose())
    }
}
