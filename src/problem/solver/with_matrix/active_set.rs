//! The exact minimizer of a convex quadratic plus kinks, by a primal active-set method with long steps.
//!
//! A kink is a function of one product aᵀx with one slope below a position and another above it: a row of a hinge or
//! absolute loss, an entry of ‖x‖₁, or a bound, which has an infinite slope. The point moves towards the minimizer of the
//! face on which the *active* kinks hold, and over other kinks for as long as the function falls. At a face's minimizer, a
//! kink whose multiplier is not between its slopes is let go. The point and the active kinks are kept for the next solve,
//! which then mostly takes one step.

use super::basis::Basis;
use crate::problem::terms::composite::Composite;
use crate::problem::terms::loss::Slopes;
use crate::problem::terms::separable::Separable;
use dadmm_base::work;
use dadmm_linalg::{Matrix, Triangle, add_scaled, difference, norm, squared_norm, sum2};

/// A product that is within this share of its terms of a kink's position may be on it.
const TOUCHES: f64 = 1e-9;
/// A multiplier may be outside of its slopes by this share of the gradient.
const TOLERANCE: f64 = 1e-13;

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Below,
    On,
    Above,
}

struct Kink {
    position: f64,
    slopes: Slopes,
    /// A kink that the point touches but is not held by counts as on one side.
    side: Side,
    /// If its product is just one entry of x.
    entry: Option<usize>,
}

impl Kink {
    /// An active kink has a multiplier in its place.
    fn slope(&self) -> f64 {
        match self.side {
            Side::Below => self.slopes.lower,
            Side::On => 0.0,
            Side::Above => self.slopes.upper,
        }
    }
}

pub struct ActiveSet {
    /// The a of each kink.
    rows: Matrix,
    kinks: Vec<Kink>,
    active: Vec<usize>,
    /// The latest answer. It is empty before the first, and after a failure.
    point: Vec<f64>,
    separable: Separable,
}

/// The kinks of the regularizer on entry j.
fn kinks_of_entry(separable: &Separable, j: usize) -> impl Iterator<Item = Kink> {
    let l1 = separable.l1 * separable.share(j);
    let bounds = separable.bounds.of(j);
    let all = [
        (l1 > 0.0, 0.0, Slopes { lower: -l1, upper: l1 }),
        (bounds.lower.is_finite(), bounds.lower, Slopes { lower: f64::NEG_INFINITY, upper: 0.0 }),
        (bounds.upper.is_finite(), bounds.upper, Slopes { lower: 0.0, upper: f64::INFINITY }),
    ];
    let present = all.into_iter().filter(|&(is_present, ..)| is_present);
    present.map(move |(_, position, slopes)| Kink { position, slopes, side: Side::On, entry: Some(j) })
}

impl ActiveSet {
    pub fn new(composite: &Composite) -> Self {
        let n = composite.dimension;
        let mut rows = Vec::new();
        let mut kinks = Vec::new();
        for term in composite.terms.iter().filter(|term| !term.loss.is_smooth()) {
            rows.extend(term.matrix.to_values());
            for &position in &term.targets {
                let Slopes { lower, upper } = term.loss.slopes(position);
                let slopes = Slopes { lower: term.weight * lower, upper: term.weight * upper };
                kinks.push(Kink { position, slopes, side: Side::On, entry: None });
            }
        }
        for j in 0..composite.separable.covered {
            for kink in kinks_of_entry(&composite.separable, j) {
                rows.extend((0..n).map(|column| f64::from(column == j)));
                kinks.push(kink);
            }
        }
        let rows = Matrix::dense(kinks.len(), n, rows);
        Self { rows, kinks, active: Vec::new(), point: Vec::new(), separable: composite.separable.clone() }
    }

