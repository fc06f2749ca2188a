//! Solves in which some t_j are zero: a node with no neighbours, or a variable that one node alone holds.
//!
//! Such a coordinate is tied weakly to its last value, and the solve repeats until it stays there. Where nearly parallel
//! columns make that slow, the ties are loosened, as far as the solver can bear.

use crate::problem::cost::interface::LocalCost;
use crate::problem::cost::wrapped::Wrapper;
use crate::problem::terms::curvature::{average_within_groups, fill_zero_curvature};
use dadmm_base::error::Failure;
use dadmm_linalg::{add_scaled, same, update2, update3, weighted_squared_distance, weighted_squared_norm};
use std::sync::Arc;

/// As [`LocalCost::solve`].
type Solve<'a> = dyn FnMut(&[f64], &[f64], &mut [f64]) -> Result<(), Failure> + 'a;

pub struct ProximalPoint {
    /// The weight of each coordinate's tie.
    ties: Vec<f64>,
    linear: Vec<f64>,
    quadratic: Vec<f64>,
    last: Vec<f64>,
    /// How many times the ties have been loosened, and how many times they may be.
    loosenings: usize,
    most_loosenings: usize,
}

impl ProximalPoint {
    pub fn new(mut curvature: Vec<f64>, group_starts: &[usize]) -> Self {
        fill_zero_curvature(&mut curvature);
        average_within_groups(&mut curvature, group_starts);
        let zeros = vec![0.0; curvature.len()];
        let ties = curvature.iter().map(|curvature| 1e-4 * curvature).collect();
        Self { ties, linear: zeros.clone(), quadratic: zeros.clone(), last: zeros, loosenings: 0, most_loosenings: 4 }
    }

    pub fn solve(
        &mut self,
        linear: &[f64],
        quadratic: &[f64],
        x: &mut [f64],
        solve: &mut Solve,
    ) -> Result<(), Failure> {
        self.tie(quadratic);
        if same(&self.quadratic, quadratic) {
            return solve(linear, quadratic, x);
        }
        let mut moved_before = f64::INFINITY;
        for round in 1..=200 {
            dadmm_base::work::solver_step();
            self.last.copy_from_slice(x);
            update3(
                &mut self.linear,
                quadratic,
                &self.ties,
                x,
                move |_, t, tie, x| if t > 0.0 { 0.0 } else { tie * x },
            );
            add_scaled(&mut self.linear, 1.0, linear);
            let solved = solve(&self.linear, &self.quadratic, x);
            if self.loosenings > 0 && solved.is_err() {
                x.copy_from_slice(&self.last);
                self.tighten_for_good(quadratic);
                continue;
            }
            solved?;
            let moved = weighted_squared_distance(&self.ties, x, &self.last);
            let size = weighted_squared_norm(&self.ties, x);
            let is_creeping = (0.8 * moved_before..=moved_before).contains(&moved) && round >= 20;
            let stalled = moved >= moved_before && moved <= 1e-14 * size;
            if moved <= 1e-20 * size || stalled || moved.is_nan() {
                return Ok(());
            }
            moved_before = moved;
            if is_creeping && self.loosenings < self.most_loosenings {
                self.loosen(quadratic);
                moved_before = f64::INFINITY;
            }
        }
        dadmm_base::work::fall_short();
        Ok(())
    }

    fn tie(&mut self, quadratic: &[f64]) {
        update2(&mut self.quadratic, quadratic, &self.ties, move |_, t, tie| if t > 0.0 { t } else { tie });
    }

    fn loosen(&mut self, quadratic: &[f64]) {
        self.loosenings += 1;
        self.scale_ties(1e-2, quadratic);
    }

    /// After ties that were too loose for the solver.
    fn tighten_for_good(&mut self, quadratic: &[f64]) {
        self.loosenings -= 1;
        self.most_loosenings = self.loosenings;
        self.scale_ties(1e2, quadratic);
    }

    fn scale_ties(&mut self, factor: f64, quadratic: &[f64]) {
        for tie in &mut self.ties {
            *tie *= factor;
        }
        self.tie(quadratic);
    }
}

/// Lets a cost's solve take a t_j of zero.
pub struct WithZeroWeights {
    curvature: Vec<f64>,
    group_starts: Arc<[usize]>,
    /// Made at the first solve.
    proximal_point: Option<ProximalPoint>,
}

impl WithZeroWeights {
    pub fn new(curvature: Vec<f64>, group_starts: Arc<[usize]>) -> Self {
        Self { curvature, group_starts, proximal_point: None }
    }
}

impl Wrapper for WithZeroWeights {
    fn solve(
        &mut self,
        cost: &mut impl LocalCost,
        linear: &[f64],
        quadratic: &[f64],
        x: &mut [f64],
    ) -> Result<(), Failure> {
        let proximal_point = self.proximal_point.get_or_insert_with(|| {
            // A cost that is only constraints has no scale but that of its other weights.
            let is_flat = self.curvature.iter().all(|&curvature| curvature == 0.0);
            ProximalPoint::new(if is_flat { quadratic.to_vec() } else { self.curvature.clone() }, &self.group_starts)
        });
        proximal_point.solve(linear, quadratic, x, &mut |w, t, x| cost.solve(w, t, x))
    }

    /// The rounds would not settle on inexact solves.
    fn allow_slack(&mut self, _: &mut impl LocalCost, _: f64) {}
}
