//! The account of memory, against the peak of the buffer pool.

use std::ops::ControlFlow;

use ndarray::{Array2, Array3};

use crate::bench::scan;
use crate::deblur::{Psf, Settings};
use crate::imaging::Lengths;
use crate::{Algorithm, Device, Noise, Options, Progress, ct, deblur};

/// Large enough that duals are subsampled, as they are wherever memory matters.
const SIDE: usize = 384;

fn pattern(len: usize) -> Vec<f32> {
    (0..len).map(|i| ((i * i + 2 * i) % 11) as f32 / 8.0 - 0.25).collect()
}

fn idle(_: Progress) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

/// The pool's peak leaves out the symbols and the result, so the account may be somewhat above it.
fn assert_accounts_for(lengths: Lengths, run: impl Fn(&Device, &Options)) {
    let direct = if lengths.channels == 1 { Algorithm::Fbp } else { Algorithm::Wiener };
    // FDK and the few-passes scheme have accounts of their own.
    let direct = lengths.depth.is_none().then_some(direct);
    let is_whole = |one: Algorithm| one.is_iterative() && one != Algorithm::FewPasses;
    for &algorithm in Algorithm::ALL.iter().filter(|&&one| is_whole(one) || Some(one) == direct) {
        // The lifted methods peak when their penalties first change, after 14 iterations.
        let is_lifted = algorithm.name().ends_with("-pi")
            || matches!(algorithm, Algorithm::Auto | Algorithm::Spingarn | Algorithm::Fpihf);
        let iterations = if is_lifted { 15 } else { 4 };
        let options = Options { algorithm, lambda: Some(0.1), iterations, ..Options::default() };
        let device = Device::cpu();
        run(&device, &options);
        let peak = device.backend().peak_bytes() / size_of::<f32>();
        let share = peak as f64 / lengths.footprint(&options) as f64;
        let least = if algorithm.is_iterative() { 0.7 } else { 0.4 };
        assert!((least..=1.0).contains(&share), "{algorithm:?} holds {share} of its account");
    }
}

#[test]
fn a_scan_holds_what_its_account_says() {
    let geometry = scan(SIDE, 232);
    let shape = (geometry.angles.len(), geometry.bins);
    let sinogram = Array2::from_shape_vec(shape, pattern(shape.0 * shape.1)).unwrap();
    let lengths =
        Lengths { plane: SIDE * SIDE, channels: 1, data: sinogram.len(), ..Lengths::default() };
    assert_accounts_for(lengths, |device, options| {
        let options = Options { noise: Noise::Poisson, ..options.clone() };
        let solver = ct::Reconstructor::new(device, &geometry, &options).unwrap();
        solver.solve(sinogram.view().insert_axis(ndarray::Axis(0)), &mut idle).unwrap();
    });
}

#[test]
fn a_fourier_projector_holds_what_its_account_says() {
    let angles = (0..232).map(f64::from).collect();
    let geometry = ct::Geometry::new(angles, SIDE, ct::Beam::Parallel, 1.0);
    let sinogram = Array3::from_shape_vec((1, 232, SIDE), pattern(232 * SIDE)).unwrap();
    let spectra = crate::backend::Spokes::new(&geometry.rays(), SIDE).spectra();
    let lengths = Lengths {
        plane: SIDE * SIDE,
        channels: 1,
        data: 232 * SIDE,
        spectra,
        ..Lengths::default()
    };
    assert_accounts_for(lengths, |device, options| {
        let options = Options { noise: Noise::Poisson, ..options.clone() };
        let solver = ct::Reconstructor::new(device, &geometry, &options).unwrap();
        solver.solve(sinogram.view(), &mut idle).unwrap();
    });
}

