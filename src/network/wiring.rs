//! The links that messages can take: out of each node and into it, and which of them are on in an iteration.

use super::adjacency::Adjacency;
use super::schedule::Schedule;
use dadmm_base::random::{Stream, generator};
use std::sync::Arc;

#[derive(Clone)]
pub struct Wiring {
    /// For each node, those that it can send to.
    pub outgoing: Arc<Adjacency>,
    /// Those that it can hear. Unless the network is directed, it is the same.
    pub incoming: Arc<Adjacency>,
    /// Whether a link can be on while its reverse is not.
    pub is_directed: bool,
    /// `None` if every link is always on.
    pub schedule: Option<Arc<Schedule>>,
}

/// The links at one end, out of the nodes or into them, in one iteration.
pub struct Ends {
    /// For each link, by its number in that [`Adjacency`].
    pub is_on: Vec<bool>,
    /// For each node, how many are on.
    pub degrees: Vec<u32>,
}

impl Ends {
    fn of(adjacency: &Adjacency, on: impl Iterator<Item = (u32, u32)>) -> Self {
        let mut ends = Self { is_on: vec![false; adjacency.links()], degrees: vec![0; adjacency.nodes()] };
        for (node, neighbour) in on {
            if let Some(link) = adjacency.link(node as usize, neighbour as usize) {
                ends.is_on[link] = true;
                ends.degrees[node as usize] += 1;
            }
        }
        ends
    }
}

/// The network of one iteration.
pub struct LinksOn {
    pub outgoing: Arc<Ends>,
    pub incoming: Arc<Ends>,
}

impl Wiring {
    /// Of two-way links that are always on.
    pub fn fixed(adjacency: Arc<Adjacency>) -> Self {
        Self { outgoing: adjacency.clone(), incoming: adjacency, is_directed: false, schedule: None }
    }

    pub fn nodes(&self) -> usize {
        self.outgoing.nodes()
    }

    pub fn changes(&self) -> bool {
        self.schedule.is_some()
    }

    /// `None` if all always are. It follows from the seed and the iteration, which counts from 1.
    pub fn links_on(&self, seed: u64, iteration: usize) -> Option<LinksOn> {
        let random = &mut generator(seed, Stream::Schedule, &[iteration as u64]);
        let on = self.schedule.as_ref()?.connections(iteration - 1, self.nodes(), random);
        let outgoing = Arc::new(Ends::of(&self.outgoing, on.links()));
        let incoming = if self.is_directed {
            Arc::new(Ends::of(&self.incoming, on.links().map(|(from, to)| (to, from))))
        } else {
            outgoing.clone()
        };
        Some(LinksOn { outgoing, incoming })
    }
}
