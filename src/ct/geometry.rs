//! Where the rays and the pixels are.

use ndarray::{ArrayView3, s};

use super::ProjectorKind;
use crate::backend::{Fan, Grid, Rays, fast_length};
use crate::error::{Result, ensure};

/// Pixels on a side of the image.
pub(super) const MAX_SIZE: usize = 16_384;
pub(super) const MAX_BINS: usize = 65_536;
pub(crate) const MAX_VIEWS: usize = 1_000_000;
/// Views times bins.
const MAX_RAYS: usize = 1 << 30;
/// How many times finer or coarser than the bins the pixels may be.
pub(super) const MAX_SAMPLING_RATIO: f64 = 1000.0;

/// The shape of the beam.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Beam {
    /// At angle t, a point lands at u = x·cos t + y·sin t.
    Parallel,
    /// The source is at source_origin·(sin t, −cos t) and faces a flat detector.
    Fan {
        /// From the source to the rotation axis.
        source_origin: f64,
        /// From the source to the detector.
        source_detector: f64,
    },
}

impl Beam {
    /// How much larger something at the axis appears on the detector.
    pub fn magnification(self) -> f64 {
        match self {
            Self::Parallel => 1.0,
            Self::Fan { source_origin, source_detector } => source_detector / source_origin,
        }
    }
}

/// A scan and the square image to make of it, in ASTRA's conventions and any one unit of length.
///
/// Row 0 is at the top, y points up, and the rotation axis is at the image's centre. Bin k lies at
/// u = (k − center)·detector_pitch.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Geometry {
    /// One for each view, in degrees.
    pub angles: Vec<f64>,
    /// The detector's width in bins.
    pub bins: usize,
    /// The shape of the beam.
    pub beam: Beam,
    /// The distance between bins.
    pub detector_pitch: f64,
    /// The bin, counted from 0, on which the rotation axis falls.
    pub center: f64,
    /// Pixels on a side of the image.
    pub size: usize,
    /// The side of a pixel.
    pub pixel_size: f64,
    /// For an object wider than the image: a reconstruction solves for this many more pixels on
    /// each side, and then crops them.
    pub pad: usize,
    /// How line integrals are computed.
    pub projector: ProjectorKind,
}

/// At angle t, the points with x·cos(t − tilt) + y·sin(t − tilt) = offset.
pub(super) struct Line {
    pub offset: f64,
    /// In radians.
    pub tilt: f64,
}

impl Geometry {
    /// With the axis at the detector's middle, and a pixel for each bin.
    pub fn new(angles: Vec<f64>, bins: usize, beam: Beam, detector_pitch: f64) -> Self {
        let center = (bins as f64 - 1.0) / 2.0;
        let pixel_size = detector_pitch / beam.magnification();
        let (size, pad, projector) = (bins, 0, ProjectorKind::Auto);
        Self { angles, bins, beam, detector_pitch, center, size, pixel_size, pad, projector }
    }

    /// Refuses a geometry that is impossible or past the limits.
    pub fn check(&self) -> Result<()> {
        self.check_counts()?;
        ensure!(self.angles.iter().all(|angle| angle.is_finite()), "an angle is not a number");
        check_length("--detector-pitch", self.detector_pitch)?;
        if let Beam::Fan { source_origin, source_detector } = self.beam {
            ensure!(
                self.projector != ProjectorKind::Fourier,
                "--projector fourier is for parallel beam; give --projector ray, or leave it out"
            );
            check_length("--source-origin", source_origin)?;
            check_length("--source-detector", source_detector)?;
            ensure!(
                source_detector >= source_origin,
                "--source-detector {source_detector} is less than --source-origin {source_origin}; \
                 measure both from the source"
            );
        }
        check_length("--pixel-size", self.pixel_size)?;
        ensure!(
            (MAX_SAMPLING_RATIO.recip()..=MAX_SAMPLING_RATIO).contains(&self.rays_per_pixel()),
            "--pixel-size {} is over {MAX_SAMPLING_RATIO} times finer or coarser than the bins; give \
             it in the unit of --detector-pitch",
            self.pixel_size
        );
        let (center, last) = (self.center, self.bins - 1);
        ensure!(
            (-0.5..=last as f64 + 0.5).contains(&center),
            "--center {center} is off the detector; give a bin from 0 to {last}"
        );
        self.check_source_is_outside()
    }

