//! The value and the gradient of a smooth term, in one pass over its rows.

use super::loss::{Loss, Term};
use crate::linalg::{Lanes, exp_of_negative, prefetch};
use pulp::{Arch, Simd, WithSimd};

/// One number for each of eight rows.
type Eight = [f64; 8];

/// Dense rows of up to this many columns are copied into panels.
const NARROW: usize = 256;

/// Sums of the loss, in eight lanes.
#[derive(Default)]
struct LossSum {
    plain: Eight,
    /// For the logistic loss: Π(1 + e) − 1 over the rows' e = exp(−|margin|), so that many share one logarithm.
    growth: Eight,
    factors: usize,
}

impl LossSum {
    /// No factor exceeds 2, so the product over all the lanes stays finite.
    const MOST_FACTORS: usize = 120;

    /// Adds the loss of eight rows at their aᵀx, and gives the slopes there. Rows past the end have `is_row` 0, not 1.
    #[inline(always)]
    fn add(&mut self, loss: Loss, z: &Eight, targets: &Eight, is_row: &Eight) -> Eight {
        let mut slopes = [0.0; 8];
        if loss != Loss::Logistic {
            for k in 0..8 {
                self.plain[k] += is_row[k] * loss.value(z[k], targets[k]);
                slopes[k] = loss.derivatives(z[k], targets[k]).slope;
            }
            return slopes;
        }
        for k in 0..8 {
            let margin = z[k] * targets[k];
            let e = exp_of_negative(margin.abs()) * is_row[k];
            self.plain[k] -= if margin < 0.0 { margin } else { 0.0 };
            self.growth[k] += e + e * self.growth[k];
            slopes[k] = -targets[k] * if margin < 0.0 { 1.0 } else { e } / (1.0 + e);
        }
        self.factors += 1;
        slopes
    }

    #[inline(always)]
    fn make_room(&mut self) {
        if self.factors + 4 > Self::MOST_FACTORS {
            *self = Self { plain: [self.total(), 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0], ..Self::default() };
        }
    }

    #[inline(always)]
    fn total(&self) -> f64 {
        let mut growth = self.growth;
        for width in [4, 2, 1] {
            for k in 0..width {
                growth[k] += growth[k + width] + growth[k] * growth[k + width];
            }
        }
        Lanes(self.plain).total() + growth[0].ln_1p()
    }
}

/// What a term keeps from one gradient to the next.
pub struct TermGradient {
    /// Both are filled up with zeros.
    targets: Vec<f64>,
    is_row: Vec<f64>,
    /// A panel has eight rows, column by column, so that no sum runs across a vector register. Empty unless the rows
    /// are dense and narrow.
    panels: Vec<f64>,
    /// For each column, its entry of the gradient in eight lanes.
    lanes: Vec<f64>,
}

impl TermGradient {
    pub fn new(term: &Term) -> Self {
        let rows = term.matrix.rows();
        let cols = term.matrix.cols();
        let padded = rows.next_multiple_of(8);
        let mut targets = term.targets.clone();
        let mut is_row = vec![1.0; rows];
        targets.resize(padded, 0.0);
        is_row.resize(padded, 0.0);
        let has_panels = term.matrix.as_dense().is_some() && (1..=NARROW).contains(&cols) && rows >= 4;
        let mut panels = vec![0.0; if has_panels { padded * cols } else { 0 }];
        if has_panels {
            for (i, row) in term.matrix.iter().enumerate() {
                for (j, &value) in row.values.iter().enumerate() {
                    panels[(i / 8 * cols + j) * 8 + i % 8] = value;
                }
            }
        }
        Self { targets, is_row, panels, lanes: vec![0.0; if has_panels { 8 * cols } else { 0 }] }
    }

    /// out ← out + the term's gradient at x. Returns its value.
    pub fn add(&mut self, term: &Term, x: &[f64], out: &mut [f64]) -> f64 {
        term.weight * Arch::new().dispatch(Pass { kept: self, term, x, out })
    }
}

struct Pass<'a> {
    kept: &'a mut TermGradient,
    term: &'a Term,
    x: &'a [f64],
    out: &'a mut [f64],
}

impl WithSimd for Pass<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) -> f64 {
        let mut sum = LossSum::default();
        if self.kept.panels.is_empty() {
            self.by_rows(&mut sum);
        } else {
            self.by_panels(simd, &mut sum);
        }
        sum.total()
    }
}

