//! The slabs and the blocks of views in which a pass fits the memory and the device's buffers.

use std::ops::Range;

use super::coarse::CoarseGrid;
use super::layout::{Layout, overlap};
use crate::backend::{Device, SLICE_GROUP};
use crate::ct::fbp::filtered_rays;
use crate::ct::volume::VolumeGeometry;
use crate::imaging::{Algorithm, Lengths, Options};

/// The slices on each side of a slab that the proximal step solves too. A slice's pull on its neighbour
/// is under a tenth of its own in each iteration, so three leave no seam.
const HALO: usize = 3;
/// The volumes that the proximal step holds: u, x and its change, four duals, and two of its own.
const PROX_VOLUMES: usize = 9;
/// The volumes that last from pass to pass: x, y and four duals.
const LASTING_VOLUMES: usize = 6;
/// The pool's arrays are longer than they need be, by up to one part in so many.
const POOL_HEADROOM: usize = 16;
/// Planes for the symbols of filters, a support and the view.
const FIXED_PLANES: usize = 8;
/// The views of a block, where there is room. It does not go by the threads, which must not change a result.
const MOST_VIEWS: usize = 256;
/// Each block costs about as much as so many more views, to bring a slab through the cache.
const BLOCK_SET_UP: f64 = 24.0;
/// To find where a column of voxels lands takes as long as to add to so many voxels.
const COLUMN_SET_UP: f64 = 100.0;
/// A block exists so many times: by rows, transposed, and padded for the kernel.
const BLOCK_COPIES: usize = 3;
/// The rows of zeros that the kernel puts about each column, shared out among those copies.
const BLOCK_MARGIN: usize = 32;
/// A coarse solve of up to so many bytes is outside the limit, as calibration is. It cannot be cut.
const SMALL_COARSE: usize = 64 << 20;
/// FDK's blocks are wider and have one more copy, so they take this share of the views.
pub(super) const FDK_SHARE: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PassCut {
    /// The slices that are projected at once, and the views.
    pub(super) projected: usize,
    pub(super) views: usize,
    /// The slices of a proximal step, without their halo.
    pub(super) inner: usize,
}

impl PassCut {
    pub const THINNEST: Self = Self { projected: 1, views: 1, inner: 1 };

    /// The quickest that fits in `limit` bytes and in the device's buffers, or else the thinnest.
    pub fn new(device: &Device, layout: &Layout, options: &Options, limit: u64) -> Self {
        let (height, all_views) = (layout.fine.height, layout.fine.plane.angles.len());
        let fits = |cut: Self| {
            cut.bytes(device, layout, options) <= limit
                && cut.largest_buffer(layout) <= device.backend().largest_buffer()
        };
        let largest = |sizes: Vec<usize>, cut: &dyn Fn(usize) -> Self| {
            let count = sizes.partition_point(|&size| fits(cut(size)));
            Some(cut(sizes[count.checked_sub(1)?]))
        };
        let most_views = all_views.min(MOST_VIEWS);
        let blocks =
            std::iter::successors(Some(most_views), |&views| (views > 1).then_some(views / 2));
        let whole = |views| Self { projected: height, views, inner: height };
        if let Some(cut) = blocks.clone().take(3).map(whole).find(|&cut| fits(cut)) {
            return cut;
        }
        let inner = largest((1..height).collect(), &|inner| Self { inner, ..Self::THINNEST });
        let inner = inner.map_or(1, |cut| cut.inner);
        let is_round = |&slices: &usize| slices < SLICE_GROUP || slices.is_multiple_of(SLICE_GROUP);
        let thicknesses = Vec::from_iter((1..height + SLICE_GROUP).filter(is_round));
        let thickest =
            |views| largest(thicknesses.clone(), &|projected| Self { projected, views, inner });
        let cost = |cut: &Self| {
            let slabs = height.div_ceil(cut.projected) as f64;
            (slabs * COLUMN_SET_UP + height as f64) * (1.0 + BLOCK_SET_UP / cut.views as f64)
        };
        let cuts = blocks.filter_map(thickest);
        cuts.min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or(Self::THINNEST)
    }

