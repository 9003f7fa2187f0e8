//! A logarithm that vectorises, as the standard library's does not.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2};

const MANTISSA_BITS: u32 = f32::MANTISSA_DIGITS - 1;

/// Within 3 units in the last place, and the same on every processor. It is NaN unless x is a positive
/// normal number.
#[inline(always)]
pub(super) fn ln(x: f32) -> f32 {
    // x = 2ᵉm with m from √½ to √2, and ln m = 2 artanh s, whose series ends at s⁹.
    let exponent = (x.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits()) as i32) >> MANTISSA_BITS;
    let m = f32::from_bits(x.to_bits().wrapping_sub((exponent << MANTISSA_BITS) as u32));
    let s = (m - 1.0) / (m + 1.0);
    let series = [2.0 / 7.0, 2.0 / 5.0, 2.0 / 3.0, 2.0]
        .iter()
        .fold(2.0 / 9.0, |sum, term| sum * (s * s) + term);
    let is_normal = (f32::MIN_POSITIVE..=f32::MAX).contains(&x);
    if is_normal { exponent as f32 * LN_2 + s * series } else { f32::NAN }
}

#[cfg(test)]
mod tests {
    use super::ln;

    #[test]
    fn it_agrees_with_double_precision() {
        for x in (f32::MIN_POSITIVE.to_bits()..f32::MAX.to_bits()).step_by(997).map(f32::from_bits)
        {
            let exact = f64::from(x).ln();
            assert!(
                (f64::from(ln(x)) - exact).abs() <= 3.0 * f64::from(f32::EPSILON) * exact.abs(),
                "{x}"
            );
        }
        assert_eq!(ln(1.0), 0.0);
        assert!([0.0, -1.0, f32::INFINITY, f32::NAN].map(ln).iter().all(|y| y.is_nan()));
    }
}
