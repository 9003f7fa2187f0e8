//! Random samples of balls, and the counts that a scanner records of them, in closed form.

use ndarray::Array3;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, Poisson};

use crate::sandbox::Sandbox;

pub const OPEN_BEAM: f32 = 20_000.0;
pub type Random = Xoshiro256PlusPlus;

/// Balls as x, y, z, the radius and the attenuation that they add. Lengths are in bins at the axis.
pub struct Specimen(pub Vec<[f64; 5]>);

impl Specimen {
    /// A body this far from the axis, with pores and grains within so many rows of its middle.
    pub fn new(random: &mut Random, radius: f64, away: f64, rows: usize) -> Self {
        let ((sin, cos), value) = (random.random_range(0.0..6.3_f64).sin_cos(), 0.6 / radius);
        let mut balls = vec![[away * cos, away * sin, 0.0, radius, value]];
        for _ in 0..40 {
            let [x, y, z] = [(); 3].map(|()| radius * random.random_range(-0.5..0.5));
            let size = radius * random.random_range(0.06..0.18);
            let ball = [
                balls[0][0] + x,
                balls[0][1] + y,
                z.clamp(-0.5 * rows as f64, 0.5 * rows as f64),
                size,
                value * [-1.0, 2.0][balls.len() % 2],
            ];
            let distance = |other: &[f64; 5]| {
                (ball[0] - other[0]).hypot(ball[1] - other[1]).hypot(ball[2] - other[2])
            };
            if balls[1..].iter().all(|other| distance(other) > size + other[3]) {
                balls.push(ball);
            }
        }
        Self(balls)
    }

    /// The same one every time.
    pub fn usual(rig: &Rig) -> Self {
        Self::new(&mut Random::seed_from_u64(1), 0.33 * rig.bins as f64, 2.0, rig.rows)
    }
}

#[derive(Clone, Copy)]
pub struct Rig {
    pub views: usize,
    pub rows: usize,
    pub bins: usize,
    pub arc: f64,
    pub center: f64,
    /// From the source to the axis, where the detector is, or `None` for parallel beam.
    pub source: Option<f64>,
    /// How far the detector is turned in its plane, in degrees.
    pub tilt: f64,
}

impl Rig {
    pub const CONE: Self = Self {
        views: 72,
        rows: 36,
        bins: 48,
        arc: 360.0,
        center: 24.3,
        source: Some(110.0),
        tilt: 0.0,
    };

    pub fn distances(&self) -> String {
        self.source.map_or(String::new(), |source| {
            format!("--source-origin {source} --source-detector {source}")
        })
    }

    /// The share of the beam that passes, as [view, row, bin]. Each bin is the mean of two rays.
    pub fn light(&self, specimen: &Specimen) -> Array3<f32> {
        let (source, (lean_sin, lean_cos)) =
            (self.source.unwrap_or(1e6), self.tilt.to_radians().sin_cos());
        let turns = Vec::from_iter(
            (0..self.views)
                .map(|view| (self.arc * view as f64 / self.views as f64).to_radians().sin_cos()),
        );
        Array3::from_shape_fn((self.views, self.rows, self.bins), |(view, row, bin)| {
            let (sin, cos) = turns[view];
            let line = |part: f64| {
                let (right, down) =
                    (bin as f64 + part - self.center, row as f64 - 0.5 * (self.rows - 1) as f64);
                let (u, v) =
                    (right * lean_cos - down * lean_sin, -down * lean_cos - right * lean_sin);
                let chord = |&[x, y, z, radius, value]: &[f64; 5]| {
                    let scale = 1.0 + (y * cos - x * sin) / source;
                    let (across, up) = (x * cos + y * sin - scale * u, z - scale * v);
                    let along = (across * u + up * v).powi(2) / (source * source + u * u + v * v);
                    2.0 * value
                        * (radius * radius - across * across - up * up + along).max(0.0).sqrt()
                };
                specimen.0.iter().map(chord).sum::<f64>()
            };
            (-0.5 * (line(-0.25) + line(0.25))).exp() as f32
        })
    }
}

pub fn counts(light: &Array3<f32>, random: &mut Random) -> Array3<f32> {
    light.map(|&share| Poisson::new(OPEN_BEAM * share + 1e-9).unwrap().sample(random))
}

impl Sandbox {
    /// Saves `scan.npy` and 20 flats, and returns the flags that name them.
    pub fn expose(&self, light: &Array3<f32>) -> &'static str {
        let (random, (_, rows, bins)) = (&mut Random::seed_from_u64(2), light.dim());
        self.save("scan.npy", &counts(light, random));
        self.save("flat.npy", &counts(&Array3::ones((20, rows, bins)), random));
        "scan.npy --flat flat.npy"
    }
}

/// The norm of the difference, over that of what was expected.
pub fn apart(found: &Array3<f32>, expected: &Array3<f32>) -> f32 {
    ((found - expected).pow2().sum() / expected.pow2().sum()).sqrt()
}
