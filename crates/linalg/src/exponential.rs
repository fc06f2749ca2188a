//! The exponential function in plain arithmetic, so that loops over it are vectorised and every machine gets the same bits.

/// exp(−a) for a ≥ 0, to about two units in the last place. It stays at exp(−708), below which numbers lose digits.
#[inline(always)]
pub fn exp_of_negative(a: f64) -> f64 {
    /// Adding this rounds to a whole number, which is then in the lowest bits.
    const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
    /// ln 2, in a part whose multiples are exact and the rest.
    const LN_2_HIGH: f64 = 0.693_145_751_953_125;
    const LN_2_LOW: f64 = 1.428_606_820_309_417_3e-6;

    // exp(−a) = 2ᵏ exp(r), with |r| ≤ (ln 2)/2.
    let x = if a > 708.0 { -708.0 } else { -a };
    let rounded = x * std::f64::consts::LOG2_E + ROUNDER;
    let k = rounded - ROUNDER;
    let r = x - k * LN_2_HIGH - k * LN_2_LOW;
    let power = f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52);

    // The Padé approximant of order (6, 6).
    let square = r * r;
    let even = 1.0 + square * (5.0 / 44.0 + square * (1.0 / 792.0 + square * (1.0 / 665_280.0)));
    let odd = r * (0.5 + square * (1.0 / 66.0 + square * (1.0 / 15_840.0)));
    power * ((even + odd) / (even - odd))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_the_systems_exponential() {
        for a in (0..200_000).map(|k| 708.0 * (f64::from(k) / 200_000.0).powi(3)) {
            assert!((exp_of_negative(a) / (-a).exp() - 1.0).abs() <= 3.0 * f64::EPSILON, "{a}");
        }
        assert!(exp_of_negative(f64::INFINITY) < 1e-307 && exp_of_negative(f64::NAN).is_nan());
    }
}
