//! Scans whose minimiser is chosen beforehand, by making the optimality condition hold there.

use ndarray::{Array1, Array2};

use super::*;
use crate::{Algorithm, BackendKind, Prior};

/// Not 2ᵃ3ᵇ5ᶜ, so that the grid is padded.
const SIZE: usize = 13;
const LAMBDA: f64 = 0.05;
const MAX: f64 = 3.0;
/// The adaptive prior follows its pilot, so no minimum of it can be planted.
const PRIORS: [Prior; 4] = [Prior::Tv, Prior::TvAniso, Prior::Tv3d, Prior::L1];

struct Planted {
    geometry: Geometry,
    image: Array2<f64>,
    sinogram: Array2<f32>,
    minimum: f64,
}

/// The prior's value at an image, and one of its subgradients there.
fn prior_at(image: &Array2<f64>, prior: Prior) -> (f64, Array2<f64>) {
    let sign = |x: f64| if x == 0.0 { 0.0 } else { x.signum() };
    if prior == Prior::L1 {
        return (image.abs().sum(), image.mapv(sign));
    }
    let (mut value, mut subgradient) = (0.0, Array2::zeros(image.dim()));
    for (here @ (row, col), &x) in image.indexed_iter() {
        let neighbours = [(row + 1, col), (row, col + 1)];
        let steps = neighbours.map(|at| image.get(at).map_or(0.0, |next| next - x));
        let length = steps[0].hypot(steps[1]);
        value += if prior != Prior::TvAniso { length } else { steps[0].abs() + steps[1].abs() };
        for (at, step) in neighbours.into_iter().zip(steps).filter(|&(_, step)| step != 0.0) {
            let slope = if prior != Prior::TvAniso { step / length } else { sign(step) };
            subgradient[at] += slope;
            subgradient[here] -= slope;
        }
    }
    (value, subgradient)
}

/// Mᵀ, a row for each pixel.
fn transposed_matrix(geometry: &Geometry) -> Array2<f64> {
    let mut matrix = Array2::zeros((SIZE * SIZE, geometry.angles.len() * geometry.bins));
    for (pixel, mut row) in matrix.rows_mut().into_iter().enumerate() {
        let point = Array2::from_shape_fn((SIZE, SIZE), |(i, j)| f32::from(i * SIZE + j == pixel));
        let projection = project(&Device::reference(), point.view(), geometry).unwrap();
        row.assign(&projection.flatten().mapv(f64::from));
    }
    matrix
}

pub(in crate::ct) fn gauss_seidel(matrix: &Array2<f64>, target: &Array1<f64>) -> Array1<f64> {
    let mut x = Array1::zeros(target.len());
    for i in (0..target.len()).cycle().take(3000 * target.len()) {
        x[i] += (target[i] - matrix.row(i).dot(&x)) / matrix[(i, i)];
    }
    assert!((matrix.dot(&x) - target).abs().sum() < 1e-7);
    x
}

fn plant(prior: Prior) -> Planted {
    let beam = Beam::Fan { source_origin: 20.0, source_detector: 30.0 };
    let scan = Geometry::new(even_angles(31, 360.0), 27, beam, 0.6);
    let geometry = Geometry { size: SIZE, pixel_size: 0.5, ..scan };
    let image = Array2::from_shape_fn((SIZE, SIZE), |at| match at {
        (4..7, 3..6) => MAX,
        (2..11, 2..9) => 1.0,
        (5.., 9..) => 0.5,
        _ => 0.0,
    });
    let (penalty, subgradient) = prior_at(&image, prior);
    let outward = image.mapv(|x| 0.02 * (f64::from(x == MAX) - f64::from(x == 0.0)));
    // The residual r = b − Mx must have Mᵀr = λ·subgradient + an outward normal of the box.
    let transposed = transposed_matrix(&geometry);
    let pull = (LAMBDA * subgradient + outward).flatten().to_owned();
    let residual = gauss_seidel(&transposed.dot(&transposed.t()), &pull).dot(&transposed);
    let sinogram = (image.flatten().dot(&transposed) + &residual).mapv(|b| b as f32);
    Planted {
        sinogram: sinogram.into_shape_with_order((31, 27)).unwrap(),
        minimum: 0.5 * residual.dot(&residual) + LAMBDA * penalty,
        geometry,
        image,
    }
}

