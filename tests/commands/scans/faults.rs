//! Faults that users of other tools have reported.

use libtest_mimic::Trial;
use ndarray::{Array2, Axis};
use resolvent::Algorithm;

use super::shapes::{Scanner, graded, ring_mean};
use crate::sandbox::{Disc, MIDDLE, Sandbox, assert_has, distance, even_angles, number};

pub fn trials() -> Vec<Trial> {
    trials![
        radians_and_degrees_are_never_confused_in_silence,
        angles_that_were_never_wrapped_work,
        a_letter_f_is_upright_and_its_stack_in_order,
        the_default_centre_is_not_half_a_pixel_off,
        an_axis_a_quarter_of_the_detector_off_is_found,
        a_disc_reads_1_with_every_algorithm,
        a_disc_reads_1_at_any_pitch_magnification_and_number_of_views,
        columns_of_zero_counts_leave_no_rings_or_nan,
        a_disc_wider_than_the_view_has_no_bright_rim,
        an_axis_near_the_edge_needs_no_stitching,
        every_page_of_a_tiff_is_read,
    ]
}

/// Asserts that each ring of one pixel's width, out to `radius`, has this mean within this share.
#[track_caller]
fn assert_flat(image: &Array2<f32>, radius: usize, value: f64, share: f64) {
    assert!(image.iter().all(|value| value.is_finite()));
    for from in (0..radius).map(|from| from as f64) {
        let mean = ring_mean(image, from, from + 1.0);
        assert!((mean / value - 1.0).abs() <= share, "at radius {from} it reads {mean}");
    }
}

fn radians_and_degrees_are_never_confused_in_silence() {
    let sandbox = Sandbox::with_scan();
    sandbox.write_list("deg.txt", even_angles(0.0, 180.0));
    sandbox.write_list("rad.txt", even_angles(0.0, 180.0).into_iter().map(f64::to_radians));
    sandbox.refuses("--sinogram scan.npy --angles rad.txt", &["--angle-unit rad", "deg"]);
    let (_, report) = sandbox.reconstruct("scan.npy --angles deg.txt --angle-unit rad --alg fbp");
    assert_has(&report["warnings"].to_string(), &["--angle-unit deg"]);
}

fn angles_that_were_never_wrapped_work() {
    let (sandbox, angles) = (Sandbox::new(), even_angles(292_f64.to_degrees(), 180.0));
    sandbox.save("scan.npy", &Disc::parallel_scan(&angles, MIDDLE));
    sandbox.write_list("a.txt", angles.into_iter().map(f64::to_radians));
    sandbox.refuses("--sinogram scan.npy --angles a.txt", &["--angle-unit rad"]);
    let (image, _) = sandbox.reconstruct("scan.npy --angles a.txt --angle-unit rad --alg fbp");
    assert!(distance(&image, &Disc::image()) < 0.2);
    sandbox.finds_the_disc("scan.npy --angles a.txt --angle-unit rad");
}

fn a_letter_f_is_upright_and_its_stack_in_order() {
    let letter = [
        "................",
        "................",
        "................",
        "....########....",
        "....########....",
        "....###.........",
        "....###.........",
        "....######......",
        "....######......",
        "....###.........",
        "....###.........",
        "....###.........",
        "....###.........",
        "................",
        "................",
        "................",
    ];
    let strokes = [[-4.0, -1.0, -5.0, 5.0], [-1.0, 4.0, 3.0, 5.0], [-1.0, 2.0, -1.0, 1.0]];
    let (sandbox, scan) = (Sandbox::new(), graded(&Scanner::centred(24, 16).boxes(&strokes), 3));
    // Names that an alphabetical sort would put in another order.
    for (view, projection) in scan.outer_iter().enumerate() {
        sandbox.save_pages(&format!("views/p{view}.tif"), [projection]);
    }
    for flags in ["--alg fbp", "--lambda 0.1 --iterations 60"] {
        sandbox.run(&format!("--sinogram views {flags} --backend cpu -o f.tif")).success();
        let volume = sandbox.load_pages("f.tif");
        assert_eq!(volume.dim(), (3, 16, 16));
        for (density, slice) in [1.0, 2.0, 3.0].into_iter().zip(volume.outer_iter()) {
            let ink = slice.mapv(|value| if value > density / 2.0 { '#' } else { '.' });
            let rows: Vec<String> = ink.outer_iter().map(String::from_iter).collect();
            assert_eq!(rows, letter, "{flags}");
            assert!((slice[[6, 5]] / density - 1.0).abs() < 0.15, "{flags}: {}", slice[[6, 5]]);
        }
    }
}

fn the_default_centre_is_not_half_a_pixel_off() {
    for bins in [24, 25] {
        let sandbox = Sandbox::new();
        sandbox.save("scan.npy", &Scanner::centred(40, bins).discs(&[[0.0, 0.0, 7.0, 1.0]]));
        let (image, report) = sandbox.reconstruct("scan.npy --alg fbp");
        assert_eq!(number(&report, "center"), (bins - 1) as f64 / 2.0);
        let turned = image.slice(ndarray::s![..;-1, ..;-1]).to_owned();
        assert!(distance(&image, &turned) < 1e-3);
    }
}

