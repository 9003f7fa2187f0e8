use std::ops::ControlFlow;

use ndarray::{Array2, Array3, Axis, concatenate, s};

use super::passes::{Layout, PassCut, Passes, Site};
use super::*;
use crate::ct::Rows;
use crate::ct::phantom::shepp_logan_volume;
use crate::ct::tests::planted::gauss_seidel;
use crate::ct::{Beam, Geometry, Region};
use crate::imaging::quality::{psnr, range};
use crate::{Algorithm, BackendKind, Device, Options, Solution};

/// With unit voxels, and a half-angle of 12°.
pub(super) fn cone(size: usize, views: usize, arc: f64) -> VolumeGeometry {
    let angles = (0..views).map(|view| 1.0 + arc * view as f64 / views as f64).collect();
    let distance = 2.35 * size as f64;
    let beam = Beam::Fan { source_origin: distance, source_detector: 2.0 * distance };
    VolumeGeometry::cone(Geometry::new(angles, size, beam, 2.0), size, None, None, None)
}

/// As [row, view, bin].
pub(super) fn scan_of(volume: &Array3<f32>, geometry: &VolumeGeometry) -> Array3<f32> {
    let geometry = VolumeGeometry { height: volume.dim().0, ..geometry.clone() };
    let projector = ConeProjector::of(&Device::cpu(), &geometry).unwrap();
    projector.project(volume.view()).unwrap().permuted_axes([1, 0, 2])
}

/// FDK gives a solution for each slab. A named method solves the volume whole, unless there is a limit.
pub(super) fn solve_slabs(
    device: &Device,
    scan: &Array3<f32>,
    geometry: &VolumeGeometry,
    options: &Options,
) -> Vec<Solution<Array3<f32>>> {
    let (rows, limit) = (Rows::of(scan.view(), 0), options.memory.unwrap_or(1 << 30));
    if !options.algorithm.is_iterative() {
        let cut = FdkCut::new(device, geometry, limit);
        let fdk = Fdk::new(device, geometry, cut, options, &Region::default()).unwrap();
        let solve = |slab: &Slab| {
            let mut groups = Vec::new();
            let emit = |group| {
                groups.push(Solution::direct(Algorithm::Fbp, group, 0.0, 0.0));
                Ok(())
            };
            fdk.solve((slab, &rows), &|| false, |_| (), 5, emit).unwrap();
            Solution::direct(Algorithm::Fbp, joined(&groups), 0.0, 0.0)
        };
        return cut.slabs(geometry, 0..geometry.height).iter().map(solve).collect();
    }
    let (slab, idle) =
        (geometry.iterative_slab(0..geometry.height), &mut |_| ControlFlow::Continue(()));
    if options.algorithm != Algorithm::Auto && options.memory.is_none() {
        let solver = WholeSolver::new(device, (geometry, &slab), options, &Region::default());
        return vec![solver.unwrap().solve(&rows, idle).unwrap()];
    }
    let site = Site { wants_objective: true, ..Site::default() };
    vec![in_passes(device, (&rows, &site), (geometry, &slab), options, idle)]
}

pub(super) fn in_passes(
    device: &Device,
    input: (&Rows, &Site),
    (geometry, slab): (&VolumeGeometry, &Slab),
    options: &Options,
    observer: crate::Observer,
) -> Solution<Array3<f32>> {
    let (layout, mut groups) = (Layout::new(geometry, slab), Vec::new());
    let cut = PassCut::new(device, &layout, options, options.memory.unwrap_or(1 << 30));
    assert_eq!(cut.is_resident(&layout), options.memory.is_none(), "{cut:?}");
    let passes = Passes::new(device, layout, cut, options, &Region::default()).unwrap();
    let emit = |group, whole: &Solution<()>| {
        groups.push(whole.clone().map(|()| group));
        Ok(())
    };
    passes.solve(input, &|| false, observer, 5, emit).unwrap();
    let image = joined(&groups);
    groups.swap_remove(0).map(|_| image)
}

fn joined(slabs: &[Solution<Array3<f32>>]) -> Array3<f32> {
    concatenate(Axis(0), &Vec::from_iter(slabs.iter().map(|slab| slab.image.view()))).unwrap()
}

pub(super) fn solve(
    scan: &Array3<f32>,
    geometry: &VolumeGeometry,
    options: &Options,
) -> Array3<f32> {
    joined(&solve_slabs(&Device::cpu(), scan, geometry, options))
}

pub(super) fn fixed(iterations: usize) -> Options {
    Options { lambda: Some(0.3), iterations, tolerance: 0.0, ..Options::default() }
}

fn direct() -> Options {
    Options { algorithm: Algorithm::Fbp, ..Options::default() }
}

