//! One link's penalty ρ as a linear operator. Nothing here knows how it came about, or when it changes.
//!
//! Some methods send a *pull*, ρx − λ, which stands for a point and a multiplier at once. Where ρ is a matrix, a pull is
//! kept as x − ρ⁻¹λ, since the product would lose the digits of the directions in which ρ is soft.

use dadmm_linalg::{Triangle, add_scaled, difference, squared_distance, sum3, update2, update3};

#[derive(Clone, Copy)]
pub(super) enum Form<'a> {
    Number(f64),
    /// It is zero on the coordinates that the link does not carry.
    Diagonal(&'a [f64]),
    Matrix(&'a MatrixPenalty),
}

/// RᵀR on the coordinates that the link carries.
pub struct MatrixPenalty {
    pub carried: Vec<usize>,
    pub factor: Triangle,
}

impl MatrixPenalty {
    pub fn gather(&self, v: &[f64]) -> Vec<f64> {
        self.carried.iter().map(|&j| v[j]).collect()
    }

    fn add_scattered(&self, out: &mut [f64], scale: f64, values: &[f64]) {
        for (k, &j) in self.carried.iter().enumerate() {
            out[j] += scale * values[k];
        }
    }

    fn add_product(&self, out: &mut [f64], scale: f64, v: &[f64]) {
        let mut product = self.gather(v);
        self.factor.apply_square(&mut product);
        self.add_scattered(out, scale, &product);
    }
}

/// The penalty ρ of one link, from [`Penalties::of`](super::penalties::Penalties::of).
#[derive(Clone, Copy)]
pub struct Penalty<'a>(pub(super) Form<'a>);

impl<'a> Penalty<'a> {
    #[inline(always)]
    pub(crate) fn matrix(self) -> Option<&'a MatrixPenalty> {
        match self.0 {
            Form::Matrix(rho) => Some(rho),
            _ => None,
        }
    }

    /// out ← rule(out, ρ, a, b), entry by entry. A matrix counts as 1 here, as it does in a pull.
    #[inline(always)]
    fn entrywise(self, out: &mut [f64], a: &[f64], b: &[f64], rule: impl Fn(f64, f64, f64, f64) -> f64) {
        let rho = match self.0 {
            Form::Diagonal(rho) => return update3(out, rho, a, b, rule),
            Form::Number(rho) => rho,
            Form::Matrix(_) => 1.0,
        };
        update2(out, a, b, move |out, a, b| rule(out, rho, a, b));
    }

    /// out ← out + ρv.
    #[inline(always)]
    pub fn add_product(self, out: &mut [f64], v: &[f64]) {
        match self.matrix() {
            Some(rho) => rho.add_product(out, 1.0, v),
            None => self.entrywise(out, v, v, move |out, rho, v, _| out + rho * v),
        }
    }

    /// out ← out + step · ρ(a − b).
    #[inline(always)]
    pub fn add_difference(self, out: &mut [f64], step: f64, a: &[f64], b: &[f64]) {
        match self.matrix() {
            Some(rho) => rho.add_product(out, step, &difference(&a[..out.len()], b)),
            None => self.entrywise(out, a, b, move |out, rho, a, b| out + step * rho * (a - b)),
        }
    }

    /// ‖a − b‖² over the coordinates that the link carries.
    #[inline(always)]
    pub(crate) fn squared_distance(self, a: &[f64], b: &[f64]) -> f64 {
        match self.0 {
            Form::Number(_) => squared_distance(a, b),
            Form::Diagonal(rho) => sum3(a, b, rho, |a, b, rho| if rho > 0.0 { (a - b) * (a - b) } else { 0.0 }),
            Form::Matrix(rho) => rho.carried.iter().map(|&j| (a[j] - b[j]) * (a[j] - b[j])).sum(),
        }
    }
}

/// Pulls.
impl Penalty<'_> {
    /// out ← the pull ρx − λ.
    #[inline(always)]
    pub(crate) fn set_to_pull(self, out: &mut [f64], x: &[f64], lambda: &[f64]) {
        let Some(rho) = self.matrix() else {
            return self.entrywise(out, x, lambda, move |_, rho, x, lambda| rho * x - lambda);
        };
        let mut quotient = rho.gather(lambda);
        rho.factor.solve_square(&mut quotient);
        out.copy_from_slice(&x[..out.len()]);
        rho.add_scattered(out, -1.0, &quotient);
    }

    /// out ← the pull 2ρx − z, where z is a pull.
    #[inline(always)]
    pub(crate) fn set_to_reflection(self, out: &mut [f64], x: &[f64], z: &[f64]) {
        self.entrywise(out, x, z, move |_, rho, x, z| 2.0 * rho * x - z);
    }

    /// out ← the x for which a pull is 2ρx. It is of use only on the coordinates that the link carries.
    #[inline(always)]
    pub(crate) fn set_to_half_quotient(self, out: &mut [f64], pull: &[f64]) {
        self.entrywise(out, pull, pull, move |_, rho, pull, _| if rho > 0.0 { pull / (2.0 * rho) } else { 0.0 });
    }

    /// out ← out + scale · the pull, as a plain vector.
    #[inline(always)]
    pub(crate) fn add_pull(self, out: &mut [f64], scale: f64, pull: &[f64]) {
        match self.matrix() {
            Some(rho) => rho.add_product(out, scale, pull),
            None => add_scaled(out, scale, pull),
        }
    }

    /// out ← out + ρx − the pull.
    #[inline(always)]
    pub(crate) fn add_product_less_pull(self, out: &mut [f64], x: &[f64], pull: &[f64]) {
        if self.matrix().is_some() {
            return self.add_difference(out, 1.0, x, pull);
        }
        self.add_product(out, x);
        add_scaled(out, -1.0, pull);
    }
}

/// A penalty as it was before a change.
pub struct Earlier {
    entries: Vec<f64>,
    factor: Option<Triangle>,
}

impl Earlier {
    pub fn new(dimension: usize) -> Self {
        Self { entries: vec![0.0; dimension], factor: None }
    }

    /// `any` is a vector of the node's length.
    pub fn remember(&mut self, rho: Penalty, any: &[f64]) {
        rho.entrywise(&mut self.entries, any, any, |_, rho, _, _| rho);
        self.factor = rho.matrix().map(|rho| rho.factor.clone());
    }

    /// Makes the pulls ρy + λ and ρy − λ those of the `new` ρ, with the same y and λ.
    pub fn carry_over(&mut self, new: Penalty, one: &mut [f64], other: &mut [f64], scratch: &mut [f64]) {
        if let (Some(before), Some(rho)) = (&self.factor, new.matrix()) {
            if *before == rho.factor {
                return;
            }
            let apart = rho.gather(&difference(one, other));
            let mut new_apart = apart.clone();
            before.apply_square(&mut new_apart);
            rho.factor.solve_square(&mut new_apart);
            let change = difference(&new_apart, &apart);
            rho.add_scattered(one, 0.5, &change);
            rho.add_scattered(other, -0.5, &change);
            return;
        }
        let half_growth = |_, rho: f64, before: f64, _| if before > 0.0 { 0.5 * (rho / before - 1.0) } else { 0.0 };
        new.entrywise(scratch, &self.entries, &self.entries, half_growth);
        update2(scratch, one, other, move |half_growth, one, other| half_growth * (one + other));
        add_scaled(one, 1.0, scratch);
        add_scaled(other, 1.0, scratch);
    }
}