fn an_axis_a_quarter_of_the_detector_off_is_found() {
    let discs = [[0.0, 0.0, 13.0, 0.02], [5.0, 3.0, 4.0, 0.04], [-4.0, -6.0, 2.5, 0.06]];
    for (arc, center) in [(180.0, 15.8), (180.0, 47.3), (360.0, 15.8)] {
        let sandbox = Sandbox::new();
        sandbox.save("scan.npy", &Scanner { views: 90, arc, bins: 64, center }.discs(&discs));
        let flags = format!("scan.npy --arc {arc} --center auto --alg fbp --size 32");
        let found = number(&sandbox.reconstruct(&flags).1, "center");
        assert!((found - center).abs() < 0.25, "{found} for {center} over {arc}°");
    }
}

fn a_disc_reads_1_with_every_algorithm() {
    let sandbox = Sandbox::new();
    sandbox.save("scan.npy", &Scanner::centred(24, 24).discs(&[[0.0, 0.0, 8.0, 1.0]]));
    for algorithm in Algorithm::ALL.iter().filter(|&&algorithm| algorithm != Algorithm::Wiener) {
        let (image, _) = sandbox.reconstruct(&format!("scan.npy --alg {}", algorithm.name()));
        let mean = ring_mean(&image, 0.0, 6.0);
        assert!((mean - 1.0).abs() <= 0.02, "{algorithm:?} reads {mean}");
    }
}

fn a_disc_reads_1_at_any_pitch_magnification_and_number_of_views() {
    for (pitch, magnification, views) in
        [(0.01, 1.0, 16), (7.0, 1.0, 60), (0.2, 1.5, 20), (3.0, 8.0, 48_usize)]
    {
        let pixel: f64 = pitch / magnification;
        let (radius, origin) = (8.0 * pixel, 60.0 * pixel);
        let (detector, is_fan) = (origin * magnification, magnification > 1.0);
        let sinogram = Array2::from_shape_fn((views, 24), |(_, bin)| {
            let u = (bin as f64 - 11.5) * pitch;
            let miss = if is_fan { origin * u / u.hypot(detector) } else { u };
            2.0 * (radius * radius - miss * miss).max(0.0).sqrt() as f32
        });
        let sandbox = Sandbox::new();
        sandbox.save("scan.npy", &sinogram);
        let fan = is_fan.then(|| format!("--source-origin {origin} --source-detector {detector}"));
        for algorithm in ["fbp", "auto"] {
            let beam = fan.as_deref().unwrap_or_default();
            let flags = format!("scan.npy --detector-pitch {pitch} {beam} --alg {algorithm}");
            let mean = ring_mean(&sandbox.reconstruct(&flags).0, 0.0, 6.0);
            assert!((mean - 1.0).abs() <= 0.02, "{flags} reads {mean}");
        }
    }
}

fn columns_of_zero_counts_leave_no_rings_or_nan() {
    let sandbox = Sandbox::new();
    let files = sandbox.save_counts(&Scanner::centred(40, 48).discs(&[[0.0, 0.0, 15.0, 0.04]]));
    let mut counts = sandbox.load("raw.npy");
    [18, 31].into_iter().for_each(|bin| counts.column_mut(bin).fill(0.0));
    sandbox.save("raw.npy", &counts);
    for algorithm in ["fbp", "auto"] {
        let (image, _) = sandbox.reconstruct(&format!("{files} --alg {algorithm}"));
        assert_flat(&image, 12, 0.04, 0.05);
    }
}

fn a_disc_wider_than_the_view_has_no_bright_rim() {
    let sandbox = Sandbox::new();
    sandbox.save("scan.npy", &Scanner::centred(40, 32).discs(&[[0.0, 0.0, 24.0, 1.0]]));
    let rim = |flags: &str| {
        let (image, _) = sandbox.reconstruct(&format!("scan.npy {flags}"));
        ring_mean(&image, 14.0, 16.0) / ring_mean(&image, 0.0, 6.0)
    };
    for flags in ["--alg fbp", "--alg auto"] {
        let ratio = rim(flags);
        assert!((ratio - 1.0).abs() < 0.1, "{flags}: the rim is {ratio} of the middle");
    }
}

fn an_axis_near_the_edge_needs_no_stitching() {
    let discs = [[0.0, 0.0, 27.0, 1.0]];
    let sandbox = Sandbox::new();
    sandbox
        .save("scan.npy", &Scanner { views: 90, arc: 360.0, bins: 40, center: 4.0 }.discs(&discs));
    for algorithm in ["fbp", "auto"] {
        let flags = format!("scan.npy --arc 360 --center 4 --size 72 --alg {algorithm}");
        assert_flat(&sandbox.reconstruct(&flags).0, 24, 1.0, 0.03);
    }
}

fn every_page_of_a_tiff_is_read() {
    let sandbox = Sandbox::with_stack(3);
    sandbox
        .save_pages("stack.tif", sandbox.load_any::<ndarray::Ix3>("stack.npy").axis_iter(Axis(0)));
    let (volume, report) = sandbox.volume("stack.tif --alg fbp");
    assert_eq!(report["geometry"]["views"], 12);
    assert_eq!(volume, sandbox.volume("stack.npy --alg fbp").0);
}
