//! The one account of what a solve holds in memory.

use super::{Algorithm, Options};

/// The sizes of a problem's arrays, in values.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Lengths {
    /// One plane of the solver's grid.
    pub plane: usize,
    pub channels: usize,
    /// The planes of a volume.
    pub depth: Option<usize>,
    /// Whether the filters reach across them, as a blur's do. If not, the data are a scan.
    pub filters_depth: bool,
    /// All the data of one slice.
    pub data: usize,
    /// The two spectra of a Fourier projector or of FBP's filter, for one plane.
    pub spectra: [usize; 2],
    /// The copy of the data that a cone's backprojection makes, with margins.
    pub padded_data: usize,
}

impl Lengths {
    /// The values in the largest buffer of one slice.
    pub fn largest(self) -> usize {
        let gradient = self.depth.map_or(2, |depth| 3 * depth) * self.channels * self.plane;
        self.data.max(gradient).max(self.spectra[0]).max(self.spectra[1])
    }

    /// The most values that a solve holds at once for each slice, with its kernels' scratch space,
    /// its result, and the data and their weights.
    pub fn footprint(self, options: &Options) -> usize {
        let (mut images, mut data, gradients) = arrays(options.algorithm);
        if self.depth.is_some() {
            // A gradient has a third part, and the projector sums its views apart from the scan.
            (images, data) = (images + gradients, data + usize::from(!self.filters_depth));
        }
        // A history keeps the last image, and makes a feasible one.
        let images = images + if options.history { 2 } else { 0 };
        let depth = self.depth.unwrap_or(1);
        // A filter of volumes also needs room for a whole spectrum.
        let symbols = if self.filters_depth { (SYMBOLS + 1) * depth } else { SYMBOLS };
        let planes = images * self.channels * depth + symbols;
        let scratch = self.spectra[0] + self.spectra[1] + self.padded_data;
        planes * self.plane + data * self.data + scratch
    }
}

/// Planes for the symbols of Q, of 𝐏⁻¹ and of a blur, and for a support.
const SYMBOLS: usize = 3;

/// The arrays of an image's size and of the data's size, and how many gradients are among the
/// former. `src/tests/footprint.rs` holds them to the peak of the buffer pool.
fn arrays(algorithm: Algorithm) -> (usize, usize, usize) {
    use Algorithm::*;
    match algorithm {
        Fbp | Wiener => (3, 5, 0),
        Auto | Spingarn => (11, 4, 1),
        FewPasses => (11, 8, 1),
        Fhrb | Fsdr | Fbhf | CondatVu | Pdhg | Fista => (13, 5, 4),
        FrbPi | FsdrPi | Fpihf => (16, 4, 3),
        // An inertial method remembers whole states.
        Isdr | Orfb | Frb2 | Rifbhf => (21, 4, 6),
        IsdrPi | OrfbPi | Frb2Pi | RifbhfPi => (28, 6, 6),
    }
}
