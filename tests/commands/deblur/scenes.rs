//! Sharp scenes, a blur that owes nothing to the library, and picture files.

use std::fs::File;
use std::path::Path;

use image::{GrayImage, Luma};
use ndarray::{Array, Array2, Dimension, s};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, Normal};
use serde_json::Value;
use tiff::decoder::{Decoder, DecodingResult};
use tiff::encoder::{TiffEncoder, colortype};

use crate::sandbox::{DEBLUR, Sandbox};

pub type Image = Array2<f32>;

/// Neither even nor square.
pub const SHAPE: (usize, usize) = (45, 59);

impl Sandbox {
    pub fn for_deblur() -> Self {
        Self::running(DEBLUR)
    }

    /// Holds [`shapes`] as `sharp.npy`, and under `box:5` and noise as `in.npy` and `in.png`.
    pub fn with_photograph() -> Self {
        let sandbox = Self::for_deblur();
        sandbox.save("sharp.npy", &shapes(SHAPE));
        sandbox.save("in.npy", &photograph(SHAPE, 0.002));
        sandbox.save_png("in.png", &photograph(SHAPE, 0.002));
        sandbox
    }

    /// Restores on the CPU. Returns the image and the report.
    #[track_caller]
    pub fn restore(&self, arguments: &str) -> (Image, Value) {
        let report = self.json(&format!("{arguments} --backend cpu -o out.npy"));
        (self.load("out.npy"), report)
    }

    /// As 8-bit grey.
    pub fn save_png(&self, name: &str, image: &Image) {
        let pixel = |x, y| Luma([(image[[y as usize, x as usize]] * 255.0).round() as u8]);
        let png = GrayImage::from_fn(image.ncols() as u32, image.nrows() as u32, pixel);
        png.save(self.path(name)).unwrap();
    }

    pub fn save_stack(&self, name: &str, pages: &[Image]) {
        let mut tiff = TiffEncoder::new(File::create(self.path(name)).unwrap()).unwrap();
        for page in pages {
            let (width, height) = (page.ncols() as u32, page.nrows() as u32);
            tiff.write_image::<colortype::Gray32Float>(width, height, page.as_slice().unwrap())
                .unwrap();
        }
    }
}

/// A picture's brightness, from 0 to 1.
pub fn read_grey(path: impl AsRef<Path>) -> Image {
    let grey = image::open(path).unwrap().to_luma32f();
    Image::from_shape_vec((grey.height() as usize, grey.width() as usize), grey.into_raw()).unwrap()
}

/// The pages of a TIFF of grey floats.
pub fn read_stack(path: impl AsRef<Path>) -> Vec<Image> {
    let mut tiff = Decoder::new(File::open(path).unwrap()).unwrap();
    let mut pages = Vec::new();
    loop {
        let (width, height) = tiff.dimensions().unwrap();
        let Ok(DecodingResult::F32(values)) = tiff.read_image() else { panic!("not floats") };
        pages.push(Image::from_shape_vec((height as usize, width as usize), values).unwrap());
        if !tiff.more_images() {
            return pages;
        }
        tiff.next_image().unwrap();
    }
}

/// Discs and bars on grey, repeating every 40 by 50 pixels.
pub fn shapes(shape: (usize, usize)) -> Image {
    Image::from_shape_fn(shape, |(row, column)| match (row % 40, column % 50) {
        (y, x) if (y as f32 - 14.0).hypot(x as f32 - 15.0) < 8.0 => 0.8,
        (10..32, 30..34 | 38..42) => 0.1,
        (27..33, 8..24) => 0.6,
        _ => 0.3,
    })
}

/// Overlapping discs of many sizes, which have a landscape's spectrum.
pub fn pebbles() -> Image {
    let (mut scene, mut random) = (Image::from_elem((128, 141), 0.5), random());
    for count in 1..200 {
        let [y, x, grey]: [f32; 3] = random.random();
        for ((row, column), value) in scene.indexed_iter_mut() {
            if (row as f32 - 128.0 * y).hypot(column as f32 - 141.0 * x)
                < 50.0 / (count as f32).sqrt()
            {
                *value = 0.1 + 0.8 * grey;
            }
        }
    }
    scene
}

/// A disk, sampled four times each way in a pixel.
pub fn disk(radius: f32) -> Image {
    let reach = radius.ceil() as usize;
    let taps = Image::from_shape_fn((2 * reach + 1, 2 * reach + 1), |(row, column)| {
        let offset = |index: usize, n: u8| index as f32 - reach as f32 + (f32::from(n) - 1.5) / 4.0;
        (0..16).filter(|n| offset(row, n / 4).hypot(offset(column, n % 4)) <= radius).count() as f32
    });
    &taps / taps.sum()
}