impl Pass<'_> {
    #[inline(always)]
    fn slopes(&self, sum: &mut LossSum, panel: usize, z: &Eight) -> Eight {
        let TermGradient { targets, is_row, .. } = &*self.kept;
        sum.add(self.term.loss, z, &targets.as_chunks().0[panel], &is_row.as_chunks().0[panel])
    }

    /// Eight rows come from memory, and are used again while they are in cache.
    #[inline(always)]
    fn by_rows(&mut self, sum: &mut LossSum) {
        let Term { matrix, weight, .. } = self.term;
        for (panel, first) in (0..matrix.rows()).step_by(8).enumerate() {
            let count = (matrix.rows() - first).min(8);
            let mut z = [0.0; 8];
            matrix.apply_rows(first, self.x, &mut z[..count]);
            let slopes = self.slopes(sum, panel, &z).map(|slope| weight * slope);
            matrix.add_transposed_rows(first, &slopes[..count], self.out);
            sum.make_room();
        }
    }

    #[inline(always)]
    fn by_panels<S: Simd>(&mut self, simd: S, sum: &mut LossSum) {
        let count = self.kept.targets.len() / 8;
        self.kept.lanes.fill(0.0);
        for first in (0..count).step_by(4) {
            match count - first {
                1 => self.add_panels::<S, 1>(simd, first, sum),
                2 => self.add_panels::<S, 2>(simd, first, sum),
                3 => self.add_panels::<S, 3>(simd, first, sum),
                _ => self.add_panels::<S, 4>(simd, first, sum),
            }
            sum.make_room();
        }
        for (out, &lanes) in self.out.iter_mut().zip(self.kept.lanes.as_chunks::<8>().0) {
            *out += self.term.weight * Lanes(lanes).total();
        }
    }

    /// Several at a time, so that the processor has independent sums to work on.
    #[inline(always)]
    fn add_panels<S: Simd, const COUNT: usize>(&mut self, simd: S, first: usize, sum: &mut LossSum) {
        let cols = self.x.len();
        let mut panels: [&[Eight]; COUNT] = [&[]; COUNT];
        for (p, panel) in panels.iter_mut().enumerate() {
            *panel = &self.kept.panels.as_chunks().0[(first + p) * cols..][..cols];
        }
        let mut z = [Lanes([0.0; 8]); COUNT];
        for (j, &x) in self.x.iter().enumerate() {
            for p in 0..COUNT {
                z[p].add_multiple(simd, &panels[p][j], &[x; 8]);
            }
        }
        let mut slopes = [[0.0; 8]; COUNT];
        for p in 0..COUNT {
            slopes[p] = self.slopes(sum, first + p, &z[p].0);
        }
        // This pass finds its panels in cache, so the next ones can come from memory meanwhile.
        let next = self.kept.panels.as_chunks::<8>().0[(first + COUNT) * cols..].as_chunks::<4>().0;
        for (j, lanes) in self.kept.lanes.as_chunks_mut::<8>().0[..cols].iter_mut().enumerate() {
            for line in next.get(j).into_iter().flatten() {
                prefetch(line);
            }
            let mut sums = Lanes(*lanes);
            for p in 0..COUNT {
                sums.add_multiple(simd, &panels[p][j], &slopes[p]);
            }
            *lanes = sums.0;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{Entry, Matrix, norm, squared_distance};
    use crate::testing::gaussian;

    #[test]
    fn every_layout_gives_the_sum_over_the_rows() {
        for (rows, cols) in [(1, 3), (5, 1), (8, 4), (13, 20), (50, 20), (2000, 3), (19, 300)] {
            let values = gaussian(1, rows * cols);
            let entries = values.iter().enumerate().step_by(3).map(|(k, &value)| Entry::new(k / cols, k % cols, value));
            let x = gaussian(2, cols);
            let targets: Vec<f64> = gaussian(3, rows).iter().map(|value| value.signum()).collect();
            for matrix in [Matrix::sparse(rows, cols, entries.collect()), Matrix::dense(rows, cols, values.clone())] {
                for loss in [Loss::Logistic, Loss::Squared, Loss::Huber { delta: 0.5 }, Loss::Exponential] {
                    let term = Term { matrix: matrix.clone(), targets: targets.clone(), loss, weight: 0.7 };
                    let mut expected = vec![0.0; cols];
                    for (row, &target) in matrix.iter().zip(&targets) {
                        row.add_to(&mut expected, 0.7 * loss.derivatives(row.dot(&x), target).slope);
                    }
                    let mut found = vec![0.0; cols];
                    let value = TermGradient::new(&term).add(&term, &x, &mut found);
                    assert!((value / term.value(&x) - 1.0).abs() < 1e-12, "{rows} × {cols}, {loss:?}");
                    assert!(squared_distance(&found, &expected).sqrt() <= 1e-12 * norm(&expected));
                }
            }
        }
    }
}
