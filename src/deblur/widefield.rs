//! The PSF of a widefield fluorescence microscope, from its objective's numbers.
//!
//! It is the scalar model of Gibson and Lanni (JOSA A 9, 1992) with no aberration, as for a sample of
//! the immersion medium's index n. For the wave number k,
//!
//! ```text
//! h(r, z) = |∫₀¹ J₀(k·NA·ρ·r) exp(i·k·z·√(n² − NA²ρ²)) ρ dρ|².
//! ```

use std::f64::consts::{SQRT_2, TAU};

use ndarray::{Array2, Array3};
use rustfft::num_complex::Complex64;

use super::Psf;
use crate::error::{Result, ensure, input_error};

/// The PSF reaches so many times the resolution across, λ/2NA, and along the axis, 2nλ/NA².
const REACH: [f64; 2] = [40.0, 18.0];
/// If the stack is deeper, the PSF fades over this share of its reach. An end would show as a step.
const FADING: f64 = 0.4;
/// Samples in the resolution across: of the radial profile, and within a pixel.
const FINE: f64 = 32.0;
const COARSE: f64 = 4.0;
/// Points of the integral over the pupil, whose phase turns fewer than 60 times within the reach.
const NODES: usize = 600;
/// The most pixels that the resolution may span, or the reverse. More is a mistake in the unit.
const MOST_RATIO: f64 = 40.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Widefield {
    aperture: f64,
    /// In µm.
    wavelength: f64,
    index: f64,
}

impl Widefield {
    pub const FORMULA: &str = "widefield:NA,NANOMETRES[,INDEX]";

    /// `None` for text that names another PSF.
    pub fn parse(spec: &str) -> Result<Option<Self>> {
        let (aperture, nanometres, index) = match Psf::name_and_numbers(spec) {
            (name, _) if name != "widefield" => return Ok(None),
            (_, Some(numbers)) if matches!(numbers.len(), 2 | 3) => {
                (numbers[0], numbers[1], numbers.get(2).copied())
            }
            _ => return Err(input_error!("--psf {spec}: write {}", Self::FORMULA)),
        };
        // Dry objectives end below 1, and those for water at about 1.27.
        let usual = if aperture < 1.0 {
            1.0
        } else if aperture < 1.28 {
            1.333
        } else {
            1.515
        };
        let index = index.unwrap_or(usual);
        ensure!(
            (1.0..=3.0).contains(&index),
            "--psf {spec}: the refractive index must be from 1 to 3"
        );
        ensure!(
            (0.01..index).contains(&aperture),
            "--psf {spec}: the numerical aperture must be 0.01 or more, and under the index, {index}"
        );
        ensure!(
            (100.0..=20_000.0).contains(&nanometres),
            "--psf {spec}: give the emission's wavelength in nanometres, such as 520"
        );
        Ok(Some(Self { aperture, wavelength: nanometres / 1e3, index }))
    }

    /// For an image of [planes, rows, columns], whose voxels are so many µm wide and deep.
    pub fn psf(self, size: [usize; 3], [width, step]: [f64; 2]) -> Result<Psf> {
        let Self { aperture, wavelength, index } = self;
        let (across, along) =
            (wavelength / (2.0 * aperture), 2.0 * index * wavelength / aperture.powi(2));
        ensure!(
            (MOST_RATIO.recip()..=MOST_RATIO).contains(&(across / width)),
            "this objective resolves {across:.2} µm, and a pixel is {width} µm wide; give --voxel-size \
             in µm at the sample"
        );
        let reach = ((REACH[0] * across / width).ceil() as usize).min(size[1].max(size[2]) - 1);
        let deep = ((REACH[1] * along / step) as usize).max(1).min(size[0] - 1);
        let spacing = across / FINE;
        let radii = (SQRT_2 * (reach + 1) as f64 * width / spacing) as usize + 2;
        let profiles = self.profiles([deep + 1, radii], [step, spacing]);

        let samples = ((COARSE * width / across).ceil() as usize).max(3);
        let place = |pixel: usize, sample: usize| {
            pixel as f64 + (sample as f64 + 0.5) / samples as f64 - 0.5
        };
        let fade = |z: usize| match deep + 1 < size[0] {
            true => ((1.0 - z as f64 / (deep + 1) as f64) / FADING).min(1.0),
            false => 1.0,
        };
        let octant = Array3::from_shape_fn((deep + 1, reach + 1, reach + 1), |(z, row, col)| {
            let light = |n: usize| {
                let radius =
                    place(row, n / samples).hypot(place(col, n % samples)) * width / spacing;
                let (inner, share) = (radius as usize, radius.fract());
                (1.0 - share) * profiles[(z, inner)] + share * profiles[(z, inner + 1)]
            };
            (fade(z) * (0..samples * samples).map(light).sum::<f64>()) as f32
        });
        let taps = Array3::from_shape_fn(
            [deep, reach, reach].map(|half| 2 * half + 1),
            |(z, row, col)| octant[(z.abs_diff(deep), row.abs_diff(reach), col.abs_diff(reach))],
        );
        Psf::from_planes(taps.view())
    }

    /// h at [z, r], for these counts and steps, by the midpoint rule.
    fn profiles(self, [planes, radii]: [usize; 2], [step, spacing]: [f64; 2]) -> Array2<f64> {
        let (k, rho) = (TAU / self.wavelength, |node: usize| (node as f64 + 0.5) / NODES as f64);
        let bessels = Array2::from_shape_fn((radii, NODES), |(r, node)| {
            rho(node) * libm::j0(k * self.aperture * rho(node) * r as f64 * spacing)
        });
        let phases = Array2::from_shape_fn((planes, NODES), |(z, node)| {
            Complex64::cis(
                k * z as f64
                    * step
                    * (self.index.powi(2) - (self.aperture * rho(node)).powi(2)).sqrt(),
            )
        });
        Array2::from_shape_fn((planes, radii), |(z, r)| {
            let terms = phases.row(z).into_iter().zip(bessels.row(r));
            terms.map(|(phase, bessel)| phase * bessel).sum::<Complex64>().norm_sqr()
        })
    }
}
