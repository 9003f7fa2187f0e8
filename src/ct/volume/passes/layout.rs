//! Which part of all that the rays meet is solved at full resolution.

use std::ops::Range;

use crate::backend::fast_length;
use crate::ct::Geometry;
use crate::ct::volume::slab::MARGIN;
use crate::ct::volume::{Slab, VolumeGeometry};

/// The surroundings of a smaller image cost little, and a coarse grid would hardly resolve them.
const LEAST_SIZE_FOR_COARSE_SURROUNDINGS: usize = 96;
/// The pixels of the pad that stay fine, at least, and as one part in so many of the image's side. They
/// take up the error of the coarse ones.
const FINE_PAD: usize = 4;
const FINE_PAD_SHARE: usize = 32;
/// The rows near an end of the detector are one part in so many.
const END_SHARE: usize = 8;

/// Both geometries count their rows from the first that is read.
#[derive(Clone)]
pub(crate) struct Layout {
    /// In the scan.
    pub(super) rows: Range<usize>,
    /// All the slices that those rows see, with the whole pad.
    pub(super) seen: VolumeGeometry,
    /// The result with a margin. The rest of `seen` is its surroundings.
    pub(super) fine: VolumeGeometry,
    /// The first fine slice, among the seen ones.
    pub(super) first: usize,
    /// The result's slices, among the fine ones.
    pub(super) kept: Range<usize>,
    /// Those of them that every view sees out to the rim, if there are any.
    pub(super) in_view: Range<usize>,
    /// The rows that are not near an end at which the object runs off the detector.
    pub(super) inner_rows: Range<usize>,
}

impl Layout {
    pub fn new(geometry: &VolumeGeometry, slab: &Slab) -> Self {
        let (seen, kept) = (geometry.window(slab), slab.kept_planes());
        let is_small = seen.plane.size < LEAST_SIZE_FOR_COARSE_SURROUNDINGS;
        let margin = if is_small { seen.height } else { MARGIN };
        let own = kept.start.saturating_sub(margin)..seen.height.min(kept.end + margin);
        let pad = if is_small { seen.plane.pad } else { fine_pad(&seen.plane) };
        let solved = own.start as isize..own.end as isize;
        let fine = VolumeGeometry {
            plane: Geometry { pad, projector: seen.plane.solver_projector(), ..seen.plane.clone() },
            ..seen.window(&Slab { solved, ..seen.whole() })
        };
        let kept = kept.start - own.start..kept.end - own.start;
        let whole_in_view = geometry.slices_in_view();
        let place = |slice: isize| (slice - slab.solved.start - own.start as isize).max(0) as usize;
        let in_view = overlap(&(place(whole_in_view.start)..place(whole_in_view.end)), &kept);
        let in_view = if in_view.is_empty() { kept.clone() } else { in_view };

        let [top, bottom] = geometry
            .overhang
            .map(|is_open| if is_open && !is_small { geometry.rows / END_SHARE } else { 0 });
        let inner_rows = within(&overlap(&(top..geometry.rows - bottom), &slab.rows), &slab.rows);
        Self { rows: slab.rows.clone(), seen, fine, first: own.start, kept, in_view, inner_rows }
    }

    /// Of the fine slices.
    pub(super) fn all(&self) -> Range<usize> {
        0..self.fine.height
    }

    /// The fine slices, for the direct method. It lets a truncated view fall off over the pad.
    pub(super) fn with_whole_pad(&self) -> VolumeGeometry {
        VolumeGeometry { plane: self.seen.plane.clone(), ..self.fine.clone() }
    }

    /// The runs of seen slices that have some of the surroundings.
    pub(super) fn surrounding_slices(&self) -> Vec<Range<usize>> {
        let runs = match self.fine.plane.pad < self.seen.plane.pad {
            true => [0..self.seen.height, 0..0],
            false => [0..self.first, self.first + self.fine.height..self.seen.height],
        };
        runs.into_iter().filter(|run| !run.is_empty()).collect()
    }

    /// How many arrays of the size of its rows a solve keeps, besides those.
    pub fn scans(&self) -> usize {
        1 + usize::from(!self.surrounding_slices().is_empty())
    }
}

/// As wide as the FFT's length has room for.
fn fine_pad(&Geometry { size, pad, .. }: &Geometry) -> usize {
    let least = FINE_PAD.max(size / FINE_PAD_SHARE);
    pad.min((fast_length(size + 2 * least) - size) / 2)
}

/// Consecutive parts of the range, no longer than `most` and about equal. They are multiples of `unit` if
/// `most` is.
pub(super) fn spans(range: Range<usize>, most: usize, unit: usize) -> Vec<Range<usize>> {
    let even = range.len().div_ceil(range.len().div_ceil(most).max(1));
    let step = even.next_multiple_of(unit).clamp(1, most);
    range.clone().step_by(step).map(|start| start..range.end.min(start + step)).collect()
}

pub(super) fn overlap(a: &Range<usize>, b: &Range<usize>) -> Range<usize> {
    let start = a.start.max(b.start);
    start..a.end.min(b.end).max(start)
}

/// The part as it lies within the whole.
pub(super) fn within(part: &Range<usize>, whole: &Range<usize>) -> Range<usize> {
    part.start - whole.start..part.end - whole.start
}