pub(super) fn agreement(found: &Array3<f32>, expected: &Array3<f32>) -> f64 {
    psnr(&found.view(), &expected.view(), range(&expected.view()))
}

/// Of attenuation 1, about the axis.
pub(super) fn cylinder(height: usize, size: usize, radius: f32) -> Array3<f32> {
    let middle = 0.5 * (size - 1) as f32;
    Array3::from_shape_fn((height, size, size), |(_, row, col)| {
        (radius + 0.5 - (row as f32 - middle).hypot(col as f32 - middle)).clamp(0.0, 1.0)
    })
}

#[test]
fn a_planted_minimum_is_reached() {
    const SHAPE: (usize, usize, usize) = (4, 5, 5);
    const LAMBDA: f64 = 0.05;
    let fine = Geometry { bins: 14, center: 6.7, detector_pitch: 1.2, ..cone(5, 9, 360.0).plane };
    let geometry = VolumeGeometry::cone(fine, 7, None, Some(8.0 / 7.0), Some(4));
    let image = Array3::from_shape_fn(SHAPE, |at| match at {
        (1..3, 1..4, 2..) => 2.0,
        (..3, 2.., _) => 1.0,
        _ => 0.5,
    });
    let (mut variation, mut subgradient) = (0.0, Array3::<f64>::zeros(SHAPE));
    for (here @ (z, row, col), &x) in image.indexed_iter() {
        let neighbours = [(z + 1, row, col), (z, row + 1, col), (z, row, col + 1)];
        let steps = neighbours.map(|at| image.get(at).map_or(0.0, |next: &f64| next - x));
        let length = steps.iter().map(|step| step * step).sum::<f64>().sqrt();
        variation += length;
        for (at, step) in neighbours.into_iter().zip(steps).filter(|&(_, step)| step != 0.0) {
            subgradient[at] += step / length;
            subgradient[here] -= step / length;
        }
    }
    let mut transposed = Array2::zeros((image.len(), 7 * 9 * 14));
    for (at, mut row) in ndarray::indices(SHAPE).into_iter().zip(transposed.rows_mut()) {
        let point = Array3::from_shape_fn(SHAPE, |other| f32::from(other == at));
        row.assign(&scan_of(&point, &geometry).flatten().mapv(f64::from));
    }
    // The residual r = b − Mx must have Mᵀr = λ·subgradient.
    let pull = (LAMBDA * subgradient).flatten().to_owned();
    let residual = gauss_seidel(&transposed.dot(&transposed.t()), &pull).dot(&transposed);
    let scan = (image.flatten().dot(&transposed) + &residual).mapv(|b| b as f32);
    let scan = scan.into_shape_with_order((7, 9, 14)).unwrap();
    let minimum = 0.5 * residual.dot(&residual) + LAMBDA * variation;
    for algorithm in
        [Algorithm::FrbPi, Algorithm::FsdrPi, Algorithm::Auto, Algorithm::Fista, Algorithm::Pdhg]
    {
        let options =
            Options { algorithm, lambda: Some(LAMBDA), tolerance: 1e-5, ..Options::default() };
        let solution = solve_slabs(&Device::cpu(), &scan, &geometry, &options).swap_remove(0);
        let gap = solution.objective / minimum - 1.0;
        let error = (solution.image.mapv(f64::from) - &image).abs().fold(0.0, |a, &b| b.max(a));
        assert!(gap.abs() < 1e-3 && error < 2e-3, "{algorithm:?}: {gap}, {error}");
    }
}

fn assert_agrees_with_the_reference(kind: BackendKind) {
    let (geometry, device) = (cone(18, 12, 360.0), Device::open(kind, None).unwrap());
    let scan = scan_of(&shepp_logan_volume(18, 18), &geometry);
    let streamed = Options { memory: Some(200 << 10), ..fixed(6) };
    for options in
        [fixed(12), streamed, Options { algorithm: Algorithm::FrbPi, ..fixed(50) }, direct()]
    {
        let [found, expected] = [&device, &Device::reference()]
            .map(|device| joined(&solve_slabs(device, &scan, &geometry, &options)));
        let decibels = agreement(&found, &expected);
        assert!(decibels > 70.0, "{:?}: {decibels} dB", options.algorithm);
    }
}

#[test]
fn the_cpu_agrees_with_the_reference() {
    assert_agrees_with_the_reference(BackendKind::Cpu);
}

#[test]
#[ignore = "needs a GPU adapter"]
fn the_gpu_agrees_with_the_reference() {
    assert_agrees_with_the_reference(BackendKind::Gpu);
}

