//! Numbers as binary files store them.

/// Turns stored numbers into `f64`, and appends them.
pub type Convert = fn(&[u8], &mut Vec<f64>);

/// IEEE 754 half precision: a sign, five bits of exponent and ten of fraction.
fn from_half(bits: u16) -> f64 {
    let fraction = f64::from(bits & 0x3ff) / 1024.0;
    let magnitude = match (bits >> 10) & 0x1f {
        0 => fraction * 2f64.powi(-14),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        exponent => (1.0 + fraction) * 2f64.powi(i32::from(exponent) - 15),
    };
    if bits >> 15 == 1 { -magnitude } else { magnitude }
}

/// The conversion for a kind of number (`f`, `i` or `u`) of `size` bytes.
pub fn converter(kind: char, size: usize, big_endian: bool) -> Option<Convert> {
    macro_rules! from {
        ($stored:ty) => {
            from!($stored, |number| number as f64)
        };
        ($stored:ty, $widen:expr) => {
            if big_endian {
                |bytes, out| out.extend(bytes.as_chunks().0.iter().copied().map(<$stored>::from_be_bytes).map($widen))
            } else {
                |bytes, out| out.extend(bytes.as_chunks().0.iter().copied().map(<$stored>::from_le_bytes).map($widen))
            }
        };
    }
    Some(match (kind, size) {
        ('f', 8) => from!(f64, |number| number),
        ('f', 4) => from!(f32),
        ('f', 2) => from!(u16, from_half),
        ('i', 8) => from!(i64),
        ('i', 4) => from!(i32),
        ('i', 2) => from!(i16),
        ('i', 1) => from!(i8),
        ('u', 8) => from!(u64),
        ('u', 4) => from!(u32),
        ('u', 2) => from!(u16),
        ('u', 1) => from!(u8),
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn half_precision_has_the_values_of_the_standard() {
        let values = [0x3c00, 0xc000, 0x3555, 0x7bff, 0x0001, 0xfc00].map(from_half);
        assert_eq!(values, [1.0, -2.0, 0.333251953125, 65504.0, 2f64.powi(-24), f64::NEG_INFINITY]);
        assert!(from_half(0x7e00).is_nan());
    }
}
