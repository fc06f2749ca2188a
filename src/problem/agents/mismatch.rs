//! How far the agents are from agreeing: the norm of x_p − x_j over every node and each of its links, with the excess of the
//! coupled rows.
//!
//! It is the same measure for every method. With a collector, the nodes that would relay a variable count as holding its mean.

use super::holdings::Holdings;
use super::objective::Agents;
use crate::agents::Roster;
use crate::network::Adjacency;
use crate::problem::objectives::local_variables::Holding;
use std::sync::Arc;

/// A variable that a link carries.
struct Pair {
    variable: usize,
    /// Where each end's copy lies among all the nodes' estimates, end to end.
    copies: [Option<usize>; 2],
}

pub struct MismatchGauge {
    pairs: Vec<Pair>,
    roster: Arc<Roster>,
}

impl MismatchGauge {
    pub fn new(agents: &Agents, graph: &Adjacency) -> Self {
        let roster = agents.team.roster.clone();
        let estimated = &agents.holdings.estimated;
        let mut starts = vec![0];
        for (node, own) in estimated.iter().enumerate() {
            starts.push(starts[node] + own.len());
        }
        let on_graph = Holdings::new(&agents.team, Holding::Local { relays: Some(graph) }).estimated;
        let mut pairs = Vec::new();
        for (from, to) in graph.edges() {
            for j in on_graph[from].iter().filter(|&&j| roster.variables[j as usize].is_shared()) {
                if on_graph[to].binary_search(j).is_ok() {
                    let copy = |node: usize| estimated[node].binary_search(j).ok().map(|k| starts[node] + k);
                    pairs.push(Pair { variable: *j as usize, copies: [copy(from), copy(to)] });
                }
            }
        }
        Self { pairs, roster }
    }

    fn differences(&self, estimates: &[f64], mean: &[f64]) -> impl Iterator<Item = f64> {
        self.pairs.iter().map(|pair| {
            let [one, other] = pair.copies.map(|copy| copy.map_or(mean[pair.variable], |place| estimates[place]));
            (one - other).abs()
        })
    }

    /// `estimates` are the nodes', end to end.
    pub fn mismatch(&self, estimates: &[f64], mean: &[f64]) -> f64 {
        let on_links: f64 = self.differences(estimates, mean).map(|difference| 2.0 * difference * difference).sum();
        let of_rows: f64 = self.roster.coupled.iter().map(|coupled| coupled.row.violation(mean).powi(2)).sum();
        (on_links + of_rows).sqrt()
    }

    /// Whether no two copies differ by more than this share of the solution's largest entry. That is quicker to see than
    /// whether the agents are at the optimum, and must hold first.
    pub fn nearly_agree(&self, estimates: &[f64], mean: &[f64], share: f64) -> bool {
        let largest = mean.iter().fold(0.0, |largest: f64, entry| largest.max(entry.abs()));
        self.differences(estimates, mean).all(|difference| difference <= share * largest + 1e-9)
    }
}