/// Camera shake: a hook, 13 pixels wide.
pub fn shake() -> Image {
    let mut taps = Image::zeros((15, 15));
    for t in (0..200).map(|step| step as f32 / 200.0) {
        taps[[(7.5 + 5.0 * t * (5.0 * t).sin()) as usize, (1.5 + 12.0 * t) as usize]] += 0.005;
    }
    taps
}

/// [`shapes`] under `box:5` and noise.
pub fn photograph(shape: (usize, usize), sigma: f32) -> Image {
    noisy(convolve(&shapes(shape), &square(5)), sigma)
}

/// Black but for these points.
pub fn points(lights: &[([usize; 2], f32)]) -> Image {
    let mut image = Image::zeros(SHAPE);
    lights.iter().for_each(|&(place, light)| image[place] = light);
    image
}

pub fn square(side: usize) -> Image {
    Image::from_elem((side, side), 1.0 / (side * side) as f32)
}

/// Periodic convolution by its definition, with the PSF centred on index size/2.
pub fn convolve(scene: &Image, psf: &Image) -> Image {
    let (rows, columns) = scene.dim();
    Image::from_shape_fn(scene.dim(), |(row, column)| {
        let light = psf.indexed_iter().map(|((i, j), &tap)| {
            let y = (row + rows + psf.nrows() / 2 - i) % rows;
            let x = (column + columns + psf.ncols() / 2 - j) % columns;
            f64::from(tap) * f64::from(scene[[y, x]])
        });
        light.sum::<f64>() as f32
    })
}

pub fn random() -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(1)
}

pub fn noisy(image: Image, sigma: f32) -> Image {
    let (mut random, noise) = (random(), Normal::new(0.0, sigma).unwrap());
    image.mapv(|value| value + noise.sample(&mut random))
}

/// For a peak of 1.
#[track_caller]
pub fn psnr(found: &Image, expected: &Image) -> f64 {
    assert_eq!(found.dim(), expected.dim());
    -10.0 * (found - expected).mapv(|error| f64::from(error).powi(2)).mean().unwrap().log10()
}

/// The largest absolute value, or NaN if there is one.
pub fn largest(array: &Array<f32, impl Dimension>) -> f32 {
    array.iter().map(|value| value.abs()).max_by(f32::total_cmp).unwrap()
}

#[track_caller]
pub fn assert_close<D: Dimension>(found: &Array<f32, D>, expected: &Array<f32, D>, within: f32) {
    assert_eq!(found.shape(), expected.shape());
    let error = largest(&(found - expected));
    assert!(error <= within, "off by {error}, where {within} is allowed");
}

/// The PSNR without 15 pixels a side, once `image` is moved back by about this much.
pub fn aligned_psnr(image: &Image, sharp: &Image, down: f32, right: f32) -> f64 {
    const MARGIN: usize = 15;
    let sharp =
        sharp.slice(s![MARGIN..sharp.nrows() - MARGIN, MARGIN..sharp.ncols() - MARGIN]).to_owned();
    let score = |down: f32, right: f32| {
        let moved = Image::from_shape_fn(sharp.dim(), |(row, column)| {
            let (y, x) = ((row + MARGIN) as f32 + down, (column + MARGIN) as f32 + right);
            let (i, j, v, u) = (y as usize, x as usize, y.fract(), x.fract());
            let along = |i| (1.0 - u) * image[[i, j]] + u * image[[i, j + 1]];
            (1.0 - v) * along(i) + v * along(i + 1)
        });
        psnr(&moved, &sharp)
    };
    let nudges = [-0.25, 0.0, 0.25];
    let scores = nudges.map(|dy| nudges.map(|dx| score(down + dy, right + dx)));
    scores.into_iter().flatten().fold(0.0, f64::max)
}

/// [`aligned_psnr`] at the best shift within 6 pixels: an estimated PSF has no true centre.
pub fn best_psnr(image: &Image, sharp: &Image) -> f64 {
    let (rows, columns) = (sharp.nrows() - 30, sharp.ncols() - 30);
    let part = |image: &Image, y, x| image.slice(s![y..y + rows, x..x + columns]).to_owned();
    let score = |&(y, x): &(usize, usize)| psnr(&part(image, y, x), &part(sharp, 15, 15));
    let shifts = (9..22).flat_map(|y| (9..22).map(move |x| (y, x))).map(|at| (score(&at), at));
    let (_, (y, x)) = shifts.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
    let nudges = [(-15.25, -15.25), (-15.25, -14.75), (-14.75, -15.25), (-14.75, -14.75)];
    let scores = nudges.map(|(dy, dx)| aligned_psnr(image, sharp, y as f32 + dy, x as f32 + dx));
    scores.into_iter().fold(0.0, f64::max)
}
