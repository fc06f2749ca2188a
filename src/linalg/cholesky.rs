//! Dense symmetric positive definite systems. Large ones go through faer, always on the caller's thread.

use super::kernels::{add_scaled, dot};
use super::matrix::Matrix;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{LltRegularization, cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Accum, MatMut, MatRef, Par};

/// Up to this size plain loops are as fast as faer, and they allocate nothing.
const SMALL: usize = 48;

/// H = L Lᵀ. Fill the upper triangle of [`Cholesky::reset`] row by row, then call [`Cholesky::factor`].
#[derive(Default)]
pub struct Cholesky {
    size: usize,
    /// Lᵀ by rows, which is L by columns.
    upper: Vec<f64>,
}

impl Cholesky {
    pub fn size(&self) -> usize {
        self.size
    }

    /// A zero matrix of this size, to be filled.
    pub fn reset(&mut self, size: usize) -> &mut [f64] {
        self.size = size;
        self.upper.clear();
        self.upper.resize(size * size, 0.0);
        &mut self.upper
    }

    /// Adds `diagonal(i)` and factors. A pivot that rounding has eaten is raised to the size of that rounding.
    pub fn factor(&mut self, diagonal: impl Fn(usize) -> f64) {
        let n = self.size;
        for i in 0..n {
            self.upper[i * n + i] += diagonal(i);
        }
        if n > SMALL {
            return self.factor_large();
        }
        let mut floors = [0.0; SMALL];
        for (i, floor) in floors[..n].iter_mut().enumerate() {
            *floor = (f64::EPSILON * self.upper[i * n + i]).max(f64::MIN_POSITIVE);
        }
        for (i, floor) in floors.into_iter().enumerate().take(n) {
            let (row, below) = self.upper[i * n..].split_at_mut(n);
            let pivot = row[i].max(floor).sqrt();
            row[i] = pivot;
            for entry in row[i + 1..].iter_mut() {
                *entry /= pivot;
            }
            for (k, other) in (i + 1..).zip(below.chunks_exact_mut(n)) {
                add_scaled(&mut other[k..], -row[k], &row[k..]);
            }
        }
    }

    /// Scaled to a unit diagonal first, so that one floor suits every pivot.
    fn factor_large(&mut self) {
        let n = self.size;
        let roots: Vec<f64> = (0..n).map(|i| self.upper[i * n + i].max(f64::MIN_POSITIVE).sqrt()).collect();
        let inverses: Vec<f64> = roots.iter().map(|root| 1.0 / root).collect();
        for (i, row) in self.upper.chunks_exact_mut(n).enumerate() {
            for (entry, inverse) in row[i..].iter_mut().zip(&inverses[i..]) {
                *entry *= inverse * inverses[i];
            }
        }
        let floor = n as f64 * f64::EPSILON;
        let floors = LltRegularization { dynamic_regularization_delta: floor, dynamic_regularization_epsilon: floor };
        let mut scratch = MemBuffer::new(cholesky_in_place_scratch::<f64>(n, Par::Seq, Default::default()));
        let lower = MatMut::from_column_major_slice_mut(&mut self.upper, n, n);
        if cholesky_in_place(lower, floors, Par::Seq, MemStack::new(&mut scratch), Default::default()).is_err() {
            // Only entries that are not finite come this far, and the caller reports those.
            self.upper.fill(f64::NAN);
        }
        for (i, row) in self.upper.chunks_exact_mut(n).enumerate() {
            for (entry, root) in row[i..].iter_mut().zip(&roots[i..]) {
                *entry *= root;
            }
        }
    }

    /// x ← L⁻¹ x.
    pub fn forward(&self, x: &mut [f64]) {
        for i in 0..self.size {
            let row = &self.upper[i * self.size..][..self.size];
            x[i] /= row[i];
            let solved = x[i];
            add_scaled(&mut x[i + 1..self.size], -solved, &row[i + 1..]);
        }
    }

