//! What `benches/kernels.rs` measures, handed over as closures so that the backend stays private.
//! This is no part of the stable interface.

use std::ops::{ControlFlow, Range};
use std::sync::Mutex;

use ndarray::{Array2, Array3};

use crate::backend::{
    Backend, Bounds, Buffer, DataTerm, DualStep, GradientNorm, Loss, Shape, Spokes, Sum, Symbol,
    SymbolValues, Taps,
};
use crate::ct::{Beam, Geometry, reconstruct};
use crate::{Algorithm, Device, Options, Progress, Result};

/// Calls a kernel so many times, and waits until the device has finished.
pub type Run<'a> = Box<dyn Fn(u64) -> Result<()> + 'a>;

pub type Override = (&'static str, usize);

/// A fan beam around the full circle, with one and a half bins for each pixel of a side.
pub fn scan(size: usize, views: usize) -> Geometry {
    let angles = (0..views).map(|view| 360.0 * view as f64 / views as f64).collect();
    let beam = Beam::Fan { source_origin: 1000.0, source_detector: 1500.0 };
    Geometry { size, ..Geometry::new(angles, size * 3 / 2, beam, 1.5) }
}

/// Sinograms [slice, view, bin] of centred discs, each slice denser than the last.
pub fn sinograms(geometry: &Geometry, slices: usize) -> Array3<f32> {
    let radius = 0.4 * geometry.size as f64;
    Array3::from_shape_fn((slices, geometry.angles.len(), geometry.bins), |(slice, _, bin)| {
        let half_chord = (radius.powi(2) - (bin as f64 - geometry.center).powi(2)).max(0.0).sqrt();
        (half_chord * (2.0 + 0.1 * slice as f64)) as f32
    })
}

/// Exactly this many iterations of `frb-pi`.
pub fn frb_pi(iterations: usize) -> Options {
    let (algorithm, lambda) = (Algorithm::FrbPi, Some(1.0));
    Options { algorithm, lambda, iterations, tolerance: 0.0, ..Options::default() }
}

/// What an iteration asks of a GPU, on average.
#[derive(Debug)]
pub struct Traffic {
    pub dispatches: f64,
    /// The sizes of the buffers that the dispatches bind.
    pub bytes: f64,
    pub read_backs: f64,
    pub buffers_created: f64,
}

/// Of `frb-pi`, from the end of one iteration to the end of a later one. They count from 1.
pub fn traffic(device: &Device, geometry: &Geometry, between: Range<usize>) -> Result<Traffic> {
    let sinogram: Array2<f32> = sinograms(geometry, 1).remove_axis(ndarray::Axis(0));
    // A tolerance that is never met keeps the stopping test's read-backs in the count.
    let options = Options { tolerance: f64::MIN_POSITIVE, ..frb_pi(between.end) };
    let mut totals = Vec::new();
    reconstruct(device, sinogram.view(), geometry, &options, &mut |_: Progress| {
        totals.push(device.backend().counts());
        ControlFlow::Continue(())
    })?;
    let counts = totals[between.end - 1] - totals[between.start - 1];
    let mean = |count: u64| count as f64 / between.len() as f64;
    Ok(Traffic {
        dispatches: mean(counts.dispatches),
        bytes: mean(counts.bytes),
        read_backs: mean(counts.read_backs),
        buffers_created: mean(counts.buffers_created),
    })
}

/// Each shader as it is compiled: a name, the WGSL, and the values of its overrides.
pub fn shaders() -> Vec<(String, &'static str, Vec<Override>)> {
    crate::backend::shader_variants()
}

/// Each kernel by name, on one slice of this scan.
pub fn kernels<'a>(device: &'a Device, geometry: &Geometry) -> Vec<(&'static str, Run<'a>)> {
    let mut list = List { backend: device.backend(), runs: Vec::new() };
    let image = Shape::plane(geometry.size, geometry.size);
    list.add_transfers(image);
    list.add_pointwise(image, geometry);
    list.add_data_term(Shape::plane(geometry.angles.len(), geometry.bins));
    list.add_operators(image, geometry);
    list.add_fourier_projector(geometry);
    list.runs
}

const STEP: DualStep = DualStep { penalty: &[0.5], relaxation: 1.7 };

struct List<'a> {
    backend: &'a dyn Backend,
    runs: Vec<(&'static str, Run<'a>)>,
}

impl<'a> List<'a> {
    fn add<T>(&mut self, name: &'static str, kernel: impl Fn(&dyn Backend) -> T + Sync + 'a) {
        let (backend, marker) = (self.backend, self.input(Shape::plane(1, 1)));
        // As in a solve, kernels are called from a worker. A read-back waits for all before it.
        let run = move |calls| {
            rayon::scope(|_| (0..calls).for_each(|_| drop(std::hint::black_box(kernel(backend)))));
            backend.download(&marker).map(drop)
        };
        self.runs.push((name, Box::new(run)));
    }

