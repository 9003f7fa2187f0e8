//! The Fourier projector of `backend/spokes.rs`. Its transpose gathers, so it needs no atomics.

use bytemuck::{Zeroable, cast_slice};

use super::Gpu;
use super::fft::Fft;
use super::groups::{SHARED, sharing};
use super::kernels::{self, Kernel, RowsParams, SpokesParams, TILE};
use super::launch::{Launch, MAX_LOOP_PASSES, SAFE_WORK, chunks};
use super::rows::RealRows;
use crate::backend::spokes::{ONE, Spoke, TAPS, kernel};
use crate::backend::{Buffer, Grid, Operator, Shape, Spokes};

pub(super) struct FourierProjector {
    gpu: Gpu,
    image_rows: RealRows,
    columns: Fft,
    views: RealRows,
    spokes: Buffer,
    passing: Buffer,
    /// The most samples of one spoke that a cell may look at.
    most_samples: usize,
    params: SpokesParams,
}

impl FourierProjector {
    pub fn new(gpu: &Gpu, spokes: &Spokes, grid: Grid) -> Self {
        let [size, side, width, views, samples] =
            [spokes.size, spokes.side, spokes.columns(), spokes.views.len(), spokes.samples]
                .map(|count| count as u32);
        let image = RowsParams {
            rows: grid.rows as u32,
            cols: grid.cols as u32,
            active_rows: size,
            first_col: 0,
            active_cols: size,
            len: side,
            first_place: spokes.place(0) as u32,
            spectrum_rows: side,
            width,
            first_row: spokes.place(0) as u32,
            first_frequency: side - 1,
            is_tapered: 1,
        };
        let sinogram = RowsParams {
            rows: views,
            cols: spokes.bins as u32,
            active_rows: views,
            first_col: spokes.lit.start as u32,
            active_cols: spokes.lit.len() as u32,
            len: spokes.period as u32,
            spectrum_rows: views,
            width: samples,
            ..Zeroable::zeroed()
        };
        let untaper: Vec<_> = spokes.untaper().into_iter().map(|factor| factor as f32).collect();
        let order = spokes.by_direction();
        let words: Vec<_> =
            order.iter().flat_map(|&view| words(&spokes.views[view], view)).collect();
        let steps: Vec<_> = order.iter().map(|&view| step(&spokes.views[view])).collect();
        let terms = kernel().concat();
        Self {
            gpu: gpu.clone(),
            image_rows: RealRows::new(gpu, image, &untaper),
            columns: Fft::new(gpu, spokes.side, spokes.columns()),
            views: RealRows::new(gpu, sinogram, &[1.0]),
            spokes: gpu.table(cast_slice(&words)),
            passing: gpu.table(cast_slice(&passing(spokes, &steps))),
            most_samples: (1.5 * TAPS as f64 / steps[0][0].hypot(steps[0][1])) as usize + 1,
            params: SpokesParams {
                kernel: std::array::from_fn(|index| terms[index] as f32),
                side,
                width,
                views,
                samples,
                end_view: views,
                gain: spokes.gain as f32,
                droop: spokes.droop as f32,
                ..Zeroable::zeroed()
            },
        }
    }

    /// Runs a kernel that has a thread for each sample.
    fn each_sample(&self, kernel: Kernel<SpokesParams>, source: Buffer, reads: usize) -> Buffer {
        let (rows, samples) = (self.params.views as usize, self.params.samples as usize);
        let out = self.gpu.allocate(Shape { rows, cols: 2 * samples, ..source.shape() });
        let one = Launch::threads(rows * samples, 1).reading(reads);
        for group in self.gpu.groups(source.shape(), sharing(source.shape()), one.work) {
            let params =
                SpokesParams { first_slice: group.first, slices: group.end, ..self.params };
            let inputs = [&source, &self.spokes];
            self.gpu.run_into(
                kernel.with(&[group.slices]),
                params,
                &inputs,
                &out,
                group.launch(one),
            );
        }
        out
    }

