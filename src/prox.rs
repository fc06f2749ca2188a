//! Proximal operators and projections, each in place.
//!
//! The proximal operator of g at v is the x that minimizes g(x) + ½‖x − v‖².
//!
//! ```
//! let mut v = [3.0, -0.5, -2.0];
//! dadmm::prox::soft_threshold(&mut v, 1.0);
//! assert_eq!(v, [2.0, 0.0, -1.0]);
//! ```

use dadmm_base::error::Failure;
use dadmm_linalg::{norm, pseudo_inverse, singular_value_decomposition};
use nalgebra::{DMatrix, DVector};

/// Never −0.0, which a lossless sparse message would have to carry.
#[inline(always)]
pub(crate) fn shrink(v: f64, threshold: f64) -> f64 {
    v - clamp(v, -threshold, threshold)
}

/// Unlike `f64::clamp` it cannot panic, so loops around it are vectorised.
#[inline(always)]
pub(crate) fn clamp(v: f64, lower: f64, upper: f64) -> f64 {
    let raised = if v < lower { lower } else { v };
    if raised > upper { upper } else { raised }
}

/// The proximal operator of `threshold` · ‖x‖₁.
pub fn soft_threshold(v: &mut [f64], threshold: f64) {
    for v in v.iter_mut() {
        *v = shrink(*v, threshold);
    }
}

/// The proximal operator of `threshold` · ‖x‖₂.
///
/// ```
/// let mut v = [3.0, 4.0];
/// dadmm::prox::block_threshold(&mut v, 2.5);
/// assert_eq!(v, [1.5, 2.0]);
/// ```
pub fn block_threshold(v: &mut [f64], threshold: f64) {
    let length = norm(v);
    if length <= threshold {
        v.fill(0.0);
    } else {
        for v in v.iter_mut() {
            *v *= 1.0 - threshold / length;
        }
    }
}

/// The proximal operator of `threshold` times the sum of the singular values. Returns the rank of the result.
/// A matrix that is not finite becomes NaN.
///
/// ```
/// let mut m = nalgebra::dmatrix![3.0, 0.0; 0.0, 0.5];
/// assert_eq!(dadmm::prox::singular_value_threshold(&mut m, 1.0), 1);
/// assert!((m - nalgebra::dmatrix![2.0, 0.0; 0.0, 0.0]).norm() < 1e-12);
/// ```
pub fn singular_value_threshold(matrix: &mut DMatrix<f64>, threshold: f64) -> usize {
    if matrix.nrows() < matrix.ncols() {
        let mut tall = matrix.transpose();
        let rank = singular_value_threshold(&mut tall, threshold);
        *matrix = tall.transpose();
        return rank;
    }
    let Some(svd) = singular_value_decomposition(matrix) else {
        matrix.fill(f64::NAN);
        return 0;
    };
    let kept = svd.values.iter().take_while(|&&value| value > threshold.max(0.0));
    let shares: Vec<f64> = kept.map(|value| 1.0 - threshold / value).collect();
    let shrunk = DMatrix::from_fn(matrix.nrows(), shares.len(), |i, k| svd.images[(i, k)] * shares[k]);
    *matrix = shrunk * svd.right.columns(0, shares.len()).transpose();
    shares.len()
}

/// Projects onto x ≥ 0.
pub fn project_non_negative(v: &mut [f64]) {
    project_box(v, 0.0, f64::INFINITY);
}

/// Projects onto `lower` ≤ x ≤ `upper`.
pub fn project_box(v: &mut [f64], lower: f64, upper: f64) {
    for v in v.iter_mut() {
        *v = clamp(*v, lower, upper);
    }
}

/// Projects onto ‖x‖₂ ≤ `radius`.
pub fn project_ball(v: &mut [f64], radius: f64) {
    let length = norm(v);
    if length > radius {
        for v in v.iter_mut() {
            *v *= radius / length;
        }
    }
}

/// The projection onto Ax = b, factored once. The rows of A may depend on each other.
///
/// ```
/// use nalgebra::{dmatrix, dvector};
/// let line = dadmm::prox::AffineProjection::new(&dmatrix![1.0, 1.0], &dvector![2.0])?;
/// let mut v = [3.0, 1.0];
/// line.project(&mut v);
/// assert!((v[0] - 2.0).abs() < 1e-12 && v[1].abs() < 1e-12);
/// # Ok::<(), dadmm::Failure>(())
/// ```
#[derive(Debug, Clone)]
pub struct AffineProjection {
    a: DMatrix<f64>,
    b: DVector<f64>,
    pseudo_inverse: DMatrix<f64>,
}

impl AffineProjection {
    /// Fails if the shapes disagree, an entry is not finite, or Ax = b has no solution.
    pub fn new(a: &DMatrix<f64>, b: &DVector<f64>) -> Result<Self, Failure> {
        if a.is_empty() || a.nrows() != b.len() || a.iter().chain(b).any(|entry| !entry.is_finite()) {
            return Err(Failure::new("A and b must be finite, with an entry of b for each row of A"));
        }
        let pseudo_inverse =
            pseudo_inverse(a, 1e-12 * a.norm()).ok_or_else(|| Failure::new("A could not be factored"))?;
        if (a * (&pseudo_inverse * b) - b).norm() > 1e-8 * b.norm() {
            return Err(Failure::new("Ax = b has no solution"));
        }
        Ok(Self { a: a.clone(), b: b.clone(), pseudo_inverse })
    }

    /// Moves `v` to the nearest solution. Panics unless `v` has an entry for each column of A.
    pub fn project(&self, v: &mut [f64]) {
        let excess = &self.pseudo_inverse * (&self.a * DVector::from_column_slice(v) - &self.b);
        for (v, excess) in v.iter_mut().zip(&excess) {
            *v -= excess;
        }
    }
}
