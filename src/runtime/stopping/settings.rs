//! When a run has converged.

use crate::runtime::node::progress::Residuals;
use dadmm_base::error::{Result, non_negative, require};
use serde::Deserialize;

/// Whose distance to x* is the error.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
pub enum Measure {
    /// The error is that of the node furthest from x*.
    #[default]
    WorstNode,
    /// The error is that of node 0.
    FirstNode,
    /// The error is that of all the nodes' estimates, end to end.
    Stacked,
    /// The error is the largest of any entry at any node, over the largest entry of x*.
    LargestEntry,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Within {
    pub cost: f64,
    pub mismatch: f64,
}

#[derive(Debug, Clone, Copy, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Tolerances {
    pub abs: f64,
    pub rel: f64,
}

/// The most that the norm of each residual may be.
#[derive(Clone, Copy)]
pub struct ResidualBounds {
    pub primal: f64,
    pub dual: f64,
}

impl Tolerances {
    /// As in Boyd et al. (2011), §3.3.1, from the network's sums.
    pub fn bounds(self, sums: &Residuals) -> ResidualBounds {
        ResidualBounds {
            primal: sums.primal_entries.sqrt() * self.abs + self.rel * sums.primal_scale.sqrt(),
            dual: sums.dual_entries.sqrt() * self.abs + self.rel * sums.dual_scale.sqrt(),
        }
    }

    pub fn are_met(self, sums: &Residuals) -> bool {
        let bounds = self.bounds(sums);
        sums.primal.sqrt() <= bounds.primal && sums.dual.sqrt() <= bounds.dual
    }
}

/// A run converges when any test that is given holds. `residuals` has `abs` and `rel`, and `within` has `cost` and `mismatch`.
/// With only `max_steps`, a run has a fixed length.
#[derive(Debug, Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Stop {
    pub error: Option<f64>,
    pub max_steps: usize,
    pub measure: Measure,
    pub gap: Option<f64>,
    pub residuals: Option<Tolerances>,
    pub h_norm: Option<f64>,
    pub in_network: bool,
    /// Whether every part of the solution must be right too, as under the default stop.
    pub every_part: bool,
    pub within: Option<Within>,
    /// For agents: how far the optimality conditions may be off.
    pub optimality: Option<f64>,
}

impl Default for Stop {
    fn default() -> Self {
        Self {
            error: None,
            measure: Measure::default(),
            gap: None,
            residuals: None,
            h_norm: None,
            within: None,
            optimality: None,
            in_network: false,
            every_part: false,
            max_steps: 10_000,
        }
    }
}

impl Stop {
    pub fn check(&self) -> Result<()> {
        let Tolerances { abs, rel } = self.residuals.unwrap_or_default();
        for (name, value) in [
            ("error", self.error),
            ("gap", self.gap),
            ("h_norm", self.h_norm),
            ("abs", Some(abs)),
            ("rel", Some(rel)),
            ("cost", self.within.map(|within| within.cost)),
            ("mismatch", self.within.map(|within| within.mismatch)),
            ("optimality", self.optimality),
        ] {
            non_negative(name, value.unwrap_or(0.0))?;
        }
        require!(self.max_steps > 0, "`max_steps` must be at least 1");
        require!(
            !self.in_network || !(self.needs_optimum() || self.h_norm.is_some() || self.optimality.is_some()),
            "with `in_network`, the nodes can test only `residuals`: they know neither x* nor the H-norm"
        );
        require!(!(self.in_network && self.every_part), "with `in_network`, the nodes cannot test `every_part`");
        Ok(())
    }

    /// Empty if it has neither `within` nor `optimality`.
    pub fn agents_test_in_words(&self) -> String {
        let within =
            self.within.map(|Within { cost, mismatch }| format!("a cost within {cost} and a mismatch of {mismatch}"));
        let optimality = self.optimality.map(|tolerance| format!("the optimality conditions within {tolerance}"));
        within.into_iter().chain(optimality).collect::<Vec<_>>().join(", or ")
    }

    pub fn has_tests(&self) -> bool {
        self.needs_optimum() || self.residuals.is_some() || self.h_norm.is_some() || self.optimality.is_some()
    }

    pub fn needs_optimum(&self) -> bool {
        self.error.is_some() || self.gap.is_some() || self.within.is_some()
    }
}
