//! A backprojection's sum over blocks of views, kept in the layout that suits its kernel.

use std::ops::Range;

use fearless_simd::dispatch;
use rayon::prelude::*;

use super::landings::PIXELS;
use super::padded::PaddedViews;
use super::resample::MOST_LANES;
use super::tile::{Padding, TILE_COLS, TILE_ROWS, Tile, unload};
use super::tuned::fill_bands;
use super::view::Setup;
use super::{plain, thin};
use crate::backend::cpu::pool::Pooled;
use crate::backend::cpu::workspace::{Workspace, values};
use crate::backend::{Buffer, ConeRays, ConeSum, Grid, HasStopped, Weights};

pub(super) fn tuned(
    workspace: &Workspace<f32>,
    cone: &ConeRays,
    grid: Grid,
    weights: Weights,
) -> Box<dyn ConeSum> {
    let (workspace, size) = (workspace.clone(), grid.active_cols);
    let bands = size.div_ceil(TILE_ROWS);
    if weights == Weights::Fdk && cone.is_thin(grid.depth) {
        let band_len = TILE_ROWS * grid.depth * size.next_multiple_of(MOST_LANES);
        return Box::new(Lines(Bands {
            sums: workspace.pool.zeros(bands * band_len),
            band_len,
            workspace,
            grid,
        }));
    }
    let band_len = size.div_ceil(TILE_COLS) * Padding::new(grid.depth, 0).len(PIXELS);
    Box::new(Columns(
        Bands { sums: workspace.pool.zeros(bands * band_len), band_len, workspace, grid },
        weights,
    ))
}

pub(super) fn plain(
    workspace: &Workspace<f64>,
    _: &ConeRays,
    grid: Grid,
    weights: Weights,
) -> Box<dyn ConeSum> {
    Box::new(Plain {
        volume: workspace.pool.zeros(grid.shape().len()),
        workspace: workspace.clone(),
        grid,
        weights,
    })
}

/// A volume in bands of [`TILE_ROWS`] rows, each of which is one thread's at a time.
struct Bands {
    workspace: Workspace<f32>,
    grid: Grid,
    sums: Pooled<f32>,
    band_len: usize,
}

impl Bands {
    /// `add` gets a band's first row too.
    fn add(
        &mut self,
        views: &Buffer,
        setup: Setup,
        has_stopped: HasStopped,
        add: impl Fn(&Workspace<f32>, &PaddedViews, usize, &mut [f32]) + Sync,
    ) {
        let views = PaddedViews::new(&self.workspace, setup, values(views));
        let bands = self.sums.par_chunks_mut(self.band_len).enumerate().with_max_len(1);
        bands
            .filter(|_| !has_stopped())
            .for_each(|(index, band)| add(&self.workspace, &views, index * TILE_ROWS, band));
    }

    fn slices(
        &self,
        count: usize,
        copy: impl Fn(&[f32], &mut ndarray::ArrayViewMut3<f32>) + Sync,
    ) -> Buffer {
        let grid = Grid { depth: count, ..self.grid };
        let band = |row: usize| &self.sums[row / TILE_ROWS * self.band_len..][..self.band_len];
        self.workspace
            .create(grid.shape(), |out| fill_bands(grid, out, |row, out| copy(band(row), out)))
    }
}

/// A band is a row of tiles.
struct Columns(Bands, Weights);

impl ConeSum for Columns {
    fn add(&mut self, views: &Buffer, cone: &ConeRays, has_stopped: HasStopped) {
        let setup = Setup { cone, grid: self.0.grid, weights: self.1 };
        self.0.add(views, setup, has_stopped, |workspace, views, row, band| {
            let mut tile = Tile::for_backprojection(&workspace.pool, setup);
            for (index, columns) in band.chunks_mut(tile.columns_len()).enumerate() {
                tile.move_to(row, index * TILE_COLS);
                views.backproject(&mut tile, columns);
            }
        });
    }

    fn slices(&self, slices: Range<usize>) -> Buffer {
        let padding = Padding::new(self.0.grid.depth, 0);
        self.0.slices(slices.len(), |band, out| {
            for (index, columns) in band.chunks(padding.len(PIXELS)).enumerate() {
                unload(&columns[slices.start..], padding.stride, index * TILE_COLS, out);
            }
        })
    }
}

/// FDK of a thin slab. A band is [row, z, column], with whole vectors of columns.
struct Lines(Bands);

impl Lines {
    fn width(&self) -> usize {
        self.0.grid.active_cols.next_multiple_of(MOST_LANES)
    }
}

impl ConeSum for Lines {
    fn add(&mut self, views: &Buffer, cone: &ConeRays, has_stopped: HasStopped) {
        let (grid, width) = (self.0.grid, self.width());
        let setup = Setup { cone, grid, weights: Weights::Fdk };
        self.0.add(views, setup, has_stopped, |workspace, views, first, band| {
            for (view, values) in views.iter() {
                let values = thin::Columns::new(values, views.padding, cone);
                for (index, line) in band.chunks_mut(width).take((grid.active_cols - first) * grid.depth).enumerate() {
                    let (point, z) = (setup.point(first + index / grid.depth, 0), index % grid.depth);
                    dispatch!(workspace.level, simd => values.add_to_line(simd, view, (point, z), line));
                }
            }
        });
    }

    fn slices(&self, slices: Range<usize>) -> Buffer {
        let (depth, width) = (self.0.grid.depth, self.width());
        self.0.slices(slices.len(), |band, out| {
            for ((z, row, col), out) in out.indexed_iter_mut() {
                *out = band[(row * depth + slices.start + z) * width + col];
            }
        })
    }
}

struct Plain {
    workspace: Workspace<f64>,
    grid: Grid,
    weights: Weights,
    volume: Pooled<f64>,
}

impl ConeSum for Plain {
    fn add(&mut self, views: &Buffer, cone: &ConeRays, has_stopped: HasStopped) {
        let setup = Setup { cone, grid: self.grid, weights: self.weights };
        plain::add_back(setup, values(views), &mut self.volume, has_stopped);
    }

    fn slices(&self, slices: Range<usize>) -> Buffer {
        let shape = Grid { depth: slices.len(), ..self.grid }.shape();
        let planes = &self.volume[slices.start * shape.plane_len()..][..shape.len()];
        self.workspace.create(shape, |out| out.copy_from_slice(planes))
    }
}
