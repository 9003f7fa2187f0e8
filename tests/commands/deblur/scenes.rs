//! Sharp scenes, a blur that owes nothing to the library, and picture files.

use std::fs::File;
use std::path::Path;

use image::{GrayImage, Luma};
use ndarray::{Array, Array2, Dimension};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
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