    /// A kernel that updates a buffer of this shape in place.
    fn add_update(
        &mut self,
        name: &'static str,
        shape: Shape,
        kernel: impl Fn(&dyn Backend, &mut Buffer) + Sync + 'a,
    ) {
        let buffer = Mutex::new(self.input(shape));
        self.add(name, move |b| kernel(b, &mut buffer.lock().expect("no kernel panics")));
    }

    fn input(&self, shape: Shape) -> Buffer {
        self.backend.upload(shape, &ramps(shape.len()))
    }

    fn add_transfers(&mut self, image: Shape) {
        let (values, x) = (ramps(image.len()), self.input(image));
        self.add("zeros", move |b| b.zeros(image));
        self.add("upload", move |b| b.upload(image, &values));
        self.add("download", move |b| b.download(&x));
    }

    fn add_pointwise(&mut self, image: Shape, geometry: &Geometry) {
        const POSITIVE: Bounds = Bounds { low: 0.0, high: f32::MAX, support: None };
        let (grid, field) = (geometry.grid(), Shape { channels: 2, ..image });
        let [x, y, z] = [image; 3].map(|shape| self.input(shape));
        self.add("combine", move |b| b.combine(&[(1.0, &x), (2.0, &y), (-1.0, &z)]));
        let [x, v] = [image, field].map(|shape| self.input(shape));
        self.add("gradient", move |b| b.gradient(&x, grid, &[1.0]));
        self.add("divergence", move |b| b.divergence(&v, grid, 1.0, &[]));
        let ([x, y], tv) =
            ([image; 2].map(|shape| self.input(shape)), GradientNorm { grid, isotropic: true });
        self.add_update("tv_dual", field, move |b, v| b.tv_dual(v, &x, STEP, 0.7, tv));
        self.add_update("box_dual", image, move |b, p| b.box_dual(p, &y, STEP, 0.5, &POSITIVE));
        self.add_update("shrink", image, move |b, x| b.shrink(x, 0.5, &POSITIVE));
        let [x, y, z] = [image; 3].map(|shape| self.input(shape));
        self.add("sum_dot", move |b| b.sums(&[Sum::Dot(&x, &y)]));
        self.add("sum_variation", move |b| b.sums(&[Sum::Variation(&z, tv)]));
    }

    fn add_data_term(&mut self, sinogram: Shape) {
        let [measured, y] = [sinogram; 2].map(|shape| self.input(shape));
        let data = DataTerm { measured, weights: None, loss: Loss::Squared, saturation: f32::MAX };
        let (same_data, same_y) = (data.clone(), y.clone());
        self.add_update("data_dual", sinogram, move |b, q| b.data_dual(q, &y, STEP, &data));
        self.add("sum_misfit", move |b| b.sums(&[Sum::Misfit(&same_y, &same_data)]));
    }

    fn add_operators(&mut self, image: Shape, geometry: &Geometry) {
        let (backend, Shape { rows, cols, .. }) = (self.backend, image);
        let values = SymbolValues::Real(ramps(rows * (cols / 2 + 1)));
        let taps = Taps { values: ramps(9), center: 4 };
        let projector = || backend.projector(&geometry.rays(), geometry.grid());
        for (name, operator) in [
            ("filter", backend.filter(&Symbol { depth: 1, rows, cols, values })),
            ("separable", backend.separable([taps.clone(), taps])),
            ("project", projector()),
        ] {
            let x = self.input(image);
            self.add(name, move |_| operator.apply(&x));
        }
        let (back, y) =
            (projector(), self.input(Shape::plane(geometry.angles.len(), geometry.bins)));
        let (views, rays, grid) = (y.clone(), geometry.rays(), geometry.grid());
        self.add("backproject", move |_| back.adjoint(&y));
        self.add("fbp_backproject", move |b| b.fbp_backproject(&views, &rays, grid));
    }

    fn add_fourier_projector(&mut self, geometry: &Geometry) {
        let (parallel, grid) =
            (Geometry { beam: Beam::Parallel, ..geometry.clone() }, geometry.grid());
        let spokes = Spokes::new(&parallel.rays(), geometry.size);
        let [forward, back] = [(); 2].map(|()| self.backend.fourier_projector(&spokes, grid));
        let x = self.input(grid.shape());
        let y = forward.apply(&x);
        self.add("fourier_project", move |_| forward.apply(&x));
        self.add("fourier_backproject", move |_| back.adjoint(&y));
    }
}

/// Values in (0, 1]. None is zero, so no kernel can skip any.
fn ramps(len: usize) -> Vec<f32> {
    (0..len).map(|i| (i % 97 + 1) as f32 / 97.0).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::BackendKind;

    #[test]
    #[ignore = "needs a GPU adapter"]
    fn a_warm_iteration_makes_few_calls_and_no_buffers() {
        let device = Device::open(BackendKind::Gpu, None).unwrap();
        let each = traffic(&device, &scan(32, 24), 100..200).unwrap();

        assert!((10.0..=27.0).contains(&each.dispatches), "{each:?}");
        assert!(each.read_backs <= 0.25, "{each:?}");
        assert_eq!(each.buffers_created, 0.0);
    }
}