    /// For one slice, or another volume that is known to fit.
    pub fn whole(layout: &Layout) -> Self {
        let (height, views) = (layout.seen.height, layout.fine.plane.angles.len());
        Self { projected: height, views, inner: height }
    }

    /// Whether the volumes stay on the device. If not, they wait on disk.
    pub fn is_resident(self, layout: &Layout) -> bool {
        self.inner.min(self.projected) >= layout.fine.height
    }

    /// What a solve holds at most, besides its rows, the sums of their size, and the slices that it hands on.
    pub fn bytes(self, device: &Device, layout: &Layout, options: &Options) -> u64 {
        let (plane, padded) = (plane_len(&layout.fine), plane_len(&layout.seen));
        let prox = prox_len(plane, self.with_halo_len(layout), options);
        let slab = self.projected.min(layout.fine.height).next_multiple_of(SLICE_GROUP);
        let slab = if layout.fine.takes_sinograms() { 2 * self.projected } else { slab };
        let blocks = self.block_len(layout) * BLOCK_COPIES;
        let most = match self.is_resident(layout) {
            true => prox + blocks,
            false => prox.max(padded.max((slab + 2 * self.group()) * plane) + blocks),
        };
        let fine = (most + most / POOL_HEADROOM + FIXED_PLANES * plane) * device.value_size();
        let coarse =
            Some(CoarseGrid::of(&layout.seen).bytes()).filter(|&bytes| bytes > SMALL_COARSE);
        fine.max(coarse.unwrap_or(0)) as u64
    }

    /// What the volumes take on disk.
    pub fn disk_bytes(self, layout: &Layout, options: &Options) -> u64 {
        let bytes = |slices: usize| (slices * plane_len(&layout.fine) * size_of::<f32>()) as u64;
        let volumes = LASTING_VOLUMES + usize::from(options.is_adaptive());
        let waiting = bytes(volumes * (layout.fine.height + self.with_halo_len(layout)));
        if self.is_resident(layout) { 0 } else { waiting }
    }

    /// The slices that are taken from a backprojection at once.
    pub(super) fn group(self) -> usize {
        self.inner.min(self.projected).min(SLICE_GROUP)
    }

    fn with_halo_len(self, layout: &Layout) -> usize {
        layout.fine.height.min(self.inner + 2 * HALO)
    }

    /// The values in the largest block of views.
    fn block_len(self, layout: &Layout) -> usize {
        let (fine, plane) = (&layout.fine, &layout.seen.plane);
        let thickness = self.projected.min(fine.height);
        if fine.takes_sinograms() {
            let spectra = plane.solver_spectra().iter().sum::<usize>();
            return thickness * plane.angles.len() * plane.bins + spectra;
        }
        let lines = |slices: Range<usize>| fine.direct_slab(slices).lines.len();
        let lines = lines(0..thickness).max(lines(fine.height - thickness..fine.height));
        let filtered = self.views.div_ceil(FDK_SHARE) * filtered_rays(plane.rays(), plane).bins;
        (self.views * plane.bins).max(filtered * 4 / BLOCK_COPIES) * (lines + BLOCK_MARGIN)
    }

    pub(super) fn largest_buffer(self, layout: &Layout) -> usize {
        let slices = self.projected.max(3 * self.with_halo_len(layout));
        (slices * plane_len(&layout.fine)).max(plane_len(&layout.seen)).max(self.block_len(layout))
    }
}

/// The slices that a proximal step of these needs.
pub(super) fn with_halo(slices: &Range<usize>, layout: &Layout) -> Range<usize> {
    overlap(&(slices.start.saturating_sub(HALO)..slices.end + HALO), &layout.all())
}

pub(super) fn plane_len(geometry: &VolumeGeometry) -> usize {
    geometry.plane.solver_grid().shape().len()
}

fn prox_len(plane: usize, depth: usize, options: &Options) -> usize {
    let len = depth * plane;
    if matches!(options.algorithm, Algorithm::Auto | Algorithm::FewPasses) {
        return (PROX_VOLUMES + usize::from(options.is_adaptive())) * len;
    }
    let lengths =
        Lengths { plane, channels: 1, depth: Some(depth), data: len, ..Lengths::default() };
    lengths.footprint(&Options { history: false, ..options.clone() }) + 2 * len
}
