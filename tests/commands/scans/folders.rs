//! Folders of projections, as they are found.

use libtest_mimic::Trial;
use ndarray::{Axis, stack};
use serde_json::{Value, json};

use crate::sandbox::{Disc, MIDDLE, Sandbox, assert_has, distance, even_angles};

pub fn trials() -> Vec<Trial> {
    trials![
        the_angles_follow_the_numbers_over_a_gap,
        the_angles_in_the_names_serve_unless_others_are_given,
        a_series_that_starts_again_gets_a_warning_until_its_angles_are_given,
        an_info_file_gives_the_arc_and_the_return_views_are_left_out,
    ]
}

impl Sandbox {
    /// Holds the folder `scan`, with two rows of the disc at each angle that has a name.
    fn with_views(angles: &[f64], name: impl Fn(usize) -> Option<String>) -> Self {
        let sandbox = Self::new();
        for (view, row) in Disc::parallel_scan(angles, MIDDLE).outer_iter().enumerate() {
            if let Some(name) = name(view) {
                sandbox.save_pages(&format!("scan/{name}.tif"), [stack![Axis(0), row, row].view()]);
            }
        }
        sandbox
    }

    #[track_caller]
    fn shows_the_disc(&self, flags: &str) -> Value {
        let (volume, report) = self.volume(&format!("scan --slices :1 --lambda 1 {flags}"));
        let error = distance(&volume.remove_axis(Axis(0)), &Disc::image());
        assert!(error < 0.1, "{flags}: off by {error}");
        report
    }
}

fn the_angles_follow_the_numbers_over_a_gap() {
    let (angles, is_there) = (even_angles(0.0, 180.0), |view| !(8..12).contains(&view));
    let sandbox = Sandbox::with_views(&angles, |view| is_there(view).then(|| format!("a_{view}")));
    sandbox.write("scan/a_3 - Copy.tif", sandbox.read("scan/a_3.tif"));
    sandbox.write("scan/zoom.tif", sandbox.read("scan/a_20.tif"));
    let report = sandbox.shows_the_disc("");
    assert_eq!([&report["missing_views"], &report["warnings"]], [&json!(4), &json!([])]);
    assert_eq!(report["left_out"].as_array().unwrap().len(), 2);
    let summary = sandbox.stdout("--sinogram scan --alg fbp --backend cpu");
    assert_has(&summary, &["a_3 - Copy.tif, zoom.tif", "4 of 30 views", "26, from 0° to 174°"]);

    sandbox.write_list("slots.txt", angles.clone());
    sandbox.write_list("files.txt", [&angles[..8], &angles[12..]].concat());
    for flags in ["--arc 174 --endpoint", "--angles slots.txt", "--angles files.txt"] {
        sandbox.shows_the_disc(flags);
    }
    sandbox.write_list("other.txt", angles[..28].to_vec());
    let words = ["28 angles but 26 views", "4 missing", "zoom.tif"];
    sandbox.refuses("--sinogram scan --angles other.txt", &words);
}

fn the_angles_in_the_names_serve_unless_others_are_given() {
    let angles = even_angles(-88.5, 195.0);
    let sandbox = Sandbox::with_views(&angles, |view| Some(format!("a_{}deg", angles[view])));
    let report = sandbox.shows_the_disc("");
    assert_eq!([&report["angles_from_names"], &report["warnings"]], [&json!(true), &json!([])]);

    let sandbox = Sandbox::with_views(&angles, |view| Some(format!("a_{}deg", view as i32 - 9)));
    let report = sandbox.shows_the_disc("--first-angle -88.5 --arc 195");
    assert_eq!(report["angles_from_names"], false);
}

fn a_series_that_starts_again_gets_a_warning_until_its_angles_are_given() {
    let angles = even_angles(0.0, 180.0);
    let sandbox = Sandbox::with_views(&angles, |view| Some(format!("{}_{}", view / 20, view % 20)));
    assert_has(&sandbox.shows_the_disc("")["warnings"].to_string(), &["parts", "--angles"]);
    sandbox.write_list("angles.txt", angles);
    assert_eq!(sandbox.shows_the_disc("--angles angles.txt")["warnings"], json!([]));
}

fn an_info_file_gives_the_arc_and_the_return_views_are_left_out() {
    let angles = [even_angles(0.0, -270.0), vec![-270.0, -90.0, 0.0]].concat();
    let sandbox = Sandbox::with_views(&angles, |view| Some(format!("a_{view:04}")));
    sandbox.write("scan/a_.info", "TOMO_N= 30\nScanRange= -270\n");
    sandbox.write_list("all.txt", angles);
    for flags in ["", "--first-angle 360", "--angles all.txt"] {
        let report = sandbox.shows_the_disc(flags);
        assert_eq!([&report["geometry"]["views"], &report["warnings"]], [&json!(30), &json!([])]);
    }
}
