//! Whether a program with the constraint Ax = b has an optimum. Each test is a least-squares problem.

use super::composite::Composite;
use super::loss::{Loss, Term};
use super::reference::optimum;
use super::separable::Separable;
use crate::error::Failure;
use crate::linalg::{Matrix, norm};

/// Equations that can be met to this share of their targets have a solution.
const MET: f64 = 1e-7;

/// `None` if it has one.
pub fn why_no_optimum(program: &Composite) -> Result<Option<String>, Failure> {
    let separable = &program.separable;
    let Some(constraint) = program.terms.iter().find(|term| term.loss == Loss::Equality) else { return Ok(None) };
    let miss = least_miss(std::slice::from_ref(constraint), separable)?;
    if miss > MET {
        let with = if separable.is_bounded() { " with x ≥ 0" } else { "" };
        return Ok(Some(format!(
            "the program is infeasible: Ax = b has no solution{with} (the nearest misses b by {miss:.1e} of its length)"
        )));
    }
    if separable.q.iter().all(|&q| q >= 0.0) {
        return Ok(None);
    }
    // A ray d ≥ 0 with Ad = 0, Pd = 0 and qᵀd = −1.
    let mut ray: Vec<Term> =
        program.terms.iter().map(|term| Term::with_zero_targets(term.matrix.clone(), Loss::Squared, 1.0)).collect();
    let q = Matrix::dense(1, program.dimension, separable.q.clone());
    ray.push(Term { matrix: q, targets: vec![-1.0], loss: Loss::Squared, weight: 1.0 });
    let unbounded = least_miss(&ray, separable)? <= MET;
    Ok(unbounded.then(|| "the program is unbounded: the objective falls without end along a feasible ray".into()))
}

/// How near the rows, each scaled to unit length, can come to their targets within these bounds, relatively.
fn least_miss(terms: &[Term], bounds: &Separable) -> Result<f64, Failure> {
    let n = terms[0].matrix.cols();
    let mut rows = Vec::new();
    let mut targets = Vec::new();
    for (row, target) in terms.iter().flat_map(|term| term.matrix.iter().zip(&term.targets)) {
        let length = Some(norm(row.values)).filter(|&length| length > 0.0).unwrap_or(1.0);
        rows.push(row.entries().map(move |(j, a)| (j, a / length)));
        targets.push(target / length);
    }
    let size = norm(&targets).max(f64::MIN_POSITIVE);
    let term = Term { matrix: terms[0].matrix.rebuild(n, rows.into_iter()), targets, loss: Loss::Squared, weight: 1.0 };
    let bounds = Separable { lower: bounds.lower, upper: bounds.upper, ..Separable::none(bounds.covered) };
    let fit = Composite::new(n, [term], bounds);
    Ok((2.0 * fit.value(&optimum(&fit)?.x)).sqrt() / size)
}
