//! Eigenvalues, singular values, square roots and QR, through faer.

use super::cholesky::add_gram;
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

/// Of the matrix scaled to a unit diagonal, on which a column in small units is as accurate as the others; and the
/// roots of the diagonal.
fn eigen_on_unit_diagonal(upper: &[f64], size: usize) -> (Eigen, Vec<f64>) {
    let scales: Vec<f64> = (0..size).map(|i| root_or_one(upper[i * size + i].abs())).collect();
    let scaled: Vec<f64> =
        upper.iter().enumerate().map(|(k, value)| value / (scales[k / size] * scales[k % size])).collect();
    (symmetric_eigen(&scaled, size), scales)
}

/// Of a positive semidefinite matrix, whatever the units of its columns. It is 0 if the matrix is singular.
pub fn least_eigenvalue(upper: &[f64], size: usize) -> f64 {
    let plain = symmetric_eigen(upper, size).values;
    if plain[0] > 1e-8 * plain[size - 1] {
        return plain[0];
    }
    // Rounding in the largest hides it. But it is one over the largest of the inverse.
    let (Eigen { values, vectors }, scales) = eigen_on_unit_diagonal(upper, size);
    if values[0] <= 1e-12 * values[size - 1] {
        return 0.0;
    }
    let inverse_scales: Vec<f64> = scales.iter().map(|scale| scale.recip()).collect();
    let mut inverse = vec![0.0; size * size];
    add_gram(&mut inverse, &vectors.scaled(|_| 1.0, &inverse_scales), |k| values[k].recip(), &mut Vec::new());
    symmetric_eigen(&inverse, size).values[size - 1].recip()
}

/// R with RᵀR equal to the given matrix, or `None` if it is not positive semidefinite.
pub fn square_root(upper: &[f64], size: usize) -> Option<Matrix> {
    let (Eigen { values, vectors }, scales) = eigen_on_unit_diagonal(upper, size);
    let is_semidefinite = *values.first()? >= -1e-9 * values.last()?;
    if !is_semidefinite {
        return None;
    }
    let mut entries = Vec::with_capacity(size * size);
    for (value, vector) in values.iter().zip(vectors.iter()) {
        // The root of a rounding error would be large enough to pass for a real row.
        let root = if *value > 2.0 * f64::EPSILON * values[size - 1] { value.sqrt() } else { 0.0 };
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

/// The singular values of a matrix whose columns have been given unit length, and its right singular vectors.
pub struct ColumnDirections {
    /// Falling, with zeros for the rows that a wide matrix lacks.
    pub values: Vec<f64>,
    /// One for each value, in the columns' own units: Av has that length.
    pub directions: Vec<Vec<f64>>,
    /// Of the columns, with 1 for a column of zeros.
    pub lengths: Vec<f64>,
}

impl ColumnDirections {
    pub fn of(a: &Matrix) -> Option<Self> {
        let n = a.cols();
        let (r, _) = if a.rows() > n { compress_rows(a, &vec![0.0; a.rows()]) } else { (a.to_dense(), Vec::new()) };
        let mut squares = vec![0.0; n];
        r.add_column_squares(1.0, &mut squares);
        let lengths: Vec<f64> = squares.into_iter().map(root_or_one).collect();
        let scaled = DMatrix::from_fn(n, n, |i, j| if i < r.rows() { r.row(i).values[j] / lengths[j] } else { 0.0 });
        let svd = singular_value_decomposition(&scaled)?;
        let directions = (0..n).map(|k| (0..n).map(|j| svd.right[(j, k)] / lengths[j]).collect()).collect();
        Some(Self { values: svd.values, directions, lengths })
    }
}

/// Of the span of independent vectors.
pub fn orthonormal_basis(vectors: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let Some(first) = vectors.first() else { return Vec::new() };
    let basis = Mat::from_fn(first.len(), vectors.len(), |j, k| vectors[k][j]).qr().compute_thin_Q();
    basis.col_iter().map(|column| column.iter().copied().collect()).collect()
}
