//! Where a picture lies in the grid that is solved on.

use ndarray::{Array3, ArrayView2, ArrayView3, ArrayViewMut2, s};

use super::Boundary;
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
}

impl Frame {
    pub fn new(size: [usize; 2], psf_size: [usize; 2], boundary: Boundary) -> Self {
        let periodic = boundary == Boundary::Periodic;
        let margin = psf_size.map(|taps| if periodic { 0 } else { taps - 1 });
        let scene = [0, 1].map(|axis| size[axis] + margin[axis]);
        let [rows, cols] = if periodic { scene } else { scene.map(fast_length) };
        let grid = Grid { rows, cols, periodic, ..Grid::plane(scene[0], scene[1]) };
        Self { grid, origin: margin.map(|margin| margin / 2), size }
    }

    pub fn shape(&self, channels: usize) -> Shape {
        Shape { channels, ..Shape::plane(self.grid.rows, self.grid.cols) }
    }

    /// [channel, row, column] on the grid.
    pub fn zeros(&self, channels: usize) -> Array3<f32> {
        Array3::zeros((channels, self.grid.rows, self.grid.cols))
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
