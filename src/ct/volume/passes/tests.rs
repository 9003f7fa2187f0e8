use std::ops::ControlFlow;

use ndarray::{Array3, s};

use super::course::{Course, Scales, Tally};
use super::misfit::Misfits;
use super::{Layout, PassCut, Site};
use crate::ct::phantom::shepp_logan_volume;
use crate::ct::photons::Exposure;
use crate::ct::volume::VolumeGeometry;
use crate::ct::volume::tests::{
    agreement, cone, cylinder, fixed, in_passes, scan_of, solve, solve_slabs,
};
use crate::ct::{Beam, Geometry, ProjectorKind, Rows};
use crate::scratch::Checkpoint;
use crate::{Algorithm, BackendKind, Device, Noise, Options, Prior, Progress, Status};

/// The head, with line integrals of up to about 2.5.
fn head(geometry: &VolumeGeometry) -> (Array3<f32>, Array3<f32>) {
    let size = geometry.plane.size;
    let truth = shepp_logan_volume(geometry.height, size) * (10.0 / size as f32);
    let mut scan = scan_of(&truth, geometry);
    Exposure::new(1e4, 1).unwrap().apply(&mut scan, 1.0).unwrap();
    (scan, truth)
}

fn idle(_: Progress) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

#[test]
fn it_reaches_the_minimum_of_frb_pi() {
    let whole = cone(16, 30, 360.0);
    let offset = VolumeGeometry {
        plane: Geometry { bins: 11, center: 2.3, ..whole.plane.clone() },
        ..whole.clone()
    };
    let model = Options { lambda: Some(0.03), ..fixed(200) };
    let cases = [
        ("weights", &whole, Options { noise: Noise::Poisson, ..model.clone() }),
        (
            "a short scan",
            &cone(16, 20, 210.0),
            Options { prior: Prior::TvAniso, max: Some(0.3), ..model.clone() },
        ),
        ("an offset detector", &offset, Options { min: None, ..model.clone() }),
        ("l1", &whole, Options { prior: Prior::L1, lambda: Some(0.3), ..model.clone() }),
    ];
    for (name, geometry, options) in cases {
        let mut scan = head(geometry).0;
        scan.slice_mut(s![5..7, 3, ..]).fill(f32::NAN);
        let named = Options { algorithm: Algorithm::FrbPi, iterations: 800, ..options.clone() };
        let [ours, theirs] = [options, named]
            .map(|options| solve_slabs(&Device::cpu(), &scan, geometry, &options).remove(0));
        let (gap, decibels) =
            (ours.objective / theirs.objective - 1.0, agreement(&ours.image, &theirs.image));
        assert!(gap.abs() < 1e-3 && decibels > 50.0, "{name}: {gap}, {decibels} dB");
    }
}

#[test]
fn a_named_method_that_does_not_fit_is_the_inner_solver() {
    let geometry = VolumeGeometry::cone(cone(16, 24, 360.0).plane, 32, None, None, None);
    let (scan, model) = (head(&geometry).0, Options { lambda: Some(0.05), ..fixed(300) });
    let minimum = solve_slabs(
        &Device::cpu(),
        &scan,
        &geometry,
        &Options { algorithm: Algorithm::Spingarn, ..model.clone() },
    );
    for algorithm in [Algorithm::FrbPi, Algorithm::Pdhg] {
        let options =
            Options { algorithm, iterations: 16, memory: Some(700 << 10), ..model.clone() };
        let found = solve_slabs(&Device::cpu(), &scan, &geometry, &options).remove(0);
        let gap = found.objective / minimum[0].objective - 1.0;
        assert!(
            found.algorithm == algorithm && found.passes.is_some() && gap.abs() < 0.01,
            "{algorithm:?}: {gap}"
        );
    }
}

