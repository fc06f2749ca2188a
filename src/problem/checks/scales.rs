//! The [`Units`] of a fit, a program and a market.

use super::proximal_step::curvature_of;
use crate::data::{ColumnSpread, Dataset, Split};
use crate::problem::model::Model;
use crate::problem::terms::composite::Composite;
use crate::units::{Centring, Noise, Units};
use dadmm_linalg::{Cholesky, Matrix, Row, add_gram};

/// With more columns than this, their correlations are not worked out.
const MOST_CORRELATED: usize = 200;

/// Of a fit. Every process must ask at once.
pub fn of_fit(model: &Model, data: &Dataset, objective: Option<f64>) -> Units {
    let spreads = model.spreads(data);
    let constant = spreads.iter().rposition(|spread| spread.is_constant());
    let is_centred = |j: usize| constant.is_some_and(|constant| j != constant);
    let shifts: Vec<f64> = (0..spreads.len()).map(|j| if is_centred(j) { spreads[j].mean } else { 0.0 }).collect();
    let target = ColumnSpread::of(&model.targets[0]);
    let level = if model.loss.classifies() { 0.0 } else { target.mean };
    let has_level = constant.is_some() || data.series.is_some();
    let weight =
        model.weight * model.loss.typical_curvature(if has_level { target.deviation } else { target.magnitude() });

    let mut curvature = Vec::new();
    for (j, spread) in spreads.iter().enumerate() {
        let size = if is_centred(j) { spread.deviation } else { spread.magnitude() };
        curvature.push(weight * data.rows as f64 * size * size);
    }
    model.separable.add_curvature(&mut curvature);
    // An error e in an entry costs up to λ|e|, however little its column weighs in the fit.
    let slope = model.separable.l1 + model.separable.group;
    let of_slope = objective.filter(|&value| value > 0.0).map_or(0.0, |value| slope * slope / value);
    let scale = |j: usize| (curvature[j] + if j < model.separable.covered { of_slope } else { 0.0 }).sqrt();
    let scales: Vec<f64> = (0..model.dimension).map(scale).collect();

    let mut origin = vec![0.0; model.dimension];
    match constant {
        Some(j) => origin[j] = level / spreads[j].mean,
        None if data.series.is_some() => origin.fill(level),
        None => {}
    }
    let classes = model.targets.len();
    let is_small = model.dimension <= MOST_CORRELATED.min(data.rows) && data.split == Split::Rows;
    Units {
        scales: scales.repeat(classes),
        origin: origin.repeat(classes),
        centring: constant.map(|constant| Centring {
            constant,
            means: shifts.iter().map(|shift| shift / spreads[constant].mean).collect(),
        }),
        noise: Noise::RootOfObjective,
        row_scales: vec![weight.sqrt()],
        correlation: (is_small && objective.is_none()).then(|| correlation(model, data, &shifts, weight, &curvature)),
        curvature: curvature.repeat(classes),
    }
}

/// The Hessian of the centred fit, on a unit diagonal. Every process must ask at once.
fn correlation(model: &Model, data: &Dataset, shifts: &[f64], weight: f64, curvature: &[f64]) -> Cholesky {
    /// Lets dependent columns through, along which the gradient is only rounding.
    const RIDGE: f64 = 1e-7;
    let n = model.dimension;
    let scales: Vec<f64> =
        curvature.iter().map(|&value| if value > 0.0 { value.sqrt().recip() } else { 0.0 }).collect();
    let upper = data.cluster.sum_in_rank_order(n * n, |upper| {
        for node in data.own.clone() {
            let rows: Matrix = model.term(data.block(node), data.starts[node], 0).matrix;
            add_gram(upper, &rows.with_columns_shifted(shifts).scaled(|_| 1.0, &scales), |_| weight, &mut Vec::new());
        }
    });
    let mut factor = Cholesky::default();
    factor.reset(n).copy_from_slice(&upper);
    factor.factor(|j| 1.0 + RIDGE - upper[j * n + j]);
    factor
}

/// Of a program, from all its data.
pub fn of_program(program: &Composite) -> Units {
    let curvature = curvature_of(program);
    let row_scale = |row: Row| {
        let reach: f64 = row.entries().map(|(j, a)| a * a / curvature[j]).sum();
        if reach > 0.0 { reach.sqrt().recip() } else { 0.0 }
    };
    Units {
        row_scales: program
            .terms
            .iter()
            .take(1)
            .flat_map(|constraint| constraint.matrix.iter())
            .map(row_scale)
            .collect(),
        ..Units::of_scales(curvature.iter().map(|value| value.sqrt()).collect(), Noise::None)
    }
}

/// Of `Exchange` and `Sharing`, where each node has its own quantity of each good. Every process must ask at once.
pub fn of_market(data: &Dataset) -> Units {
    let squares = data.cluster.sum_in_rank_order(data.nodes() * data.cols, |squares| {
        for node in data.own.clone() {
            data.block(node).add_column_squares(1.0, &mut squares[node * data.cols..][..data.cols]);
        }
    });
    Units::of_scales(squares.iter().map(|square| square.sqrt()).collect(), Noise::RootOfObjective)
}
