//! From batches of sinograms to images.

use std::iter::zip;

use ndarray::{Array2, ArrayView3, Axis};

use super::batch::{affordable_batch, with_method};
use super::fbp::{ViewFilter, filtered_backprojection};
use super::lambda::choose_lambda;
use super::majorant::{majorant, measure};
use super::model::{data_term, initial_penalties, minimise, settle_min};
use super::volume::VolumeGeometry;
use super::volume::passes::{Layout, PassCut, Passes, Site};
use super::weights::{peak, typical_weight};
use super::{Geometry, ProjectorKind, Region, Rows, work};
use crate::backend::{
    Backend, Bounds, Buffer, Device, Grid, MAX_SLICES, Operator, Prepared, Shape,
};
use crate::error::Result;
use crate::imaging::{
    Acquisition, Algorithm, Choice, ForwardModel, Majorant, Model, Observer, Options, Progress,
    Solution, Start, State, Units, power_of_two_scale,
};
use crate::splitting::Status;

/// [`reconstruct`](super::reconstruct) for many slices of one geometry, with the set-up done once.
pub struct Reconstructor {
    device: Device,
    geometry: Geometry,
    options: Options,
    /// The few-passes scheme makes its own.
    pub(super) forward: Option<Prepared<ForwardModel>>,
    region: Region,
    /// That region on the solver's grid.
    support: Option<Vec<f32>>,
    batch: usize,
    choice: Option<Choice>,
    /// If not, FBP and the few-passes scheme give NaN for it.
    pub(crate) wants_objective: bool,
}

impl Reconstructor {
    /// Refuses a geometry of which even one slice is too large for the device or the memory limit.
    pub fn new(device: &Device, geometry: &Geometry, options: &Options) -> Result<Self> {
        geometry.check()?;
        let device = &device.for_job(work::reconstruction(geometry, options, MAX_SLICES));
        options.check_for_scans()?;
        let options = &with_method(geometry, options);
        let batch = device.attempt(|device| affordable_batch(device, geometry, options))?;
        Ok(Self {
            forward: (options.algorithm != Algorithm::FewPasses)
                .then(|| Prepared::new(device, |device| forward_model(device, geometry, options)))
                .transpose()?,
            choice: None,
            wants_objective: true,
            device: device.clone(),
            region: Region::default(),
            support: None,
            geometry: geometry.clone(),
            options: settle_min(options, []),
            batch,
        })
    }

    /// Holds the image at 0 outside this region in every later solve, whatever the bounds.
    pub fn confine(&mut self, region: &Region) -> Result<()> {
        self.support = region.plane(&self.geometry)?;
        self.region = region.clone();
        Ok(())
    }

    /// How many slices are solved side by side. A stack is best given in multiples of this.
    pub fn batch_size(&self) -> usize {
        self.batch
    }

    /// If the options give no λ, chooses one from these sinograms for every later solve.
    pub fn settle_lambda(&mut self, samples: ArrayView3<f32>) -> Result<()> {
        self.geometry.check_sinogram((samples.dim().1, samples.dim().2))?;
        self.choice = self.choice_for(samples);
        Ok(())
    }

    /// As given or as settled.
    pub fn lambda(&self) -> Option<f64> {
        self.lambda_with(self.choice)
    }

    fn choice_for(&self, sinograms: ArrayView3<f32>) -> Option<Choice> {
        let choose = || choose_lambda(sinograms, &self.geometry, self.options.noise);
        self.choice.or_else(|| self.lambda().is_none().then(choose))
    }

    fn lambda_with(&self, choice: Option<Choice>) -> Option<f64> {
        match self.options.algorithm {
            Algorithm::Fbp => Some(0.0),
            _ => self.options.lambda.or(choice.map(|choice| choice.lambda)),
        }
    }

    /// Reconstructs sinograms [slice, view, bin]. Unless λ is given or settled, one is chosen
    /// for all of these. Given λ, a slice's result does not depend on the others.
    ///
    /// After an interruption, the slices that were not begun are left out.
    pub fn solve(
        &self,
        sinograms: ArrayView3<f32>,
        observer: Observer,
    ) -> Result<Vec<Solution<Array2<f32>>>> {
        let (slices, views, bins) = sinograms.dim();
        self.geometry.check_sinogram((views, bins))?;
        // From a worker, handing out a kernel's parts costs far less than from outside the pool.
        rayon::scope(|_| {
            let choice = self.choice_for(sinograms);
            let options = Options { lambda: self.lambda_with(choice), ..self.options.clone() };
            let (parts, mut solutions) = (slices.div_ceil(self.batch), Vec::new());
            for (part, batch) in sinograms.axis_chunks_iter(Axis(0), self.batch).enumerate() {
                let observer = &mut |progress| observer(Progress { part, parts, ..progress });
                solutions.extend(match options.algorithm {
                    Algorithm::FewPasses => vec![self.solve_in_passes(batch, &options, observer)?],
                    _ => self
                        .device
                        .attempt(|device| self.solve_batch(device, batch, &options, observer))?,
                });
                if solutions
                    .iter()
                    .rev()
                    .take(self.batch)
                    .any(|slice| slice.status == Status::Interrupted)
                {
                    break;
                }
            }
            for slice in &mut solutions {
                slice.noise_sigma = choice.map(|choice| choice.noise);
                slice.warnings.extend(self.device.warning());
            }
            Ok(solutions)
        })
    }

