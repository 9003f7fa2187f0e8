//! Where the detector's rows and the volume's slices are.

use crate::backend::{ConeRays, Grid};
use crate::ct::geometry::{MAX_BINS, MAX_SAMPLING_RATIO, MAX_SIZE, check_length};
use crate::ct::{Geometry, ProjectorKind, Trajectory};
use crate::error::{Result, ensure};

/// The best λ for TV in 3-D over that for one slice. It was chosen in steps of 2 on the 3-D phantom
/// at 64³, with 20 to 90 views and 10³ to 10⁵ photons, and checked on a real scan of bones.
const LAMBDA_IN_3D: f64 = 1.1;

/// Row 0 and slice 0 are at the top.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct VolumeGeometry {
    /// That of the source's plane.
    pub plane: Geometry,
    pub rows: usize,
    /// The row that is level with the source.
    pub center_row: f64,
    pub row_pitch: f64,
    /// In slices.
    pub height: usize,
    /// How many slices the source lies below their middle. It is 0 in a whole volume.
    pub source_offset: f64,
    pub trajectory: Trajectory,
    /// Whether the object goes on past the first row, and past the last.
    pub overhang: [bool; 2],
}

impl VolumeGeometry {
    /// Voxels are cubes. By default the source is level with the middle row, the detector's pixels
    /// are square, and the volume has all that the detector sees at the axis.
    pub fn cone(
        plane: Geometry,
        rows: usize,
        center_row: Option<f64>,
        row_pitch: Option<f64>,
        height: Option<usize>,
    ) -> Self {
        let mut cone =
            Self { trajectory: Trajectory::Circular, ..Self::stack(plane, rows, row_pitch) };
        cone.center_row = center_row.unwrap_or(cone.center_row);
        let reach = (cone.center_row + 0.5).max(rows as f64 - 0.5 - cone.center_row);
        let seen = (2.0 * reach * cone.row_spacing()).round() as usize;
        Self { height: height.unwrap_or(seen.max(1)), ..cone }
    }

    pub fn stack(plane: Geometry, rows: usize, row_pitch: Option<f64>) -> Self {
        let (center_row, row_pitch) =
            ((rows as f64 - 1.0) / 2.0, row_pitch.unwrap_or(plane.detector_pitch));
        Self {
            plane,
            rows,
            center_row,
            row_pitch,
            height: rows,
            source_offset: 0.0,
            trajectory: Trajectory::Planar,
            overhang: [false; 2],
        }
    }

    pub fn check(&self) -> Result<()> {
        let Self { rows, center_row, height, .. } = *self;
        self.plane.check()?;
        ensure!((1..=MAX_BINS).contains(&rows), "there are {rows} rows; give 1 to {MAX_BINS}");
        check_length("--row-pitch", self.row_pitch)?;
        let rows_per_pixel =
            self.plane.pixel_size * self.plane.beam.magnification() / self.row_pitch;
        ensure!(
            (MAX_SAMPLING_RATIO.recip()..=MAX_SAMPLING_RATIO).contains(&rows_per_pixel),
            "--row-pitch makes the rows over {MAX_SAMPLING_RATIO} times finer or coarser than the \
             pixels; give it in the unit of --detector-pitch"
        );
        ensure!(
            (-(rows as f64)..=2.0 * rows as f64).contains(&center_row),
            "--center-row is far off the detector; give the row that is level with the source"
        );
        ensure!((1..=MAX_SIZE).contains(&height), "--height is {height}; give 1 to {MAX_SIZE}");
        Ok(())
    }

    /// Itself, unless it is a stack of separate sinograms.
    pub fn as_cone(&self) -> Option<&Self> {
        (self.trajectory == Trajectory::Circular).then_some(self)
    }

    pub fn slice_spacing(&self) -> f64 {
        self.trajectory.slice_spacing(&self.plane, self.row_pitch)
    }

    /// What the λ for one row alone must be multiplied by, if `binned` such rows make one of these.
    pub fn lambda_factor(&self, binned: usize) -> f64 {
        LAMBDA_IN_3D / (self.row_spacing() * binned as f64).sqrt()
    }

    /// The row whose rays meet the axis nearest to a slice.
    pub fn row_through(&self, slice: usize) -> usize {
        let row = self.center_row + (slice as f64 - self.source_slice()) / self.row_spacing();
        (row.round() as usize).min(self.rows - 1)
    }

    fn row_pitch_at_axis(&self) -> f64 {
        self.row_pitch / self.plane.beam.magnification()
    }

    /// The distance between rows at the axis, in slices.
    pub(super) fn row_spacing(&self) -> f64 {
        self.row_pitch_at_axis() / self.slice_spacing()
    }

    pub(super) fn source_slice(&self) -> f64 {
        (self.height as f64 - 1.0) / 2.0 + self.source_offset
    }

    /// See [`ConeRays::spread`].
    pub(super) fn spread(&self) -> f64 {
        self.trajectory.spread(&self.plane)
    }

    /// A row's height on the detector over the detector's distance from the source.
    pub(super) fn elevation(&self, row: f64) -> f64 {
        (row - self.center_row) * self.row_spacing() * self.spread()
    }

    pub(super) fn steepest_elevation(&self) -> f64 {
        self.elevation(0.0).abs().max(self.elevation(self.rows as f64).abs())
    }

    /// Whether a projector of single slices serves, with the data as [row, view, bin]. If not, the
    /// cone's does, whose data are [view, bin, row].
    pub(super) fn takes_sinograms(&self) -> bool {
        self.plane.solver_projector() == ProjectorKind::Fourier
            || (self.trajectory, self.rows) == (Trajectory::Planar, 1)
    }

    /// Of all rows, through all slices.
    pub(super) fn rays(&self) -> ConeRays {
        ConeRays {
            fan: self.plane.rays(),
            rows: self.rows,
            center_row: self.center_row,
            source_slice: self.source_slice(),
            row_spacing: self.row_spacing(),
            spread: self.spread(),
        }
    }

    pub(super) fn solver_grid(&self, depth: usize) -> Grid {
        self.grid(self.plane.solver_grid(), depth)
    }

    /// So many slices, each on the `plane`.
    pub(super) fn grid(&self, plane: Grid, depth: usize) -> Grid {
        Grid { depth, depth_scale: self.plane.pixel_size / self.slice_spacing(), ..plane }
    }
}
