//! Which links a network has, and which of them are on in each iteration.

use dadmm_base::error::Notes;
use dadmm_base::random::Generator;
use rand::RngExt;
use rand::seq::SliceRandom;

/// Pairs of nodes.
pub type Pairs = Vec<(u32, u32)>;

pub enum Schedule {
    /// Two-way, and always on.
    Edges(Pairs),
    /// One-way, and always on.
    Arcs(Pairs),
    /// They take turns, round and round.
    Sequence(Vec<Schedule>),
    /// Each edge or arc is on with the chance p.
    Sampled { of: Box<Schedule>, p: f64 },
    /// A random maximal matching.
    Matching { of: Box<Schedule> },
}

#[derive(Default)]
pub struct Connections {
    pub edges: Pairs,
    pub arcs: Pairs,
}

impl Connections {
    /// As senders and receivers.
    pub fn links(&self) -> impl Iterator<Item = (u32, u32)> {
        self.edges.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).chain(self.arcs.iter().copied())
    }
}

/// Drops self-loops and repeats, with a note.
fn simplify(pairs: &mut Pairs, are_two_way: bool, notes: &mut Notes) {
    let listed = pairs.len();
    pairs.retain(|(a, b)| a != b);
    let without_loops = pairs.len();
    if listed > without_loops {
        notes.push(format!("{} self-loops were dropped from the network", listed - without_loops));
    }
    for (a, b) in pairs.iter_mut().filter(|(a, b)| are_two_way && a > b) {
        std::mem::swap(a, b);
    }
    pairs.sort_unstable();
    pairs.dedup();
    if without_loops > pairs.len() {
        let kind = if are_two_way { "repeated or reversed edges" } else { "repeated arcs" };
        notes.push(format!("{} {kind} count once", without_loops - pairs.len()));
    }
}

impl Schedule {
    pub fn of_edges(mut edges: Pairs, notes: &mut Notes) -> Self {
        simplify(&mut edges, true, notes);
        Self::Edges(edges)
    }

    /// If each has its reverse, they are edges.
    pub fn of_arcs(mut arcs: Pairs, notes: &mut Notes) -> Self {
        simplify(&mut arcs, false, notes);
        if arcs.iter().any(|&(from, to)| arcs.binary_search(&(to, from)).is_err()) {
            return Self::Arcs(arcs);
        }
        arcs.retain(|(a, b)| a < b);
        Self::Edges(arcs)
    }

    pub fn is_fixed(&self) -> bool {
        matches!(self, Self::Edges(_) | Self::Arcs(_))
    }

    /// Whether a link can be on while its reverse is not.
    pub fn is_directed(&self) -> bool {
        match self {
            Self::Edges(_) => false,
            Self::Arcs(_) => true,
            Self::Sequence(members) => members.iter().any(Self::is_directed),
            Self::Sampled { of, .. } | Self::Matching { of } => of.is_directed(),
        }
    }

    /// Node k becomes node `places[k]`.
    pub fn renumber(&mut self, places: &[u32]) {
        match self {
            Self::Edges(pairs) | Self::Arcs(pairs) => {
                for (from, to) in pairs {
                    *from = places[*from as usize];
                    *to = places[*to as usize];
                }
            }
            Self::Sequence(members) => {
                for member in members {
                    member.renumber(places);
                }
            }
            Self::Sampled { of, .. } | Self::Matching { of } => of.renumber(places),
        }
    }

    /// Adds all that are ever on, some perhaps twice.
    pub fn add_union(&self, union: &mut Connections) {
        match self {
            Self::Edges(edges) => union.edges.extend(edges),
            Self::Arcs(arcs) => union.arcs.extend(arcs),
            Self::Sequence(members) => {
                for member in members {
                    member.add_union(union);
                }
            }
            Self::Sampled { of, .. } | Self::Matching { of } => of.add_union(union),
        }
    }

    /// Those that are on in the iteration after `done` others, in a network of so many `nodes`.
    pub fn connections(&self, done: usize, nodes: usize, random: &mut Generator) -> Connections {
        match self {
            Self::Edges(edges) => Connections { edges: edges.clone(), arcs: Vec::new() },
            Self::Arcs(arcs) => Connections { edges: Vec::new(), arcs: arcs.clone() },
            Self::Sequence(members) => members[done % members.len()].connections(done / members.len(), nodes, random),
            Self::Sampled { of, p } => {
                let mut on = of.connections(done, nodes, random);
                on.edges.retain(|_| random.random::<f64>() < *p);
                on.arcs.retain(|_| random.random::<f64>() < *p);
                on
            }
            Self::Matching { of } => {
                let mut on = of.connections(done, nodes, random);
                on.edges.shuffle(random);
                keep_a_matching(&mut on.edges, nodes);
                on
            }
        }
    }
}

/// Keeps each edge whose two ends no earlier one has taken.
fn keep_a_matching(edges: &mut Pairs, nodes: usize) {
    let mut is_taken = vec![false; nodes];
    edges.retain(|&(a, b)| {
        let are_free = !is_taken[a as usize] && !is_taken[b as usize];
        if are_free {
            is_taken[a as usize] = true;
            is_taken[b as usize] = true;
        }
        are_free
    });
}
