//! Scans in closed form, and measuring what comes back.

use std::fs::File;

use ndarray::{Array2, Array3, ArrayView2, Axis, stack};
use serde_json::Value;
use tiff::decoder::{Decoder, DecodingResult};
use tiff::encoder::{TiffEncoder, colortype::Gray32Float};

use crate::sandbox::Sandbox;

pub const FLAT: f32 = 20_000.0;
pub const DARK: f32 = 100.0;

/// Views evenly spaced over `arc` degrees, in parallel beam.
#[derive(Clone, Copy)]
pub struct Scanner {
    pub views: usize,
    pub arc: f64,
    pub bins: usize,
    pub center: f64,
}

impl Scanner {
    pub fn centred(views: usize, bins: usize) -> Self {
        Self { views, arc: 180.0, bins, center: (bins - 1) as f64 / 2.0 }
    }

    /// Discs as [x, y, radius, attenuation], which add where they overlap.
    pub fn discs(self, discs: &[[f64; 4]]) -> Array2<f32> {
        self.scan(|u, sin, cos| {
            let depth = |&[x, y, radius, attenuation]: &[f64; 4]| {
                let miss = x * cos + y * sin - u;
                2.0 * attenuation * (radius * radius - miss * miss).max(0.0).sqrt()
            };
            discs.iter().map(depth).sum()
        })
    }

    /// Boxes of attenuation 1 as [left, right, bottom, top].
    pub fn boxes(self, boxes: &[[f64; 4]]) -> Array2<f32> {
        self.scan(|u, sin, cos| {
            let sorted = |ends: [f64; 2]| [ends[0].min(ends[1]), ends[0].max(ends[1])];
            let chord = |&[left, right, bottom, top]: &[f64; 4]| {
                let across = sorted([left, right].map(|x| (u * cos - x) / sin));
                let up = sorted([bottom, top].map(|y| (y - u * sin) / cos));
                (across[1].min(up[1]) - across[0].max(up[0])).max(0.0)
            };
            boxes.iter().map(chord).sum()
        })
    }

    fn scan(self, ray: impl Fn(f64, f64, f64) -> f64) -> Array2<f32> {
        Array2::from_shape_fn((self.views, self.bins), |(view, bin)| {
            let (sin, cos) = (self.arc * view as f64 / self.views as f64).to_radians().sin_cos();
            ray(bin as f64 - self.center, sin, cos) as f32
        })
    }
}

/// [view, slice, bin], where slice k is k + 1 times as dense as the sinogram.
pub fn graded(sinogram: &Array2<f32>, slices: usize) -> Array3<f32> {
    let (views, bins) = sinogram.dim();
    Array3::from_shape_fn((views, slices, bins), |(view, slice, bin)| {
        (slice + 1) as f32 * sinogram[[view, bin]]
    })
}

/// The mean of the pixels whose distance from the image's centre lies in `from..to`.
pub fn ring_mean(image: &Array2<f32>, from: f64, to: f64) -> f64 {
    let middle = (image.nrows() - 1) as f64 / 2.0;
    let inside = image.indexed_iter().filter(|&((row, column), _)| {
        (from..to).contains(&(row as f64 - middle).hypot(column as f64 - middle))
    });
    let values: Vec<f64> = inside.map(|(_, &value)| value.into()).collect();
    values.iter().sum::<f64>() / values.len() as f64
}

impl Sandbox {
    /// Holds `stack.npy`, a small graded stack.
    pub fn with_stack(slices: usize) -> Self {
        let sandbox = Self::new();
        let sinogram = Scanner::centred(12, 16).discs(&[[2.0, 1.0, 4.0, 1.0]]);
        sandbox.save("stack.npy", &graded(&sinogram, slices));
        sandbox
    }

    /// Saves `raw.npy`, `flat.npy` and `dark.npy`, and returns the flags that name them.
    pub fn save_counts(&self, sinogram: &Array2<f32>) -> &'static str {
        self.save("raw.npy", &sinogram.mapv(|depth| DARK + (FLAT - DARK) * (-depth).exp()));
        self.save("flat.npy", &Array2::from_elem((1, sinogram.ncols()), FLAT));
        self.save("dark.npy", &Array2::from_elem((1, sinogram.ncols()), DARK));
        "raw.npy --flat flat.npy --dark dark.npy"
    }

    /// Reconstructs on the CPU. Returns the volume and the report.
    #[track_caller]
    pub fn volume(&self, arguments: &str) -> (Array3<f32>, Value) {
        let report = self.json(&format!("--sinogram {arguments} --backend cpu -o out.npy"));
        (self.load_any("out.npy"), report)
    }

    pub fn save_pages<'a>(&self, name: &str, pages: impl IntoIterator<Item = ArrayView2<'a, f32>>) {
        self.write(name, []);
        let mut encoder = TiffEncoder::new(File::create(self.path(name)).unwrap()).unwrap();
        for page in pages {
            let (values, (rows, columns)) = (Vec::from_iter(page.iter().copied()), page.dim());
            encoder.write_image::<Gray32Float>(columns as u32, rows as u32, &values).unwrap();
        }
    }

    pub fn tiff(&self, name: &str) -> tiff::TiffResult<Decoder<File>> {
        Decoder::new(File::open(self.path(name))?)
    }

    pub fn load_pages(&self, name: &str) -> Array3<f32> {
        let (mut decoder, mut pages) = (self.tiff(name).unwrap(), Vec::new());
        loop {
            let (width, height) = decoder.dimensions().unwrap();
            let Ok(DecodingResult::F32(values)) = decoder.read_image() else { panic!("no floats") };
            pages.push(Array2::from_shape_vec((height as usize, width as usize), values).unwrap());
            if !decoder.more_images() {
                return stack(Axis(0), &Vec::from_iter(pages.iter().map(|slice| slice.view())))
                    .unwrap();
            }
            decoder.next_image().unwrap();
        }
    }

    /// The names and contents of a folder's files, hidden ones included.
    pub fn folder(&self, name: &str) -> std::collections::BTreeMap<String, Vec<u8>> {
        let entries = std::fs::read_dir(self.path(name)).unwrap().map(Result::unwrap);
        let read = |entry: std::fs::DirEntry| {
            (entry.file_name().into_string().unwrap(), std::fs::read(entry.path()).unwrap())
        };
        entries.map(read).collect()
    }
}
