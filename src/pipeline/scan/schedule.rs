//! The one planner of a scan's memory: its parts, how much is read and written at once, and what waits
//! on disk.

use std::ops::Range;
use std::path::Path;

use super::plan::ScanPlan;
use crate::ct::volume::passes::{Layout, PassCut};
use crate::ct::volume::{FdkCut, Slab, VolumeGeometry, WholeSolver};
use crate::ct::{batch_size, slice_bytes};
use crate::error::{Result, ensure};
use crate::scratch::Scratch;
use crate::{Algorithm, Device, Options, memory};

const ADVICE: &str = "make the job smaller with --bin, --every or --size";
/// The most rows that are read at once, and the most slices that go to the writer at once.
const MAX_BAND: u64 = 64;
const MAX_GROUP: u64 = 16;
/// Reading and writing take one part in so many of the memory, if that is more than they need.
const TRANSFER_SHARE: u64 = 8;
/// A volume would fill its room to the byte, and leaves one part in so many for the program itself.
const SLACK: u64 = 40;
/// To open a projection's file costs about as much as to prepare a quarter of so many samples.
const SAMPLES_PER_READ: usize = 1 << 15;
/// The most values that a spool decodes at once, which takes well under a second.
const SPOOL_BLOCK: usize = 1 << 24;
/// A part may take so many times what a worker can spare, if it cannot be smaller.
const WORKER_HEADROOM: u64 = 2;

/// How the parts are solved.
#[derive(Clone, Copy)]
pub(super) enum Cut {
    /// Each slice from its own row, a part's side by side.
    Slices,
    /// By a method that was named, with the whole volume in memory.
    Whole,
    Passes(PassCut),
    Fdk(FdkCut),
}

impl Cut {
    /// Whether all the slices are one part, and are finished together.
    pub fn is_one_solve(self) -> bool {
        matches!(self, Self::Whole | Self::Passes(_))
    }
}

/// An array that waits for the solver, and whether the memory has room for it.
#[derive(Clone, Copy)]
pub(super) struct Waiting {
    pub bytes: u64,
    pub is_on_disk: bool,
}

impl Waiting {
    pub fn open(self, folder: &Path) -> Result<Scratch> {
        if self.is_on_disk { Scratch::on_disk(folder) } else { Ok(Scratch::default()) }
    }
}

pub(super) struct Schedule {
    pub cut: Cut,
    pub parts: Vec<Slab>,
    /// The bytes that the solver may hold.
    pub solving: u64,
    /// The rows that are read at once, and a volume's slices that are written at once.
    pub band: usize,
    pub group: usize,
    /// The prepared rows of two parts in a row.
    pub rows: Waiting,
    /// The scan's copy, if its file is costly to read by rows, with how many values are copied at once.
    pub spool: Option<(Waiting, usize)>,
    /// What lasts from pass to pass: volumes that do not stay on the device, and projections.
    pub volumes: Waiting,
    pub sums: Waiting,
}

/// Whose memory the job will have.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Machine {
    This,
    /// It checks its own memory when it solves its part.
    Another,
}

/// In bytes.
struct Costs {
    /// One row as it is stored, and as it is prepared.
    raw_row: u64,
    row: u64,
    /// A slice that goes to the writer, and the one that the writer has. A volume's is copied out first.
    writing: u64,
    /// What is held throughout: the rows around a band under a leaning axis, and the slices for checks.
    fixed: u64,
}

impl Costs {
    fn of(plan: &ScanPlan, kept_slices: usize) -> Self {
        let (scan, bytes) = (&plan.scan, |values: usize| (values * size_of::<f32>()) as u64);
        let (row, image) =
            (scan.geometry.angles.len() * scan.geometry.bins, scan.geometry.size.pow(2));
        let widest = (0..scan.rows()).map(|row| scan.rows_for(row..row + 1).len()).max();
        let halo = widest.unwrap_or(0).saturating_sub(scan.rows_binned());
        Self {
            raw_row: bytes(scan.rows_binned() * plan.raw_slice_len),
            row: bytes(row),
            writing: bytes(if plan.volume.is_some() { 4 } else { 2 } * image),
            fixed: bytes(kept_slices * (row + image) + halo * 2 * plan.raw_slice_len),
        }
    }

    /// One row of a band: as it is stored, as line integrals, and prepared.
    fn reading(&self) -> u64 {
        2 * self.raw_row + self.row
    }

    /// The least that is needed besides the solver's.
    fn transfer(&self) -> u64 {
        self.fixed + self.reading() + self.writing
    }
}

