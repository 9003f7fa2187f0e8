//! A GPU that fails in the middle of a job. Naming an adapter lets `auto` take a software one.

use std::ops::ControlFlow;

use ndarray::{Array2, Array3, Axis};

use crate::backend::Shape;
use crate::ct::{self, Beam, Geometry, Reconstructor, Support};
use crate::deblur::{self, Psf, Settings};
use crate::{BackendKind, Device, Error, Options, Progress, Solution};

pub(super) fn open(kind: BackendKind) -> Device {
    let device = Device::open(kind, Some("0")).unwrap();
    assert_eq!(device.kind(), BackendKind::Gpu);
    device
}

pub(super) fn options() -> Options {
    Options { lambda: Some(0.1), iterations: 6, tolerance: 0.0, ..Options::default() }
}

pub(super) fn geometry() -> Geometry {
    Geometry::new((0..6).map(|view| 30.0 * f64::from(view)).collect(), 8, Beam::Parallel, 1.0)
}

pub(super) fn pattern(shape: (usize, usize, usize)) -> Array3<f32> {
    Array3::from_shape_fn(shape, |(i, j, k)| ((7 * i + 3 * j + k) % 5) as f32)
}

/// An observer that destroys the GPU early in this part of the job.
fn destroying(device: &Device, part: usize) -> impl FnMut(Progress) -> ControlFlow<()> + Send {
    move |progress| {
        if (progress.part, progress.iteration) == (part, 2) {
            device.backend().destroy();
        }
        ControlFlow::Continue(())
    }
}

pub(super) fn idle(_: Progress) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

#[track_caller]
fn assert_took_over<Image>(device: &Device, solution: &Solution<Image>, cause: &str) {
    let says_so = |warning: &String| warning.contains(cause) && warning.contains("CPU took over");
    assert!(solution.warnings.iter().any(says_so), "{:?}", solution.warnings);
    assert_eq!((device.kind(), device.name()), (BackendKind::Cpu, Device::cpu().name()));
}

#[test]
#[ignore = "needs a GPU adapter"]
fn a_stack_keeps_its_finished_slices_and_ends_on_the_cpu() {
    let (geometry, sinograms) = (geometry(), pattern((3, 6, 8)));
    let region = Support::Fov.region(sinograms.view(), &geometry).unwrap();
    let solve = |device: &Device, part| {
        let one_slice =
            Options { memory: Some(ct::slice_bytes(device, &geometry, &options())), ..options() };
        let mut solver = Reconstructor::new(device, &geometry, &one_slice)?;
        solver.confine(&region)?;
        solver.solve(sinograms.view(), &mut destroying(device, part))
    };
    let on_gpu = solve(&open(BackendKind::Gpu), usize::MAX).unwrap();
    let on_cpu = solve(&Device::cpu(), usize::MAX).unwrap();
    assert_ne!(on_gpu[0].image, on_cpu[0].image, "rounding tells the backends apart");

    let device = open(BackendKind::Auto);
    let mixed = solve(&device, 1).unwrap();
    let images: Vec<_> = mixed.iter().map(|slice| &slice.image).collect();
    assert_eq!(images, [&on_gpu[0].image, &on_cpu[1].image, &on_cpu[2].image]);
    assert_took_over(&device, &mixed[2], "lost");
    assert!(matches!(solve(&open(BackendKind::Gpu), 1), Err(Error::Device(_))));
}

#[test]
#[ignore = "needs a GPU adapter"]
fn a_picture_is_restored_on_the_cpu() {
    let (image, psf) =
        (pattern((12, 12, 1)), Psf::from_array(Array2::ones((3, 3)).view()).unwrap());
    let restore = |device: &Device| {
        let observer = &mut destroying(device, 0);
        deblur::restore(
            device,
            image.view(),
            None,
            &psf,
            &Settings::default(),
            &options(),
            observer,
        )
    };
    let device = open(BackendKind::Auto);
    let solution = restore(&device).unwrap();
    assert_eq!(solution.image, restore(&Device::cpu()).unwrap().image);
    assert_took_over(&device, &solution, "lost");
    assert!(matches!(restore(&open(BackendKind::Gpu)), Err(Error::Device(_))));
}

#[test]
#[ignore = "needs a GPU adapter"]
fn a_refused_buffer_moves_the_work_to_the_cpu() {
    let (device, sinogram) = (open(BackendKind::Auto), pattern((1, 6, 8)).remove_axis(Axis(0)));
    device.backend().zeros(Shape::plane(1, device.backend().largest_buffer() + 1));
    let solution = ct::reconstruct(&device, sinogram.view(), &geometry(), &options(), &mut idle);
    assert_took_over(&device, &solution.unwrap(), "needs a buffer");
}
