//! One review of one link's penalties: residual balancing, for each coordinate. With r the distance between the ends, s
//! how far they just moved, and g the gain,
//!
//! ```text
//! imbalance = (bias·r − s) / (bias·r + s)
//! a         = g · (0.65 · the whole link's imbalance + 0.35 · the coordinate's imbalance)
//! ρ         ← ρ · (2 + a)/(2 − a)
//! ```
//!
//! Both ends of a link work this out from the same numbers by the same arithmetic, so they agree to the last bit without
//! a message. That is why every formula here is symmetric in `own` and `theirs`.

use crate::problem::ranges;
use crate::prox::clamp;
use dadmm_linalg::{squared_distance, sum, vectorised, weighted_squared_distance};
use std::ops::Range;

/// ρ stays within this factor of its first value.
const RANGE: f64 = 1e4;
/// The share of a change that follows the link as a whole, and not the coordinate.
const LINK_SHARE: f64 = 0.65;
/// The imbalance of a coordinate on which both ends rest at one value, as a lasso's zeros do.
const IMBALANCE_AT_REST: f64 = 0.3;

/// The estimates at the two ends of a link, now and an iteration ago.
#[derive(Clone, Copy)]
pub struct Estimates<'a> {
    pub own: &'a [f64],
    pub theirs: &'a [f64],
    pub own_before: &'a [f64],
    pub theirs_before: &'a [f64],
}

/// Squares: of the distance between the ends, and of how far they just moved.
#[derive(Clone, Copy)]
struct Residuals {
    primal: f64,
    dual: f64,
}

impl Estimates<'_> {
    #[inline(always)]
    fn residuals(self, squared_distance: impl Fn(&[f64], &[f64]) -> f64) -> Residuals {
        Residuals {
            primal: squared_distance(self.own, self.theirs),
            dual: 0.5
                * (squared_distance(self.own, self.own_before) + squared_distance(self.theirs, self.theirs_before)),
        }
    }

    #[inline(always)]
    fn part(self, range: Range<usize>) -> Self {
        Self {
            own: &self.own[range.clone()],
            theirs: &self.theirs[range.clone()],
            own_before: &self.own_before[range.clone()],
            theirs_before: &self.theirs_before[range],
        }
    }
}

#[derive(Clone, Copy)]
pub struct Review {
    pub gain: f64,
    /// ρ is at rest when the ends move this many times as far as they are apart.
    pub bias: f64,
}

impl Review {
    /// From −1, where the ends creep together, to 1, where they stay apart.
    #[inline(always)]
    fn imbalance(self, residuals: Residuals) -> f64 {
        let primal = self.bias * residuals.primal.sqrt();
        let dual = residuals.dual.sqrt();
        if primal + dual > 0.0 { (primal - dual) / (primal + dual) } else { IMBALANCE_AT_REST }
    }

    /// `of_link` is the link's imbalance times its share, and `imbalance` is the coordinate's.
    #[inline(always)]
    fn new_rho(self, rho: f64, first_rho: f64, of_link: f64, imbalance: f64) -> f64 {
        let exponent = self.gain * (of_link + (1.0 - LINK_SHARE) * imbalance);
        // (2 + a)/(2 − a) is nearly exp(a), and has the same bits on every machine.
        clamp(rho * (2.0 + exponent) / (2.0 - exponent), first_rho * (1.0 / RANGE), first_rho * RANGE)
    }

    /// Changes `rho`. Returns the link's activity: the sum of its squared residuals, in the units of `first_rho`.
    #[inline(always)]
    pub fn apply(self, rho: &mut [f64], first_rho: &[f64], estimates: Estimates, tied_groups: &[usize]) -> f64 {
        if let [only] = rho {
            return self.apply_to_only(only, first_rho[0], estimates);
        }
        let residuals = estimates.residuals(
            #[inline(always)]
            |a, b| weighted_squared_distance(rho, a, b),
        );
        if residuals.primal + residuals.dual == 0.0 {
            return 0.0;
        }
        let activity = (residuals.primal + residuals.dual) * sum(first_rho, |rho| rho) / sum(rho, |rho| rho);
        let of_link = LINK_SHARE * self.imbalance(residuals);
        self.apply_to_all(rho, first_rho, estimates, tied_groups, of_link);
        activity
    }

