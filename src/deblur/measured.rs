//! Making a PSF of what was measured: a bead or a star, as the camera or another program left it.

use std::f64::consts::PI;

use ndarray::{Array3, ArrayView2, ArrayViewMut1, Axis};

use super::Psf;
use super::psf::core_along;
use crate::error::Result;

/// A frame with fewer pixels on a side has no rim to speak of.
const LEAST_SIDE: usize = 9;
/// The rim is this far out, as a share of the way to the edge, and the ring within it from this far.
const RINGS: [f64; 2] = [0.85, 0.65];
/// A pedestal is level to this share from that ring to the rim. A real halo falls by half or more.
const LEVEL: f64 = 0.15;
/// A pedestal with less than this share of the sum does no harm.
const HARMLESS: f64 = 0.01;
/// A 3-D spot is centred if it is off by this many voxels, and then correlates this well with its
/// reflection through the centre.
const LEAST_OFFSET: f64 = 0.1;
const SYMMETRY: f32 = 0.9;

/// From [plane, row, column], with a warning for each thing that was changed or looks wrong.
pub(crate) fn measured_psf(mut taps: Array3<f32>) -> Result<(Psf, Vec<String>)> {
    // Only to refuse what cannot be a PSF, before it is looked at.
    Psf::from_planes(taps.view())?;
    let mut warnings = Vec::new();
    if is_in_fft_order(&taps) {
        let size: [usize; 3] = taps.dim().into();
        let source = |index: usize, axis: usize| (index + size[axis].div_ceil(2)) % size[axis];
        taps = Array3::from_shape_fn(size, |(z, y, x)| {
            taps[(source(z, 0), source(y, 1), source(x, 2))]
        });
        warnings.push(
            "the PSF has its peak in the corners, as an FFT would, and is centred here".into(),
        );
    }
    if let Some(pedestal) = pedestal(&taps) {
        let share = 100.0 * pedestal / f64::from(taps[peak(&taps)]);
        taps -= pedestal as f32;
        warnings.push(format!(
            "the PSF stands on a level of {share:.2}% of its peak, such as a camera's offset, which is \
             taken off"
        ));
    }
    if let Some((centred, offsets)) = recentred(&taps) {
        let [deep, down, right] = offsets;
        taps = centred;
        warnings.push(format!(
            "the PSF's spot lies off its middle voxel ({right:.2} right, {down:.2} down, {deep:.2} planes on), and \
             is centred here, so that the result stays in register with the input"
        ));
    }
    let psf = Psf::from_planes(taps.view())?;
    warnings.extend(off_centre(&psf));
    Ok((psf, warnings))
}

fn peak(taps: &Array3<f32>) -> (usize, usize, usize) {
    let brighter = |best, (at, &tap)| if tap > taps[best] { at } else { best };
    taps.indexed_iter().fold((0, 0, 0), brighter)
}

/// The peak is at the origin, and its light goes on across the edges and not to the middle.
fn is_in_fft_order(taps: &Array3<f32>) -> bool {
    let (size, at): ([usize; 3], [usize; 3]) = (taps.dim().into(), peak(taps).into());
    let floor = taps.fold(f32::MAX, |least, &tap| least.min(tap));
    let wraps = |axis: usize| {
        let light = |index: usize| {
            let mut place = at;
            place[axis] = index;
            taps[place] - floor
        };
        let (len, top) = (size[axis], light(at[axis]));
        let is_near = at[axis].min(len - at[axis]) <= len / 8;
        len == 1
            || len > 3 && is_near && light(len - 1) > 0.2 * light(1) && light(len / 2) < 0.2 * top
    };
    taps.len() > 1 && (0..3).all(wraps)
}

/// It is looked for in the plane of the focus, where a microscope's cone of light is narrowest.
fn pedestal(taps: &Array3<f32>) -> Option<f64> {
    let at = peak(taps);
    let (plane, top) = (taps.index_axis(Axis(0), at.0), f64::from(taps[at]));
    if plane.nrows().min(plane.ncols()) < LEAST_SIDE {
        return None;
    }
    let [rim, ring] =
        [[RINGS[0], 2.0], [RINGS[1], RINGS[0]]].map(|range| level_of_ring(plane, range));
    let sum = taps.fold(0.0, |sum, &tap| sum + f64::from(tap));
    let is_pedestal = (ring - rim).abs() < LEVEL * rim
        && top > 1.2 * rim
        && (HARMLESS * sum..sum).contains(&(rim * taps.len() as f64));
    is_pedestal.then_some(rim)
}

