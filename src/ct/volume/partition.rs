//! Cutting an iterative solve into slabs that fit in the memory and in the device's buffers.

use std::ops::Range;

use super::{Slab, VolumeGeometry};
use crate::backend::{Device, padded_scan_len};
use crate::ct::ProjectorKind;
use crate::imaging::{Lengths, Options};

/// Slabs so thin that they solve this many times the volume's slices are the last resort.
const MOST_WORK: usize = 12;
/// The shares of the radius that slabs may take their rows for: see [`VolumeGeometry::iterative_slab`].
const SHARES: [f64; 3] = [1.0, 0.75, 0.5];
const LEAST_SHARE: f64 = SHARES[SHARES.len() - 1];

pub(crate) struct Partition<'a> {
    geometry: &'a VolumeGeometry,
    options: Options,
    device: &'a Device,
}

/// A way to cut.
#[derive(Clone, Copy)]
struct Rule {
    share: f64,
    limit: u64,
    largest_buffer: usize,
}

impl<'a> Partition<'a> {
    pub fn new(device: &'a Device, geometry: &'a VolumeGeometry, options: &Options) -> Self {
        // Keeping a history must not move the cuts, and so change the result.
        Self { geometry, options: Options { history: false, ..options.clone() }, device }
    }

    /// The bytes under which one of these slices cannot be solved.
    pub fn least(&self, slices: Range<usize>) -> u64 {
        self.costliest(slices, LEAST_SHARE)
    }

    /// The bytes with which about half of each slab is kept.
    pub fn ample(&self) -> u64 {
        2 * self.costliest(0..self.geometry.height, 1.0)
    }

    /// The limit is no less than [`Self::least`]. A slab of the result, given back as the `slices`, is cut
    /// no further.
    pub fn slabs(&self, slices: Range<usize>, limit: u64) -> Vec<Slab> {
        let height = self.geometry.height;
        // A slab that is too large for a GPU goes to the CPU, or is refused, when it is solved.
        let on_device =
            Rule { share: 1.0, limit, largest_buffer: self.device.backend().largest_buffer() };
        let anywhere = |share| Rule { share, limit, largest_buffer: usize::MAX };
        let is_quick = |&rule: &Rule| {
            let work = |slabs: Vec<Slab>| slabs.iter().map(|slab| slab.solved.len()).sum::<usize>();
            self.cut(0..height, rule)
                .is_some_and(|slabs| slabs.len() == 1 || work(slabs) <= MOST_WORK * height)
        };
        let rule = [on_device].into_iter().chain(SHARES.map(anywhere)).find(is_quick);
        self.cut(slices, rule.unwrap_or(anywhere(LEAST_SHARE)))
            .expect("each slice fits in the limit")
    }

    /// Whether it leaves out some rays through its rim.
    pub fn is_trimmed(&self, slab: &Slab) -> bool {
        *slab != self.slab(slab.kept.clone(), 1.0)
    }

    fn slab(&self, kept: Range<usize>, share: f64) -> Slab {
        self.geometry.iterative_slab(kept, share)
    }

    pub fn lengths(&self, slab: &Slab) -> Lengths {
        let plane = &self.geometry.plane;
        let grid = plane.solver_grid();
        let data = slab.lines.len() * plane.angles.len() * plane.bins;
        Lengths {
            plane: grid.rows * grid.cols,
            channels: 1,
            depth: Some(slab.solved.len()),
            filters_depth: false,
            data,
            spectra: plane.solver_spectra(),
            padded_data: match plane.solver_projector() {
                ProjectorKind::Fourier => 0,
                _ => padded_scan_len(&self.geometry.rays_of(slab), grid),
            },
        }
    }

    /// With its rows, and as many of the next slab's, which are read meanwhile.
    fn bytes(&self, slab: &Slab) -> u64 {
        self.solving_bytes(slab) + (2 * self.lengths(slab).data * size_of::<f32>()) as u64
    }

    pub fn solving_bytes(&self, slab: &Slab) -> u64 {
        self.lengths(slab).footprint(&self.options) as u64 * self.device.value_size() as u64
    }

    /// What the most costly of these slices needs, as a slab of its own.
    fn costliest(&self, slices: Range<usize>, share: f64) -> u64 {
        slices.map(|slice| self.bytes(&self.slab(slice..slice + 1, share))).max().unwrap_or(0)
    }

    /// From the top, each as thick as fits.
    fn cut(&self, mut left: Range<usize>, rule: Rule) -> Option<Vec<Slab>> {
        let fits = |slab: &Slab| {
            self.bytes(slab) <= rule.limit && self.lengths(slab).largest() <= rule.largest_buffer
        };
        let mut slabs = Vec::new();
        while !left.is_empty() {
            let ends: Vec<_> = (left.start + 1..=left.end).collect();
            let count = ends.partition_point(|&end| fits(&self.slab(left.start..end, rule.share)));
            let kept = left.start..left.start + count;
            left.start = Some(kept.end).filter(|_| count > 0)?;
            // A slab near the source's plane may have room for all its rows.
            slabs.push(SHARES.iter().map(|&share| self.slab(kept.clone(), share)).find(fits)?);
        }
        Some(slabs)
    }
}
