//! A collector's cost among agents: nothing, but the trades of each coupled row must add up to zero.

use super::holdings::{Carried, Holdings};
use crate::problem::cost::interface::LocalCost;
use dadmm_base::error::Failure;
use dadmm_linalg::{Matrix, Triangle, add_scaled, dot};
use nalgebra::DMatrix;

pub struct Allowances {
    /// For each coupled row, the places of its trades.
    trades: Vec<Vec<usize>>,
}

impl Allowances {
    pub fn new(holdings: &Holdings, coupled_rows: usize) -> Self {
        let mut trades = vec![Vec::new(); coupled_rows];
        for (place, entry) in holdings.carried.iter().enumerate() {
            if let Carried::Trade { row, .. } = *entry {
                trades[row].push(place);
            }
        }
        trades.retain(|places| !places.is_empty());
        Self { trades }
    }
}

fn sum_at(places: &[usize], x: &[f64]) -> f64 {
    places.iter().map(|&j| x[j]).sum()
}

impl LocalCost for Allowances {
    fn value(&self, _: &[f64]) -> f64 {
        0.0
    }

    /// A collector has no estimate.
    fn primal(&self) -> Option<&[f64]> {
        Some(&[])
    }

    fn solve(&mut self, linear: &[f64], quadratic: &[f64], x: &mut [f64]) -> Result<(), Failure> {
        for (j, x) in x.iter_mut().enumerate() {
            *x = linear[j] / quadratic[j];
        }
        for places in &self.trades {
            let price = sum_at(places, x) / places.iter().map(|&j| quadratic[j].recip()).sum::<f64>();
            for &j in places {
                x[j] -= price / quadratic[j];
            }
        }
        Ok(())
    }

    /// In the coordinates Rd, where the matrix is RᵀR, this is a projection onto the rows' equations.
    fn solve_with_matrix(
        &mut self,
        linear: &[f64],
        factor: &DMatrix<f64>,
        x: &mut [f64],
    ) -> Option<Result<(), Failure>> {
        let factor = Triangle::from_lower(factor);
        let mut step = linear.to_vec();
        factor.solve_transposed(&mut step);
        let mut normals = Vec::new();
        let mut prices = Vec::new();
        for places in &self.trades {
            let mut normal = vec![0.0; x.len()];
            for &j in places {
                normal[j] = 1.0;
            }
            factor.solve_transposed(&mut normal);
            prices.push(sum_at(places, x) + dot(&normal, &step));
            normals.extend(normal);
        }
        let normals = Matrix::dense(prices.len(), x.len(), normals);
        let mut gram = Triangle::zeros(prices.len());
        gram.add_rows(&normals.transpose(), |_| 1.0);
        gram.solve_square(&mut prices);
        for (normal, price) in normals.iter().zip(prices) {
            normal.add_to(&mut step, -price);
        }
        factor.solve(&mut step);
        add_scaled(x, 1.0, &step);
        Some(Ok(()))
    }
}