#[test]
fn a_whole_volume_holds_what_its_account_says() {
    use crate::ct::volume::{VolumeGeometry, WholeSolver};
    let (side, plane) = (64, scan(64, 32));
    let shape = (side, plane.angles.len(), plane.bins);
    let geometry = VolumeGeometry::cone(plane, side, None, None, Some(side));
    let rows = Array3::from_shape_vec(shape, pattern(shape.0 * shape.1 * shape.2)).unwrap();
    let lengths = WholeSolver::lengths(&geometry, &geometry.whole());
    assert_accounts_for(lengths, |device, options| {
        let options = Options { noise: Noise::Poisson, ..options.clone() };
        let solver = WholeSolver::new(
            device,
            (&geometry, &geometry.whole()),
            &options,
            &ct::Region::default(),
        )
        .unwrap();
        solver.solve(&ct::Rows::of(rows.view(), 0), &mut idle).unwrap();
    });
}

#[test]
fn passes_hold_what_their_account_says() {
    use crate::ct::volume::VolumeGeometry;
    use crate::ct::volume::passes::{Layout, PassCut, Passes, Site};
    let geometry = VolumeGeometry::cone(scan(96, 20), 96, None, None, Some(96));
    let (layout, shape) =
        (Layout::new(&geometry, &geometry.whole()), (96, 20, geometry.plane.bins));
    let rows = Array3::from_shape_vec(shape, pattern(shape.0 * shape.1 * shape.2)).unwrap();
    let options = Options { lambda: Some(0.1), iterations: 2, ..Options::default() };
    let adaptive = Options { prior: crate::Prior::Adaptive, ..options.clone() };
    let named = Options { algorithm: Algorithm::FrbPi, iterations: 1, ..options.clone() };
    for (options, limit) in
        [(&options, 1 << 30), (&options, 6 << 20), (&adaptive, 1 << 30), (&named, 30 << 20)]
    {
        let device = Device::cpu();
        let cut = PassCut::new(&device, &layout, options, limit);
        let passes =
            Passes::new(&device, layout.clone(), cut, options, &ct::Region::default()).unwrap();
        let input = (&ct::Rows::of(rows.view(), 0), &Site::default());
        passes.solve(input, &|| false, &mut idle, 1, |_, _| Ok(())).unwrap();
        let account = cut.bytes(&device, &layout, options);
        let share = device.backend().peak_bytes() as f64 / account as f64;
        assert!((0.6..=1.0).contains(&share) && account <= limit, "{cut:?}: {share}");
    }
}

#[test]
fn fdk_holds_what_its_account_says() {
    use crate::ct::volume::{Fdk, FdkCut, VolumeGeometry};
    let (device, geometry) =
        (Device::cpu(), VolumeGeometry::cone(scan(128, 40), 128, None, None, Some(128)));
    let shape = (128, 40, geometry.plane.bins);
    let rows = ct::Rows::of(
        Array3::from_shape_vec(shape, pattern(shape.0 * shape.1 * shape.2)).unwrap().view(),
        0,
    );
    let cut = FdkCut::new(&device, &geometry, 6 << 20);
    let fdk =
        Fdk::new(&device, &geometry, cut, &Options::default(), &ct::Region::default()).unwrap();
    for slab in cut.slabs(&geometry, 0..128) {
        fdk.solve((&slab, &rows), &|| false, |_| (), 1, |_| Ok(())).unwrap();
    }
    // Two of a block's four copies are outside the pool.
    let share = device.backend().peak_bytes() as f64 / cut.bytes(&device, &geometry) as f64;
    assert!((0.5..=1.0).contains(&share) && cut.bytes(&device, &geometry) <= 6 << 20, "{share}");
}

#[test]
fn a_picture_holds_what_its_account_says() {
    let (side, psf) = (SIDE - 4, Psf::from_array(Array2::eye(5).view()).unwrap());
    let image = Array3::from_shape_vec((side, side, 3), pattern(side * side * 3)).unwrap();
    let lengths =
        Lengths { plane: SIDE * SIDE, channels: 3, data: 3 * SIDE * SIDE, ..Lengths::default() };
    assert_accounts_for(lengths, |device, options| {
        deblur::restore(device, image.view(), None, &psf, &Settings::default(), options, &mut idle)
            .unwrap();
    });
}
