use ndarray::{Axis, stack};

use super::*;
use crate::ct::phantom::shepp_logan;
use crate::{Algorithm, BackendKind};

fn assert_slices_are_independent(kind: BackendKind) {
    let (device, geometry) = (Device::open(kind, None).unwrap(), fan_scan(30, 24, 360.0));
    let head = project(&device, shepp_logan(30).view(), &geometry).unwrap();
    let mut gappy = head.mapv(f32::sqrt);
    gappy[(3, 20)] = f32::NAN;
    let slices = [head.clone(), &head * 0.0, &head * 37.0, gappy, &head * 0.01];
    let sinograms = stack(Axis(0), &slices.each_ref().map(|slice| slice.view())).unwrap();

    for algorithm in [Algorithm::Auto, Algorithm::FrbPi, Algorithm::Pdhg] {
        let options =
            Options { algorithm, lambda: Some(0.1), iterations: 150, ..Options::default() };
        let solver = Reconstructor::new(&device, &geometry, &options).unwrap();
        let together = solver.solve(sinograms.view(), &mut |_| ControlFlow::Continue(())).unwrap();
        assert!(together[1].iterations < together[0].iterations);
        for (slice, sinogram) in together.iter().zip(&slices) {
            let alone = solve(&device, sinogram, &geometry, &options);
            assert_eq!((slice.iterations, slice.status), (alone.iterations, alone.status));
            assert_eq!(slice.image, alone.image, "{algorithm:?}");
        }
    }
}

#[test]
fn a_slice_does_not_depend_on_its_batch() {
    assert_slices_are_independent(BackendKind::Cpu);
}

#[test]
#[ignore = "needs a GPU adapter"]
fn a_slice_does_not_depend_on_its_batch_on_the_gpu() {
    assert_slices_are_independent(BackendKind::Gpu);
}
