//! Which entries the links carry, and which nodes hold each.
//!
//! A coupled row Σ_p g_p(x_p) ≤ Σ_p b_p becomes one row at each node, g_p(x_p) + what it gives − what it takes ≤ b_p. What one
//! node gives, another takes: a *trade* is a variable that those two share. So every method can run it as it is.

use crate::agents::Team;
use crate::network::{Adjacency, Tree};
use crate::problem::objectives::local_variables::{Holding, connect};
use std::sync::Arc;

/// For each node, some rising numbers.
pub type Lists = Arc<Vec<Vec<u32>>>;

#[derive(Clone, Copy)]
pub enum Carried {
    /// One of the roster's.
    Variable(usize),
    /// Of a coupled row. With no `taker` it is the collector, which sees that the trades of a row add up to zero.
    Trade { row: usize, giver: usize, taker: Option<usize> },
}

pub struct Holdings {
    pub carried: Vec<Carried>,
    /// Places in that list: of the entries in each node's vectors.
    pub held: Lists,
    /// The same without those that it only forwards to the root of a tree.
    pub used: Lists,
    /// Places among the roster's variables: of each node's own, and of those that it relays.
    pub estimated: Lists,
}

/// With enough relays to join them on the graph, if there is one.
fn with_relays(holders: Vec<usize>, graph: Option<&Adjacency>) -> Vec<usize> {
    let mut nodes = graph.map(|graph| connect(&holders, graph)).unwrap_or(holders);
    nodes.sort_unstable();
    nodes
}

/// Each node holds what its branch uses.
fn forwarded(used: &[Vec<u32>], tree: &Tree) -> Vec<Vec<u32>> {
    let mut held = used.to_vec();
    let mut deepest_first: Vec<usize> = (0..used.len()).collect();
    deepest_first.sort_by_key(|&node| std::cmp::Reverse(tree.depths[node]));
    for node in deepest_first {
        held[node].sort_unstable();
        held[node].dedup();
        if let Some(parent) = tree.parent(node) {
            let of_branch = held[node].clone();
            held[parent].extend(of_branch);
        }
    }
    held
}

impl Holdings {
    pub fn new(team: &Team, holding: Holding) -> Self {
        let graph = if let Holding::Local { relays } = holding { relays } else { None };
        let mut carried = Vec::new();
        let mut used = vec![Vec::new(); team.agent_at.len()];
        let mut estimated = used.clone();
        let mut carry = |entry: Carried, nodes: &[usize]| {
            for &node in nodes {
                used[node].push(carried.len() as u32);
            }
            carried.push(entry);
        };
        for (j, variable) in team.roster.variables.iter().enumerate() {
            let nodes = with_relays(team.nodes_of(&variable.holders), graph.filter(|_| variable.is_shared()));
            for &node in &nodes {
                estimated[node].push(j as u32);
            }
            if variable.is_shared() {
                carry(Carried::Variable(j), &nodes);
            }
        }
        for (row, coupled) in team.roster.coupled.iter().enumerate().filter(|(_, coupled)| coupled.holders.len() > 1) {
            let nodes = with_relays(team.nodes_of(&coupled.holders), graph);
            for &giver in &nodes {
                let Some(graph) = graph else {
                    carry(Carried::Trade { row, giver, taker: None }, &[giver]);
                    continue;
                };
                for taker in
                    graph.neighbours(giver).filter(|&other| other > giver && nodes.binary_search(&other).is_ok())
                {
                    carry(Carried::Trade { row, giver, taker: Some(taker) }, &[giver, taker]);
                }
            }
        }
        let used = Arc::new(used);
        let held = if let Holding::Forwarded(tree) = holding { Arc::new(forwarded(&used, tree)) } else { used.clone() };
        Self { carried, held, used, estimated: Arc::new(estimated) }
    }
}
