//! One link's penalty ρ as a linear operator. Nothing here knows how it came about, or when it changes.

use dadmm_linalg::{squared_distance, sum3, update2, update3};

#[derive(Clone, Copy)]
pub(super) enum Form<'a> {
    Number(f64),
    /// It is zero on the coordinates that the link does not carry.
    Diagonal(&'a [f64]),
}

/// The penalty ρ of one link, from [`Penalties::of`](super::penalties::Penalties::of).
#[derive(Clone, Copy)]
pub struct Penalty<'a>(pub(super) Form<'a>);

impl Penalty<'_> {
    /// out ← rule(out, ρ, a, b), entry by entry.
    #[inline(always)]
    pub(crate) fn entrywise(self, out: &mut [f64], a: &[f64], b: &[f64], rule: impl Fn(f64, f64, f64, f64) -> f64) {
        match self.0 {
            Form::Number(rho) => update2(out, a, b, move |out, a, b| rule(out, rho, a, b)),
            Form::Diagonal(rho) => update3(out, rho, a, b, rule),
        }
    }

    /// out ← out + ρv.
    #[inline(always)]
    pub fn add_product(self, out: &mut [f64], v: &[f64]) {
        self.entrywise(out, v, v, move |out, rho, v, _| out + rho * v);
    }

    /// out ← out + step · ρ(a − b).
    #[inline(always)]
    pub fn add_difference(self, out: &mut [f64], step: f64, a: &[f64], b: &[f64]) {
        self.entrywise(out, a, b, move |out, rho, a, b| out + step * rho * (a - b));
    }

    /// out ← scale · ρv − offset.
    #[inline(always)]
    pub(crate) fn set_to_product_less(self, out: &mut [f64], scale: f64, v: &[f64], offset: &[f64]) {
        self.entrywise(out, v, offset, move |_, rho, v, offset| scale * rho * v - offset);
    }

    /// out ← ρ⁻¹v / 2, with zero on the coordinates that the link does not carry.
    #[inline(always)]
    pub(crate) fn set_to_half_quotient(self, out: &mut [f64], v: &[f64]) {
        self.entrywise(out, v, v, move |_, rho, v, _| if rho > 0.0 { v / (2.0 * rho) } else { 0.0 });
    }

    /// ‖a − b‖² over the coordinates that the link carries.
    #[inline(always)]
    pub(crate) fn squared_distance(self, a: &[f64], b: &[f64]) -> f64 {
        match self.0 {
            Form::Number(_) => squared_distance(a, b),
            Form::Diagonal(rho) => sum3(a, b, rho, |a, b, rho| if rho > 0.0 { (a - b) * (a - b) } else { 0.0 }),
        }
    }
}
