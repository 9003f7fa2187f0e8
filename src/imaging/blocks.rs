//! Device buffers as the vectors that the methods step.

use crate::backend::{Backend, Buffer, MAX_TERMS, Sum};
use crate::splitting::Vector;

/// A vector in N parts. A part that is `None` is zero, and costs neither memory nor time.
#[derive(Clone)]
pub(crate) struct Blocks<'a, const N: usize> {
    pub backend: &'a dyn Backend,
    pub parts: [Option<Buffer>; N],
}

impl<'a, const N: usize> Blocks<'a, N> {
    /// The vector whose other parts are zero.
    pub fn from_image(backend: &'a dyn Backend, image: Buffer) -> Self {
        let mut image = Some(image);
        Self { backend, parts: std::array::from_fn(|_| image.take()) }
    }

    /// The first part, which in a solver's state is the image.
    pub fn image(&self) -> &Buffer {
        self.parts[0].as_ref().expect("a state has an image")
    }
}

impl<const N: usize> Vector for Blocks<'_, N> {
    fn combine(mut self, keep: f64, terms: &[(f64, &Self)]) -> Self {
        // Part by part, so that each old one is free for the next new one.
        for (index, part) in self.parts.iter_mut().enumerate() {
            let others = terms.iter().map(|&(factor, z)| (factor, &z.parts[index]));
            *part = sum(self.backend, std::iter::once((keep, &*part)).chain(others));
        }
        self
    }

    /// NaN if the device has failed.
    fn inner(&self, other: &Self) -> f64 {
        let pairs = self.parts.iter().zip(&other.parts);
        let dots: Vec<_> =
            pairs.filter_map(|(a, b)| Some(Sum::Dot(a.as_ref()?, b.as_ref()?))).collect();
        self.backend.sums(&dots).map_or(f64::NAN, |sums| sums.iter().flatten().sum())
    }
}

/// Σ aᵢxᵢ over the terms that are not zero. One that stands alone and unscaled is shared.
pub(super) fn sum<'b>(
    backend: &dyn Backend,
    terms: impl IntoIterator<Item = (f64, &'b Option<Buffer>)>,
) -> Option<Buffer> {
    let mut terms = terms
        .into_iter()
        .filter_map(|(factor, x)| Some((factor, x.as_ref().filter(|_| factor != 0.0)?)));
    let mut present = [terms.next()?; MAX_TERMS];
    let mut count = 1;
    for term in terms {
        present[count] = term;
        count += 1;
    }
    Some(match present[..count] {
        [(1.0, only)] => only.clone(),
        ref several => backend.combine(several),
    })
}
