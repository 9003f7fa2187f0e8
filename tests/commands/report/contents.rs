//! What the page shows.

use image::{Rgb, RgbImage};
use libtest_mimic::Trial;
use ndarray::{Array2, Array3, array, s};

use super::page::QUICK;
use crate::deblur::scenes::{SHAPE, convolve, largest, photograph, square};
use crate::sandbox::{BINS, Sandbox, VIEWS, assert_has};

pub fn trials() -> Vec<Trial> {
    trials![
        a_scan_has_its_pictures_plots_values_and_warnings,
        a_direct_method_has_no_convergence_plots,
        a_colour_picture_is_shown_as_it_is_beside_the_wiener_result,
        the_residual_is_the_data_minus_the_blurred_result,
        masked_samples_are_marked_and_left_out_of_the_residual,
        odd_pictures_have_a_page,
        a_large_picture_is_reduced,
        a_stack_shows_its_middle_slice,
        a_multi_page_picture_shows_its_middle_page,
        a_batch_has_a_section_for_each_input,
    ]
}

fn a_scan_has_its_pictures_plots_values_and_warnings() {
    let sandbox = Sandbox::with_scan();
    let mut scan = sandbox.load("scan.npy");
    scan[[0, 0]] = f32::NAN;
    scan[[9, 24]] += 15.0;
    sandbox.save("scan.npy", &scan);
    let summary = sandbox.stdout(&format!("--sinogram scan.npy {QUICK} --report r.html"));
    let page = sandbox.page("r.html");
    for (label, text) in summary.lines().map(|line| line.split_once("  ").unwrap()) {
        let text = text.trim().replace('/', "&#x2f;");
        assert_has(&page.0, &[&format!("<dt>{label}</dt><dd>{text}</dd>")]);
    }
    assert_has(&page.0, &["Warning:</b> 1 of 1440 samples", "Profile along row 24", "Objective"]);
    assert_eq!(page.picture("The sinogram").dimensions(), (BINS as u32, VIEWS as u32));
    for alt in ["Result", "Direct (fbp)"] {
        let picture = page.picture(alt);
        assert!(picture[(30, 20)][0] > 150 && picture[(12, 34)][0] < 60, "{alt} is not the disc");
    }
    let residual = page.picture("The residual");
    assert_eq!([residual[(24, 9)], residual[(0, 0)]], [Rgb([178, 24, 43]), Rgb([150; 3])]);
    let points = |path: &str| path.matches(['M', 'L']).count();
    assert_eq!(page.between(" d=\"", "\"").map(points).collect::<Vec<_>>(), [BINS, BINS, 6, 6]);
}

fn a_direct_method_has_no_convergence_plots() {
    let scan = Sandbox::with_scan().report("--sinogram scan.npy --alg fbp");
    let photograph = Sandbox::with_photograph().report("in.png --psf box:5 --alg wiener");
    for (page, sliders) in [(scan, 0), (photograph, 1)] {
        let counts = ["Objective", "Direct (", "Profile along", "<input type=\"range\""];
        assert_eq!(counts.map(|text| page.count(text)), [0, 0, 2, sliders]);
    }
}

fn a_colour_picture_is_shown_as_it_is_beside_the_wiener_result() {
    let (sandbox, grey) = (Sandbox::for_deblur(), photograph(SHAPE, 0.01));
    let input = RgbImage::from_fn(SHAPE.1 as u32, SHAPE.0 as u32, |x, y| {
        Rgb([250.0, 160.0, 70.0].map(|tint| (tint * grey[[y as usize, x as usize]]) as u8))
    });
    input.save(sandbox.path("in.png")).unwrap();
    let flags = "in.png --psf box:5 --crop 9,4,30,20";
    let page = sandbox.report(&format!("{flags} --lambda 0.001 -o result.png"));
    sandbox.stdout(&format!("{flags} --alg wiener --backend cpu -o wiener.png"));
    let open = |name| image::open(sandbox.path(name)).unwrap().into_rgb8();
    assert!(page.picture("Result") == open("result.png"));
    assert!(page.picture("Direct (wiener)") == open("wiener.png"));
    assert!(page.picture("Input") == image::imageops::crop_imm(&input, 9, 4, 30, 20).to_image());
}

