//! The types of stored and of written samples.

use crate::io::element::Element;

/// Integers carry their size in bits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::io) enum Sample {
    Unsigned(usize),
    Signed(usize),
    Float,
}

impl Sample {
    pub fn of(element: Element) -> Self {
        match element {
            Element::Bool => Self::Unsigned(1),
            Element::Unsigned(size) => Self::Unsigned(8 * size),
            Element::Signed(size) => Self::Signed(8 * size),
            Element::Half | Element::Single | Element::Double | Element::LongDouble(_) => {
                Self::Float
            }
        }
    }

    /// The largest value, unless this is a float.
    pub fn full_scale(self) -> Option<f32> {
        match self {
            Self::Unsigned(bits) => Some((u64::MAX >> (64 - bits)) as f32),
            Self::Signed(bits) => Some((i64::MAX >> (64 - bits)) as f32),
            Self::Float => None,
        }
    }

    pub fn depth(self) -> Depth {
        match self {
            Self::Unsigned(..=8) => Depth::U8,
            Self::Unsigned(..=16) => Depth::U16,
            _ => Depth::F32,
        }
    }

    /// What a picture's samples are divided by. Those that will be written as floats keep their
    /// values, so that counts come out as counts.
    pub fn divisor(self) -> f32 {
        self.full_scale().filter(|_| self.depth() != Depth::F32).unwrap_or(1.0)
    }
}

/// The type of a written sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Depth {
    /// 8-bit integers.
    U8,
    /// 16-bit integers.
    U16,
    /// Floats.
    F32,
}

impl Depth {
    pub(in crate::io) fn bits(self) -> usize {
        match self {
            Self::U8 => 8,
            Self::U16 => 16,
            Self::F32 => 32,
        }
    }
}
