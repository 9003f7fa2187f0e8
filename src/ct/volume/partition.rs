//! Cutting a volume into slabs that fit in the memory and in the device's buffers.

use std::ops::Range;

use super::{Slab, VolumeGeometry};
use crate::backend::Device;
use crate::ct::fbp::filtered_rays;
use crate::error::{Result, input_error};
use crate::imaging::{Lengths, Options};
use crate::memory::{self, DEFAULT_BUDGET};

/// Slabs so thin that they solve this many times the volume's slices are the last resort.
const MOST_WORK: usize = 12;
/// The shares of the radius that slabs may take their rows for: see [`VolumeGeometry::slab_for`].
const SHARES: [f64; 3] = [1.0, 0.75, 0.5];
const ADVICE: &str = "make the job smaller with --bin, --every or --size";

pub(crate) struct Partition {
    pub slabs: Vec<Slab>,
    /// The bytes that a slab may hold.
    pub limit: u64,
    pub warning: Option<String>,
}

struct Cutter<'a> {
    geometry: &'a VolumeGeometry,
    options: &'a Options,
    value_size: usize,
    /// The bins of a view, as it lies on the device.
    bins: usize,
    limit: u64,
}

/// A way to cut.
#[derive(Clone, Copy)]
struct Rule {
    share: f64,
    largest_buffer: usize,
}

impl Partition {
    /// A slab of the result, given back as the `slices`, is cut no further.
    pub fn new(
        device: &Device,
        geometry: &VolumeGeometry,
        options: &Options,
        slices: Range<usize>,
    ) -> Result<Self> {
        let (plane, whole) = (&geometry.plane, 0..geometry.height);
        // Keeping a history must not move the cuts, and so change the result.
        let options = &Options { history: false, ..options.clone() };
        let is_direct = !options.algorithm.is_iterative();
        let bins = if is_direct { filtered_rays(plane.rays(), plane).bins } else { plane.bins };
        let mut cutter =
            Cutter { geometry, options, value_size: device.value_size(), bins, limit: 0 };
        // With twice the least, about half of each slab is kept.
        let ample = 2 * cutter.least(whole.clone(), 1.0);
        let limit = options.memory.unwrap_or(DEFAULT_BUDGET.max(ample));
        let least = cutter.least(slices.clone(), SHARES[SHARES.len() - 1]);
        if limit < least {
            let (least, ample) = (least.div_ceil(1 << 20), ample.div_ceil(1 << 20));
            return Err(input_error!(
                "a slab needs {least}M of memory, and {ample}M is ample; raise --memory, or {ADVICE}"
            ));
        }
        memory::require("a slab", device.host_share(least), ADVICE)?;
        cutter.limit = memory::affordable(limit).max(least);

        // A slab that is too large for a GPU goes to the CPU, or is refused, when it is solved.
        let on_device = Rule { share: 1.0, largest_buffer: device.backend().largest_buffer() };
        let anywhere = SHARES.map(|share| Rule { share, largest_buffer: usize::MAX });
        let is_quick = |&rule: &Rule| {
            let slabs = cutter.cut(whole.clone(), rule);
            let work = |slabs: Vec<Slab>| slabs.iter().map(|slab| slab.solved.len()).sum::<usize>();
            slabs.is_some_and(|slabs| slabs.len() == 1 || work(slabs) <= MOST_WORK * whole.len())
        };
        let rule = [on_device].into_iter().chain(anywhere).find(is_quick);
        let rule = rule.unwrap_or(anywhere[SHARES.len() - 1]);
        let slabs = cutter.cut(slices, rule).expect("the limit is at least what each slice needs");
        let is_trimmed = |slab: &Slab| *slab != cutter.slab(slab.kept.clone(), 1.0);
        let warning = slabs.iter().any(is_trimmed).then(|| {
            format!(
                "to fit in the memory, slabs leave out some rays through their rim, which is then \
                 less exact; --memory {}M avoids that",
                ample.div_ceil(1 << 20)
            )
        });
        Ok(Self { slabs, limit: cutter.limit, warning })
    }
}

impl Cutter<'_> {
    fn slab(&self, kept: Range<usize>, share: f64) -> Slab {
        self.geometry.slab_for(self.options, kept, share)
    }

    fn lengths(&self, slab: &Slab) -> Lengths {
        let plane = &self.geometry.plane;
        let grid = plane.solver_grid();
        let data = slab.lines.len() * plane.angles.len() * self.bins;
        Lengths {
            plane: grid.rows * grid.cols,
            channels: 1,
            depth: Some(slab.solved.len()),
            filters_depth: false,
            data,
            spectra: plane.solver_spectra(),
        }
    }

    fn bytes(&self, slab: &Slab) -> u64 {
        self.lengths(slab).footprint(self.options) as u64 * self.value_size as u64
    }

    /// What the most costly of these slices needs, as a slab of its own.
    fn least(&self, slices: Range<usize>, share: f64) -> u64 {
        slices.map(|slice| self.bytes(&self.slab(slice..slice + 1, share))).max().unwrap_or(0)
    }

    /// From the top, each as thick as fits.
    fn cut(&self, mut left: Range<usize>, rule: Rule) -> Option<Vec<Slab>> {
        let fits = |slab: &Slab| {
            self.bytes(slab) <= self.limit && self.lengths(slab).largest() <= rule.largest_buffer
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
