//! NumPy's `longdouble`: padded 80-bit numbers from x86, or IEEE 754 binary128 from elsewhere.
//! A file does not say which, but the numbers of one are seldom valid as the other.

use super::byte_order::ByteOrder;

const BIAS: i32 = 16383;
const INFINITE: i32 = 0x7fff;

/// The numbers in `bytes`, each `size` bytes long.
pub(super) fn values(bytes: &[u8], size: usize, order: ByteOrder) -> impl Iterator<Item = f64> {
    let numbers = bytes.chunks_exact(size).map(move |number| {
        let append = |bits: u128, &byte: &u8| bits << 8 | u128::from(byte);
        match order {
            ByteOrder::Little => number.iter().rev().fold(0, append),
            ByteOrder::Big => number.iter().fold(0, append),
        }
    });
    let all = |test: fn(u128) -> bool| numbers.clone().all(test);
    // Short binary128 numbers, such as 1.5, leave the 80 bits zero, and x86's padding is arbitrary.
    let is_quad = size == 16
        && all(|bits| bits << 1 == 0 || is_likely(bits >> 112))
        && (all(|bits| bits << 48 == 0)
            || !all(|bits| bits << 49 == 0 || bits >> 63 & 1 == 1 && is_likely(bits >> 64)));
    numbers.map(move |bits| match is_quad {
        true => value((bits >> 112) as u16, (bits >> 49) as u64),
        false => value((bits >> 64) as u16, bits as u64),
    })
}

/// Whether the exponent in the lowest bits is within the range of a double, or infinite.
fn is_likely(bits: u128) -> bool {
    let exponent = bits as i32 & INFINITE;
    exponent == INFINITE || (exponent - BIAS).abs() < 1075
}

/// From the sign and exponent, and a word that ends in the first 63 bits of the fraction.
fn value(head: u16, tail: u64) -> f64 {
    let fraction = (tail << 1) as f64 / 2_f64.powi(64);
    let magnitude = match i32::from(head) & INFINITE {
        INFINITE if fraction != 0.0 => f64::NAN,
        exponent => (1.0 + fraction) * 2_f64.powi(exponent - BIAS),
    };
    if head >> 15 == 0 { magnitude } else { -magnitude }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_layouts_are_told_apart() {
        let x86 =
            [0x7f12_3456_789a_3fff_c000_0000_0000_0000, 0xc000_a000_0000_0000_0000, 0xab << 80];
        let quad = [0x3fff_8000 << 96, 0xc000_4000 << 96, 0_u128];
        for numbers in [x86, quad] {
            let bytes = numbers.map(u128::to_le_bytes).concat();
            assert!(values(&bytes, 16, ByteOrder::Little).eq([1.5, -2.5, 0.0]));
        }
        let tenth = 0x3ffb_9999_9999_9999_9999_9999_9999_999a_u128.to_be_bytes();
        assert!(values(&tenth, 16, ByteOrder::Big).eq([0.1]));
    }
}
