//! From a slab's rows to its slices, by a method that holds them all at once.

use std::ops::Range;

use ndarray::{Array3, Axis};

use super::fdk::first_guess;
use super::projection::in_order;
use super::{Slab, VolumeGeometry};
use crate::backend::{Bounds, Device, Shape, padded_scan_len};
use crate::ct::model::{data_term, initial_penalties, minimise};
use crate::ct::weights::typical_weight;
use crate::ct::{Region, Rows};
use crate::error::Result;
use crate::imaging::{
    ForwardModel, Lengths, Model, Observer, Options, Solution, Start, State, Units,
    power_of_two_scale,
};

pub(crate) struct WholeSolver {
    device: Device,
    /// Of the slab's rows, and of all the slices that they see.
    geometry: VolumeGeometry,
    /// The slab's rows in the scan, and its kept slices among those that are solved.
    rows: Range<usize>,
    kept: Range<usize>,
    /// With λ resolved.
    options: Options,
    support: Option<Vec<f32>>,
}

impl WholeSolver {
    pub fn new(
        device: &Device,
        (geometry, slab): (&VolumeGeometry, &Slab),
        options: &Options,
        support: &Region,
    ) -> Result<Self> {
        Ok(Self {
            support: support.plane(&geometry.plane)?,
            device: device.clone(),
            geometry: geometry.window(slab),
            rows: slab.rows.clone(),
            kept: slab.kept_planes(),
            options: options.clone(),
        })
    }

    /// The sizes of the arrays that the solve of a slab has.
    pub fn lengths(geometry: &VolumeGeometry, slab: &Slab) -> Lengths {
        let own = geometry.window(slab);
        let grid = own.plane.solver_grid();
        Lengths {
            plane: grid.rows * grid.cols,
            channels: 1,
            depth: Some(own.height),
            filters_depth: false,
            data: own.data_layout().0.len(),
            spectra: own.plane.solver_spectra(),
            padded_data: if own.takes_sinograms() { 0 } else { padded_scan_len(&own.rays(), grid) },
        }
    }

    /// Gives the kept slices.
    pub fn solve(&self, rows: &Rows, observer: Observer) -> Result<Solution<Array3<f32>>> {
        let solution = self.solve_with_pad(rows, observer)?;
        Ok(solution.map(|planes| in_order(self.geometry.plane.without_pad(&planes))))
    }

    /// Gives them on the solver's grid.
    pub(super) fn solve_with_pad(
        &self,
        rows: &Rows,
        observer: Observer,
    ) -> Result<Solution<Vec<f32>>> {
        let mut solution = self.device.attempt(|device| {
            device.backend().release_idle();
            self.iterate(device, rows, observer)
        })?;
        solution.warnings.extend(self.device.warning());
        Ok(solution)
    }

    fn iterate(
        &self,
        device: &Device,
        rows: &Rows,
        observer: Observer,
    ) -> Result<Solution<Vec<f32>>> {
        let (Self { geometry, options, .. }, backend) = (self, device.backend());
        let (grid, (shape, axes)) = (geometry.solver_grid(geometry.height), geometry.data_layout());
        device.check_fits(shape.len().max(grid.field(grid.shape()).len()))?;
        let forward = ForwardModel::new(backend, geometry, options.algorithm);

        let (peak, rows) = (rows.peak(self.rows.clone()), rows.sinograms(self.rows.clone())?);
        let scale = power_of_two_scale(peak);
        let units = Units { image: scale / geometry.plane.pixel_size, objective: scale * scale };
        let (peak, lambda) =
            (f64::from(peak) / scale, options.lambda.unwrap_or_default() / units.lambda());
        let weight = typical_weight(rows.index_axis(Axis(1), 0), options.noise);
        let guess = first_guess(backend, geometry, rows.view(), scale);
        backend.release_idle();
        let lines = in_order(rows.view().permuted_axes(axes));
        drop(rows);
        let data = data_term(backend, shape, lines.view(), options.noise, scale);
        drop(lines);

        let upload = |plane| backend.upload(Shape::plane(grid.rows, grid.cols), plane);
        let model = Model {
            backend,
            forward: &forward,
            data,
            prior: &*options.prior.weighted(lambda, backend, grid),
            bounds: Bounds {
                support: self.support.as_deref().map(upload),
                ..units.bounds(options)
            },
            units,
            peaks: vec![peak],
            kept: None,
            kept_planes: Some(self.kept.clone()),
            baseline: None,
        };
        let penalties = initial_penalties(&geometry.plane, &forward.majorant, weight, lambda, peak);
        let start = Start {
            state: State::from_image(backend, model.feasible(guess)),
            penalties: vec![penalties],
        };
        let solution = minimise(&model, start, &geometry.plane, options, observer)?.swap_remove(0);
        backend.release_idle();
        Ok(solution)
    }
}
