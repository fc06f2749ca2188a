//! How far a program's first variables move under a force, if its constraints are springs.

use crate::hessian::Hessian;
use crate::kkt::Kkt;
use crate::program::Row;
use dadmm_linalg::Expression;

/// The first `count` rows and columns of (H + Σ_i a_i a_iᵀ / `gives[i]`)⁻¹, where H is the Hessian of the `cost` and a_i are
/// the rows. H must be positive definite.
pub fn compliance(cost: &Expression, variables: usize, rows: &[Row], gives: &[f64], count: usize) -> Option<Vec<f64>> {
    if count == 0 {
        return None;
    }
    let hessian = Hessian::new(cost, variables, 0);
    let mut kkt = Kkt::new(&hessian, rows)?;
    if !kkt.factor(&hessian, 0.0, rows, |i| Some(gives[i])) {
        return None;
    }
    let mut block = Vec::with_capacity(count * count);
    for j in 0..count {
        let mut force = vec![0.0; variables + rows.len()];
        force[j] = 1.0;
        kkt.solve(&mut force);
        block.extend(&force[..count]);
    }
    Some(block)
}