/// The mean of the middle 80% of a square ring. A median of whole counts would be up to half one off.
fn level_of_ring(plane: ArrayView2<f32>, [inner, outer]: [f64; 2]) -> f64 {
    let out = |index: usize, len: usize| index.abs_diff(len / 2) as f64 / (len / 2) as f64;
    let is_in =
        |(row, col)| (inner..outer).contains(&out(row, plane.nrows()).max(out(col, plane.ncols())));
    let mut ring = Vec::from_iter(
        plane.indexed_iter().filter(|tap| is_in(tap.0)).map(|tap| f64::from(*tap.1)),
    );
    ring.sort_by(f64::total_cmp);
    let middle = &ring[ring.len() / 10..ring.len() - ring.len() / 10];
    middle.iter().sum::<f64>() / middle.len() as f64
}

/// A bead never lies just in the middle. A PSF that was computed does, at least within its plane, and
/// one that is lopsided has no clear centre: both are left as they are.
fn recentred(taps: &Array3<f32>) -> Option<(Array3<f32>, [f64; 3])> {
    let offsets = [0, 1, 2].map(|axis| core_along(taps.view(), Axis(axis)).0);
    let is_off = offsets[1].abs().max(offsets[2].abs()) > LEAST_OFFSET;
    if !is_off || taps.shape().iter().any(|&len| len < LEAST_SIDE) {
        return None;
    }
    let mut centred = taps.clone();
    for (axis, offset) in offsets.into_iter().enumerate() {
        centred.lanes_mut(Axis(axis)).into_iter().for_each(|line| shift(line, offset));
    }
    let size: [usize; 3] = taps.dim().into();
    let mirror = |(z, y, x): (usize, usize, usize)| {
        let place =
            [(z, 0), (y, 1), (x, 2)].map(|(index, axis)| (size[axis] / 2 * 2).wrapping_sub(index));
        centred.get(place).copied().unwrap_or(0.0)
    };
    let alike: f32 = centred.indexed_iter().map(|(at, tap)| tap * mirror(at)).sum();
    (alike > SYMMETRY * centred.pow2().sum()).then_some((centred, offsets))
}

/// Takes each value from `offset` further on, by Lanczos's kernel, which blurs little.
fn shift(mut line: ArrayViewMut1<f32>, offset: f64) {
    const REACH: isize = 3;
    let sinc = |x: f64| if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) };
    let weight =
        |x: f64| if x.abs() < REACH as f64 { sinc(x) * sinc(x / REACH as f64) } else { 0.0 };
    let steps = (-REACH..=REACH).map(|step| step + offset.round() as isize);
    let weights = Vec::from_iter(steps.map(|step| (step, weight(step as f64 - offset) as f32)));
    let old = line.to_vec();
    for (index, value) in line.iter_mut().enumerate() {
        let term = |&(step, weight): &(isize, f32)| {
            weight * old[index.saturating_add_signed(step).min(old.len() - 1)]
        };
        *value = weights.iter().map(term).sum();
    }
}

/// A streak may lie anywhere in its frame. A spot should not.
fn off_centre(psf: &Psf) -> Option<String> {
    let cores = [0, 1, 2].map(|axis| core_along(psf.planes(), Axis(axis)));
    let widths = [cores[0].1, cores[1].1.max(cores[2].1), cores[1].1.max(cores[2].1)];
    let is_off = (0..3).any(|axis| cores[axis].0.abs() > (2.0 * widths[axis]).max(2.5));
    let [deep, down, right] = cores.map(|core| core.0.round() as i64);
    let planes = if psf.depth() > 1 { format!(", {deep} planes on") } else { String::new() };
    is_off.then(|| {
        format!(
            "the PSF's spot is off its centre ({right} pixels right, {down} down{planes}), so the result \
             is shifted the other way; crop the PSF evenly about its peak"
        )
    })
}
