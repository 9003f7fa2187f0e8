//! Files, volumes and cones through the public Rust interface.

use std::ops::ControlFlow;

use ndarray::{Array2, Array3, Axis, s};
use resolvent::ct::{Beam, Cone, ConeProjector, Geometry};
use resolvent::{Device, Options, Picture, Progress, Scan, Status};

fn idle(_: Progress) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

/// The line integrals through a rod of 0.02 per pixel.
fn rod(slices: usize) -> Array3<f32> {
    Array3::from_shape_fn((60, slices, 40), |(view, _, bin)| {
        let offset = bin as f32 - 19.5 - 5.0 * (3.0 * view as f32).to_radians().cos();
        0.04 * (64.0 - offset * offset).max(0.0).sqrt()
    })
}

#[test]
fn a_scan_goes_to_a_file_and_is_carried_on() {
    let (folder, device) = (tempfile::tempdir().unwrap(), Device::cpu());
    let (input, output) = (folder.path().join("scan.npy"), folder.path().join("volume.npy"));
    ndarray_npy::write_npy(&input, &rod(10)).unwrap();
    let scan = Scan::from_file(input);
    let stop = &mut |at: Progress| if at.part == 1 { ControlFlow::Break(()) } else { idle(at) };
    assert_eq!(
        scan.reconstruct_to(&output, false, &device, stop).unwrap().status,
        Status::Interrupted
    );
    assert!(!output.exists());

    let mut parts = 0;
    let count = &mut |at: Progress| {
        parts = at.parts;
        idle(at)
    };
    assert_eq!(
        scan.reconstruct_to(&output, true, &device, count).unwrap().status,
        Status::Converged
    );
    assert_eq!(parts, 2, "the first batch of four was kept");
    let volume: Array3<f32> = ndarray_npy::read_npy(output).unwrap();
    assert!(volume.slice(s![.., 19, 24]).iter().all(|value| (value - 0.02).abs() < 1e-3));
}

#[test]
fn corrected_projections_are_the_line_integrals_behind_the_counts() {
    let counts = rod(3).mapv(|depth| 100.0 + 900.0 * (-depth).exp());
    let [flat, dark] = [1000.0, 100.0].map(|level| Array2::from_elem((3, 40), level));
    let projections =
        Scan::from_array(counts).flats(flat).darks(dark).slices(1..3).projections().unwrap();
    assert_eq!(projections.rows, 1..3);
    assert!((projections.line_integrals - rod(2)).iter().all(|error| error.abs() < 1e-5));
}

#[test]
fn a_cone_projects_a_cube_to_its_side_and_has_a_transpose() {
    let fan = Beam::Fan { source_origin: 100.0, source_detector: 200.0 };
    let cone = Cone::new(Geometry::new(vec![0.0, 37.0], 15, fan, 2.0), 15);
    let projector = ConeProjector::new(&Device::cpu(), &cone).unwrap();
    let mut cube = Array3::zeros((15, 15, 15));
    cube.slice_mut(s![3..12, 3..12, 3..12]).fill(1.0);
    let scan = projector.project(cube.view()).unwrap();
    assert!((scan[[0, 7, 7]] - 9.0).abs() < 1e-4);
    let back = projector.backproject(scan.view()).unwrap();
    assert!(((back * cube).sum() / scan.pow2().sum() - 1.0).abs() < 1e-4);
}

#[test]
fn a_z_stack_is_restored_as_a_volume_and_written() {
    let psf = Array3::from_shape_fn((5, 5, 5), |(z, row, col)| {
        [z, row, col].map(|at| [0.02, 0.13, 0.7, 0.13, 0.02][at]).iter().product::<f32>()
    });
    let mut stack = Array3::zeros((9, 16, 16));
    stack.slice_mut(s![2..7, 6..11, 6..11]).assign(&psf);
    let mut options = Options::default();
    options.lambda = Some(1e-6);
    let picture = Picture::from_array(stack).psf_array(psf).options(options);
    let volume = picture.restore(&Device::cpu(), &mut idle).unwrap().pages.remove_axis(Axis(3));
    assert!((volume[[4, 8, 8]] - 1.0).abs() < 0.1, "{}", volume[[4, 8, 8]]);

    let folder = tempfile::tempdir().unwrap();
    let output = folder.path().join("sharp.npy");
    picture.restore_to(&output, &Device::cpu(), &mut idle).unwrap();
    assert_eq!(ndarray_npy::read_npy::<_, Array3<f32>>(output).unwrap(), volume);
}
