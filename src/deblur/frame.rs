//! Where a picture lies in the grid that is solved on.

use std::ops::Range;

use ndarray::{Array3, ArrayView2, ArrayView3, ArrayViewMut2, s};

use super::{Boundary, Psf};
use crate::backend::fast_length;
use crate::backend::{Grid, Shape};
use crate::imaging::texture::Texture;

/// With an unknown boundary the scene is the picture plus all that the PSF carries into it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    pub grid: Grid,
    /// The picture's first row and column.
    pub origin: [usize; 2],
    pub size: [usize; 2],
    /// Of a volume: its first plane, and how many it has.
    planes: Option<[usize; 2]>,
}

impl Frame {
    pub fn new(size: [usize; 2], psf_size: [usize; 2], boundary: Boundary) -> Self {
        let periodic = boundary == Boundary::Periodic;
        let margin = psf_size.map(|taps| if periodic { 0 } else { taps - 1 });
        let scene = [0, 1].map(|axis| size[axis] + margin[axis]);
        let [rows, cols] = if periodic { scene } else { scene.map(fast_length) };
        let grid = Grid { rows, cols, periodic, ..Grid::plane(scene[0], scene[1]) };
        Self { grid, origin: margin.map(|margin| margin / 2), size, planes: None }
    }

    /// For a picture, or for a volume of so many planes and with this `depth_scale`.
    pub fn around(
        size: [usize; 2],
        depth: Option<(usize, f64)>,
        psf: &Psf,
        boundary: Boundary,
    ) -> Self {
        let [deep, down, right] = psf.margins();
        let flat = Self::new(size, [down + 1, right + 1], boundary);
        let Some((planes, depth_scale)) = depth else { return flat };
        let depth = if flat.grid.periodic { planes } else { fast_length(planes + deep) };
        // A tap may reach into what a picture would leave spare, so all of it is scene.
        let Grid { rows, cols, periodic, .. } = flat.grid;
        let grid =
            Grid { depth, depth_scale, periodic, filters_depth: true, ..Grid::plane(rows, cols) };
        let origin = [(rows - size[0]) / 2, (cols - size[1]) / 2];
        Self { grid, origin, size, planes: Some([(depth - planes) / 2, planes]) }
    }

    /// Which planes of the grid are a volume's own.
    pub fn kept_planes(&self) -> Option<Range<usize>> {
        self.planes.map(|[first, count]| first..first + count)
    }

    pub fn shape(&self, channels: usize) -> Shape {
        Shape { channels, ..self.grid.shape() }
    }

    /// [channel or plane, row, column] on the grid.
    pub fn zeros(&self, channels: usize) -> Array3<f32> {
        Array3::zeros((channels * self.grid.depth, self.grid.rows, self.grid.cols))
    }

    pub fn inside<'a>(&self, plane: ArrayView2<'a, f32>) -> ArrayView2<'a, f32> {
        let Self { origin: [top, left], size: [rows, cols], .. } = *self;
        plane.slice_move(s![top..top + rows, left..left + cols])
    }

    /// Of the picture's part of [channel, row, column].
    pub fn texture(&self, planes: ArrayView3<f32>) -> Texture {
        let Self { origin: [top, left], size: [rows, cols], .. } = *self;
        Texture::of(planes.slice(s![.., top..top + rows, left..left + cols]))
    }

    pub fn inside_mut<'a>(&self, plane: ArrayViewMut2<'a, f32>) -> ArrayViewMut2<'a, f32> {
        let Self { origin: [top, left], size: [rows, cols], .. } = *self;
        plane.slice_move(s![top..top + rows, left..left + cols])
    }
}
