//! Cutting a picture into overlapping tiles, all of one size, that fit the memory and the device.

use super::frame::Frame;
use super::psf::PSF_COPIES;
use super::{Boundary, Psf, Settings};
use crate::backend::Device;
use crate::error::{Result, ensure};
use crate::imaging::{Lengths, Options};
use crate::memory;

/// Two tiles are blended over this many pixels.
const BLEND: usize = 16;

pub(crate) struct Tiling {
    axes: [Cuts; 2],
    /// Each tile's own boundary.
    pub boundary: Boundary,
    /// A volume's planes, which every tile has all of, and its `depth_scale`.
    depth: Option<(usize, f64)>,
}

/// The tiles along one axis.
struct Cuts {
    /// Of the picture.
    len: usize,
    tile_len: usize,
    /// The first pixel of each. Tiles of a periodic picture reach past its ends.
    starts: Vec<isize>,
}

/// A tile's pixels along one axis: where each comes from, and its share in the result there.
pub(super) type Span = Vec<(usize, f32)>;

impl Tiling {
    /// The fewest tiles that fit, for an [`Observed`](super::Observed) of this shape and scale, and `besides` more bytes.
    pub fn plan(
        device: &Device,
        ([planes, rows, cols, channels], depth_scale): ([usize; 4], Option<f64>),
        besides: usize,
        psf: &Psf,
        &Settings { boundary, .. }: &Settings,
        options: &Options,
    ) -> Result<Self> {
        // The picture and the result.
        let held = besides + 2 * planes * rows * cols * channels * size_of::<f32>();
        let budget = options.memory.map_or(device.default_budget(options.spare_memory), |limit| {
            limit.saturating_sub(held as u64)
        }) as usize;
        let (value_size, depth) = (device.value_size(), depth_scale.map(|scale| (planes, scale)));
        let needs = |tiling: &Self| {
            let shape = tiling.frame(psf).shape(channels);
            let lengths = Lengths {
                plane: shape.plane_len(),
                channels: shape.channels,
                depth: depth.map(|_| shape.depth),
                filters_depth: depth.is_some(),
                data: shape.len(),
                ..Lengths::default()
            };
            (lengths.footprint(options) * value_size, lengths.largest())
        };

        // The PSF's size again, for the ringing from a tile's edge to die down, and room to blend.
        // A volume's tiles are small, and can spare less.
        let [_, down, right] = psf.margins();
        let margins = [down, right].map(|margin| match depth {
            None => 2 * (margin + 1 + BLEND),
            Some(_) => (margin + BLEND) / 2,
        });
        let cut = |counts| Self { depth, ..Self::new([rows, cols], counts, margins, boundary) };
        let mut counts = [1, 1];
        let mut tiling = cut(counts);
        let can_shrink = loop {
            let (bytes, values) = needs(&tiling);
            // Past this, tiles would be mostly overlap.
            let can_cut = |&axis: &usize| [rows, cols][axis] / (counts[axis] + 1) >= margins[axis];
            let longest = (0..2).filter(can_cut).max_by_key(|&axis| tiling.axes[axis].tile_len);
            match longest {
                Some(axis) if bytes > budget || device.check_fits(values).is_err() => {
                    counts[axis] += 1
                }
                _ => break longest.is_some(),
            }
            tiling = cut(counts);
        };
        let (bytes, values) = needs(&tiling);
        ensure!(
            options.memory.is_none() || bytes <= budget,
            "this picture and PSF need {}M of memory; raise --memory",
            (held + bytes).div_ceil(1 << 20)
        );
        let advice = match can_shrink {
            true => "give a --memory below that, and it is solved in smaller tiles",
            false => "use a smaller PSF, or a part of the picture with --crop",
        };
        let held = held + PSF_COPIES * psf.planes().len() * size_of::<f32>();
        memory::require("deblurring", held as u64 + device.host_share(bytes as u64), advice)?;
        device.check_fits(values)?;
        Ok(tiling)
    }

    fn new(size: [usize; 2], counts: [usize; 2], margins: [usize; 2], boundary: Boundary) -> Self {
        let whole = counts == [1, 1];
        let wraps = boundary == Boundary::Periodic && !whole;
        let axes = [0, 1].map(|axis| Cuts::new(size[axis], counts[axis], margins[axis], wraps));
        Self { axes, boundary: if whole { boundary } else { Boundary::Unknown }, depth: None }
    }

    pub(super) fn frame(&self, psf: &Psf) -> Frame {
        Frame::around(
            self.axes.each_ref().map(|cuts| cuts.tile_len),
            self.depth,
            psf,
            self.boundary,
        )
    }

    pub fn count(&self) -> usize {
        self.axes.iter().map(|cuts| cuts.starts.len()).product()
    }

    /// The rows and the columns of a tile.
    pub fn tile(&self, index: usize) -> [Span; 2] {
        let [down, right] = &self.axes;
        [down.span(index / right.starts.len()), right.span(index % right.starts.len())]
    }
}

impl Cuts {
    fn new(len: usize, count: usize, margin: usize, wraps: bool) -> Self {
        let overhang = if wraps { margin } else { 0 };
        let covered = len + 2 * overhang;
        let tile_len = (covered + 2 * margin * (count - 1)).div_ceil(count);
        let start = |tile: usize| (tile * (covered - tile_len) / (count - 1).max(1)) as isize;
        Self {
            len,
            tile_len,
            starts: (0..count).map(|tile| start(tile) - overhang as isize).collect(),
        }
    }

    fn span(&self, tile: usize) -> Span {
        // How much of a pixel belongs to this tile or a later one. It rises in mid-overlap.
        let from = |tile: usize, pixel: isize| match self.starts.get(tile) {
            _ if tile == 0 => 1.0,
            None => 0.0,
            Some(start) => {
                let seam = (start + self.starts[tile - 1] + self.tile_len as isize) / 2;
                (((pixel - seam) as f32 + 0.5) / BLEND as f32 + 0.5).clamp(0.0, 1.0)
            }
        };
        let locate = |pixel: isize| {
            let inside = pixel.rem_euclid(self.len as isize);
            (
                inside as usize,
                if inside == pixel { from(tile, pixel) - from(tile + 1, pixel) } else { 0.0 },
            )
        };
        (self.starts[tile]..).take(self.tile_len).map(locate).collect()
    }
}
