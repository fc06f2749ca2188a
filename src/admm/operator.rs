//! Linear maps, as matrices or as code.

use nalgebra::{DMatrix, DVectorView, DVectorViewMut};

/// A linear map M. nalgebra's `DMatrix<f64>` is one.
pub trait Operator {
    /// Rows and columns.
    fn shape(&self) -> (usize, usize);

    /// out ← M x.
    fn apply(&self, x: &[f64], out: &mut [f64]);

    /// out ← Mᵀ y.
    fn apply_transposed(&self, y: &[f64], out: &mut [f64]);
}

impl Operator for DMatrix<f64> {
    fn shape(&self) -> (usize, usize) {
        DMatrix::shape(self)
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        DVectorViewMut::from_slice(out, self.nrows()).gemv(1.0, self, &DVectorView::from_slice(x, self.ncols()), 0.0);
    }

    fn apply_transposed(&self, y: &[f64], out: &mut [f64]) {
        DVectorViewMut::from_slice(out, self.ncols()).gemv_tr(
            1.0,
            self,
            &DVectorView::from_slice(y, self.nrows()),
            0.0,
        );
    }
}

/// A multiple of the identity.
#[derive(Debug, Clone, Copy)]
pub struct ScaledIdentity {
    size: usize,
    factor: f64,
}

impl ScaledIdentity {
    /// `factor` times the identity of this size.
    pub fn new(size: usize, factor: f64) -> Self {
        Self { size, factor }
    }
}

impl Operator for ScaledIdentity {
    fn shape(&self) -> (usize, usize) {
        (self.size, self.size)
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        dadmm_linalg::update(out, x, move |_, x| self.factor * x);
    }

    fn apply_transposed(&self, y: &[f64], out: &mut [f64]) {
        self.apply(y, out);
    }
}