impl Schedule {
    /// Refuses a limit under which not even one slice goes through. The run keeps so many slices, with
    /// their sinograms, for its checks.
    pub fn new(
        plan: &ScanPlan,
        kept_slices: usize,
        device: &Device,
        machine: Machine,
    ) -> Result<Self> {
        let costs = Costs::of(plan, kept_slices);
        let (needs, transfer) = (Needs::of(plan, &costs, device), costs.transfer());
        let limit = needs.limit(transfer, plan, device, machine)?;

        let share = (limit / TRANSFER_SHARE).min(limit.saturating_sub(transfer + needs.least));
        let group = (1 + share / 2 / costs.writing).min(MAX_GROUP);
        let band = (1 + share / 2 / costs.reading()).min(MAX_BAND);
        let room = limit - transfer - (band - 1) * costs.reading() - (group - 1) * costs.writing;
        let Solving { cut, parts, bytes } = Solving::within(room, plan, &costs, device);

        let (most_rows, span) = (band as usize, plan.scan.row_span());
        let band = most_rows.min(useful_band(plan, cut, &parts));
        let (mut spare, all) = (room.saturating_sub(bytes), rows_of(&parts));
        let mut wait = |bytes: u64| {
            let is_on_disk = bytes > spare;
            spare -= if is_on_disk { 0 } else { bytes };
            Waiting { bytes, is_on_disk }
        };
        let held = parts.windows(2).map(|pair| rows_of(pair).len()).max().unwrap_or(all.len());
        let [volumes, sums] = lasting_bytes(plan, cut, held as u64 * costs.row);
        let (volumes, sums) = (Waiting { bytes: volumes, is_on_disk: volumes > 0 }, wait(sums));
        let rows = wait(held as u64 * costs.row);
        // The other solvers have left room for their rows.
        let is_on_disk = rows.is_on_disk && matches!(cut, Cut::Fdk(_) | Cut::Passes(_));
        let rows = Waiting { bytes: rows.bytes + band as u64 * costs.row, is_on_disk };
        // Bands of half a chunk or more decode it about twice, which costs no more than a copy.
        let block_len = most_rows * plan.scan.rows_binned() * plan.raw_slice_len;
        let is_worthwhile =
            |least: &usize| *least <= block_len && span > 2 * band && all.len() > band;
        let spool = plan.scan.least_spool_block().filter(is_worthwhile);
        let spool = spool.map(|_| (wait(spool_bytes(plan, all)), SPOOL_BLOCK.min(block_len)));
        Ok(Self {
            cut,
            parts,
            solving: bytes,
            band,
            group: group as usize,
            rows,
            spool,
            volumes,
            sums,
        })
    }

    /// What these of its parts need on disk.
    pub fn scratch_bytes(&self, plan: &ScanPlan, parts: &[Slab]) -> u64 {
        let of_spool = self
            .spool
            .filter(|spool| spool.0.is_on_disk)
            .map(|_| spool_bytes(plan, rows_of(parts)));
        let others =
            [self.rows, self.volumes, self.sums].into_iter().filter(|waiting| waiting.is_on_disk);
        of_spool.unwrap_or(0) + others.map(|waiting| waiting.bytes).sum::<u64>()
    }
}

/// The volumes and the projections that wait between passes, if the rows take so many bytes.
fn lasting_bytes(plan: &ScanPlan, cut: Cut, rows: u64) -> [u64; 2] {
    let (Cut::Passes(cut), Some(volume)) = (cut, &plan.volume) else { return [0; 2] };
    let layout = layout(plan, volume);
    [cut.disk_bytes(&layout, &plan.options), layout.scans() as u64 * rows]
}

pub(super) fn layout(plan: &ScanPlan, volume: &VolumeGeometry) -> Layout {
    Layout::new(volume, &volume.iterative_slab(plan.slices.clone()))
}

fn spool_bytes(plan: &ScanPlan, rows: Range<usize>) -> u64 {
    (plan.scan.rows_for(rows).len() * plan.raw_slice_len * size_of::<f32>()) as u64
}

/// Enough rows for the threads and for a batch. More would only leave the cache, unless each read costs
/// something of its own.
fn useful_band(plan: &ScanPlan, cut: Cut, parts: &[Slab]) -> usize {
    let (bins, views) = (plan.scan.geometry.bins, plan.scan.geometry.angles.len());
    let has_costly_reads = plan.inventory.is_some() || plan.scan.row_span() > 1;
    let rows = SAMPLES_PER_READ.div_ceil(if has_costly_reads { bins } else { bins * views });
    let batch = if matches!(cut, Cut::Slices) { parts[0].rows.len() } else { 1 };
    rows.max(rayon::current_num_threads()).next_multiple_of(batch)
}