#[test]
fn a_stack_with_the_fourier_projector_reaches_the_same_minimum_in_any_memory() {
    let angles = (0..40).map(|view| 4.5 * f64::from(view)).collect();
    let plane = Geometry::new(angles, 22, Beam::Parallel, 1.0);
    let scan = head(&VolumeGeometry::stack(plane.clone(), 24, None)).0;
    let geometry =
        VolumeGeometry::stack(Geometry { projector: ProjectorKind::Fourier, ..plane }, 24, None);
    let model = Options { lambda: Some(0.1), ..fixed(60) };
    let expected = solve(
        &scan,
        &geometry,
        &Options { algorithm: Algorithm::Spingarn, iterations: 200, ..model.clone() },
    );
    for memory in [None, Some(400 << 10)] {
        let decibels =
            agreement(&solve(&scan, &geometry, &Options { memory, ..model.clone() }), &expected);
        assert!(decibels > 50.0, "{memory:?}: {decibels} dB");
    }
}

#[test]
fn a_default_run_is_nearly_as_good_as_the_minimiser_in_few_passes() {
    let (fine, geometry) = (cone(96, 75, 360.0), cone(48, 75, 360.0));
    let (scan, truth) = head(&fine);
    let binned = |array: &Array3<f32>, window: (usize, usize, usize)| {
        ndarray::Zip::from(array.exact_chunks(window)).map_collect(|block| block.mean().unwrap())
    };
    let (scan, truth) = (binned(&scan, (2, 1, 2)), binned(&truth, (2, 2, 2)) * 2.0);
    let options = Options { lambda: Some(0.2), ..Options::default() };
    let found = solve_slabs(&Device::cpu(), &scan, &geometry, &options).remove(0);
    let minimiser = solve(&scan, &geometry, &Options { algorithm: Algorithm::Spingarn, ..options });
    let loss = agreement(&minimiser, &truth) - agreement(&found.image, &truth);
    assert!(
        found.status == Status::Converged && found.iterations <= 10 && loss < 0.15,
        "{loss} dB after {}",
        found.iterations
    );
}

#[test]
fn a_wide_tall_object_is_level_within_the_view_and_a_few_slices_are_those_of_the_whole() {
    let view = VolumeGeometry::cone(cone(96, 100, 360.0).plane, 64, None, None, None);
    let mut object = cylinder(100, 140, 62.0) * 0.01;
    object.slice_mut(s![20..40, 50..60, 75..90]).fill(0.02);
    let wide =
        VolumeGeometry { plane: Geometry { size: 140, ..view.plane.clone() }, ..view.clone() };
    let rows = Rows::of(scan_of(&object, &wide).view(), 0);
    let geometry =
        VolumeGeometry { plane: Geometry { pad: 24, ..view.plane }, overhang: [true; 2], ..view };
    let options = Options { lambda: Some(0.01), ..Options::default() };
    let [whole, part] = [0..64, 12..20].map(|slices| {
        let slab = geometry.iterative_slab(slices);
        assert_eq!(Layout::new(&geometry, &slab).scans(), 2);
        in_passes(
            &Device::cpu(),
            (&rows, &Site::default()),
            (&geometry, &slab),
            &options,
            &mut idle,
        )
        .image
    });
    let inside = cylinder(64, 96, 40.0);
    let errors = (&whole - &object.slice(s![18..82, 22..118, 22..118])) * &inside;
    let worst =
        errors.outer_iter().map(|slice| slice.pow2().mean().unwrap().sqrt()).fold(0.0, f32::max);
    let gap = ((part - whole.slice(s![12..20, .., ..])) * inside.slice(s![..8, .., ..]))
        .pow2()
        .mean()
        .unwrap()
        .sqrt();
    assert!(worst < 5e-4 && gap < 2e-4, "{worst}, {gap}");
}

