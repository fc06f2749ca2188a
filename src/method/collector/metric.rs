//! The norm in which a collector's method measures disagreement, ‖v‖² = vᵀWv. The penalty is ρW.

use dadmm_linalg::{Triangle, add_scaled, difference, dot, sum, sum3, update, update2, weighted_squared_distance};

#[derive(Clone)]
pub enum Metric {
    Diagonal(Vec<f64>),
    /// The factor of W.
    Matrix(Triangle),
}

impl Metric {
    pub fn plain(length: usize) -> Self {
        Self::Diagonal(vec![1.0; length])
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Diagonal(weights) => weights.len(),
            Self::Matrix(factor) => factor.size(),
        }
    }

    pub fn trace(&self) -> f64 {
        match self {
            Self::Diagonal(weights) => sum(weights, |weight| weight),
            Self::Matrix(factor) => factor.trace(),
        }
    }

    /// Multiplies each diagonal entry by its factor.
    pub fn scale(&mut self, factors: &[f64]) {
        match self {
            Self::Diagonal(weights) => update(weights, factors, |weight, factor| weight * factor),
            Self::Matrix(factor) => factor.scale_columns(factors),
        }
    }

    /// out ← out + ρWv.
    pub fn add_product(&self, out: &mut [f64], rho: f64, v: &[f64]) {
        match self {
            Self::Diagonal(weights) => update2(out, weights, v, move |out, weight, v| out + rho * weight * v),
            Self::Matrix(factor) => {
                let mut product = v.to_vec();
                factor.apply_square(&mut product);
                add_scaled(out, rho, &product);
            }
        }
    }

    /// out ← ρWv.
    pub fn set_to_product(&self, out: &mut [f64], rho: f64, v: &[f64]) {
        out.fill(0.0);
        self.add_product(out, rho, v);
    }

    /// aᵀWb.
    pub fn inner_product(&self, a: &[f64], b: &[f64]) -> f64 {
        match self {
            Self::Diagonal(weights) => sum3(a, b, weights, move |a, b, weight| weight * a * b),
            Self::Matrix(factor) => {
                let mut a = a.to_vec();
                let mut b = b.to_vec();
                factor.apply(&mut a);
                factor.apply(&mut b);
                dot(&a, &b)
            }
        }
    }

    pub fn squared_distance(&self, a: &[f64], b: &[f64]) -> f64 {
        match self {
            Self::Diagonal(weights) => weighted_squared_distance(weights, a, b),
            Self::Matrix(factor) => factor.squared_length(&difference(a, b)),
        }
    }
}
