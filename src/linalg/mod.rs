//! Vector kernels, matrices stored by rows, and factorizations.

mod banded;
mod cholesky;
mod decompose;
mod four_rows;
mod kernels;
mod matrix;
mod system;

pub use cholesky::{Cholesky, add_gram, add_outer_gram, mirror_upper_triangle};
pub use decompose::{Eigen, compress_rows, null_space, singular_value_decomposition, square_root, symmetric_eigen};
pub use four_rows::{add_rows, four_dots, four_rows, weighted_products};
pub use kernels::*;
pub use matrix::{Entry, Matrix, Row, SparseRows};
pub use system::System;
