//! The same problem in better variables: centred, and with rows and columns of like size.
//!
//! Only x* and the test of feasibility are found so. The nodes solve the problem as it was posed.

use crate::data::{ColumnSpread, column_spreads};
use crate::problem::terms::composite::Composite;
use crate::problem::terms::loss::{Loss, Term};
use crate::units::Centring;
use dadmm_linalg::{Matrix, Scaling, dot, equilibrate};

pub struct Equivalent {
    pub composite: Composite,
    /// The way back: its variables are multiplied by these, then the constant column's entry gives back the means,
    scales: Vec<f64>,
    centring: Option<Centring>,
    /// and then this is added.
    origin: Vec<f64>,
}

/// Whether the loss depends on z − b alone, so that both may be shifted.
fn is_regression(loss: Loss) -> bool {
    matches!(loss, Loss::Squared | Loss::Absolute | Loss::Huber { .. })
}

fn spreads_of(matrix: &Matrix) -> Vec<ColumnSpread> {
    column_spreads(matrix.rows(), |term| {
        let mut sums = vec![0.0; matrix.cols()];
        for row in matrix.iter() {
            for (j, value) in row.entries() {
                sums[j] += term(j, value);
            }
        }
        sums
    })
}

/// Takes the targets' mean out of them if it outweighs their spread, and gives what was taken.
fn centre_targets(term: &mut Term) -> f64 {
    let spread = ColumnSpread::of(&term.targets);
    if !is_regression(term.loss) || spread.mean.abs() <= spread.deviation {
        return 0.0;
    }
    for target in &mut term.targets {
        *target -= spread.mean;
    }
    spread.mean
}

impl Equivalent {
    pub fn of(composite: &Composite) -> Self {
        let n = composite.dimension;
        let mut equivalent =
            Self { composite: composite.clone(), scales: vec![1.0; n], centring: None, origin: vec![0.0; n] };
        if let Some(k) = composite.terms.iter().position(|term| term.loss == Loss::Equality) {
            equivalent.equilibrate(k);
        } else if composite.terms.is_empty() {
            return equivalent;
        } else if equivalent.has_free_level() {
            let level = centre_targets(&mut equivalent.composite.terms[0]);
            equivalent.origin.fill(level);
        } else {
            equivalent.centre();
        }
        equivalent
    }

    /// Whether adding one number to all of x adds it to each row of the fit, and changes nothing else; as in a filter.
    fn has_free_level(&self) -> bool {
        let rows_sum_to = |term: &Term, sum: f64| term.matrix.iter().all(|row| row.values.iter().sum::<f64>() == sum);
        let Composite { terms, separable, .. } = &self.composite;
        separable.is_absent()
            && terms.len() > 1
            && rows_sum_to(&terms[0], 1.0)
            && terms[1..].iter().all(|term| rows_sum_to(term, 0.0))
    }

    /// Whether the regularizer leaves entry j alone.
    fn is_free(&self, j: usize) -> bool {
        let Composite { terms, separable, .. } = &self.composite;
        let is_in = |term: &Term| term.matrix.iter().any(|row| row.support().any(|column| column == j));
        (j >= separable.covered || separable.is_absent()) && !terms[1..].iter().any(is_in)
    }

    /// Beside a free constant column, the others may lose their means. Only those that a mean outweighs do, and they
    /// are more than half full, so a sparse matrix stays sparse.
    fn centre(&mut self) {
        let Composite { separable, dimension: n, .. } = &self.composite;
        if separable.covered == *n && !separable.is_absent() {
            return;
        }
        let matrix = self.composite.terms[0].matrix.clone();
        let spreads = spreads_of(&matrix);
        let Some(constant) = (0..*n).rev().find(|&j| spreads[j].is_constant() && self.is_free(j)) else { return };
        let value = spreads[constant].mean;
        // Another constant column keeps its mean, since it must stay dependent on this one.
        let shifts: Vec<f64> =
            spreads.iter().map(|spread| if spread.offset() > 1.0 { spread.mean } else { 0.0 }).collect();
        let term = &mut self.composite.terms[0];
        self.origin[constant] = centre_targets(term) / value;
        if shifts.iter().any(|&shift| shift != 0.0) {
            term.matrix = matrix.with_columns_shifted(&shifts);
            self.centring = Some(Centring { constant, means: shifts.iter().map(|shift| shift / value).collect() });
        }
    }

    /// The rows of a constraint may be scaled at will, and so may columns that only a program's costs and signs touch.
    fn equilibrate(&mut self, constraint: usize) {
        let Composite { terms, separable, .. } = &mut self.composite;
        let is_a_sign = |bound: f64| bound == 0.0 || bound.is_infinite();
        let is_program = separable.l1 == 0.0
            && separable.l2 == 0.0
            && separable.group == 0.0
            && separable
                .bounds
                .intervals()
                .iter()
                .all(|interval| is_a_sign(interval.lower) && is_a_sign(interval.upper));
        let Scaling { rows, columns } = equilibrate(&terms[constraint].matrix, &terms[constraint].targets, is_program);
        for (k, term) in terms.iter_mut().enumerate() {
            let row_scale = |i: usize| if k == constraint { rows[i] } else { 1.0 };
            term.matrix = term.matrix.scaled(row_scale, &columns);
            for (i, target) in term.targets.iter_mut().enumerate() {
                *target *= row_scale(i);
            }
        }
        for (q, scale) in separable.q.iter_mut().zip(&columns) {
            *q *= scale;
        }
        self.scales = columns;
    }

    /// The diagonal of its Hessian, along the variables of the problem as posed.
    pub fn curvature_as_posed(&self, mut curvature: Vec<f64>) -> Vec<f64> {
        for (curvature, scale) in curvature.iter_mut().zip(&self.scales) {
            *curvature /= scale * scale;
        }
        curvature
    }

    pub fn direction_as_posed(&self, direction: &[f64]) -> Vec<f64> {
        let mut posed: Vec<f64> = direction.iter().zip(&self.scales).map(|(entry, scale)| entry * scale).collect();
        if let Some(Centring { constant, means }) = &self.centring {
            posed[*constant] -= dot(&posed, means);
        }
        posed
    }

    pub fn point_as_posed(&self, x: &[f64]) -> Vec<f64> {
        self.direction_as_posed(x).iter().zip(&self.origin).map(|(entry, origin)| entry + origin).collect()
    }
}