#[test]
fn a_run_goes_on_from_its_checkpoint_in_another_memory() {
    let (geometry, folder) = (cone(24, 40, 360.0), tempfile::tempdir().unwrap());
    let rows = Rows::of(head(&geometry).0.view(), 0);
    let site =
        Site { checkpoint: Some(Checkpoint::at(folder.path().join("pass"))), ..Site::default() };
    let run = |site: &Site, memory, stop: usize| {
        let (options, mut seen) = (Options { lambda: Some(0.03), memory, ..fixed(12) }, Vec::new());
        let observer = &mut |at: Progress| {
            seen.push(at.iteration);
            if at.iteration == stop { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let solution = in_passes(
            &Device::cpu(),
            (&rows, site),
            (&geometry, &geometry.whole()),
            &options,
            observer,
        );
        (solution, seen)
    };
    let (unbroken, stopped) = (run(&Site::default(), None, 0).0, run(&site, None, 8).0);
    let (resumed, seen) = run(&site, Some(400 << 10), 0);
    assert_eq!(
        (stopped.status, resumed.status, seen),
        (Status::Interrupted, Status::MaxIterations, vec![9, 10, 11, 12])
    );
    let [before, after] =
        [stopped, resumed].map(|solution| agreement(&solution.image, &unbroken.image));
    assert!(before > 30.0 && after > before + 2.0, "{before} and {after} dB");
}

#[test]
fn the_adaptive_prior_gives_back_texture_in_any_memory() {
    let geometry = cone(32, 48, 360.0);
    let grain = Array3::from_shape_fn((32, 32, 32), |(_, row, col)| {
        1.0 + 0.2 * (0.9 * row as f32 + 0.5 * col as f32).sin()
    });
    let mut truth = cylinder(32, 32, 13.0) * grain * 0.05;
    truth.slice_mut(s![..4, .., ..]).fill(0.0);
    truth.slice_mut(s![28.., .., ..]).fill(0.0);
    let mut scan = scan_of(&truth, &geometry);
    Exposure::new(2e3, 1).unwrap().apply(&mut scan, 1.0).unwrap();
    let options = Options { lambda: Some(0.2), ..Options::default() };
    let adaptive = Options { prior: Prior::Adaptive, ..options.clone() };
    let streamed = Options { memory: Some(900 << 10), ..adaptive.clone() };
    let [tv, adaptive, streamed] =
        [options, adaptive, streamed].map(|options| solve(&scan, &geometry, &options));
    let (gain, same) =
        (agreement(&adaptive, &truth) - agreement(&tv, &truth), agreement(&streamed, &adaptive));
    assert!(gain > 0.3 && same > 55.0, "{gain} and {same} dB");
}

#[test]
fn a_metric_that_proves_too_low_is_raised() {
    let scales = Scales { peak: 1.0, typical_weight: 1.0, largest_weight: 1.0, majorant: 1.0 };
    let geometry = cone(16, 20, 360.0);
    let layout = Layout::new(&geometry, &geometry.whole());
    let after = |growth: f64| {
        let mut course = Course::new(scales, 0.0);
        for pass in 0..5 {
            let size = growth.powi(pass);
            let (tally, mut misfits) =
                (Tally { change: size, norm: 1.0, ..Tally::default() }, Misfits::default());
            misfits.add(0..1, &[size]);
            course.advance((tally, &misfits), &layout, &fixed(100)).unwrap();
        }
        course.metric_factor()
    };
    assert!(after(2.0) > 1.2 * after(0.5) && after(1.0) == after(0.5));
}

#[test]
#[ignore = "needs a GPU adapter"]
fn any_scanner_fits_in_the_adapters_buffers_and_in_its_limit() {
    let (device, options) = (Device::open(BackendKind::Gpu, None).unwrap(), Options::default());
    for (size, views) in [(1000, 800), (2000, 1600), (4096, 7200)] {
        let geometry = cone(size, views, 360.0);
        let layout = Layout::new(&geometry, &geometry.iterative_slab(0..size));
        for limit in [6 << 30, 1 << 40] {
            let cut = PassCut::new(&device, &layout, &options, limit);
            let fits_device = cut.largest_buffer(&layout) <= device.backend().largest_buffer();
            assert!(
                cut.bytes(&device, &layout, &options) <= limit
                    && (fits_device || cut == PassCut::THINNEST),
                "{size}: {cut:?}"
            );
            assert!(size > 1000 || fits_device, "{cut:?}");
        }
    }
}