    /// The p that minimizes the kinks + gradientᵀ(p − x) + ½‖M(p − x)‖², where M is the `curvature`. `None` if it is not
    /// found, which takes many kinks that meet in one point.
    pub fn minimize(&mut self, curvature: &Triangle, gradient: &[f64], x: &[f64]) -> Option<Vec<f64>> {
        if self.kinks.is_empty() {
            let mut step = gradient.to_vec();
            curvature.solve_square(&mut step);
            return Some(difference(x, &step));
        }
        if self.point.is_empty() {
            self.start_from(x);
        }
        let found = Descent::new(self, curvature, gradient, x).and_then(Descent::run);
        if found.is_none() {
            self.point.clear();
            return None;
        }
        for kink in self.active.iter().map(|&i| &self.kinks[i]) {
            if let Some(j) = kink.entry {
                self.point[j] = kink.position;
            }
        }
        self.keep_within_bounds();
        Some(self.point.clone())
    }

    fn keep_within_bounds(&mut self) {
        for (j, entry) in self.point[..self.separable.covered].iter_mut().enumerate() {
            *entry = self.separable.bounds.of(j).nearest(*entry);
        }
    }

    fn start_from(&mut self, x: &[f64]) {
        self.point = x.to_vec();
        self.keep_within_bounds();
        self.active.clear();
        for (kink, row) in self.kinks.iter_mut().zip(self.rows.iter()) {
            let is_above = row.dot(&self.point) >= kink.position && kink.slopes.upper.is_finite();
            kink.side = if is_above { Side::Above } else { Side::Below };
        }
    }
}

/// One minimization. In the *scaled* space of y = Mp the quadratic is round, and a kink's row is M⁻ᵀa.
struct Descent<'a> {
    set: &'a mut ActiveSet,
    curvature: &'a Triangle,
    x: &'a [f64],
    /// The quadratic's gradient at x, plus that of the kinks that are not active.
    gradient: Vec<f64>,
    /// Of the active kinks' scaled rows.
    basis: Basis,
    /// For each kink, aᵀp less its position; and how fast that changes along the direction.
    gaps: Vec<f64>,
    rates: Vec<f64>,
}

/// Where a step along the direction ends.
enum Stop {
    AtMinimizer,
    /// After it has crossed some kinks, at this share of the way.
    Between(f64),
    OnKink(usize, f64),
}

impl<'a> Descent<'a> {
    fn new(set: &'a mut ActiveSet, curvature: &'a Triangle, gradient: &[f64], x: &'a [f64]) -> Option<Self> {
        let mut gradient = gradient.to_vec();
        let slopes: Vec<f64> = set.kinks.iter().map(Kink::slope).collect();
        set.rows.add_transposed(&slopes, &mut gradient);
        let mut gaps = vec![0.0; slopes.len()];
        set.rows.apply(&set.point, &mut gaps);
        for (i, kink) in set.kinks.iter().enumerate() {
            gaps[i] -= kink.position;
        }
        let mut descent = Self { set, curvature, x, gradient, basis: Basis::default(), gaps, rates: slopes };
        for k in 0..descent.set.active.len() {
            descent.basis.push(descent.scaled_row(descent.set.active[k]))?;
        }
        Some(descent)
    }

    fn scaled_row(&self, i: usize) -> Vec<f64> {
        let mut row = self.set.rows.row(i).values.to_vec();
        self.curvature.solve_transposed(&mut row);
        row
    }

    /// At the point.
    fn scaled_gradient(&self) -> Vec<f64> {
        let mut gradient = self.gradient.clone();
        self.curvature.solve_transposed(&mut gradient);
        let mut from_x = difference(&self.set.point, self.x);
        self.curvature.apply(&mut from_x);
        add_scaled(&mut gradient, 1.0, &from_x);
        gradient
    }

    fn run(mut self) -> Option<()> {
        let mut just_released = None;
        for _ in 0..100 + 50 * self.x.len() {
            let mut along_face = self.scaled_gradient();
            let across_face = self.basis.split(&mut along_face);
            let direction = self.direction(&along_face);
            self.set.rows.apply(&direction, &mut self.rates);

            match self.search(squared_norm(&along_face)) {
                Stop::Between(share) => self.advance(share, &direction),
                Stop::OnKink(i, share) => {
                    self.advance(share, &direction);
                    self.hold(i)?;
                    // Only a rounding error can lead straight back.
                    if just_released == Some(i) {
                        return Some(());
                    }
                }
                Stop::AtMinimizer => {
                    self.advance(1.0, &direction);
                    let Some((k, side)) = self.most_strained(across_face) else { return Some(()) };
                    just_released = Some(self.release(k, side)?);
                    continue;
                }
            }
            just_released = None;
            work::solver_step();
        }
        None
    }

