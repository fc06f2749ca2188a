//! Eigenvalues, singular values, square roots and QR, through faer.

use super::matrix::Matrix;
use faer::{Mat, MatRef, Side};
use nalgebra::DMatrix;

pub struct Eigen {
    /// Rising.
    pub values: Vec<f64>,
    /// A row for each value.
    pub vectors: Matrix,
}

/// Of the symmetric matrix whose upper triangle is given by rows. One that is not finite gives NaN throughout.
pub fn symmetric_eigen(upper: &[f64], size: usize) -> Eigen {
    if upper.iter().all(|value| value.is_finite())
        && let Ok(eigen) = MatRef::from_column_major_slice(upper, size, size).self_adjoint_eigen(Side::Lower)
    {
        let vectors = eigen.U().col_iter().flat_map(|column| column.iter().copied()).collect();
        return Eigen {
            values: eigen.S().column_vector().iter().copied().collect(),
            vectors: Matrix::dense(size, size, vectors),
        };
    }
    Eigen { values: vec![f64::NAN; size], vectors: Matrix::dense(size, size, vec![f64::NAN; size * size]) }
}

/// The matrix is `left` · diag(`values`) · `right`ᵀ.
pub struct Svd {
    pub left: DMatrix<f64>,
    /// Falling.
    pub values: Vec<f64>,
    pub right: DMatrix<f64>,
}

pub fn singular_value_decomposition(matrix: &DMatrix<f64>) -> Option<Svd> {
    let svd = MatRef::from_column_major_slice(matrix.as_slice(), matrix.nrows(), matrix.ncols()).thin_svd().ok()?;
    let copy = |factor: MatRef<f64>| DMatrix::from_fn(factor.nrows(), factor.ncols(), |i, j| factor[(i, j)]);
    Some(Svd { left: copy(svd.U()), values: svd.S().column_vector().iter().copied().collect(), right: copy(svd.V()) })
}

/// The root of a positive number, and 1 in place of 0, so that it can be divided by.
fn root_or_one(square: f64) -> f64 {
    if square > 0.0 { square.sqrt() } else { 1.0 }
}

/// R with RᵀR equal to the given matrix, or `None` if it is not positive semidefinite.
pub fn square_root(upper: &[f64], size: usize) -> Option<Matrix> {
    // On a unit diagonal, a column in small units is as accurate as the others.
    let scales: Vec<f64> = (0..size).map(|i| root_or_one(upper[i * size + i].abs())).collect();
    let scaled: Vec<f64> =
        upper.iter().enumerate().map(|(k, value)| value / (scales[k / size] * scales[k % size])).collect();
    let Eigen { values, vectors } = symmetric_eigen(&scaled, size);
    let is_semidefinite = *values.first()? >= -1e-9 * values.last()?;
    if !is_semidefinite {
        return None;
    }
    let mut entries = Vec::with_capacity(size * size);
    for (value, vector) in values.iter().zip(vectors.iter()) {
        let root = value.max(0.0).sqrt();
        entries.extend(vector.values.iter().zip(&scales).map(|(entry, scale)| root * entry * scale));
    }
    Some(Matrix::dense(size, size, entries))
}

/// (R, c) of n + 1 rows with ‖Rx − c‖ = ‖Ax − b‖ for every x, from a QR factorization of [A b]. A must be tall.
pub fn compress_rows(a: &Matrix, b: &[f64]) -> (Matrix, Vec<f64>) {
    let n = a.cols();
    let mut triangle = Mat::<f64>::zeros(0, n + 1);
    // A few thousand rows at a time, so that a very tall matrix is never copied whole.
    let batch = 4096.max(4 * n);
    for first in (0..a.rows()).step_by(batch) {
        let kept = triangle.nrows();
        let count = batch.min(a.rows() - first);
        triangle.resize_with(kept + count, n + 1, |_, _| 0.0);
        for i in 0..count {
            for (j, value) in a.row(first + i).entries() {
                triangle[(kept + i, j)] = value;
            }
            triangle[(kept + i, n)] = b[first + i];
        }
        triangle = triangle.qr().thin_R().to_owned();
    }
    let mut r = Vec::with_capacity((n + 1) * n);
    let mut c = Vec::with_capacity(n + 1);
    for i in 0..=n {
        r.extend((0..n).map(|j| triangle[(i, j)]));
        c.push(triangle[(i, n)]);
    }
    (Matrix::dense(n + 1, n, r), c)
}

/// An orthonormal basis of the x with Ax = 0, whatever the units of the columns. A must be tall.
pub fn null_space(a: &Matrix) -> Vec<Vec<f64>> {
    let n = a.cols();
    let (r, _) = if a.rows() > n { compress_rows(a, &vec![0.0; a.rows()]) } else { (a.to_dense(), Vec::new()) };
    let mut squares = vec![0.0; n];
    r.add_column_squares(1.0, &mut squares);
    let lengths: Vec<f64> = squares.into_iter().map(root_or_one).collect();
    let scaled = DMatrix::from_fn(n, n, |i, j| r.row(i).values[j] / lengths[j]);
    let Some(svd) = singular_value_decomposition(&scaled) else { return Vec::new() };
    let rank = svd.values.iter().filter(|&&value| value > 1e-11).count();
    let basis = Mat::from_fn(n, n - rank, |j, k| svd.right[(j, rank + k)] / lengths[j]).qr().compute_thin_Q();
    basis.col_iter().map(|column| column.iter().copied().collect()).collect()
}