/// From the first row that any of these parts needs to the last.
pub(super) fn rows_of(parts: &[Slab]) -> Range<usize> {
    let rows = parts.iter().map(|part| part.rows.clone());
    rows.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or(0..0)
}

/// What the solver needs, in bytes.
struct Needs {
    /// The smallest part.
    noun: &'static str,
    least: u64,
}

impl Needs {
    fn of(plan: &ScanPlan, costs: &Costs, device: &Device) -> Self {
        let exactly = |noun, least| Self { noun, least };
        match &plan.volume {
            None => {
                let solving = slice_bytes(device, &plan.scan.geometry, &plan.options);
                exactly("reading, solving and writing one slice", solving + 2 * costs.row)
            }
            Some(volume) if plan.options.algorithm.is_iterative() => exactly(
                "a slab",
                PassCut::THINNEST.bytes(device, &layout(plan, volume), &plan.options),
            ),
            Some(volume) => exactly("a slab", FdkCut::THINNEST.bytes(device, volume)),
        }
    }

    /// What the job may take, with `transfer` for reading and writing.
    fn limit(
        &self,
        transfer: u64,
        plan: &ScanPlan,
        device: &Device,
        machine: Machine,
    ) -> Result<u64> {
        let least = transfer + self.least;
        let Options { memory: given, spare_memory: spare, .. } = plan.options;
        let limit = given.unwrap_or(device.default_budget(spare).max(least));
        ensure!(
            limit >= least,
            "{} needs {}M of memory; raise --memory, or {ADVICE}",
            self.noun,
            least.div_ceil(1 << 20)
        );
        if machine == Machine::Another {
            return Ok(limit);
        }
        ensure!(
            given.is_some() || spare.is_none_or(|spare| least <= WORKER_HEADROOM * spare),
            "{} needs {}M of memory, which this worker cannot spare; give it more, or {ADVICE}",
            self.noun,
            least.div_ceil(1 << 20)
        );
        memory::require(self.noun, transfer + device.host_share(self.least), ADVICE)?;
        Ok(memory::affordable(limit).max(least))
    }
}

/// The solver's parts, and the bytes that the largest holds.
struct Solving {
    cut: Cut,
    parts: Vec<Slab>,
    bytes: u64,
}

impl Solving {
    fn within(room: u64, plan: &ScanPlan, costs: &Costs, device: &Device) -> Self {
        let (slices, geometry) = (plan.slices.clone(), &plan.scan.geometry);
        let Some(volume) = &plan.volume else {
            // Each slice's row waits beside the solver's copy of it, while the next one's is read.
            let solving = slice_bytes(device, geometry, &plan.options);
            let fitting = (room + costs.writing) / (solving + 2 * costs.row + costs.writing);
            let batch = batch_size(device, geometry, &plan.options).min(fitting as usize).max(1);
            let starts = slices.clone().step_by(batch);
            let parts = starts
                .map(|start| Slab::of_separate(start..slices.end.min(start + batch)))
                .collect();
            return Self { cut: Cut::Slices, parts, bytes: batch as u64 * solving };
        };
        if !plan.options.algorithm.is_iterative() {
            let cut = FdkCut::new(device, volume, room - room / SLACK);
            let parts = cut.slabs(volume, slices);
            let bytes = cut.no_thicker_than(parts[0].kept.len()).bytes(device, volume);
            return Self { cut: Cut::Fdk(cut), parts, bytes };
        }
        let (slab, options) = (volume.iterative_slab(slices), &plan.options);
        if !matches!(options.algorithm, Algorithm::Auto | Algorithm::FewPasses) {
            // Keeping a history must not change the method, and so the result.
            let lengths = WholeSolver::lengths(volume, &slab);
            let values = lengths.footprint(&Options { history: false, ..options.clone() });
            let bytes = (values * device.value_size()) as u64;
            let fits_device = lengths.largest() <= device.backend().largest_buffer();
            if fits_device && bytes + slab.rows.len() as u64 * costs.row <= room {
                return Self { cut: Cut::Whole, parts: vec![slab], bytes };
            }
        }
        let layout = layout(plan, volume);
        let cut = PassCut::new(device, &layout, options, room - room / SLACK);
        Self {
            cut: Cut::Passes(cut),
            parts: vec![slab],
            bytes: cut.bytes(device, &layout, options),
        }
    }
}
