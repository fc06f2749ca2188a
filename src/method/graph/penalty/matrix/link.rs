//! One link's matrix P, and how it learns. With r the difference between the ends times the `bias`, s the mean of their
//! last moves, lengths taken in P, and g the gain,
//!
//! ```text
//! along r, P grows by     exp(g ‖r‖² / (‖r‖² + ‖s‖²))
//! along s, it shrinks by  exp(g ‖s‖² / (‖r‖² + ‖s‖²))
//! and all of it grows by  exp(g (‖r‖ − ‖s‖) / (‖r‖ + ‖s‖))
//! ```
//!
//! So it stiffens where the ends disagree, and softens along their common path. Both ends work this out from the same numbers
//! by the same arithmetic, and so agree to the last bit without a message.

use super::rules::Rules;
use crate::method::graph::penalty::operator::MatrixPenalty;
use crate::runtime::{append_integers, read_integers};
use dadmm_linalg::{Triangle, difference, update2, weighted_squared_norm};
use std::ops::Range;

/// No change takes P further than this factor from its base, along the direction that calls for it.
const RANGE: f64 = 1e4;
/// Residuals that are less than this share of the estimates are rounding errors, and teach nothing.
const ROUNDING: f64 = 1e-14;

pub struct Link {
    pub penalty: MatrixPenalty,
    /// What the ends' curvatures alone would make it.
    base: Triangle,
    /// The carried entries of the two estimates in the exchange before.
    own_before: Vec<f64>,
    theirs_before: Vec<f64>,
    pub lessons: usize,
}

/// r and s.
struct Lesson {
    apart: Vec<f64>,
    moved: Vec<f64>,
}

/// Nearly exp(a), with the same bits on every machine.
fn growth(a: f64) -> f64 {
    (2.0 + a) / (2.0 - a)
}

/// With zeros outside of the `part`.
fn masked(vector: &[f64], part: &Range<usize>) -> Vec<f64> {
    (0..vector.len()).map(|j| if part.contains(&j) { vector[j] } else { 0.0 }).collect()
}

impl Link {
    /// Both ends are at the `start`.
    pub fn new(carried: Vec<usize>, base: Triangle, start: &[f64]) -> Self {
        let penalty = MatrixPenalty { carried, factor: base.clone() };
        let start = penalty.gather(start);
        Self { penalty, base, own_before: start.clone(), theirs_before: start, lessons: 0 }
    }

    /// After the ends' curvatures have changed. What it has learned stays, as a multiple of the base.
    pub fn rebase(&mut self, base: Triangle) {
        let factor = &mut self.penalty.factor;
        for i in 0..base.size() {
            self.base.solve_transposed(factor.row_mut(i));
            base.apply_transposed(factor.row_mut(i));
        }
        self.base = base;
    }

    /// After an exchange of these estimates, at both ends.
    pub fn learn(&mut self, rules: &Rules, own: &[f64], theirs: &[f64]) {
        let lesson = self.lesson(rules, own, theirs);
        self.apply(rules, &lesson);
    }

    /// The same at one end alone, which appends the lesson to an `attachment` for the other.
    pub fn learn_as_owner(&mut self, rules: &Rules, own: &[f64], theirs: &[f64], attachment: &mut Vec<u8>) {
        if rules.gain(self.lessons) == 0.0 {
            return;
        }
        let Lesson { mut apart, mut moved } = self.lesson(rules, own, theirs);
        self.penalty.factor.apply(&mut apart);
        self.penalty.factor.apply(&mut moved);
        let mut numbers = vec![0; 2 * apart.len()];
        for part in self.parts(rules) {
            let squares: f64 = part.clone().map(|j| apart[j] * apart[j] + moved[j] * moved[j]).sum();
            let step = (squares / (2 * part.len()) as f64).sqrt();
            for j in part {
                numbers[j] = (apart[j] / step).round() as i64;
                numbers[apart.len() + j] = (moved[j] / step).round() as i64;
            }
        }
        if numbers.iter().any(|&number| number != 0) {
            append_integers(&numbers, attachment);
            self.apply_rounded(rules, &numbers);
        }
    }

    pub fn follow_owner(&mut self, rules: &Rules, coded: &[u8]) {
        self.apply_rounded(rules, &read_integers(coded, 2 * self.base.size()));
    }

    /// The numbers are r and s, multiplied by the factor.
    fn apply_rounded(&mut self, rules: &Rules, numbers: &[i64]) {
        let mut apart: Vec<f64> = numbers.iter().map(|&number| number as f64).collect();
        let mut moved = apart.split_off(self.base.size());
        self.penalty.factor.solve(&mut apart);
        self.penalty.factor.solve(&mut moved);
        self.apply(rules, &Lesson { apart, moved });
    }

    fn parts(&self, rules: &Rules) -> impl Iterator<Item = Range<usize>> + use<> {
        let length = self.base.size() / rules.classifiers;
        (0..rules.classifiers).map(move |k| k * length..(k + 1) * length)
    }

    fn lesson(&mut self, rules: &Rules, own: &[f64], theirs: &[f64]) -> Lesson {
        let own = self.penalty.gather(own);
        let theirs = self.penalty.gather(theirs);
        let mut apart = difference(&own, &theirs);
        let mut moved = difference(&own, &self.own_before);
        update2(&mut moved, &theirs, &self.theirs_before, |own, theirs, before| 0.5 * (own + (theirs - before)));

        let squares = self.penalty.factor.column_squares();
        for part in self.parts(rules) {
            let size = |vector: &[f64]| weighted_squared_norm(&squares[part.clone()], &vector[part.clone()]);
            let length = |vector: &[f64]| self.penalty.factor.squared_length(&masked(vector, &part));
            if length(&apart) + length(&moved) <= ROUNDING.powi(2) * (size(&own) + size(&theirs)) {
                apart[part.clone()].fill(0.0);
                moved[part].fill(0.0);
            }
        }
        self.own_before = own;
        self.theirs_before = theirs;
        Lesson { apart, moved }
    }

