//! A volume's slabs, and reading the rows that each needs.

use std::ops::Range;

use ndarray::{Array2, Array3, Axis};

use super::plan::{ScanPlan, rows_binned};
use crate::ct::scan::Scan;
use crate::ct::volume::{Partition, Slab, SlabSolver, VolumeGeometry};
use crate::error::Result;
use crate::pipeline::{Job, RunReport, checks};
use crate::{Observer, Solution};

/// Enough rows to keep the threads busy.
const ROWS_AT_ONCE: usize = 32;
/// The copies of a row that exist while it is read and prepared.
const COPIES: usize = 4;

pub(super) struct Slabs {
    geometry: VolumeGeometry,
    solver: SlabSolver,
    slabs: Vec<Slab>,
    rows_binned: usize,
    rows_at_once: usize,
}

impl Slabs {
    pub fn new(plan: &ScanPlan, geometry: &VolumeGeometry, job: &mut Job) -> Result<Self> {
        let Partition { slabs, limit, warning } =
            Partition::new(&job.device.pinned(), geometry, &plan.options, plan.slices.clone())?;
        job.warn_all(warning);
        let rows_binned = rows_binned(&plan.scan, &plan.settings);
        // The rest of the limit holds the rows that are ready.
        let row_bytes = COPIES * rows_binned * plan.raw_slice_len * size_of::<f32>();
        let fitting = (limit / 4 * 3 / row_bytes as u64).max(1) as usize;
        Ok(Self {
            solver: SlabSolver::new(&job.device, geometry, &plan.options, &plan.support)?,
            geometry: geometry.clone(),
            rows_at_once: if plan.is_costly_to_slice { fitting } else { fitting.min(ROWS_AT_ONCE) },
            slabs,
            rows_binned,
        })
    }

    pub fn starts(&self) -> Vec<usize> {
        self.slabs.iter().map(|slab| slab.kept.start).collect()
    }

    /// The one that has this slice, and those after it.
    pub fn left_from(&self, slice: usize) -> &[Slab] {
        &self.slabs[self.slabs.partition_point(|slab| slab.kept.end <= slice)..]
    }

    pub fn solve(
        &self,
        slab: &Slab,
        scan: &mut Scan,
        observer: Observer,
    ) -> Result<Solution<Array3<f32>>> {
        self.solver.solve(slab, &mut |rows| self.read(rows, scan), observer)
    }

    /// The sinogram of the row that meets the axis in this slice.
    pub fn row_through(&self, slice: usize, scan: &mut Scan) -> Result<Array2<f32>> {
        let row = self.geometry.row_through(slice);
        Ok(self.read(row..row + 1, scan)?.remove_axis(Axis(0)))
    }

    /// Repeats the last slab, which gave this `volume`, on the reference backend.
    pub fn compare_last(
        &self,
        plan: &mut ScanPlan,
        volume: Array3<f32>,
        report: &mut RunReport,
        job: &mut Job,
    ) -> Result<()> {
        let slab = self.slabs.last().expect("a volume has a slab");
        let rows = self.read(slab.rows.clone(), &mut plan.scan)?;
        let solve = |device: &_, options: &_, observer: Observer| {
            let solver = SlabSolver::new(device, &self.geometry, options, &plan.support)?;
            solver.solve(slab, &mut |_| Ok(rows.clone()), observer)
        };
        checks::compare(report, volume.view(), &solve, job)
    }

    fn read(&self, rows: Range<usize>, scan: &mut Scan) -> Result<Array3<f32>> {
        scan.read_binned(rows, self.rows_binned, self.rows_at_once)
    }
}
