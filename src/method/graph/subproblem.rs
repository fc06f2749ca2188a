//! A node's local problem, x ← argmin f(x) − wᵀx + ½ Σ t_i x_i², and the residuals that follow from its answer.

use super::penalty::penalties::Penalties;
use crate::method::setup::seat::Seat;
use crate::problem::{Cost, Vector, checked_value};
use crate::runtime::{FirstOrder, Inbox, Progress, Residuals};
use dadmm_base::error::Failure;
use dadmm_linalg::{squared_norm, sum4, update3};

/// How inexact a solve may be under `Auto`. With a numeric ρ it is exact, as the published counts need.
const SLACK: f64 = 0.03;

pub struct Subproblem<C: Cost> {
    /// f.
    cost: C,
    /// w.
    pub linear: C::Vector,
    /// t.
    pub quadratic: C::Vector,
    pub x: C::Vector,
}

/// The run's starting point.
pub fn start<V: Vector>(seat: &Seat) -> V {
    let mut x = V::zeros(seat.dimension());
    if let Some(start) = seat.setup.start {
        x.copy_from_slice(start);
    }
    x
}

/// How far the constraints that a node can see are from holding, in squares.
#[derive(Default, Clone, Copy)]
pub struct Violations {
    sum: f64,
    largest: f64,
    count: f64,
}

impl Violations {
    /// Of the constraints x = x_j, where the nodes sent their x in the first step. Each end counts half.
    #[inline(always)]
    pub fn of_consensus(x: &[f64], penalties: &Penalties<impl Vector>, inbox: &Inbox) -> Self {
        let received = inbox.received(0);
        let mut violations = Self::default();
        for j in 0..inbox.degree() {
            violations.add_share(penalties.squared_distance(j, received.as_decoded(j, x), received.vector(j)), 0.5);
        }
        violations
    }

    /// A constraint that no other node counts.
    pub fn add(&mut self, square: f64) {
        self.add_share(square, 1.0);
    }

    #[inline]
    fn add_share(&mut self, square: f64, share: f64) {
        self.sum += share * square;
        self.largest = if square > self.largest { square } else { self.largest };
        self.count += share;
    }
}

impl<C: Cost> Subproblem<C> {
    pub fn new(seat: &Seat, mut cost: C) -> Self {
        if seat.rho().is_none() {
            cost.allow_slack(SLACK);
        }
        // There is no subgradient before the first solve, and so no residual that could pass for small.
        let linear = C::Vector::filled(seat.dimension(), f64::NAN);
        Self { cost, linear, quadratic: C::Vector::zeros(seat.dimension()), x: start(seat) }
    }

    #[inline(always)]
    pub fn solve(&mut self) -> Result<(), Failure> {
        self.cost.solve(&self.linear, &self.quadratic, &mut self.x)
    }

    /// On the dual, the node's own part of the solution. Otherwise the `shared` variable.
    #[inline]
    pub fn estimate<'a>(&'a self, shared: &'a [f64]) -> &'a [f64] {
        self.cost.primal().unwrap_or(shared)
    }

    /// ‖∂f(x) + u‖², where w − tx is the subgradient that the last solve found.
    #[inline(always)]
    pub fn dual_residual(&self, u: &[f64]) -> f64 {
        sum4(&self.linear, &self.quadratic, &self.x, u, move |w, t, x, u| (w - t * x + u) * (w - t * x + u))
    }

    /// For a node with the multiplier `u`.
    #[inline(always)]
    pub fn progress(
        &self,
        u: &[f64],
        violations: Violations,
        penalties: &Penalties<C::Vector>,
    ) -> Result<Progress, Failure> {
        let entries = self.x.len() as f64;
        let residuals = Residuals {
            primal: violations.sum,
            dual: self.dual_residual(u),
            primal_scale: violations.count * squared_norm(&self.x),
            dual_scale: squared_norm(u),
            primal_entries: violations.count * entries,
            dual_entries: entries,
        };
        let objective = checked_value(&self.cost, &self.x)?;
        Ok(Progress { rho: Some(penalties.mean()), ..Progress::new(residuals, objective, violations.largest) })
    }

    pub fn first_order(&self) -> FirstOrder {
        let mut subgradient = vec![0.0; self.x.len()];
        update3(&mut subgradient, &self.linear, &self.quadratic, &self.x, move |_, w, t, x| w - t * x);
        FirstOrder::at(self.x.to_vec(), subgradient)
    }
}
