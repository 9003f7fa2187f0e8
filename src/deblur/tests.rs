use std::f32::consts::PI;
use std::ops::ControlFlow;

use ndarray::{Array2, Array3, array};
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::{Algorithm, BackendKind, Device, Noise, Options};

fn psf(spec: &str) -> Psf {
    spec.parse().unwrap()
}

fn largest_gap(a: &Array3<f32>, b: &Array3<f32>) -> f32 {
    (a - b).fold(0.0, |largest, gap| largest.max(gap.abs()))
}

/// The definition: a periodic sum around the centre size/2.
fn convolved(image: &Array3<f32>, taps: &Array2<f32>) -> Array3<f32> {
    let ((rows, cols, _), (tall, wide)) = (image.dim(), taps.dim());
    Array3::from_shape_fn(image.dim(), |(row, col, channel)| {
        let term = |((i, j), tap): ((usize, usize), &f32)| {
            tap * image[(
                (row + 9 * rows + tall / 2 - i) % rows,
                (col + 9 * cols + wide / 2 - j) % cols,
                channel,
            )]
        };
        taps.indexed_iter().map(term).sum::<f32>() / taps.sum()
    })
}

#[test]
fn both_kernels_convolve_as_defined() {
    let mut random = SmallRng::seed_from_u64(0);
    let image = Array3::from_shape_simple_fn((11, 37, 2), || random.random());
    let separable = array![[1.0], [3.0]] * array![[2.0, 0.5, -0.25, 1.0]];
    let oversized = Array2::from_shape_simple_fn((14, 5), || random.random());
    for (taps, is_separable) in [(separable, true), (oversized, false)] {
        let psf = Psf::from_array(taps.view()).unwrap();
        assert_eq!(psf.factors().is_some(), is_separable);
        let blurred = blur(&Device::cpu(), image.view(), &psf, Boundary::Periodic).unwrap();
        assert!(largest_gap(&blurred, &convolved(&image, &taps)) < 1e-5);
    }
}

#[test]
fn named_shapes_have_their_moments() {
    let moment = |spec: &str, f: fn(f32, f32) -> f32| {
        let psf = psf(spec);
        let [y0, x0] = psf.size().map(|taps| (taps / 2) as f32);
        psf.taps()
            .indexed_iter()
            .map(|((y, x), tap)| tap * f(x as f32 - x0, y0 - y as f32))
            .sum::<f32>()
    };
    assert!((moment("gaussian:2", |x, _| x * x) - 4.0).abs() < 0.01);
    // A disk's variance is r²/4, and pixels add 1/12.
    assert!((moment("disk:5.3", |x, _| x * x) - 5.3 * 5.3 / 4.0 - 1.0 / 12.0).abs() < 0.02);
    assert!((psf("disk:5.3").taps()[(5, 5)] * PI * 5.3 * 5.3 - 1.0).abs() < 1e-3);
    // A line's variance is L²/12, and at 30° anticlockwise x and y rise together.
    assert!((moment("motion:20,30", |x, y| x * y) - 400.0 / 12.0 * 0.433).abs() < 0.3);
    assert_eq!(psf("motion:5,0").taps(), Array2::from_elem((1, 5), 0.2));
    assert_eq!(psf("motion:5,90").taps(), Array2::from_elem((5, 1), 0.2));
}

#[test]
fn bad_psfs_are_refused() {
    for spec in
        ["gaussian:1e9", "gaussian:0", "gaussian", "box:2.5", "disk:-1", "motion:3", "box:nan"]
    {
        assert!(Psf::from_formula(spec).unwrap_err().to_string().contains(spec));
    }
    assert_eq!(Psf::from_formula("C:/psf.tif"), Ok(None));
    assert!("blob:3".parse::<Psf>().unwrap_err().to_string().contains("disk:RADIUS"));
    assert!(Psf::from_array(array![[1.0, -1.0]].view()).unwrap_err().to_string().contains("zero"));
}