    fn apply(&mut self, rules: &Rules, lesson: &Lesson) {
        let gain = rules.gain(self.lessons);
        self.lessons += 1;
        for part in self.parts(rules).filter(|_| gain > 0.0) {
            let apart = masked(&lesson.apart, &part);
            let moved = masked(&lesson.moved, &part);
            let primal = rules.tuning.bias.powi(2) * self.penalty.factor.squared_length(&apart);
            let dual = self.penalty.factor.squared_length(&moved);
            if !(primal + dual).is_normal() {
                continue;
            }
            self.stretch(&apart, growth(gain * primal / (primal + dual)));
            self.stretch(&moved, growth(-gain * dual / (primal + dual)));

            let imbalance = (primal.sqrt() - dual.sqrt()) / (primal.sqrt() + dual.sqrt());
            let scale = growth(gain * imbalance);
            if self.stays_in_range(if imbalance > 0.0 { &apart } else { &moved }, scale) {
                self.penalty.factor.scale_rows(part, scale);
            }
        }
    }

    fn stretch(&mut self, direction: &[f64], factor: f64) {
        if self.stays_in_range(direction, factor) {
            self.penalty.factor.stretch(direction, factor);
        }
    }

    /// Whether P may grow by this factor along the direction. It may not, if that is zero.
    fn stays_in_range(&self, direction: &[f64], factor: f64) -> bool {
        let length = self.penalty.factor.squared_length(direction);
        let learned = factor * length / self.base.squared_length(direction);
        length.is_normal() && if factor > 1.0 { learned < RANGE } else { learned > 1.0 / RANGE }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::method::Tuning;
    use dadmm_linalg::Matrix;
    use dadmm_testing::gaussian;
    use nalgebra::{DMatrix, DVector};

    const N: usize = 6;
    const RULES: Rules = Rules {
        decay: 700.0,
        tuning: Tuning { start: 1.0, gain: 0.5, bias: 1.0, dual_step: 1.4 },
        learns: true,
        spreads_on_the_way: true,
        classifiers: 1,
    };

    fn link() -> Link {
        let mut base = Triangle::zeros(N);
        base.add_rows(&Matrix::dense(9, N, gaussian(1, 9 * N)), |_| 1.0);
        Link::new((0..N).collect(), base, &[0.0; N])
    }

    fn matrix(link: &Link) -> DMatrix<f64> {
        let lower = link.penalty.factor.to_lower();
        &lower * lower.transpose()
    }

    #[test]
    fn both_ends_follow_the_plain_rule_to_the_same_bits() {
        let (mut one, mut other) = (link(), link());
        let mut plain = matrix(&one);
        let mut middle_before = DVector::zeros(N);
        for k in 0..20 {
            let (a, b) = (DVector::from_vec(gaussian(10 + k, N)), DVector::from_vec(gaussian(40 + k, N)));
            one.learn(&RULES, a.as_slice(), b.as_slice());
            other.learn(&RULES, b.as_slice(), a.as_slice());
            assert_eq!(one.penalty.factor, other.penalty.factor);

            let (r, s) = (&a - &b, 0.5 * (&a + &b) - &middle_before);
            middle_before = 0.5 * (a + b);
            let (primal, dual) = (r.dot(&(&plain * &r)), s.dot(&(&plain * &s)));
            let gain = 0.5 / (1.0 + k as f64 / 700.0).powi(2);
            for (v, share) in [(r, primal), (s, -dual)] {
                let product = &plain * &v;
                plain +=
                    (growth(gain * share / (primal + dual)) - 1.0) / product.dot(&v) * &product * product.transpose();
            }
            plain *= growth(gain * (primal.sqrt() - dual.sqrt()) / (primal.sqrt() + dual.sqrt()));
            assert!((matrix(&one) - &plain).norm() <= 1e-10 * plain.norm());
        }
    }

    #[test]
    fn the_other_end_gets_the_owners_matrix_from_its_attachments() {
        let (mut owner, mut follower) = (link(), link());
        for k in 0..20 {
            let mut attachment = Vec::new();
            owner.learn_as_owner(&RULES, &gaussian(10 + k, N), &gaussian(40 + k, N), &mut attachment);
            follower.follow_owner(&RULES, &attachment);
            assert!(attachment.len() <= 2 * N);
        }
        assert_eq!(owner.penalty.factor, follower.penalty.factor);
        assert_ne!(owner.penalty.factor, owner.base);
    }

    #[test]
    fn ends_that_stay_apart_stiffen_it_only_so_far_and_in_the_end_it_stays() {
        let mut link = link();
        let own = gaussian(2, N);
        let theirs: Vec<f64> = own.iter().map(|entry| -entry).collect();
        for _ in 0..4000 {
            link.learn(&RULES, &own, &theirs);
        }
        let learned = link.penalty.factor.squared_length(&own) / link.base.squared_length(&own);
        assert!((0.5 * RANGE..=RANGE).contains(&learned), "{learned}");

        let last = link.penalty.factor.clone();
        link.learn(&RULES, &gaussian(3, N), &gaussian(4, N));
        assert_eq!((&link.penalty.factor, RULES.dual_step(link.lessons)), (&last, 1.0));
    }
}