    /// The same on a link that carries only some of the node's coordinates, those whose ρ is not zero. They are taken
    /// out first: in vectors of other lengths the two ends would round differently, and their ρ would drift apart.
    pub fn apply_to_carried(self, rho: &mut [f64], first_rho: &[f64], estimates: Estimates) -> f64 {
        let carried: Vec<usize> = (0..rho.len()).filter(|&j| first_rho[j] > 0.0).collect();
        let select = |values: &[f64]| carried.iter().map(|&j| values[j]).collect::<Vec<f64>>();
        let mut carried_rho = select(rho);
        let carried_estimates = Estimates {
            own: &select(estimates.own),
            theirs: &select(estimates.theirs),
            own_before: &select(estimates.own_before),
            theirs_before: &select(estimates.theirs_before),
        };
        let activity = self.apply(&mut carried_rho, &select(first_rho), carried_estimates, &[]);
        for (&j, new) in carried.iter().zip(carried_rho) {
            rho[j] = new;
        }
        activity
    }

    /// The same for one coordinate, whose imbalance is then the link's. It has one root and one division, which are
    /// much of the time of a large network of single numbers.
    #[inline(always)]
    fn apply_to_only(self, rho: &mut f64, first_rho: f64, estimates: Estimates) -> f64 {
        let squares = estimates.residuals(
            #[inline(always)]
            |a, b| (a[0] - b[0]) * (a[0] - b[0]),
        );
        if squares.primal + squares.dual == 0.0 {
            return 0.0;
        }
        let primal = self.bias * (estimates.own[0] - estimates.theirs[0]).abs();
        let dual = squares.dual.sqrt();
        let sum = 2.0 * (primal + dual);
        let excess = self.gain * (primal - dual);
        *rho = clamp(*rho * (sum + excess) / (sum - excess), first_rho * (1.0 / RANGE), first_rho * RANGE);
        first_rho * (squares.primal + squares.dual)
    }

    fn apply_to_all(
        self,
        rho: &mut [f64],
        first_rho: &[f64],
        estimates: Estimates,
        tied_groups: &[usize],
        of_link: f64,
    ) {
        for group in ranges(tied_groups) {
            let imbalance = self.imbalance(estimates.part(group.clone()).residuals(squared_distance));
            for j in group {
                rho[j] = self.new_rho(rho[j], first_rho[j], of_link, imbalance);
            }
        }
        let free = tied_groups.last().copied().unwrap_or(0)..rho.len();
        self.apply_to_each(&mut rho[free.clone()], &first_rho[free.clone()], estimates.part(free), of_link);
    }

    fn apply_to_each(self, rho: &mut [f64], first_rho: &[f64], estimates: Estimates, of_link: f64) {
        vectorised(
            rho.len(),
            #[inline(always)]
            move || {
                // Slices of one known length need no bounds checks, which would keep the loop from being vectorised.
                let n = rho.len();
                let Estimates { own, theirs, own_before, theirs_before } = estimates.part(0..n);
                let first_rho = &first_rho[..n];
                for j in 0..n {
                    let apart = own[j] - theirs[j];
                    let own_move = own[j] - own_before[j];
                    let their_move = theirs[j] - theirs_before[j];
                    let dual = 0.5 * (own_move * own_move + their_move * their_move);
                    let imbalance = self.imbalance(Residuals { primal: apart * apart, dual });
                    rho[j] = self.new_rho(rho[j], first_rho[j], of_link, imbalance);
                }
            },
        );
    }
}
