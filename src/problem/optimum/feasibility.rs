//! Whether a program with the constraint Ax = b has an optimum. Each test is a least-squares problem, with its rows and
//! columns brought to like sizes.

use super::reference::minimize;
use crate::problem::terms::composite::Composite;
use crate::problem::terms::loss::{Loss, Term};
use crate::problem::terms::separable::Separable;
use dadmm_base::error::Failure;
use dadmm_linalg::{Matrix, Scaling, equilibrate, norm};

/// Equations that can be met to this share of their targets have a solution.
const MET: f64 = 1e-7;

/// `None` if it has one.
pub fn why_no_optimum(program: &Composite) -> Result<Option<String>, Failure> {
    let separable = &program.separable;
    let Some(constraint) = program.terms.iter().find(|term| term.loss == Loss::Equality) else { return Ok(None) };
    let miss = least_miss(&constraint.matrix, &constraint.targets, separable)?;
    if miss > MET {
        let with = if separable.is_bounded() { " with x ≥ 0" } else { "" };
        return Ok(Some(format!(
            "the program is infeasible: Ax = b has no solution{with} (with its rows brought to like sizes, the nearest \
             misses b by {miss:.1e} of its length)"
        )));
    }
    if separable.q.iter().all(|&q| q >= 0.0) {
        return Ok(None);
    }
    // A ray d ≥ 0 with Ad = 0, Pd = 0 and qᵀd = −1.
    let q = Matrix::dense(1, program.dimension, separable.q.clone());
    let blocks = program.terms.iter().map(|term| &term.matrix).chain([&q]);
    let ray = constraint.matrix.rebuild(program.dimension, blocks.flat_map(Matrix::iter).map(|row| row.entries()));
    let mut targets = vec![0.0; ray.rows()];
    targets[ray.rows() - 1] = -1.0;
    let unbounded = least_miss(&ray, &targets, separable)? <= MET;
    Ok(unbounded.then(|| "the program is unbounded: the objective falls without end along a feasible ray".into()))
}

/// How near Ax can come to b, relatively, within the `bounds`, which are zero or infinite.
fn least_miss(a: &Matrix, b: &[f64], bounds: &Separable) -> Result<f64, Failure> {
    let Scaling { rows, columns } = equilibrate(a, b, true);
    let targets: Vec<f64> = b.iter().zip(&rows).map(|(target, scale)| target * scale).collect();
    let size = norm(&targets).max(f64::MIN_POSITIVE);
    let term = Term { matrix: a.scaled(|i| rows[i], &columns), targets, loss: Loss::Squared, weight: 1.0 };
    let bounds = Separable { bounds: bounds.bounds.clone(), ..Separable::none(bounds.covered) };
    let fit = Composite::new(a.cols(), [term], bounds);
    Ok((2.0 * fit.value(&minimize(&fit, false)?.x)).sqrt() / size)
}