fn the_residual_is_the_data_minus_the_blurred_result() {
    let sandbox = Sandbox::with_photograph();
    let page = sandbox.report("in.npy --psf box:5 -o out.npy");
    let residual = sandbox.load("in.npy") - convolve(&sandbox.load("out.npy"), &square(5));
    let inside = residual.slice(s![2..SHAPE.0 - 2, 2..SHAPE.1 - 2]).to_owned();
    let rms = f64::from(inside.pow2().mean().unwrap().sqrt());
    assert!((page.rms() / rms - 1.0).abs() < 0.01, "{} against {rms}", page.rms());

    let (picture, clear) = (page.picture("The residual"), 0.3 * largest(&inside));
    for ((row, column), value) in inside.indexed_iter().filter(|(_, value)| value.abs() > clear) {
        let Rgb([red, _, blue]) = picture[(column as u32 + 2, row as u32 + 2)];
        assert_eq!(red > blue, *value > 0.0);
    }
}

fn masked_samples_are_marked_and_left_out_of_the_residual() {
    let sandbox = Sandbox::for_deblur();
    let (mut picture, mut mask) = (photograph(SHAPE, 0.01), Array2::<f32>::ones(SHAPE));
    (picture[[10, 20]], mask[[10, 20]]) = (1000.0, 0.0);
    sandbox.save("in.npy", &picture);
    sandbox.save("mask.npy", &mask);
    let page = sandbox.report("in.npy --psf box:5 --mask mask.npy");
    let marks = ["The blurred picture", "The residual"].map(|alt| page.picture(alt)[(20, 10)]);
    assert_eq!(marks, [Rgb([150, 90, 190]), Rgb([150; 3])]);
    assert!(page.rms() < 0.05, "{}", page.rms());
}

fn odd_pictures_have_a_page() {
    let sandbox = Sandbox::for_deblur();
    let mut holed = photograph((9, 12), 0.01) * 1e30;
    holed.row_mut(4).fill(f32::NAN);
    for picture in [Array2::zeros((8, 8)), array![[0.5]], array![[0.0, 2.0, 1.0]], holed] {
        sandbox.save("in.npy", &picture);
        let page = sandbox.report("in.npy --psf box:1");
        let (rows, columns) = picture.dim();
        assert_eq!(page.picture("Result").dimensions(), (columns as u32, rows as u32));
        for svg in page.between("<svg role", "</svg>") {
            assert!(!svg.contains("NaN") && !svg.contains("inf"), "{svg}");
        }
    }
}

fn a_large_picture_is_reduced() {
    let sandbox = Sandbox::for_deblur();
    sandbox.save("in.npy", &photograph((4, 9000), 0.01));
    let page = sandbox.report("in.npy --psf box:3 --alg wiener");
    assert_eq!(page.picture("Result").dimensions(), (3000, 2));
    assert_has(&page.0, &["9000 × 4 pixels", "means of 3 × 3 pixels"]);
}

fn a_stack_shows_its_middle_slice() {
    let sandbox = Sandbox::with_scan();
    let mut stack = Array3::zeros((VIEWS, 9, BINS));
    stack.slice_mut(s![.., 5, ..]).assign(&sandbox.load("scan.npy"));
    sandbox.save("stack.npy", &stack);
    let alone = sandbox.report("--sinogram scan.npy --lambda 1");
    for flags in ["--slices 2:9", "--slices 4:7 --memory 400K", "--slices 5:6"] {
        let page = sandbox.report(&format!("--sinogram stack.npy --lambda 1 {flags}"));
        assert_has(&page.0, &["slice 5, counted from 0, of 9"]);
        for alt in ["The sinogram", "Result", "Direct", "The residual"] {
            assert!(page.picture(alt) == alone.picture(alt), "{flags}: {alt}");
        }
    }
}

fn a_multi_page_picture_shows_its_middle_page() {
    let sandbox = Sandbox::for_deblur();
    sandbox.save_stack("in.tif", &[10, 11, 12].map(|rows| photograph((rows, 14), 0.01)));
    let page = sandbox.report("in.tif --psf box:3");
    assert_has(&page.0, &["page 2 of 3"]);
    assert_eq!(page.picture("Result").dimensions(), (14, 11));
}

fn a_batch_has_a_section_for_each_input() {
    let sandbox = Sandbox::for_deblur();
    let names: Vec<_> = (0..14).map(|number| format!("{number}.png")).collect();
    names.iter().for_each(|name| sandbox.save_png(name, &photograph((8, 8), 0.01)));
    sandbox.write("1.png", "not a picture");
    sandbox.run(&format!("{} --psf box:3 {QUICK} --report r.html", names.join(" "))).code(2);
    let page = sandbox.page("r.html");
    assert_has(&page.0, &["13 of 14 inputs"]);
    let counts = ["<section", "Error:", "alt=\"Result", "Only the first 12"];
    assert_eq!(counts.map(|text| page.count(text)), [14, 1, 11, 2]);
}
