//! The sinograms here are those of discs, in closed form.

macro_rules! settings {
    ($($field:ident: $value:expr),*) => { Settings { $($field: Some($value),)* ..Settings::default() } };
}

mod alignment;
mod axis;
mod extent;
mod faults;
mod flux;
mod inference;
mod settings;
mod stacks;

use ndarray::{Array2, Array3, ArrayD, ArrayView2, Axis, s};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand_distr::{Distribution, Normal};

use super::*;
use crate::ct::{Beam, Geometry};
use crate::error::Result;
use crate::source::Source;

const BINS: usize = 200;
const OPEN_BEAM: f32 = 10_000.0;
const DARK: f32 = 100.0;

/// The centre's x and y, the radius and the attenuation.
type Disc = [f64; 4];

/// A disc of this radius with holes and grains in it, whose projection is about 1.5 deep.
fn phantom(radius: f64) -> Vec<Disc> {
    [
        [0.04, -0.03, 0.95, 0.7],
        [0.4, 0.2, 0.25, -0.7],
        [-0.3, 0.45, 0.15, 0.9],
        [-0.15, -0.4, 0.2, 0.5],
        [0.08, 0.05, 0.06, 1.5],
        [-0.1, -0.02, 0.04, -0.7],
    ]
    .map(|[x, y, r, density]| [x * radius, y * radius, r * radius, density / radius])
    .to_vec()
}

fn fan() -> Settings {
    settings!(source_origin: 400.0, source_detector: 600.0, detector_pitch: 1.5)
}

fn project(discs: &[Disc], settings: &Settings, views: usize, center: f64) -> Array2<f32> {
    let geometry = settings.geometry(views, BINS).unwrap();
    Array2::from_shape_fn((views, BINS), |(view, bin)| {
        let u = (bin as f64 - center) * geometry.detector_pitch;
        let (sin, cos) = geometry.angles[view].to_radians().sin_cos();
        let chord = |&[x, y, radius, density]: &Disc| {
            let (across, along) = (x * cos + y * sin, y * cos - x * sin);
            let miss = match geometry.beam {
                Beam::Parallel => across - u,
                Beam::Fan { source_origin, source_detector } => {
                    (across * source_detector - (along + source_origin) * u)
                        / u.hypot(source_detector)
                }
            };
            2.0 * density * (radius * radius - miss * miss).max(0.0).sqrt()
        };
        discs.iter().map(chord).sum::<f64>() as f32
    })
}

fn noisy(sinogram: &Array2<f32>, sigma: f32) -> Array2<f32> {
    let (mut random, noise) =
        (Xoshiro256PlusPlus::seed_from_u64(1), Normal::new(0.0, sigma).unwrap());
    sinogram.map(|sample| sample + noise.sample(&mut random))
}

fn to_counts(sinogram: &Array2<f32>) -> Array2<f32> {
    sinogram.map(|sample| DARK + OPEN_BEAM * (-sample).exp())
}

fn calibrate(
    data: ArrayD<f32>,
    fields: [Option<ArrayD<f32>>; 2],
    settings: &Settings,
) -> Result<Scan> {
    let [flats, darks] = fields.map(|field| field.map(|field| Box::new(field) as Box<dyn Source>));
    Scan::calibrate(Sources { data: Box::new(data), flats, darks }, settings)
}

fn calibrate_sinogram(sinogram: Array2<f32>, settings: &Settings) -> Scan {
    calibrate(sinogram.into_dyn(), [None, None], settings).unwrap()
}

/// With an even flat and dark.
fn calibrate_counts(counts: Array2<f32>, settings: &Settings) -> Scan {
    let fields =
        [DARK + OPEN_BEAM, DARK].map(|level| Some(ArrayD::from_elem(vec![3, BINS], level)));
    calibrate(counts.into_dyn(), fields, settings).unwrap()
}

fn first_slice(scan: &mut Scan) -> Array2<f32> {
    scan.read(0..1).unwrap().swap_remove(0)
}

/// Over the samples that have weight.
fn worst_error(found: ArrayView2<f32>, expected: ArrayView2<f32>) -> f32 {
    (&found - &expected).fold(0.0, |worst, error| error.abs().max(worst))
}

fn warns(scan: &Scan, words: &str) -> bool {
    scan.warnings.iter().any(|warning| warning.contains(words))
}

#[track_caller]
fn assert_refused<T>(result: Result<T>, words: &str) {
    let Err(error) = result else { panic!("it is not refused") };
    assert!(error.to_string().contains(words), "{error}");
}
