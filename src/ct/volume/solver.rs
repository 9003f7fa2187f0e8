//! From a slab's rows to its slices, by an iterative method.

use ndarray::{Array3, ArrayView3, Axis, s};

use super::fdk::first_guess;
use super::projection::in_order;
use super::{Slab, VolumeGeometry};
use crate::backend::{Backend, Bounds, ConeRays, Device, Grid, Operator, Shape, Spokes};
use crate::ct::Rows;
use crate::ct::majorant::majorant;
use crate::ct::model::{data_term, initial_penalties, minimise};
use crate::ct::weights::typical_weight;
use crate::ct::{Geometry, ProjectorKind, Region};
use crate::error::{Result, ensure};
use crate::imaging::{
    Acquisition, Algorithm, ForwardModel, Majorant, Model, Observer, Options, Solution, Start,
    State, Units, power_of_two_scale,
};

/// The slices of the small copy on which the majorant is measured.
const PROXY_HEIGHT: f64 = 12.0;

pub(crate) struct SlabSolver {
    device: Device,
    geometry: VolumeGeometry,
    /// With λ resolved.
    options: Options,
    support: Option<Vec<f32>>,
    /// For the source's plane.
    majorant: Majorant,
}

impl SlabSolver {
    pub fn new(
        device: &Device,
        geometry: &VolumeGeometry,
        options: &Options,
        support: &Region,
    ) -> Result<Self> {
        geometry.check()?;
        options.check()?;
        let algorithm = options.algorithm;
        ensure!(algorithm != Algorithm::Wiener, "--alg wiener is for deblurring; choose another");
        let measure = || match geometry.plane.solver_projector() {
            ProjectorKind::Fourier => geometry.plane.majorant(),
            _ => rayon::scope(|_| majorant(&geometry.plane, |small| proxy(geometry, small))),
        };
        Ok(Self {
            support: support.plane(&geometry.plane)?,
            majorant: measure(),
            device: device.clone(),
            geometry: geometry.clone(),
            options: options.clone(),
        })
    }

    /// Gives the kept slices.
    pub fn solve(
        &self,
        slab: &Slab,
        rows: &Rows,
        observer: Observer,
    ) -> Result<Solution<Array3<f32>>> {
        let mut solution = self.device.attempt(|device| {
            device.backend().release_idle();
            self.iterate(device, slab, rows, observer)
        })?;
        solution.warnings.extend(self.device.warning());
        Ok(solution)
    }

    fn iterate(
        &self,
        device: &Device,
        slab: &Slab,
        rows: &Rows,
        observer: Observer,
    ) -> Result<Solution<Array3<f32>>> {
        let (Self { geometry, options, .. }, backend) = (self, device.backend());
        let scan = SlabScan::new(geometry, slab, self.majorant.clone());
        let (grid, (shape, axes)) = (scan.grid, scan.layout());
        device.check_fits(shape.len().max(grid.field(grid.shape()).len()))?;
        let forward = ForwardModel::new(backend, &scan, options.algorithm);

        let (peak, rows) = (rows.peak(slab.rows.clone()), rows.sinograms(slab.rows.clone())?);
        let scale = power_of_two_scale(peak);
        let units = Units { image: scale / geometry.plane.pixel_size, objective: scale * scale };
        let (peak, lambda) =
            (f64::from(peak) / scale, options.lambda.unwrap_or_default() / units.lambda());
        let weight = typical_weight(rows.index_axis(Axis(1), 0), options.noise);
        let guess = first_guess(backend, geometry, slab, rows.view(), scale);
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
            kept_planes: Some(slab.kept_planes()),
            baseline: None,
        };
        let start = Start {
            state: State::from_image(backend, model.feasible(guess)),
            penalties: vec![initial_penalties(
                &geometry.plane,
                &forward.majorant,
                weight,
                lambda,
                peak,
            )],
        };
        let solution = minimise(&model, start, &geometry.plane, options, observer)?.swap_remove(0);
        backend.release_idle();
        Ok(solution.map(|whole| self.cropped(&whole)))
    }

    /// Planes on the solver's grid, less their pad.
    fn cropped(&self, planes: &[f32]) -> Array3<f32> {
        let (Geometry { size, pad, .. }, grid) =
            (&self.geometry.plane, self.geometry.plane.solver_grid());
        let shape = (planes.len() / (grid.rows * grid.cols), grid.rows, grid.cols);
        let planes = ArrayView3::from_shape(shape, planes).expect("they are whole planes");
        in_order(planes.slice(s![.., *pad..pad + size, *pad..pad + size]))
    }
}

struct SlabScan {
    cone: ConeRays,
    /// If the Fourier projector takes each row as the sinogram of one slice.
    spokes: Option<Spokes>,
    grid: Grid,
    majorant: Majorant,
}

impl SlabScan {
    /// `majorant` is that of the source's plane.
    fn new(geometry: &VolumeGeometry, slab: &Slab, mut majorant: Majorant) -> Self {
        let cone = geometry.rays_of(slab);
        let farthest = cone.center_row.abs().max((cone.rows as f64 - cone.center_row).abs());
        let squared_secant = 1.0 + (farthest * cone.row_spacing * cone.spread).powi(2);
        majorant.symbol.iter_mut().for_each(|value| *value *= squared_secant as f32);
        let (plane, grid) = (&geometry.plane, geometry.plane.solver_grid());
        let spokes = plane.solver_projector().spokes(plane, grid);
        Self { cone, spokes, grid: geometry.grid(grid, slab.solved.len()), majorant }
    }

    /// The data's shape on the device, and the order there of the axes [row, view, bin].
    fn layout(&self) -> (Shape, [usize; 3]) {
        let ConeRays { fan, rows, .. } = &self.cone;
        match self.spokes {
            Some(_) => {
                (Shape { depth: *rows, ..Shape::plane(fan.angles.len(), fan.bins) }, [0, 1, 2])
            }
            None => (self.cone.shape(), [1, 2, 0]),
        }
    }
}

impl Acquisition for SlabScan {
    fn solver_grid(&self) -> Grid {
        self.grid
    }

    fn operator(&self, backend: &dyn Backend) -> Box<dyn Operator> {
        match &self.spokes {
            Some(spokes) => backend.fourier_projector(spokes, self.grid),
            None => backend.cone_projector(&self.cone, self.grid),
        }
    }

    fn majorant(&self) -> Majorant {
        self.majorant.clone()
    }
}

/// A few slices about the source's plane, with the `small` copy of that plane and as many rows to a
/// slice.
fn proxy(geometry: &VolumeGeometry, small: Geometry) -> SlabScan {
    let row_pitch = geometry.row_pitch * small.pixel_size / geometry.plane.pixel_size;
    let height = PROXY_HEIGHT.max(3.0 * geometry.row_spacing());
    let rows = (height / geometry.row_spacing()).ceil() as usize;
    let small = VolumeGeometry {
        height: height as usize,
        trajectory: geometry.trajectory,
        ..VolumeGeometry::stack(small, rows, Some(row_pitch))
    };
    SlabScan::new(&small, &small.whole(), Majorant::default())
}