    /// One slice, as a volume that has no other.
    fn solve_in_passes(
        &self,
        sinogram: ArrayView3<f32>,
        options: &Options,
        observer: Observer,
    ) -> Result<Solution<Array2<f32>>> {
        let volume = VolumeGeometry::stack(self.geometry.clone(), 1, None);
        let layout = Layout::new(&volume, &volume.whole());
        let (cut, site) = (
            PassCut::whole(&layout),
            Site { wants_objective: self.wants_objective, ..Site::default() },
        );
        let (passes, mut solved) =
            (Passes::new(&self.device, layout, cut, options, &self.region)?, None);
        passes.solve(
            (&Rows::of(sinogram, 0), &site),
            &|| false,
            observer,
            1,
            |slice, solution| {
                solved = Some(solution.clone().map(|()| slice.remove_axis(Axis(0))));
                Ok(())
            },
        )?;
        // The caller adds the device's warning.
        Ok(Solution { warnings: Vec::new(), ..solved.expect("it has a slice") })
    }

    fn solve_batch(
        &self,
        device: &Device,
        sinograms: ArrayView3<f32>,
        options: &Options,
        observer: Observer,
    ) -> Result<Vec<Solution<Array2<f32>>>> {
        let (Self { geometry, .. }, backend) = (self, device.backend());
        let forward = self.forward.as_ref().expect("this method has one");
        let forward = forward.on(device, |_| forward_model(device, geometry, options))?;
        let (grid, (slices, views, bins)) = (forward.grid, sinograms.dim());
        let peaks: Vec<f32> = sinograms.outer_iter().map(peak).collect();
        let scale = power_of_two_scale(peaks.iter().copied().fold(0.0, f32::max));
        let units = Units { image: scale / geometry.pixel_size, objective: scale * scale };
        let lambda = options.lambda.unwrap_or_default() / units.lambda();
        let prior = options.prior.weighted(lambda, backend, grid);
        let upload = |plane| backend.upload(Shape::plane(grid.rows, grid.cols), plane);
        let bounds =
            Bounds { support: self.support.as_deref().map(upload), ..units.bounds(options) };
        let shape = Shape { slices, ..Shape::plane(views, bins) };
        let model = || Model {
            backend,
            forward,
            data: data_term(backend, shape, sinograms, options.noise, scale),
            prior: &*prior,
            bounds: bounds.clone(),
            units,
            peaks: peaks.iter().map(|&peak| f64::from(peak) / scale).collect(),
            kept: None,
            kept_planes: None,
            baseline: None,
        };
        let solutions = if options.algorithm == Algorithm::Fbp {
            let mut x = filtered_backprojection(
                backend,
                sinograms,
                geometry,
                &ViewFilter::new(geometry, scale),
            );
            backend.shrink(&mut x, 0.0, &bounds);
            let objectives =
                if self.wants_objective { model().objective(&x)? } else { vec![f64::NAN; slices] };
            let direct =
                |(image, objective)| Solution::direct(Algorithm::Fbp, image, 0.0, objective);
            zip(units.download(backend, x, options)?, objectives).map(direct).collect()
        } else {
            let start = self.first_image(backend, sinograms, scale, &bounds);
            let model = model();
            let penalties = zip(sinograms.outer_iter(), &model.peaks)
                .map(|(b, &peak)| {
                    let weight = typical_weight(b, options.noise);
                    initial_penalties(geometry, &forward.majorant, weight, lambda, peak)
                })
                .collect();
            let state = State::from_image(backend, start);
            minimise(&model, Start { state, penalties }, geometry, options, observer)?
        };
        Ok(solutions.into_iter().map(|slice| slice.map(|whole| self.cropped(whole))).collect())
    }

    /// A large scan needs a third of the iterations from its FBP. A small one gains nothing.
    fn first_image(
        &self,
        backend: &dyn Backend,
        sinograms: ArrayView3<f32>,
        scale: f64,
        bounds: &Bounds,
    ) -> Buffer {
        let geometry = &self.geometry;
        if geometry.solver_projector() != ProjectorKind::Fourier {
            let slices = sinograms.dim().0;
            return backend.zeros(Shape { slices, ..geometry.solver_grid().shape() });
        }
        let mut x = filtered_backprojection(
            backend,
            sinograms,
            geometry,
            &ViewFilter::new(geometry, scale),
        );
        backend.shrink(&mut x, 0.0, bounds);
        backend.release_idle();
        x
    }

    /// A plane on the solver's grid, less its pad.
    fn cropped(&self, mut plane: Vec<f32>) -> Array2<f32> {
        let (&Geometry { size, pad, .. }, cols) =
            (&self.geometry, self.geometry.solver_grid().cols);
        if cols > size {
            for row in 0..size {
                let start = (row + pad) * cols + pad;
                plane.copy_within(start..start + size, row * size);
            }
            plane.truncate(size * size);
            plane.shrink_to_fit();
        }
        Array2::from_shape_vec([size; 2], plane).expect("it has that many values")
    }
}

fn forward_model(device: &Device, geometry: &Geometry, options: &Options) -> Result<ForwardModel> {
    Ok(ForwardModel::new(device.backend(), geometry, options.algorithm))
}

impl Acquisition for Geometry {
    fn solver_grid(&self) -> Grid {
        Geometry::solver_grid(self)
    }

    fn operator(&self, backend: &dyn Backend) -> Box<dyn Operator> {
        self.solver_projector().prepare(backend, self, self.solver_grid())
    }

    fn majorant(&self) -> Majorant {
        majorant(self, measure(self, |small| small))
    }
}