    /// x ← L⁻ᵀ x.
    pub fn backward(&self, x: &mut [f64]) {
        for i in (0..self.size).rev() {
            let row = &self.upper[i * self.size..][..self.size];
            x[i] = (x[i] - dot(&row[i + 1..], &x[i + 1..])) / row[i];
        }
    }

    /// x ← H⁻¹ x.
    pub fn solve(&self, x: &mut [f64]) {
        self.forward(x);
        self.backward(x);
    }

    /// B ← L⁻¹ B, for B by rows.
    pub fn forward_matrix(&self, rows: &mut [f64], cols: usize) {
        let lower = MatRef::from_column_major_slice(&self.upper, self.size, self.size);
        solve_lower_triangular_in_place(lower, MatMut::from_row_major_slice_mut(rows, self.size, cols), Par::Seq);
    }

    /// H⁻¹ in full, by rows.
    pub fn inverse(&self) -> Vec<f64> {
        let n = self.size;
        let mut root = Matrix::identity(n).to_values();
        self.forward_matrix(&mut root, n);
        let mut inverse = vec![0.0; n * n];
        add_gram(&mut inverse, &Matrix::dense(n, n, root), |_| 1.0, &mut Vec::new());
        mirror_upper_triangle(&mut inverse, n);
        inverse
    }
}

/// Copies the upper triangle of an n × n matrix to the lower.
pub fn mirror_upper_triangle(matrix: &mut [f64], n: usize) {
    for i in 0..n {
        for j in 0..i {
            matrix[i * n + j] = matrix[j * n + i];
        }
    }
}

/// Adds Σ_i weight(i) a_i a_iᵀ, over the rows a_i of `matrix`, to the upper triangle of `upper`.
pub fn add_gram(upper: &mut [f64], matrix: &Matrix, weight: impl Fn(usize) -> f64, scratch: &mut Vec<f64>) {
    const BATCH: usize = 256;
    let n = matrix.cols();
    let rows = matrix.iter().enumerate().map(|(i, row)| (weight(i), row)).filter(|(weight, _)| *weight != 0.0);
    if matrix.as_dense().is_none() {
        for (weight, row) in rows {
            for (k, (i, a)) in row.entries().enumerate() {
                for (j, b) in row.entries().skip(k) {
                    upper[i * n + j] += weight * a * b;
                }
            }
        }
        return;
    }
    let mut flush = |scratch: &mut Vec<f64>, sign: f64| {
        if !scratch.is_empty() {
            add_product(upper, MatRef::from_column_major_slice(scratch, n, scratch.len() / n), sign);
        }
        scratch.clear();
    };
    scratch.clear();
    let mut sign = 1.0;
    for (weight, row) in rows {
        if scratch.len() == BATCH * n || weight.signum() != sign {
            flush(scratch, sign);
            sign = weight.signum();
        }
        let root = weight.abs().sqrt();
        scratch.extend(row.values.iter().map(|value| root * value));
    }
    flush(scratch, sign);
}

/// Adds B Bᵀ to the upper triangle of `upper`, for B of `count` rows stored by rows.
pub fn add_outer_gram(upper: &mut [f64], rows: &[f64], count: usize) {
    let cols = rows.len() / count.max(1);
    if count > 12 {
        return add_product(upper, MatRef::from_row_major_slice(rows, count, cols), 1.0);
    }
    for i in 0..count {
        for j in i..count {
            upper[i * count + j] += dot(&rows[i * cols..][..cols], &rows[j * cols..]);
        }
    }
}

fn add_product(upper: &mut [f64], left: MatRef<f64>, sign: f64) {
    let lower = MatMut::from_column_major_slice_mut(upper, left.nrows(), left.nrows());
    let full = BlockStructure::Rectangular;
    matmul(lower, BlockStructure::TriangularLower, Accum::Add, left, full, left.transpose(), full, sign, Par::Seq);
}