    fn check_counts(&self) -> Result<()> {
        let Self { bins, size, .. } = *self;
        let views = self.angles.len();
        ensure!((1..=MAX_VIEWS).contains(&views), "there are {views} views; give 1 to {MAX_VIEWS}");
        ensure!((1..=MAX_BINS).contains(&bins), "there are {bins} bins; give 1 to {MAX_BINS}");
        ensure!(
            views.saturating_mul(bins) <= MAX_RAYS,
            "{views} views of {bins} bins are over the limit of {MAX_RAYS} rays; use --every"
        );
        ensure!((1..=MAX_SIZE).contains(&size), "--size is {size}; give 1 to {MAX_SIZE}");
        let room = (MAX_SIZE - size) / 2;
        ensure!(self.pad <= room, "--pad is {}; at this size give 0 to {room}", self.pad);
        Ok(())
    }

    fn check_source_is_outside(&self) -> Result<()> {
        let Beam::Fan { source_origin, .. } = self.beam else { return Ok(()) };
        let reach = (self.solved_size() as f64 / 2.0_f64.sqrt() + Fan::CLEARANCE) * self.pixel_size;
        ensure!(
            source_origin > reach,
            "the source passes inside the image: --source-origin is {source_origin}, and must be \
             over {reach:.4} to clear the corners; check it, or lower --size, --pad or --pixel-size"
        );
        Ok(())
    }

    pub(crate) fn solved_size(&self) -> usize {
        self.size + 2 * self.pad
    }

    /// How many rays of a view cross a pixel's width at the axis.
    pub(crate) fn rays_per_pixel(&self) -> f64 {
        self.pixel_size * self.beam.magnification() / self.detector_pitch
    }

    /// The ray that lands on a bin, which need not be a whole one.
    pub(super) fn ray(&self, bin: f64) -> Line {
        let u = (bin - self.center) * self.detector_pitch;
        match self.beam {
            Beam::Parallel => Line { offset: u, tilt: 0.0 },
            Beam::Fan { source_origin, source_detector } => {
                let tilt = u.atan2(source_detector);
                Line { offset: source_origin * tilt.sin(), tilt }
            }
        }
    }

    pub(crate) fn rays(&self) -> Rays {
        let fan = match self.beam {
            Beam::Parallel => None,
            Beam::Fan { source_origin, source_detector } => Some(Fan {
                source_origin: source_origin / self.pixel_size,
                source_detector: source_detector / self.pixel_size,
            }),
        };
        Rays {
            angles: self.angles.iter().map(|angle| (angle % 360.0).to_radians()).collect(),
            bins: self.bins,
            pitch: self.detector_pitch / self.pixel_size,
            center: self.center,
            fan,
        }
    }

    /// The image and its pad, in storage of a size that suits the FFT.
    pub(crate) fn solver_grid(&self) -> Grid {
        let (size, side) = (self.solved_size(), fast_length(self.solved_size()));
        Grid { rows: side, cols: side, ..Grid::plane(size, size) }
    }

    /// The images in some planes of that grid.
    pub(super) fn without_pad<'a>(&self, planes: &'a [f32]) -> ArrayView3<'a, f32> {
        let (Grid { rows, cols, .. }, own) = (self.solver_grid(), self.pad..self.pad + self.size);
        let planes = ArrayView3::from_shape((planes.len() / (rows * cols), rows, cols), planes);
        planes.expect("they are whole planes").slice_move(s![.., own.clone(), own])
    }

    /// In pixels: how far from the axis the farther edge of the detector sees.
    pub(super) fn view_radius(&self) -> f64 {
        let [left, right] = [-0.5, self.bins as f64 - 0.5].map(|bin| self.ray(bin).offset.abs());
        left.max(right) / self.pixel_size
    }

    pub(crate) fn grid(&self) -> Grid {
        Grid::plane(self.size, self.size)
    }

    pub(crate) fn check_sinogram(&self, (views, bins): (usize, usize)) -> Result<()> {
        ensure!(
            (views, bins) == (self.angles.len(), self.bins),
            "the sinogram has {views} views of {bins} bins, but the geometry has {} angles and {} bins",
            self.angles.len(),
            self.bins
        );
        Ok(())
    }
}

pub(super) fn check_length(flag: &str, length: f64) -> Result<()> {
    ensure!((1e-15..=1e15).contains(&length), "{flag} is {length}; give a positive length");
    Ok(())
}