    /// To the face's minimizer. It also leads back onto the active kinks, from which rounding errors have moved the point.
    fn direction(&self, along_face: &[f64]) -> Vec<f64> {
        let mut direction: Vec<f64> = along_face.iter().map(|slope| -slope).collect();
        self.basis.add_point_with(self.set.active.iter().map(|&i| -self.gaps[i]).collect(), &mut direction);
        self.curvature.solve(&mut direction);
        direction
    }

    /// The kinks that lie on the way, each with its share of it, in order.
    fn kinks_ahead(&self) -> Vec<(f64, usize)> {
        let mut ahead = Vec::new();
        for (i, kink) in self.set.kinks.iter().enumerate() {
            let rate = self.rates[i];
            let approaches = (kink.side == Side::Below && rate > 0.0) || (kink.side == Side::Above && rate < 0.0);
            if approaches && -self.gaps[i] / rate < 1.0 {
                ahead.push(((-self.gaps[i] / rate).max(0.0), i));
            }
        }
        ahead.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        ahead
    }

    /// A kink that the active ones hold the point on, such as a repeated row, is approached only by rounding errors.
    fn is_implied(&self, i: usize) -> bool {
        let row = self.set.rows.row(i).values;
        let terms = sum2(row, &self.set.point, |a, p| (a * p).abs()) + self.set.kinks[i].position.abs();
        let is_entry = self.set.kinks[i].entry.is_some();
        (is_entry || self.gaps[i].abs() <= TOUCHES * terms) && self.basis.spans(self.scaled_row(i))
    }

    /// The exact line search. The slope starts at minus the `decrement`, would reach 0 at the whole way, and jumps at each kink.
    fn search(&mut self, decrement: f64) -> Stop {
        let mut jumps = 0.0;
        for (share, i) in self.kinks_ahead() {
            let slope = jumps - decrement * (1.0 - share);
            if slope >= 0.0 {
                break;
            }
            if self.is_implied(i) {
                continue;
            }
            let Slopes { lower, upper } = self.set.kinks[i].slopes;
            let jump = (upper - lower) * self.rates[i].abs();
            if slope + jump >= 0.0 {
                return Stop::OnKink(i, share);
            }
            jumps += jump;
            self.set_side(i, if self.rates[i] > 0.0 { Side::Above } else { Side::Below });
        }
        if jumps == 0.0 { Stop::AtMinimizer } else { Stop::Between(1.0 - jumps / decrement) }
    }

    fn advance(&mut self, share: f64, direction: &[f64]) {
        add_scaled(&mut self.set.point, share, direction);
        add_scaled(&mut self.gaps, share, &self.rates);
    }

    /// The place among the active kinks of the one that most wants to be left, and towards which side.
    fn most_strained(&self, across_face: Vec<f64>) -> Option<(usize, Side)> {
        let mut most = TOLERANCE * norm(&across_face);
        let mut strained = None;
        for (k, multiple) in self.basis.multiples(across_face).into_iter().enumerate() {
            let multiplier = -multiple;
            let Slopes { lower, upper } = self.set.kinks[self.set.active[k]].slopes;
            let strain = (multiplier - upper).max(lower - multiplier) * self.basis.length_of(k);
            if strain > most {
                most = strain;
                strained = Some((k, if multiplier > upper { Side::Above } else { Side::Below }));
            }
        }
        strained
    }

    fn set_side(&mut self, i: usize, side: Side) {
        let kink = &mut self.set.kinks[i];
        let before = kink.slope();
        kink.side = side;
        self.set.rows.row(i).add_to(&mut self.gradient, kink.slope() - before);
    }

    fn hold(&mut self, i: usize) -> Option<()> {
        self.set_side(i, Side::On);
        self.set.active.push(i);
        self.basis.push(self.scaled_row(i))
    }

    /// Returns which kink it was.
    fn release(&mut self, k: usize, side: Side) -> Option<usize> {
        let i = self.set.active.remove(k);
        self.set_side(i, side);
        self.basis.remove(k)?;
        Some(i)
    }
}
