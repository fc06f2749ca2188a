//! Columns that depend on one another, or nearly. Along such a direction the gradient is tiny even far from x*, so the
//! optimality conditions alone say little.

use crate::problem::terms::composite::Composite;
use crate::problem::terms::loss::Term;
use crate::problem::terms::separable::Separable;
use dadmm_base::error::Failure;
use dadmm_linalg::{ColumnDirections, Matrix, add_scaled};

/// Below this singular value, columns of unit length are dependent to within their rounding.
const DEPENDENT: f64 = 1e-13;
/// Below this one, the optimality conditions no longer pin a point down.
const UNRESOLVED: f64 = 1e-7;
/// Below this one, rounding decides even the problem in orthonormal columns.
const UNRESOLVED_WHEN_WHITENED: f64 = 1e-10;
/// Below this one, a problem is worth solving in orthonormal columns.
const ILL_CONDITIONED: f64 = 1e-2;
/// Entries in the largest dense copy of a sparse matrix.
const LARGEST_COPY: usize = 50_000_000;

/// Why x* cannot be trusted.
pub struct NearDependence {
    /// Those with the most weight in it.
    pub columns: Vec<usize>,
}

impl NearDependence {
    pub fn explain(&self, names: &[String]) -> Failure {
        let names: Vec<String> =
            self.columns.iter().map(|&j| format!("`{}`", dadmm_base::error::excerpt(&names[j]))).collect();
        Failure::new(format!(
            "no optimum could be certified: the columns {} are so nearly dependent that rounding would decide it; \
             leave one out, or `standardize` them and fit an `intercept`",
            names.join(", ")
        ))
    }
}

/// Of a direction whose singular value is too large to be rounding, and below `least`.
fn near_dependence(found: &ColumnDirections, least: f64) -> Option<NearDependence> {
    let k = found.values.iter().rposition(|value| (DEPENDENT..least).contains(value))?;
    let weight = |j: usize| (found.directions[k][j] * found.lengths[j]).abs();
    let mut columns: Vec<usize> = (0..found.lengths.len()).collect();
    columns.sort_by(|&a, &b| weight(b).total_cmp(&weight(a)));
    let heaviest = weight(columns[0]);
    columns.retain(|&j| weight(j) > 0.1 * heaviest);
    columns.truncate(4);
    Some(NearDependence { columns })
}

/// What is known of the columns of a tall fit with no regularizer.
pub struct Rank {
    /// Directions that change nothing.
    pub flat: Vec<Vec<f64>>,
    pub whitened: Option<Whitened>,
}

/// The fit in variables whose columns are orthonormal.
pub struct Whitened {
    pub composite: Composite,
    /// What each new variable adds to x.
    directions: Vec<Vec<f64>>,
}

impl Whitened {
    fn new(term: &Term, directions: Vec<Vec<f64>>) -> Self {
        let rank = directions.len();
        let entries = term.matrix.iter().flat_map(|row| directions.iter().map(move |direction| row.dot(direction)));
        let term = Term { matrix: Matrix::dense(term.matrix.rows(), rank, entries.collect()), ..term.clone() };
        Self { composite: Composite::new(rank, [term], Separable::none(rank)), directions }
    }

    pub fn point_as_posed(&self, weights: &[f64]) -> Vec<f64> {
        let mut x = vec![0.0; self.directions[0].len()];
        for (direction, &weight) in self.directions.iter().zip(weights) {
            add_scaled(&mut x, weight, direction);
        }
        x
    }
}

impl Rank {
    /// `None` for any other problem, or one of more than 1000 columns.
    pub fn of(composite: &Composite) -> Result<Option<Self>, NearDependence> {
        let n = composite.dimension;
        let [term] = &composite.terms[..] else { return Ok(None) };
        let matrix = &term.matrix;
        if !composite.separable.is_absent() || matrix.rows() < n || n > 1000 {
            return Ok(None);
        }
        let Some(mut found) = ColumnDirections::of(matrix, ILL_CONDITIONED) else { return Ok(None) };
        let can_whiten = matrix.as_dense().is_some() || matrix.rows() * n <= LARGEST_COPY;
        if let Some(near) = near_dependence(&found, if can_whiten { UNRESOLVED_WHEN_WHITENED } else { UNRESOLVED }) {
            return Err(near);
        }
        let rank = found.values.iter().filter(|&&value| value >= DEPENDENT).count();
        let flat = found.directions.split_off(rank.min(found.directions.len()));
        let is_ill_conditioned = rank > 0 && found.values[rank - 1] < ILL_CONDITIONED;
        let whitened = (is_ill_conditioned && can_whiten).then(|| {
            for (direction, value) in found.directions.iter_mut().zip(&found.values) {
                for entry in direction {
                    *entry /= value;
                }
            }
            Whitened::new(term, found.directions)
        });
        Ok(Some(Self { flat, whitened }))
    }
}

/// Looks among the `free` columns, which the regularizer does not hold at a kink. More than 300 are not looked at.
pub fn check_free_columns(composite: &Composite, free: &[usize]) -> Result<(), NearDependence> {
    if !(2..=300).contains(&free.len()) {
        return Ok(());
    }
    let mut ridge = vec![0.0; composite.dimension];
    composite.separable.add_curvature(&mut ridge);
    let ridge = Matrix::diagonal(free.len(), &free.iter().map(|&j| ridge[j].sqrt()).collect::<Vec<_>>());
    let mut blocks = vec![ridge];
    for term in &composite.terms {
        let columns = term.matrix.select_columns(free.len(), |j| free.binary_search(&j).ok());
        blocks.push(columns.scaled(|_| term.weight.sqrt(), &vec![1.0; free.len()]));
    }
    let stacked = blocks[0].rebuild(free.len(), blocks.iter().flat_map(Matrix::iter).map(|row| row.entries()));
    match ColumnDirections::of(&stacked, UNRESOLVED).and_then(|found| near_dependence(&found, UNRESOLVED)) {
        Some(near) => Err(NearDependence { columns: near.columns.iter().map(|&k| free[k]).collect() }),
        None => Ok(()),
    }
}