fn assert_reaches_the_minimum(kind: BackendKind) {
    let device = Device::open(kind, None).unwrap();
    for prior in PRIORS {
        let planted = plant(prior);
        for algorithm in [Algorithm::FrbPi, Algorithm::FsdrPi, Algorithm::Spingarn] {
            let model =
                Options { prior, lambda: Some(LAMBDA), max: Some(MAX), ..Options::default() };
            let options = Options { algorithm, tolerance: 1e-5, ..model };
            let solution = solve(&device, &planted.sinogram, &planted.geometry, &options);
            let gap = solution.objective / planted.minimum - 1.0;
            let error =
                (solution.image.mapv(f64::from) - &planted.image).abs().fold(0.0, |a, &b| b.max(a));
            assert!(gap.abs() < 1e-4 && error < 1e-3, "{prior:?}, {algorithm:?}: {gap}, {error}");
        }
    }
}

fn assert_every_algorithm_agrees(kind: BackendKind, prior: Prior) {
    let (device, planted) = (Device::open(kind, None).unwrap(), plant(prior));
    for &algorithm in Algorithm::ALL.iter().filter(|algorithm| algorithm.is_iterative()) {
        let model = Options { prior, lambda: Some(LAMBDA), max: Some(MAX), ..Options::default() };
        let options = Options { algorithm, tolerance: 1e-4, iterations: 20_000, ..model };
        let solution = solve(&device, &planted.sinogram, &planted.geometry, &options);
        let gap = solution.objective / planted.minimum - 1.0;
        assert!(gap.abs() < 1e-3, "{prior:?}, {algorithm:?}: {gap}");
    }
}

#[test]
fn every_algorithm_reaches_the_minimum() {
    PRIORS.iter().for_each(|&prior| assert_every_algorithm_agrees(BackendKind::Cpu, prior));
    assert_every_algorithm_agrees(BackendKind::Reference, Prior::Tv);
}

#[test]
#[ignore = "needs a GPU adapter"]
fn every_algorithm_reaches_the_minimum_on_the_gpu() {
    assert_every_algorithm_agrees(BackendKind::Gpu, Prior::Tv);
}

#[test]
fn the_reference_reaches_a_planted_minimum() {
    assert_reaches_the_minimum(BackendKind::Reference);
}

#[test]
fn the_cpu_reaches_a_planted_minimum() {
    assert_reaches_the_minimum(BackendKind::Cpu);
}

#[test]
#[ignore = "needs a GPU adapter"]
fn the_gpu_reaches_a_planted_minimum() {
    assert_reaches_the_minimum(BackendKind::Gpu);
}

#[test]
fn a_bound_that_is_too_low_is_caught_and_raised() {
    let Planted { geometry, sinogram, minimum, .. } = plant(Prior::Tv);
    let options =
        Options { lambda: Some(LAMBDA), max: Some(MAX), tolerance: 1e-5, ..Options::default() };
    let mut solver = Reconstructor::new(&Device::cpu(), &geometry, &options).unwrap();
    solver
        .forward
        .as_mut()
        .unwrap()
        .first_mut()
        .majorant
        .symbol
        .iter_mut()
        .for_each(|value| *value *= 0.4);
    let objective = |solver: &Reconstructor| {
        let stack = sinogram.view().insert_axis(ndarray::Axis(0));
        solver.solve(stack, &mut |_| ControlFlow::Continue(())).map(|slices| slices[0].objective)
    };
    assert!((objective(&solver).unwrap() / minimum - 1.0).abs() < 1e-4);

    solver.forward.as_mut().unwrap().first_mut().majorant.is_exact = true;
    assert!(objective(&solver).map_or(true, |unchecked| unchecked > 2.0 * minimum));
}