/// Two bands on a periodic picture, unblurred. By symmetry TV only moves the two levels, each until
/// the data term's slope, times the band's width, matches 2λ. Colours that share an edge share λ.
fn assert_finds_the_levels(kind: BackendKind, algorithms: &[Algorithm]) {
    let (device, lambda, width) = (Device::open(kind, None).unwrap(), 0.06, 6);
    let settings = Settings { boundary: Boundary::Periodic, ..Settings::default() };
    let bands = |channels, low: f32, high: f32| {
        Array3::from_shape_fn(
            (5, 2 * width, channels),
            |(_, col, _)| if col < width { low } else { high },
        )
    };
    let pull = 2.0 * lambda / width as f32;
    let shared = pull / 3.0_f32.sqrt();
    let cases = [
        (Noise::Gaussian, bands(1, 1.0 + pull, 3.0 - pull)),
        (Noise::Gaussian, bands(3, 1.0 + shared, 3.0 - shared)),
        (Noise::Poisson, bands(1, 1.0 / (1.0 - pull), 3.0 / (1.0 + pull))),
    ];
    for (noise, expected) in cases {
        let takes_noise =
            |&algorithm: &Algorithm| algorithm != Algorithm::Fista || noise == Noise::Gaussian;
        let iterative = algorithms.iter().copied().filter(|algorithm| algorithm.is_iterative());
        for algorithm in iterative.filter(takes_noise) {
            let model = Options { noise, lambda: Some(lambda.into()), ..Options::default() };
            let options = Options { algorithm, tolerance: 1e-5, iterations: 20_000, ..model };
            let (image, observer) =
                (bands(expected.dim().2, 1.0, 3.0), &mut |_| ControlFlow::Continue(()));
            let solution =
                restore(&device, image.view(), None, &psf("box:1"), &settings, &options, observer);
            let gap = largest_gap(&solution.unwrap().image, &expected);
            assert!(gap < 3e-4, "{noise:?}, {algorithm:?}: {gap}");
        }
    }
}

#[test]
fn the_cpu_finds_a_closed_form_minimiser() {
    let all = Algorithm::ALL.iter().copied().filter(|&one| one != Algorithm::FewPasses);
    assert_finds_the_levels(BackendKind::Cpu, &Vec::from_iter(all));
}

#[test]
#[ignore = "needs a GPU adapter"]
fn the_gpu_finds_a_closed_form_minimiser() {
    assert_finds_the_levels(
        BackendKind::Gpu,
        &[Algorithm::Auto, Algorithm::FrbPi, Algorithm::Pdhg],
    );
}

/// Rectangles under a blur, with this much noise.
fn taken(noise: f32) -> Array3<f32> {
    let mut random = SmallRng::seed_from_u64(1);
    let level =
        |(row, col, _): (usize, usize, usize)| ((row / 13 * 5 + col / 17 * 3) % 7) as f32 / 7.0;
    let scene = Array3::from_shape_fn((96, 80, 1), level);
    let blurred = blur(&Device::cpu(), scene.view(), &psf("disk:3"), Boundary::Unknown).unwrap();
    blurred.mapv(|light| light + noise * random.sample::<f32, _>(rand_distr::StandardNormal))
}

/// The automatic λ, and the noise that was found.
fn chosen(image: &Array3<f32>) -> (f64, f64) {
    let (options, settings) =
        (Options { iterations: 1, ..Options::default() }, Settings::default());
    let go_on = &mut |_| ControlFlow::Continue(());
    let solution =
        restore(&Device::cpu(), image.view(), None, &psf("disk:3"), &settings, &options, go_on)
            .unwrap();
    (solution.lambda, solution.noise_sigma.unwrap())
}

#[test]
fn the_planted_noise_is_found_and_lambda_scales_with_the_data() {
    let image = taken(0.02);
    let (lambda, noise) = chosen(&image);
    assert!((noise / 0.02 - 1.0).abs() < 0.15, "{noise}");
    for gain in [1e-9, 255.0, 1e12] {
        let scaled = chosen(&(&image * gain)).0 / f64::from(gain);
        assert!((scaled / lambda - 1.0).abs() < 1e-3, "{scaled} for {lambda}");
    }
}

#[test]
fn lambda_is_chosen_for_exact_flat_and_tiny_pictures() {
    let (exact, noisy) = (chosen(&taken(0.0)).0, chosen(&taken(0.02)).0);
    assert!(exact > 0.0 && exact < 0.05 * noisy, "{exact} against {noisy}");
    for (rows, cols) in [(1, 1), (1, 50), (3, 2), (70, 70)] {
        let ramp = |(row, col, _)| (row * col + col) as f32;
        for image in [Array3::zeros((rows, cols, 3)), Array3::from_shape_fn((rows, cols, 1), ramp)]
        {
            assert!(chosen(&image).0.is_finite(), "{rows} × {cols}");
        }
    }
}
