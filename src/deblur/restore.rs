//! From a blurred picture to a sharp one, tile by tile.

use std::iter::zip;
use std::ops::ControlFlow;

use ndarray::{Array3, Array4, ArrayView2, ArrayView3, Axis};

use super::lambda::choose_lambda;
use super::photo::Photo;
use super::statistics::Statistics;
use super::tile_solver::TileSolver;
use super::tiling::{Span, Tiling};
use super::{Observed, Psf, Settings, planes, survey, width};
use crate::backend::{Device, Work};
use crate::error::Result;
use crate::imaging::{Choice, Observer, Options, Progress, Solution};
use crate::splitting::Status;

/// Minimises ½‖psf ∗ x − image‖² + λ·prior(x), or the Poisson counterpart. The channels share one
/// TV norm, and so their edges.
///
/// `weights`, from 0 to 1, say how far each pixel is trusted. Those with weight 0, and samples that
/// are NaN or infinite, are filled in. A picture too large for the device or for the memory limit is
/// solved in overlapping tiles. The solution warns of a PSF that is too wide for the picture.
pub fn restore(
    device: &Device,
    image: ArrayView3<f32>,
    weights: Option<ArrayView2<f32>>,
    psf: &Psf,
    settings: &Settings,
    options: &Options,
    observer: Observer,
) -> Result<Solution<Array3<f32>>> {
    let solution = restore_observed(
        device,
        Observed::picture(image, weights),
        psf,
        settings,
        options,
        observer,
    )?;
    Ok(solution.map(|samples| samples.remove_axis(Axis(0))))
}

/// [`restore`] for a picture or a volume. The result has the samples' axes.
pub(crate) fn restore_observed(
    device: &Device,
    observed: Observed,
    psf: &Psf,
    settings: &Settings,
    options: &Options,
    observer: Observer,
) -> Result<Solution<Array4<f32>>> {
    options.check()?;
    settings.check()?;
    let mut photo = Photo::new(observed, settings)?;
    let background = photo.set_background(settings.background, options.noise);
    let device = device.for_job(work(observed.samples.len(), options));
    let mut solution =
        device.attempt(|device| restore_on(device, &photo, psf, settings, options, observer))?;
    solution.warnings.extend(device.warning());
    Ok(Solution { background, ..solution })
}

/// The λ that [`restore`] would choose.
pub(crate) fn lambda_for(
    observed: Observed,
    psf: &Psf,
    settings: &Settings,
    options: &Options,
) -> Result<Choice> {
    settings.check()?;
    let mut photo = Photo::new(observed, settings)?;
    photo.set_background(settings.background, options.noise);
    choose_lambda(&photo, Statistics::of(&photo)?, psf, settings, options)
}

/// About how long so many samples take on one core.
pub(crate) fn work(samples: usize, options: &Options) -> Work {
    const FILTERS_AN_ITERATION: f64 = 4.0;
    Work::of_filter(samples) * (FILTERS_AN_ITERATION * options.likely_iterations())
}

fn restore_on(
    device: &Device,
    photo: &Photo,
    psf: &Psf,
    settings: &Settings,
    options: &Options,
    observer: Observer,
) -> Result<Solution<Array4<f32>>> {
    let shape = (photo.shape(), photo.depth().map(|(_, scale)| scale));
    let tiling = Tiling::plan(device, shape, photo.weights_bytes(), psf, settings, options)?;
    // From a worker, handing out a kernel's parts costs far less than from outside the pool.
    rayon::scope(|_| {
        let statistics = Statistics::of(photo)?;
        let choose = || choose_lambda(photo, statistics, psf, settings, options);
        let choice = options.lambda.is_none().then(choose).transpose()?;
        let lambda = options.lambda.or(choice.map(|choice| choice.lambda));
        let in_light = Options { lambda, ..photo.bounds_in_light(options) };
        let frame = tiling.frame(psf);
        let solve = || {
            // Tiles must all have one strength, or their seams would show.
            let texture = (options.is_adaptive() && tiling.count() > 1)
                .then(|| survey::texture(photo, statistics, psf, &in_light))
                .transpose()?;
            let mut solver =
                TileSolver::new(device.backend(), photo, statistics, psf, frame, &in_light);
            solver.texture = texture;
            solve_tiles(&solver, &tiling, Array4::zeros(photo.shape()), observer)
        };
        let (solution, warning) =
            rayon::join(solve, || photo.depth().is_none().then(|| width::warning(photo, psf)));
        let mut solution = solution?;

        // Blending and the curve both round, which could take a value just past a bound.
        let low = options.min.map_or(f32::MIN, |min| min as f32);
        let high = options.max.map_or(f32::MAX, |max| max as f32);
        for (index, mut plane) in planes(solution.image.view_mut()).outer_iter_mut().enumerate() {
            plane.mapv_inplace(|light| photo.stored(light, index).clamp(low, high));
        }
        solution.warnings.extend(warning.flatten());
        Ok(Solution { noise_sigma: choice.map(|choice| choice.noise), ..solution })
    })
}

/// After an interruption, the tiles that are left stay as they were taken.
fn solve_tiles(
    solver: &TileSolver,
    tiling: &Tiling,
    mut image: Array4<f32>,
    observer: Observer,
) -> Result<Solution<Array4<f32>>> {
    let (parts, shape) = (tiling.count(), image.dim());
    let mut whole: Option<Solution<()>> = None;
    let mut interrupted = false;
    for part in 0..parts {
        let tile = tiling.tile(part);
        if interrupted {
            blend(&mut image, solver, &tile, solver.unrestored(&tile));
            whole.iter_mut().for_each(|whole| whole.status = Status::Interrupted);
            continue;
        }
        let solution = solver.solve(&tile, &mut |progress| -> ControlFlow<()> {
            let verdict = observer(Progress { part, parts, ..progress });
            interrupted |= verdict.is_break();
            verdict
        })?;
        let solution = solution.map(|planes| blend(&mut image, solver, &tile, planes));
        whole = Some(match whole {
            Some(whole) => joined(whole, solution),
            None => solution,
        });
    }
    let whole = whole.expect("there is at least one tile");
    let solved_area = parts * solver.frame.size.iter().product::<usize>();
    let objective = whole.objective * ((shape.1 * shape.2) as f64 / solved_area as f64);
    Ok(Solution { objective, ..whole.map(|()| image) })
}

fn blend(
    image: &mut Array4<f32>,
    solver: &TileSolver,
    [rows, cols]: &[Span; 2],
    tile: Array3<f32>,
) {
    for (mut whole, plane) in zip(planes(image.view_mut()).outer_iter_mut(), tile.outer_iter()) {
        for (&(row, down), line) in zip(rows, solver.frame.inside(plane).rows()) {
            let mut out = whole.row_mut(row);
            for (&(col, right), value) in zip(cols, line.to_slice().expect("a row is contiguous")) {
                out[col] += down * right * value;
            }
        }
    }
}

/// The history runs on from one tile to the next.
fn joined(whole: Solution<()>, next: Solution<()>) -> Solution<()> {
    Solution {
        status: if next.status == Status::Converged { whole.status } else { next.status },
        iterations: whole.iterations.max(next.iterations),
        objective: whole.objective + next.objective,
        tiles: whole.tiles + 1,
        ..whole.followed_by(next)
    }
}
