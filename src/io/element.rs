//! Numbers as binary files store them.

use std::io::Read;

pub(super) use super::byte_order::ByteOrder;
use super::input::io_failure;
use super::{limits, long_double};
use crate::error::{Result, ensure};

/// The type of one stored number. Integers carry their size in bytes: 1, 2, 4 or 8.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Element {
    Bool,
    Unsigned(usize),
    Signed(usize),
    Half,
    Single,
    Double,
    /// Of 12 or 16 bytes.
    LongDouble(usize),
}

impl Element {
    /// From NumPy's letter for a kind of number, and a size in bytes.
    pub fn new(kind: char, size: usize) -> Option<Self> {
        match (kind, size) {
            ('b', 1) => Some(Self::Bool),
            ('u', 1 | 2 | 4 | 8) => Some(Self::Unsigned(size)),
            ('i', 1 | 2 | 4 | 8) => Some(Self::Signed(size)),
            ('f', 2) => Some(Self::Half),
            ('f', 4) => Some(Self::Single),
            ('f', 8) => Some(Self::Double),
            ('f', 12 | 16) => Some(Self::LongDouble(size)),
            _ => None,
        }
    }

    /// In bytes.
    pub fn size(self) -> usize {
        match self {
            Self::Bool => 1,
            Self::Unsigned(size) | Self::Signed(size) | Self::LongDouble(size) => size,
            Self::Half => 2,
            Self::Single => 4,
            Self::Double => 8,
        }
    }

    /// The largest value, unless this is a float.
    pub fn full_scale(self) -> Option<f32> {
        match self {
            Self::Bool => Some(1.0),
            Self::Unsigned(size) => Some((u64::MAX >> (64 - 8 * size)) as f32),
            Self::Signed(size) => Some((i64::MAX >> (64 - 8 * size)) as f32),
            Self::Half | Self::Single | Self::Double | Self::LongDouble(_) => None,
        }
    }

    /// Reads `count` numbers, a block at a time, so that the raw bytes are never all in memory.
    pub fn read<T: Real>(
        self,
        mut source: impl Read,
        order: ByteOrder,
        count: usize,
    ) -> Result<Vec<T>> {
        const BLOCK: usize = 1 << 14;
        let mut values = Vec::new();
        limits::reserve(&mut values, count)?;
        let mut block = Vec::new();
        while values.len() < count {
            block.resize(BLOCK.min(count - values.len()) * self.size(), 0);
            source.read_exact(&mut block).map_err(io_failure)?;
            self.append(&block, order, &mut values)?;
        }
        Ok(values)
    }

    /// Appends the numbers in `bytes`.
    pub fn append<T: Real>(
        self,
        bytes: &[u8],
        order: ByteOrder,
        values: &mut Vec<T>,
    ) -> Result<()> {
        fn each<const N: usize, T: Real>(
            bytes: &[u8],
            values: &mut Vec<T>,
            value: impl Fn([u8; N]) -> f32,
        ) {
            values.extend(bytes.as_chunks().0.iter().map(|&number| T::from(value(number))));
        }
        // The types that photographs have get loops that vectorise.
        match (self, order) {
            (Self::Unsigned(1), _) => each(bytes, values, |[byte]| byte.into()),
            (Self::Unsigned(2), ByteOrder::Little) => {
                each(bytes, values, |b| u16::from_le_bytes(b).into())
            }
            (Self::Unsigned(2), ByteOrder::Big) => {
                each(bytes, values, |b| u16::from_be_bytes(b).into())
            }
            (Self::Single, ByteOrder::Little) => each(bytes, values, f32::from_le_bytes),
            (Self::LongDouble(size), _) => {
                for value in long_double::values(bytes, size, order) {
                    values.push(T::narrow(value)?);
                }
            }
            _ => {
                for number in bytes.chunks_exact(self.size()) {
                    values.push(T::narrow(self.value(order.unsigned(number)))?);
                }
            }
        }
        Ok(())
    }

    fn value(self, bits: u64) -> f64 {
        match self {
            Self::Bool => f64::from(bits != 0),
            Self::Unsigned(_) => bits as f64,
            Self::Signed(size) => {
                let unused = 64 - 8 * size;
                ((bits << unused) as i64 >> unused) as f64
            }
            Self::Half => half(bits as u16),
            Self::Single => f32::from_bits(bits as u32).into(),
            Self::Double => f64::from_bits(bits),
            Self::LongDouble(_) => unreachable!("it does not fit in 64 bits"),
        }
    }
}

/// IEEE 754 binary16: a sign, 5 bits of exponent and 10 of fraction.
fn half(bits: u16) -> f64 {
    let fraction = f64::from(bits & 0x3ff) / 1024.0;
    let magnitude = match i32::from(bits >> 10 & 0x1f) {
        0 => fraction * 2_f64.powi(-14),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        exponent => (1.0 + fraction) * 2_f64.powi(exponent - 15),
    };
    if bits >> 15 == 0 { magnitude } else { -magnitude }
}

/// What numbers are read into: `f32` for images, `f64` for geometry.
pub(super) trait Real: From<f32> + Clone + Send {
    fn narrow(value: f64) -> Result<Self>;
}

impl Real for f64 {
    fn narrow(value: f64) -> Result<Self> {
        Ok(value)
    }
}

impl Real for f32 {
    fn narrow(value: f64) -> Result<Self> {
        let narrowed = value as f32;
        ensure!(
            narrowed.is_finite() == value.is_finite(),
            "the value {value:e} is too large for single precision; rescale the data"
        );
        Ok(narrowed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn halves_cover_subnormals_and_infinities() {
        let bits = [0x3c00, 0xc100, 0x7bff, 0x0001, 0xfc00];
        assert_eq!(bits.map(half), [1.0, -2.5, 65504.0, 1.0 / 16_777_216.0, f64::NEG_INFINITY]);
        assert!(half(0x7e00).is_nan());
    }

    #[test]
    fn reading_goes_on_past_one_block() {
        let bytes: Vec<u8> = (-20_000..20_000_i16).flat_map(i16::to_be_bytes).collect();
        let values = Element::Signed(2).read::<f32>(&bytes[..], ByteOrder::Big, 40_000).unwrap();
        assert!(values.into_iter().eq((-20_000..20_000_i16).map(f32::from)));
    }

    #[test]
    fn a_double_does_not_silently_become_infinite() {
        let bytes = 1e300_f64.to_le_bytes();
        assert!(Element::Double.read::<f32>(&bytes[..], ByteOrder::Little, 1).is_err());
    }
}
