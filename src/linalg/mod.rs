//! Vector kernels, matrices stored by rows, and factorizations.

mod banded;
mod cholesky;
mod decompose;
mod equilibrate;
mod exponential;
mod four_rows;
mod kernels;
mod matrix;
mod symmetric;
mod system;

pub use cholesky::{Cholesky, add_gram, add_outer_gram, mirror_upper_triangle};
pub use decompose::{
    ColumnDirections, Eigen, compress_rows, least_eigenvalue, orthonormal_basis, singular_value_decomposition,
    square_root, symmetric_eigen,
};
pub use equilibrate::{Scaling, equilibrate};
pub use exponential::exp_of_negative;
pub use four_rows::{add_rows, four_dots, four_rows, weighted_products};
pub use kernels::*;
pub use matrix::{Entry, Matrix, Row, SparseRows};
pub use symmetric::Symmetric;
pub use system::System;
