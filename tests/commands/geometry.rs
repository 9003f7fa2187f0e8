//! The geometry flags and files, and the input's layout.

use libtest_mimic::Trial;
use ndarray::{Array3, Axis};
use serde_json::json;

use crate::sandbox::{BINS, Disc, MIDDLE, Sandbox, VIEWS, assert_has, even_angles, number};

pub fn trials() -> Vec<Trial> {
    trials![
        a_fan_beam_follows_from_its_distances,
        the_axis_may_be_off_centre,
        an_arc_may_start_anywhere_and_turn_either_way,
        angles_may_be_listed_in_degrees_or_radians,
        lengths_scale_the_attenuation,
        a_transposed_sinogram_is_found_or_declared,
        a_stack_of_one_slice_keeps_its_axis,
        every_drops_views_and_their_angles,
        air_is_subtracted_unless_that_is_turned_off,
        sources_rank_flags_then_files_then_metadata,
        a_geometry_file_finds_its_angles_beside_itself,
        a_dataset_is_picked_by_name,
        a_short_list_is_in_degrees_once_that_is_said,
        the_hint_for_a_small_image_takes_the_object_in,
    ]
}

fn a_fan_beam_follows_from_its_distances() {
    let sandbox = Sandbox::new();
    sandbox.save("fan.npy", &Disc::fan_scan(&even_angles(0.0, 360.0)));
    let flags = "fan.npy --source-origin 60 --source-detector 120 --detector-pitch 2";
    sandbox.finds_the_disc(flags);
    sandbox.finds_the_disc(&format!("{flags} --beam fan"));
}

fn the_axis_may_be_off_centre() {
    let sandbox = Sandbox::new();
    sandbox.save("scan.npy", &Disc::parallel_scan(&even_angles(0.0, 180.0), 20.25));
    assert_eq!(sandbox.finds_the_disc("scan.npy --center 20.25")["center"], 20.25);
    sandbox.finds_the_disc("scan.npy --centre 20.25");
}

fn an_arc_may_start_anywhere_and_turn_either_way() {
    let sandbox = Sandbox::new();
    sandbox.save("back.npy", &Disc::parallel_scan(&even_angles(-40.0, -200.0), MIDDLE));
    sandbox.finds_the_disc("back.npy --first-angle -40 --arc -200");
    sandbox.save("closed.npy", &Disc::parallel_scan(&even_angles(0.0, 360.0), MIDDLE));
    sandbox.finds_the_disc("closed.npy --arc 348 --endpoint");
}

fn angles_may_be_listed_in_degrees_or_radians() {
    let sandbox = Sandbox::new();
    let angles: Vec<f64> = (0..VIEWS).map(|view| (view as f64 * 111.25) % 180.0).collect();
    sandbox.save("scan.npy", &Disc::parallel_scan(&angles, MIDDLE));
    sandbox.save("deg.npy", &ndarray::Array1::from(angles.clone()));
    sandbox.write_list("rad.txt", angles.iter().map(|angle| angle.to_radians()));
    sandbox.finds_the_disc("scan.npy --angles deg.npy");
    sandbox.finds_the_disc("scan.npy --angles rad.txt --angle-unit rad");
    sandbox.refuses("--sinogram scan.npy --angles rad.txt", &["--angle-unit rad", "deg"]);
    let (_, report) =
        sandbox.reconstruct("scan.npy --angles deg.npy --angle-unit rad --iterations 1");
    assert_has(&report["warnings"].to_string(), &["--angle-unit deg"]);
}

fn lengths_scale_the_attenuation() {
    let flags = "--detector-pitch 0.25 --size 24 --pixel-size 0.5 --lambda 0.1";
    let (image, _) = Sandbox::with_scan().reconstruct(&format!("scan.npy {flags}"));
    assert_eq!(image.dim(), (24, 24));
    assert!((image[[10, 15]] - 4.0).abs() < 0.1, "{}", image[[10, 15]]);
}

fn a_transposed_sinogram_is_found_or_declared() {
    let sandbox = Sandbox::with_scan();
    sandbox.save("radon.npy", &sandbox.load("scan.npy").t().as_standard_layout().into_owned());
    sandbox.write_list("angles.txt", even_angles(0.0, 180.0));
    sandbox.finds_the_disc("radon.npy --layout bin-view");
    sandbox.finds_the_disc("radon.npy --angles angles.txt");
    let summary = sandbox.stdout("--sinogram radon.npy --angles angles.txt --iterations 1");
    assert_has(&summary, &["bin-view (auto)"]);
}

fn a_stack_of_one_slice_keeps_its_axis() {
    let sandbox = Sandbox::with_scan();
    for (axis, flag) in [(1, ""), (0, ""), (0, "--layout slice-view-bin")] {
        sandbox.save("stack.npy", &sandbox.load("scan.npy").insert_axis(Axis(axis)));
        let report =
            sandbox.json(&format!("--sinogram stack.npy {flag} -o out.npy --reference disc.npy"));
        let volume: Array3<f32> = ndarray_npy::read_npy(sandbox.path("out.npy")).unwrap();
        assert_eq!(volume.dim(), (1, BINS, BINS));
        assert!(number(&report, "snr") > 15.0, "{report}");
    }
}

