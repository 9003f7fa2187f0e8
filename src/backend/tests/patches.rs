//! The properties of the patch filter on which the adaptive prior's convergence rests.

use ndarray::Array2;

use super::*;

const ROWS: usize = 7;
const COLS: usize = 9;

fn matrix(backend: &dyn Backend, level: f64) -> Array2<f64> {
    let (shape, len) = (Shape::plane(ROWS, COLS), ROWS * COLS);
    let pilot = random(backend, shape, 1);
    let column = |index: usize| {
        let unit = Vec::from_iter((0..len).map(|at| f32::from(at == index)));
        read(backend, &backend.patch_filter(&backend.upload(shape, &unit), &pilot, level))
    };
    Array2::from_shape_vec((len, len), (0..len).flat_map(column).collect()).unwrap()
}

/// Gaussian elimination meets only positive pivots in such a matrix.
fn is_positive_definite(mut matrix: Array2<f64>) -> bool {
    (0..matrix.nrows()).all(|index| {
        let pivot = matrix.row(index).to_owned();
        for mut row in matrix.rows_mut().into_iter().skip(index + 1) {
            let factor = -row[index] / pivot[index];
            row.scaled_add(factor, &pivot);
        }
        pivot[index] > 0.0
    })
}

fn assert_symmetric_and_between_0_and_1(backend: &dyn Backend) {
    let (identity, rounding) = (Array2::<f64>::eye(ROWS * COLS), 1e-5);
    for level in [0.03, 0.6, 20.0] {
        let filter = matrix(backend, level);
        assert!((&filter - &filter.t()).iter().all(|x| x.abs() < 1e-6), "{level}");
        assert!(is_positive_definite(&filter + rounding * &identity), "{level}");
        assert!(is_positive_definite((1.0 + rounding) * &identity - &filter), "{level}");
        assert!(!is_positive_definite(&filter - rounding * &identity), "it must pass a constant");
    }
}

#[test]
fn the_patch_filter_is_symmetric_and_between_0_and_1() {
    assert_symmetric_and_between_0_and_1(&Cpu::reference());
    cpus().for_each(|cpu| assert_symmetric_and_between_0_and_1(&cpu));
}

#[test]
#[ignore = "needs a GPU adapter"]
fn gpu_patch_filter_is_symmetric_and_between_0_and_1() {
    assert_symmetric_and_between_0_and_1(gpu());
}

/// What is left is the mean of the patches' means, which is a blur by a triangle.
#[test]
fn with_a_flat_pilot_the_patch_filter_takes_all_but_the_means() {
    let (backend, shape) = (Cpu::reference(), Shape::plane(13, 12));
    let x = random(&backend, shape, 1);
    let values = Vec::from_iter((-5..=5_i8).map(|offset| f32::from(6 - offset.abs()) / 36.0));
    let triangle = [(); 2].map(|()| crate::backend::Taps { values: values.clone(), center: 5 });
    let expected = backend.combine(&[(1.0, &x), (-1.0, &backend.separable(triangle).apply(&x))]);
    let taken = backend.patch_filter(&x, &backend.zeros(shape), 1.0);
    assert_close(&read(&backend, &taken), &read(&backend, &expected), 1e-6, "the filter");
}

#[test]
fn mixing_turns_grey_into_luminance_alone_and_back() {
    let backend = Cpu::reference();
    let mixed = backend.mix_channels(&backend.upload(shape(1, 3, 1, 1), &[1.0; 3]), false);
    assert_close(&read(&backend, &mixed), &[3.0_f64.sqrt(), 0.0, 0.0], 1e-6, "grey");
    let x = random(&backend, shape(2, 3, 4, 5), 1);
    let back = backend.mix_channels(&backend.mix_channels(&x, false), true);
    assert_close(&read(&backend, &back), &read(&backend, &x), 1e-6, "there and back");
}
