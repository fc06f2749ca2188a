//! What to say of data whose own units hold a run back. Every process must ask at once.

use crate::data::{ColumnSpread, Dataset};
use crate::problem::model::Model;
use dadmm_base::error::excerpt;
use dadmm_linalg::squared_norm;

/// A column whose mean is this many deviations from zero is nearly parallel to every other such one.
const OFFSET: f64 = 3.0;
/// The same for the target, which local solves then fit to too few digits.
const TARGET_OFFSET: f64 = 1e4;
/// One ρ or step size cannot suit columns whose sizes differ by this factor.
const RATIO: f64 = 100.0;

pub struct RawUnits {
    /// The most deviations by which a column's mean is from zero, if that makes columns nearly parallel.
    pub largest_offset: f64,
    pub advice: String,
}

fn rounded(value: f64) -> String {
    if value < 1e4 { format!("{value:.0}") } else { format!("{value:.0e}") }
}

fn quoted(name: &str) -> String {
    format!("`{}`", excerpt(name))
}

/// Names the largest and the least of the `sizes` that are not zero, if they are far apart.
fn unlike_sizes(sizes: &[f64], name: impl Fn(usize) -> String) -> Option<String> {
    let used = || (0..sizes.len()).filter(|&k| sizes[k] > 0.0);
    let least = used().min_by(|&a, &b| sizes[a].total_cmp(&sizes[b]))?;
    let most = used().max_by(|&a, &b| sizes[a].total_cmp(&sizes[b]))?;
    let ratio = sizes[most] / sizes[least];
    (ratio > RATIO).then(|| format!("{} is {} times as large as {}", name(most), rounded(ratio), name(least)))
}

fn unlike_columns(sizes: &[f64], names: &[String]) -> Option<String> {
    unlike_sizes(sizes, |j| format!("the column {}", quoted(&names[j])))
}

fn magnitudes(spreads: &[ColumnSpread]) -> Vec<f64> {
    spreads.iter().map(|spread| spread.magnitude()).collect()
}

/// The columns that their means make nearly parallel, the worst first.
fn parallel_columns(spreads: &[ColumnSpread]) -> Vec<usize> {
    let mut columns: Vec<usize> = (0..spreads.len()).filter(|&j| spreads[j].offset() > OFFSET).collect();
    columns.sort_by(|&a, &b| spreads[b].offset().total_cmp(&spreads[a].offset()));
    let is_alone = columns.len() == 1 && !spreads.iter().any(|spread| spread.is_constant());
    if is_alone { Vec::new() } else { columns }
}

impl RawUnits {
    /// `None` if the units are harmless.
    pub fn of_fit(model: &Model, data: &Dataset) -> Option<Self> {
        let spreads = model.spreads(data);
        let names = model.names(data);
        let parallel = parallel_columns(&spreads);
        let largest_offset = parallel.first().map_or(0.0, |&j| spreads[j].offset());
        let worst: Vec<String> = parallel.iter().take(3).map(|&j| quoted(&names[j])).collect();
        let far =
            format!("{} standard deviations from zero, which makes columns nearly parallel", rounded(largest_offset));
        let of_columns = match &worst[..] {
            [] => unlike_columns(&magnitudes(&spreads), &names),
            [name] => Some(format!("the column {name} lies {far}")),
            _ => Some(format!("the columns {} lie up to {far}", worst.join(", "))),
        };

        let mut advice = Vec::from_iter(of_columns.map(|fault| format!("{fault}, so `standardize` the columns")));
        let target_offset = ColumnSpread::of(&model.targets[0]).offset();
        if !model.loss.classifies() && target_offset > TARGET_OFFSET {
            advice.push(format!(
                "the target lies {} standard deviations from zero, so take its mean out, which `standardize` does not",
                rounded(target_offset)
            ));
        }
        (!advice.is_empty()).then(|| Self { largest_offset, advice: advice.join("; ") })
    }

    /// Of a program or a market, whose columns must not be centred.
    pub fn of_equations(data: &Dataset) -> Option<Self> {
        let of_columns = unlike_columns(&magnitudes(&data.spreads()), &data.column_names());
        let squares = data.cluster.sum_in_rank_order(data.rows, |squares| {
            for (square, row) in squares[data.first_row()..].iter_mut().zip(data.a.iter()) {
                *square += squared_norm(row.values);
            }
        });
        let lengths: Vec<f64> = squares.iter().map(|square| square.sqrt()).collect();
        let fault = of_columns.or_else(|| unlike_sizes(&lengths, |i| format!("row {}", i + 1)))?;
        Some(Self { largest_offset: 0.0, advice: format!("{fault}, so state the problem in like units") })
    }

    /// Of samples whose covariance is sought.
    pub fn of_samples(data: &Dataset) -> Option<Self> {
        // An entry's curvature goes as the fourth power of these.
        let variances: Vec<f64> = data.spreads().iter().map(|spread| spread.deviation.powi(2)).collect();
        let names = data.column_names();
        let fault = unlike_sizes(&variances, |j| format!("the variance of {}", quoted(&names[j])))?;
        Some(Self { largest_offset: 0.0, advice: format!("{fault}, so `standardize` the columns") })
    }
}