fn every_drops_views_and_their_angles() {
    let sandbox = Sandbox::with_scan();
    let mut scan = sandbox.load("scan.npy");
    scan.slice_mut(ndarray::s![1..;2, ..]).fill(99.0);
    sandbox.save("scan.npy", &scan);
    assert_eq!(sandbox.finds_the_disc("scan.npy --every 2")["geometry"]["views"], VIEWS / 2);
}

fn air_is_subtracted_unless_that_is_turned_off() {
    let sandbox = Sandbox::with_scan();
    sandbox.save("drift.npy", &(sandbox.load("scan.npy") + 4.0));
    assert_eq!(sandbox.finds_the_disc("drift.npy --air auto")["air"], 4.0);
    assert_eq!(sandbox.finds_the_disc("drift.npy")["air"], 4.0);
    assert_eq!(sandbox.reconstruct("drift.npy --air off --iterations 1").1["air"], json!(null));
    assert_has(
        &sandbox.stdout("--sinogram drift.npy --air auto --iterations 1"),
        &["4 subtracted"],
    );

    sandbox.save("inside.npy", &ndarray::Array2::from_elem((VIEWS, BINS), 3.0_f32));
    let (_, report) = sandbox.reconstruct("inside.npy --air auto --iterations 1");
    assert_eq!(report["air"], json!(null));
    assert_has(&report["warnings"].to_string(), &["no air"]);
}

fn sources_rank_flags_then_files_then_metadata() {
    let sandbox = Sandbox::new();
    sandbox.copy("tests/fixtures/fips.mat", "scan.mat");
    sandbox.write("scan.toml", "detector_pitch = 0.5\nsize = 5\npixel_size = 2\ncentre = 1");
    sandbox.write("mine.toml", "version = 1\nsize = 6\npixel_size = 3\narc = 90");
    let flags = "--geometry mine.toml --pixel-size 4 --air off --iterations 1";
    let summary = sandbox.stdout(&format!("--sinogram scan.mat {flags}"));
    assert_has(&summary, &["pixel-size 4", "6 × 6", "from 0° to 60°", "detector-pitch 0.5"]);
    assert_has(&summary, &["center 1", "source-origin 100.5", "mine.toml, scan.toml", " off\n"]);
    let (_, report) = sandbox.reconstruct("scan.mat --beam parallel --iterations 1");
    assert_eq!(report["geometry"]["beam"], "parallel");
}

fn a_geometry_file_finds_its_angles_beside_itself() {
    let sandbox = Sandbox::new();
    let angles = even_angles(30.0, 360.0);
    sandbox.save("scan.npy", &Disc::fan_scan(&angles));
    sandbox.write_list("rig/angles.txt", angles.iter().map(|angle| angle.to_radians()));
    let keys = "source_origin = 60\nsource_detector = 120.0\ndetector_pitch = 2\n";
    sandbox.write("rig/fan.toml", format!("{keys}angles = 'angles.txt'\nangle_unit = 'rad'"));
    sandbox.finds_the_disc("scan.npy --geometry rig/fan.toml");
}

fn a_dataset_is_picked_by_name() {
    let sandbox = Sandbox::new();
    sandbox.copy("tests/fixtures/several.mat", "several.mat");
    sandbox.refuses("--sinogram several.mat", &["several.mat", "--dataset", "a.b"]);
    let (_, report) = sandbox.reconstruct("several.mat --dataset a.b --iterations 1");
    assert_eq!([&report["geometry"]["views"], &report["geometry"]["bins"]], [3, 4]);
}

fn a_short_list_is_in_degrees_once_that_is_said() {
    let sandbox = Sandbox::with_scan();
    sandbox.write_list("short.txt", even_angles(0.0, 3.75));
    let (listed, _) = sandbox.reconstruct("scan.npy --alg fbp --angles short.txt --angle-unit deg");
    assert_eq!(listed, sandbox.reconstruct("scan.npy --alg fbp --arc 3.75").0);
}

fn the_hint_for_a_small_image_takes_the_object_in() {
    let sandbox = Sandbox::with_scan();
    let warnings = |flags: &str| {
        sandbox.reconstruct(&format!("scan.npy --alg fbp --size 60 {flags}")).1["warnings"].clone()
    };
    let warning = warnings("--pixel-size 0.25")[0].to_string();
    let hint = warning.split(' ').skip_while(|&word| word != "--pixel-size").nth(1).unwrap();
    // The disc reaches 18 from the axis, and its outermost ray 17.5.
    assert_eq!(hint.get(..4), Some("0.61"), "{warning}");
    assert_eq!(warnings(&format!("--pixel-size {hint}")), json!([]));
}
