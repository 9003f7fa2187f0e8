//! How far a picture lies from what its restoration predicts.

use ndarray::{Array2, Array3, ArrayView2, ArrayView3, Axis, s};

use super::fill::mirrored;
use super::fourier::{Fourier, Spectrum};
use super::photo::Photo;
use super::{Boundary, Observed, Psf, Settings, blur};
use crate::backend::{Device, fast_length};
use crate::error::Result;

/// A picture is blurred in squares of this side, which take little memory.
const SIDE: usize = 512;

/// Calls `visit` with the row, the column and `image − psf ∗ restored` of each sample, in units of
/// light. A sample that had no weight gives NaN. Unless the boundary is periodic, those that the PSF
/// fills partly from past the frame are left out.
pub(crate) fn visit_residual(
    device: &Device,
    (image, weights): (ArrayView3<f32>, Option<ArrayView2<f32>>),
    restored: ArrayView3<f32>,
    psf: &Psf,
    settings: &Settings,
    mut visit: impl FnMut([usize; 2], f32),
) -> Result<()> {
    let photo = Photo::new(Observed::picture(image, weights), settings)?;
    let (size, curve) = (photo.size(), photo.curve);
    // How far a sample's light comes from, on each side.
    let [before, after] = [psf.size().map(|taps| (taps - 1) / 2), psf.size().map(|taps| taps / 2)];
    let [rows, cols] = [0, 1].map(|axis| {
        let known = match settings.boundary {
            Boundary::Periodic => 0..size[axis],
            Boundary::Unknown => before[axis]..size[axis].saturating_sub(after[axis]),
        };
        let piece = |start: usize| start..known.end.min(start + SIDE);
        known.clone().step_by(SIDE).map(piece).collect::<Vec<_>>()
    });
    let source = |place: usize, axis: usize| {
        (place as isize - before[axis] as isize).rem_euclid(size[axis] as isize) as usize
    };

    for (rows, cols) in rows.iter().flat_map(|rows| cols.iter().map(move |cols| (rows, cols))) {
        let [height, width] = [rows.len(), cols.len()];
        let shape = (height + before[0] + after[0], width + before[1] + after[1], photo.channels());
        let scene = Array3::from_shape_fn(shape, |(row, col, channel)| {
            let [row, col] = [source(rows.start + row, 0), source(cols.start + col, 1)];
            curve.decode(restored[(row, col, channel)])
        });
        let blurred = blur(device, scene.view(), psf, Boundary::Unknown)?;
        let inside = s![before[0]..before[0] + height, before[1]..before[1] + width, ..];
        for ((row, col, channel), &predicted) in blurred.slice(inside).indexed_iter() {
            let [row, col] = [rows.start + row, cols.start + col];
            let light = photo.light(row, col, channel);
            // A clipped sample agrees with any prediction above it.
            let predicted =
                if light >= photo.clipping() { predicted.min(light) } else { predicted };
            visit([row, col], light - predicted);
        }
    }
    Ok(())
}

/// `volume − psf ∗ restored` in one plane of [z, row, column]. The scene past the volume is taken to
/// mirror it, as the solver's own is gone by now.
pub(crate) fn plane_residual(
    [volume, restored]: [ArrayView3<f32>; 2],
    psf: &Psf,
    plane: usize,
) -> Array2<f32> {
    let ((depth, rows, cols), taps) = (restored.dim(), psf.planes());
    let size = [rows, cols];
    let fourier = Fourier::new([0, 1].map(|axis| fast_length(size[axis] + psf.size()[axis])));
    let [top, left] = psf.size().map(|taps| taps / 2);
    let mut predicted = Spectrum::zeros(fourier.half());
    for (index, taps) in taps.outer_iter().enumerate() {
        let z = mirrored(plane + psf.depth() / 2, index, depth);
        let at = |(row, col)| restored[(z, mirrored(row, top, rows), mirrored(col, left, cols))];
        predicted += &(fourier.forward(Array2::from_shape_fn(fourier.size, at).view())
            * fourier.transfer(taps));
    }
    &volume.index_axis(Axis(0), plane)
        - &fourier.inverse(&predicted).slice(s![top..top + size[0], left..left + size[1]])
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;
    use crate::BackendKind;

    #[test]
    fn an_exact_blur_leaves_only_what_was_added_to_it() {
        let (device, width) = (Device::open(BackendKind::Cpu, None).unwrap(), SIDE + 9);
        let psf = Psf::from_array(array![[0.5, 0.25, 0.0, 0.25]].view()).unwrap();
        let scene = Array3::from_shape_fn((2, width, 1), |(row, col, _)| (row + col % 7) as f32);
        let mut image = Array3::from_shape_fn(scene.dim(), |(row, col, _)| {
            let at = |shift: usize| scene[(row, (col + shift) % width, 0)];
            0.5 * at(2) + 0.25 * at(1) + 0.25 * at(width - 1)
        });
        image[(1, SIDE + 2, 0)] += 3.0;
        for (boundary, columns) in [(Boundary::Periodic, width), (Boundary::Unknown, width - 3)] {
            let (settings, mut count) = (Settings { boundary, ..Settings::default() }, 0);
            let check = |pixel, residual: f32| {
                let expected = if pixel == [1, SIDE + 2] { 3.0 } else { 0.0 };
                assert!((residual - expected).abs() < 1e-4, "{residual} at {pixel:?}");
                count += 1;
            };
            visit_residual(&device, (image.view(), None), scene.view(), &psf, &settings, check)
                .unwrap();
            assert_eq!(count, 2 * columns);
        }
    }
}