    fn spread(&self, lines: Buffer) -> Buffer {
        let [side, width, views, samples] =
            [self.params.side, self.params.width, self.params.views, self.params.samples]
                .map(|count| count as usize);
        let out = self.gpu.allocate(Shape { rows: side, cols: 2 * width, ..lines.shape() });
        let per_view = 4 * TAPS * TAPS * samples;
        let one = Launch { work: views * per_view, ..Launch::tiles(side, width, 1) };
        for group in self.gpu.groups(lines.shape(), sharing(lines.shape()), one.work) {
            // A cell at the origin looks at every view, for both signs of its row.
            let longest = (MAX_LOOP_PASSES / (2 * self.most_samples + 2))
                .min(SAFE_WORK / (SHARED * per_view));
            for part in chunks(views, longest) {
                let params = SpokesParams {
                    first_view: part.start as u32,
                    end_view: part.end as u32,
                    first_slice: group.first,
                    slices: group.end,
                    ..self.params
                };
                let inputs = [&lines, &self.spokes, &self.passing];
                self.gpu.run_into(
                    kernels::FOURIER_SPREAD.with(&[group.slices]),
                    params,
                    &inputs,
                    &out,
                    group.launch(one).part(part.len(), views),
                );
            }
        }
        out
    }
}

impl Operator for FourierProjector {
    fn apply(&self, x: &Buffer) -> Buffer {
        let spectrum = self.columns.transform(&self.gpu, self.image_rows.transform(x));
        self.views.transpose(self.each_sample(kernels::FOURIER_SAMPLE, spectrum, 2 * TAPS * TAPS))
    }

    fn adjoint(&self, y: &Buffer) -> Buffer {
        let lines = self.each_sample(kernels::FOURIER_SHIFT, self.views.transform(y), 2);
        self.image_rows.transpose(self.columns.transform(&self.gpu, self.spread(lines)))
    }
}

/// In cells.
fn step(spoke: &Spoke) -> [f64; 2] {
    spoke.step.map(|part| part as f64 / ONE)
}

/// The shaders' `Spoke`.
fn words(spoke: &Spoke, view: usize) -> [u32; 8] {
    let [right, down] = step(spoke).map(|part| (part as f32).to_bits());
    let [right_fraction, down_fraction] = spoke.step.map(|part| part as u32);
    let orientation: f32 = if spoke.is_mirrored { 1.0 } else { -1.0 };
    [right, down, right_fraction, down_fraction, spoke.turn, orientation.to_bits(), view as u32, 0]
}

/// `passing` of `fourier_spread.wgsl`, for steps in the order of their directions.
fn passing(spokes: &Spokes, steps: &[[f64; 2]]) -> Vec<[u32; 2]> {
    let (side, reach) = (spokes.side as f64, TAPS as f64 / 2.0 + 0.1);
    let slopes: Vec<_> = steps.iter().map(|[right, down]| down / right).collect();
    let ranks = |first_col: f64, first_row: f64| {
        let [[left, right], [top, bottom]] =
            [first_col, first_row].map(|first| [first - reach, first + (TILE - 1) as f64 + reach]);
        let left = left.max(0.0);
        if left.hypot(0.0_f64.clamp(top, bottom)) > side / 2.0 + 1.0 {
            return [0, 0];
        }
        let least = top / if top < 0.0 { left } else { right };
        let most = bottom / if bottom > 0.0 { left } else { right };
        [slopes.partition_point(|&s| s < least), slopes.partition_point(|&s| s <= most)]
            .map(|rank| rank as u32)
    };
    let tile = |(down, across): (usize, usize)| {
        let (col, row) = ((across * TILE) as f64 - 1.0, (down * TILE) as f64);
        [ranks(col, row), ranks(col, row - side)]
    };
    let tiles = (spokes.side.div_ceil(TILE), spokes.columns().div_ceil(TILE));
    ndarray::indices(tiles).into_iter().flat_map(tile).collect()
}
