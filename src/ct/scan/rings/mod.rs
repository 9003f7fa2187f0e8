//! The faults of a detector's row, which draw stripes down a sinogram and rings in the image.
//!
//! A fault stays in its column while the sample moves. So the scan is cut into spans of views, and
//! only what the spans agree on counts. A round sample on the axis stays put too, but it shows on both
//! sides of the axis, so what has a mirror image is left alone.
//!
//! The thresholds leave the map empty on random sound scans, as in tests/commands/scans/sound.rs.

mod bands;
mod broken;
mod partial;
mod pattern;
mod spans;

use ndarray::{Array1, Array2, ArrayView2, ArrayViewMut1, ArrayViewMut2, s};

use self::partial::PartialStripe;
use self::spans::Spans;

/// With fewer views or bins, the sample's own features pass for stripes.
const MIN_VIEWS: usize = 16;
const MIN_BINS: usize = 16;
/// Over fewer degrees than this, the sample too stays nearly in its columns.
const MIN_ARC: f64 = 110.0;
/// The spans that must agree on a fault of the whole scan.
const STEADY_SPANS: usize = 16;

/// What tells a row's faults from its sample.
#[derive(Clone, Copy, Debug)]
pub(super) struct Context {
    /// The axis's bin. Until it is known, only broken columns are sought.
    pub center: Option<f64>,
    /// The degrees that the views cover.
    pub arc: f64,
    pub flats: usize,
}

/// One row of the detector's map. For a sound detector it is empty.
#[derive(Default)]
pub(super) struct RingMap {
    /// Columns that do not follow the sample, in rising order.
    broken: Vec<usize>,
    partial: Vec<PartialStripe>,
    /// What each column reads too high throughout.
    offsets: Option<Array1<f32>>,
}

impl RingMap {
    /// Each kind of fault is sought in what the grosser kinds leave.
    pub fn of(sinogram: ArrayView2<f32>, Context { center, arc, flats }: Context) -> Self {
        let ((views, bins), mut map) = (sinogram.dim(), Self::default());
        if views < MIN_VIEWS || bins < MIN_BINS {
            return map;
        }
        let mut spans = Spans::of(sinogram, STEADY_SPANS);
        let depth = spans.depth();
        map.broken = broken::find(sinogram, depth);
        let Some(center) = center.filter(|_| arc >= MIN_ARC) else { return map };
        let mended = (!map.is_empty()).then(|| map.applied(sinogram));
        map.partial = partial::find(
            mended.as_ref().map_or(sinogram, |mended| mended.view()),
            center,
            arc,
            depth,
        );
        if !map.is_empty() {
            spans = Spans::of(map.applied(sinogram).view(), STEADY_SPANS);
        }
        let bands = bands::find(&spans, center, depth);
        bands.iter().for_each(|bands| spans.0 -= bands);
        let pattern = pattern::find(spans, center, depth, pattern::flat_noise(views, flats));
        map.offsets = bands.into_iter().chain(pattern).reduce(|bands, pattern| bands + pattern);
        map
    }

    pub fn apply_to(&self, mut sinogram: ArrayViewMut2<f32>) {
        if self.is_empty() {
            return;
        }
        sinogram.outer_iter_mut().enumerate().for_each(|(view, line)| self.apply(view, line));
    }

    fn applied(&self, sinogram: ArrayView2<f32>) -> Array2<f32> {
        let mut copy = sinogram.to_owned();
        self.apply_to(copy.view_mut());
        copy
    }

    fn is_empty(&self) -> bool {
        self.broken.is_empty() && self.partial.is_empty() && self.offsets.is_none()
    }

    fn apply(&self, view: usize, mut line: ArrayViewMut1<f32>) {
        // With no weight in any view, a column would leave a ring of the image undetermined.
        for run in self.broken.chunk_by(|a, b| a + 1 == *b) {
            let (first, end) = (run[0], run[0] + run.len());
            let [left, right] =
                [first.checked_sub(1).unwrap_or(end), end].map(|bin| line.get(bin).copied());
            let (left, right) = (left.unwrap_or(f32::NAN), right.or(left).unwrap_or(f32::NAN));
            for (step, &bin) in (1..).zip(run) {
                line[bin] = left + (right - left) * step as f32 / (run.len() + 1) as f32;
            }
        }
        for stripe in &self.partial {
            line.slice_mut(s![stripe.bins.clone()]).mapv_inplace(|b| b - stripe.offsets[view]);
        }
        self.offsets.iter().for_each(|offsets| line -= offsets);
    }
}
