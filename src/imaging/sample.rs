//! Parts of large arrays, which stand for them in a norm at a fraction of the memory.

use crate::backend::{Backend, Buffer, Sum};
use crate::error::Result;

/// A small array is kept whole.
pub(super) fn sample(backend: &dyn Backend, x: &Buffer) -> Sample {
    /// A prime, so that the samples do not line up in columns.
    const STRIDE: usize = 13;
    const WORTH_SAMPLING: usize = 1 << 17;
    match x.shape().slice_len() {
        WORTH_SAMPLING.. => Sample { values: backend.decimate(x, STRIDE), weight: STRIDE as f64 },
        _ => Sample { values: x.clone(), weight: 1.0 },
    }
}

pub(super) struct Sample {
    values: Buffer,
    /// How many values each stands for.
    weight: f64,
}

impl Sample {
    /// For each slice, an estimate of the distance from another array, or else from zero.
    pub fn distance(&self, backend: &dyn Backend, other: Option<&Self>) -> Result<Vec<f64>> {
        let step = match other {
            Some(other) => backend.combine(&[(1.0, &self.values), (-1.0, &other.values)]),
            None => self.values.clone(),
        };
        let squares = backend.sums(&[Sum::Dot(&step, &step)])?.swap_remove(0);
        Ok(squares.into_iter().map(|square| (self.weight * square).sqrt()).collect())
    }
}