#[test]
fn any_memory_gives_the_same_volume_in_every_slice() {
    let tall = VolumeGeometry::cone(cone(24, 16, 360.0).plane, 64, None, None, None);
    let stack = VolumeGeometry::stack(tall.plane.clone(), 64, None);
    for geometry in [tall, stack] {
        let scan = scan_of(&shepp_logan_volume(64, 24), &geometry);
        for (options, memory) in [(fixed(30), 400 << 10), (direct(), 80 << 10)] {
            if geometry.as_cone().is_none() && options == direct() {
                continue;
            }
            let whole = solve(&scan, &geometry, &options);
            let options = Options { memory: Some(memory), ..options };
            let slabs = solve_slabs(&Device::cpu(), &scan, &geometry, &options);
            let squares = (joined(&slabs) - &whole).pow2();
            let worst = squares.outer_iter().map(|slice| slice.mean().unwrap()).fold(0.0, f32::max);
            let decibels = -10.0 * worst.log10();
            let is_cut = slabs.len() >= 3 || options.algorithm.is_iterative();
            assert!(is_cut && decibels > 55.0, "{} slabs, {decibels} dB", slabs.len());
        }
    }
}

#[test]
#[ignore = "needs a GPU adapter"]
fn fdk_of_any_scanner_fits_in_the_adapters_buffers_and_in_its_limit() {
    let device = Device::open(BackendKind::Gpu, None).unwrap();
    let largest = device.backend().largest_buffer();
    for (size, views) in [(1000, 800), (2000, 1600), (2048, 3142), (3072, 2400), (4096, 7200)] {
        let (geometry, bins) = (cone(size, views, 360.0), size * 3 / 2);
        for limit in [1 << 30, 4 << 30, 1 << 40] {
            let cut = FdkCut::new(&device, &geometry, limit);
            let (slabs, [volume, block]) = (cut.slabs(&geometry, 0..size), cut.lengths(&geometry));
            assert!(slabs.iter().flat_map(|slab| slab.kept.clone()).eq(0..size));
            assert!(
                slabs.iter().all(|slab| slab.kept.len() * size * size <= volume
                    && slab.lines.len() * bins <= block)
            );
            assert!(
                volume.max(block) <= largest && 4 * (volume + 4 * block) as u64 <= limit,
                "{size}: {cut:?}"
            );
        }
    }
}

#[test]
fn a_cylinder_taller_than_the_view_reads_1_to_its_ends() {
    let geometry = VolumeGeometry { overhang: [true; 2], ..cone(32, 48, 360.0) };
    let scan = scan_of(&cylinder(48, 32, 12.0), &geometry);
    for options in [fixed(40), direct()] {
        let volume = solve(&scan, &geometry, &options);
        let inside = &volume * &cylinder(32, 32, 9.0) + 1.0 - cylinder(32, 32, 9.0);
        let error = (inside - 1.0).abs().fold(0.0, |a, &b| b.max(a));
        assert!(error < 0.06, "{:?}: {error}", options.algorithm);
    }
}

#[test]
fn fdk_weights_suit_short_scans_offset_detectors_and_neither() {
    let whole = cone(40, 90, 360.0);
    let with = |bins, center| {
        let plane = Geometry { bins, center, ..whole.plane.clone() };
        VolumeGeometry { plane, ..whole.clone() }
    };
    for (name, geometry) in [
        ("a short scan", cone(40, 60, 215.0)),
        ("an offset detector", with(26, 6.0)),
        ("a pixel off centre", with(40, 20.5)),
        ("a sparse turn", cone(40, 12, 360.0)),
    ] {
        let volume = solve(&scan_of(&cylinder(60, 40, 16.0), &geometry), &geometry, &direct());
        for block in volume.slice(s![18..22, 12..28, 12..28]).exact_chunks((4, 8, 8)) {
            let mean = block.mean().unwrap();
            assert!((mean - 1.0).abs() < 0.02, "{name}: {mean}");
        }
    }
}

#[test]
fn slices_far_from_every_row_get_nothing_and_give_nothing() {
    let device = Device::cpu();
    for center_row in [-150.0, 150.0] {
        let geometry = VolumeGeometry { rows: 10, center_row, height: 10, ..cone(16, 4, 360.0) };
        let (backend, cone, grid) = (device.backend(), geometry.rays(), geometry.solver_grid(10));
        let ones = |shape: crate::backend::Shape| backend.upload(shape, &vec![1.0; shape.len()]);
        let projector = backend.cone_projector(&cone, grid);
        for product in
            [projector.apply(&ones(grid.shape())), projector.adjoint(&ones(cone.shape()))]
        {
            assert!(backend.download(&product).unwrap().iter().all(|&value| value == 0.0));
        }
    }
}
