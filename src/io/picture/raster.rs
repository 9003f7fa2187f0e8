//! What every decoder fills, a row at a time, and what becomes a picture or an array.

use ndarray::{Array2, Array3};

use super::Picture;
use crate::error::{Result, ensure};
use crate::io::element::{ByteOrder, Element};
use crate::io::metadata::{Metadata, Sample};
use crate::io::{Array, limits};

/// Whether a file is read for its look or for its numbers.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::io) enum Purpose {
    /// Turned upright, with black at zero.
    Picture,
    /// As stored.
    Measurement,
}

/// Unscaled samples. Rows are turned upright as they arrive, which saves a second copy.
pub(in crate::io) struct Raster {
    /// Upright: [row, column, colour].
    shape: [usize; 3],
    colours: Vec<f32>,
    alpha: Option<Vec<f32>>,
    sample: Sample,
    /// The upright index of the first stored pixel, and the steps to the next row and column.
    walk: [isize; 3],
    metadata: Metadata,
}

impl Raster {
    /// `channels` is 1 to 4, with alpha last in 2 and 4. `orientation` is the EXIF code.
    pub fn new(
        [height, width, channels]: [usize; 3],
        sample: Sample,
        orientation: u64,
        mut metadata: Metadata,
    ) -> Result<Self> {
        let pixels = limits::count_pixels(width, height)?;
        let colours = if channels < 3 { 1 } else { 3 };
        let (h, w) = (height as isize, width as isize);
        let walk = match orientation {
            2 => [w - 1, w, -1],
            3 => [h * w - 1, -w, -1],
            4 => [(h - 1) * w, -w, 1],
            5 => [0, 1, h],
            6 => [h - 1, -1, h],
            7 => [h * w - 1, -1, -h],
            8 => [(w - 1) * h, 1, -h],
            _ => [0, w, 1],
        };
        let mut shape = [height, width, colours];
        if (5..=8).contains(&orientation) {
            shape.swap(0, 1);
            if let Some(resolution) = &mut metadata.resolution {
                std::mem::swap(&mut resolution.x, &mut resolution.y);
            }
        }
        metadata.stored = Some(sample);
        let alpha = (channels > colours).then(|| limits::zeroed(pixels)).transpose()?;
        let colours = limits::zeroed(pixels * colours)?;
        Ok(Self { shape, colours, alpha, sample, walk, metadata })
    }

    /// A buffer for a decoder to fill, if the memory can hold the raster beside it.
    pub fn room_for_bytes(shape: [usize; 3], element: Element) -> Result<Vec<u8>> {
        let samples = limits::count_pixels(shape[1], shape[0])? * shape[2];
        limits::check_memory(samples.saturating_mul(element.size() + size_of::<f32>()))?;
        limits::zeroed(samples * element.size())
    }

    /// From a whole decoded PNG or JPEG, whose orientation is in its EXIF data.
    pub fn from_bytes(
        bytes: &[u8],
        shape: [usize; 3],
        element: Element,
        metadata: Metadata,
        purpose: Purpose,
    ) -> Result<Self> {
        let exif = metadata.exif.as_ref().filter(|_| purpose == Purpose::Picture);
        let orientation = exif.and_then(|exif| exif.orientation()).unwrap_or(1);
        let mut raster = Self::new(shape, Sample::of(element), orientation, metadata)?;
        let mut values = Vec::new();
        for (row, bytes) in bytes.chunks_exact(shape[1] * shape[2] * element.size()).enumerate() {
            values.clear();
            element.append(bytes, ByteOrder::Big, &mut values)?;
            raster.put_row(row, &values);
        }
        Ok(raster)
    }

    /// Takes a stored row with its channels interleaved.
    pub fn put_row(&mut self, row: usize, values: &[f32]) {
        match self.shape[2] {
            1 => self.put_pixels::<1>(row, values),
            _ => self.put_pixels::<3>(row, values),
        }
    }

    fn put_pixels<const COLOURS: usize>(&mut self, row: usize, values: &[f32]) {
        let [first, row_step, column_step] = self.walk;
        let start = first + row as isize * row_step;
        if column_step == 1 && self.alpha.is_none() {
            return self.colours[start as usize * COLOURS..][..values.len()]
                .copy_from_slice(values);
        }
        let (colours, _) = self.colours.as_chunks_mut::<COLOURS>();
        let channels = COLOURS + usize::from(self.alpha.is_some());
        for (column, pixel) in (0..).zip(values.chunks_exact(channels)) {
            let index = (start + column * column_step) as usize;
            colours[index].copy_from_slice(&pixel[..COLOURS]);
            if let Some(alpha) = &mut self.alpha {
                alpha[index] = pixel[COLOURS];
            }
        }
    }

    pub fn into_picture(self) -> Picture {
        const FITS: &str = "the buffers were sized from the shape";
        let Self { shape, colours, alpha, sample, metadata, .. } = self;
        let mut samples = Array3::from_shape_vec(shape, colours).expect(FITS);
        samples /= sample.divisor();
        let opaque = sample.full_scale().unwrap_or(1.0);
        let share = |value: f32| if value > 0.0 { (value / opaque).min(1.0) } else { 0.0 };
        let alpha = alpha.map(|alpha| {
            Array2::from_shape_vec([shape[0], shape[1]], alpha).expect(FITS).mapv_into(share)
        });
        Picture { samples, alpha, depth: sample.depth(), metadata }
    }

    /// Many programs save grey as RGB or RGBA, so that passes too.
    pub fn into_array(self) -> Result<Array> {
        let Self { shape, mut colours, alpha, sample, .. } = self;
        if shape[2] == 3 {
            let (pixels, _) = colours.as_chunks::<3>();
            let is_grey = |pixel: &[f32; 3]| pixel.iter().all(|c| c.total_cmp(&pixel[0]).is_eq());
            ensure!(
                pixels.iter().all(is_grey),
                "it has colour; save it in grey (in tifffile, photometric='minisblack')"
            );
            colours = pixels.iter().map(|pixel| pixel[0]).collect();
        }
        let opaque = sample.full_scale().unwrap_or(1.0);
        ensure!(
            alpha.iter().flatten().all(|&alpha| alpha == opaque),
            "it has transparency; save it without"
        );
        Array::from_rows(&shape[..2], colours, sample.full_scale())
    }
}
