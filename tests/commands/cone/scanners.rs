//! Simulated scans, laid out as each vendor lays its own out.

use libtest_mimic::Trial;
use ndarray::s;
use serde_json::Value;

use super::balls::{CONE, Cone, F, error};
use crate::sandbox::{Sandbox, assert_has, number};

pub fn trials() -> Vec<Trial> {
    trials![nikon, a_flag_or_a_key_overrules_one_value_of_a_description, waygate, bruker]
}

const ATTENUATION: f32 = 0.05;
const CENTER: f64 = 20.8;

/// Writes the projections to the folder `scan`, and the description among them.
fn lay_out(degrees: Vec<f64>, name: impl Fn(usize) -> String, file: &str, text: &str) -> Sandbox {
    let (sandbox, cone) =
        (Sandbox::new(), Cone { degrees, center: [CENTER, 19.5], ..Cone::default() });
    let counts = cone.scan(F).mapv(|b| 6e4 * (-ATTENUATION * b).exp());
    for (view, projection) in counts.outer_iter().enumerate() {
        sandbox.save_pages(&format!("scan/{}.tif", name(view)), [projection]);
    }
    sandbox.write(&format!("scan/{file}"), text.replace('|', "\r\n"));
    sandbox
}

fn turn(views: u32, first: f64, step: f64) -> Vec<f64> {
    (0..views).map(|view| first + step * f64::from(view)).collect()
}

fn assert_needs_no_flags(sandbox: &Sandbox, input: &str, is_reversed: bool) {
    let report = assert_shows_the_f(sandbox, input);
    assert!((number(&report, "center") - CENTER).abs() < 0.2, "{report}");
    assert_eq!(report["reversed"], is_reversed, "{report}");
}

/// With the view at 360°, and each row from right to left.
fn nikon_folder() -> Sandbox {
    let text = "[XTekCT]|Name=part 7|InputSeparator=_|SrcToObject=90|SrcToDetector=180|\
        DetectorPixelsX=40|DetectorPixelsY=40|DetectorPixelSizeX=2|DetectorPixelSizeY=2|\
        Projections=60|InitialAngle=20|AngularStep=6|WhiteLevel=60000|[DICOM]|DICOMTags=<a b=\"c\"/>";
    let name = |view| format!("part 7_{:04}", view + 1);
    let sandbox = lay_out(turn(61, 20.0, 6.0), name, "part 7.xtekct", text);
    for file in (0..61).map(|view| format!("scan/{}.tif", name(view))) {
        sandbox.save_pages(&file, [sandbox.load_pages(&file).slice(s![0, .., ..;-1])]);
    }
    sandbox
}

/// The F has no mirror symmetry, so this tells its hand too.
#[track_caller]
fn assert_shows_the_f(sandbox: &Sandbox, arguments: &str) -> Value {
    let (volume, report) = sandbox.volume(arguments);
    let error = error(&volume, F, ATTENUATION);
    assert!(error < 0.25, "{arguments}: off by {error}");
    report
}

fn nikon() {
    let sandbox = nikon_folder();
    for name in ["part 7_recon", "part 7 - Copy"] {
        sandbox.write(&format!("scan/{name}.xtekct"), sandbox.read("scan/part 7.xtekct"));
    }
    let report = assert_shows_the_f(&sandbox, "scan");
    assert!((number(&report, "center") - (39.0 - CENTER)).abs() < 0.2, "{report}");
    assert_eq!([&report["reversed"], &report["flip_detector"]], [false, true]);

    let remove =
        |number| std::fs::remove_file(sandbox.path(&format!("scan/part 7_{number:04}.tif")));
    (10..14).try_for_each(remove).unwrap();
    assert_eq!(assert_shows_the_f(&sandbox, "scan")["missing_views"], 4);
    (60..62).try_for_each(remove).unwrap();
    sandbox.refuses("--sinogram scan", &["60 projections", "55 TIFFs"]);
}

fn a_flag_or_a_key_overrules_one_value_of_a_description() {
    let sandbox = nikon_folder();
    let text = String::from_utf8(sandbox.read("scan/part 7.xtekct")).unwrap();
    sandbox.write_list("angles.txt", turn(61, 20.0, 6.0));
    sandbox.write("rig.toml", "source_origin = 90");
    for (right, wrong, flags) in [
        ("AngularStep=6", "AngularStep=5", "--arc 360"),
        ("InitialAngle=20", "InitialAngle=90", "--first-angle 20"),
        ("AngularStep=6", "AngularStep=5", "--angles angles.txt"),
        ("SrcToObject=90", "SrcToObject=60", "--geometry rig.toml"),
    ] {
        sandbox.write("scan/part 7.xtekct", text.replace(right, wrong));
        assert_shows_the_f(&sandbox, &format!("scan {flags}"));
    }
    sandbox.write("rig.toml", "flip_detector = false");
    assert_eq!(sandbox.volume("scan --geometry rig.toml --alg fdk").1["flip_detector"], false);

    sandbox.write("scan/part 7.xtekct", text.replace("PixelsX=40", "PixelsX=80"));
    sandbox.refuses("--sinogram scan --arc 360", &["binned", "the distances"]);
    let flags = format!("scan {CONE} --log --flip-detector --first-angle 20 --endpoint");
    let report = assert_shows_the_f(&sandbox, &flags);
    assert_has(&report["unused_description"].to_string(), &["part 7.xtekct"]);
}

fn waygate() {
    let text = "[Geometry]|FDD=180|FOD=90|VoxelSizeX=1.0|cx=19.5|cy=19.5|[CalibImages]|NumberImages=5|\
        [CT]|NumberImages=60|StartImg=61|RotationSector=360|[Image]|DimX=40|DimY=40|FreeRay=60000";
    let sandbox =
        lay_out(turn(61, 0.0, 6.0), |view| format!("core2{:05}", view + 1), "core2.pca", text);
    assert_needs_no_flags(&sandbox, "scan/core2.pca", false);
    sandbox.write("scan/core2.pca", "");
    sandbox.refuses("--sinogram scan", &["core2.pca", "empty"]);
}

fn bruker() {
    let text = "[Acquisition]|Filename Prefix=tooth~00|Number of Files=  54|Number Of Rows= 40|\
        Number Of Columns= 40|Optical Axis (line)= 19.5|Object to Source (mm)=90|\
        Camera to Source (mm)=180|Image Pixel Size (um)=1000|Rotation Step (deg)=4|Rotation Direction=CC";
    let sandbox =
        lay_out(turn(54, 0.0, -4.0), |view| format!("tooth~00{view:08}"), "tooth~00.log", text);
    sandbox.write(
        "scan/tooth~00_rec.log",
        format!("{text}|[File name convention]|Filename Prefix=tooth~00_rec").replace('|', "\n"),
    );
    sandbox.write("scan/tooth~00_spr.tif", "a preview");
    assert_needs_no_flags(&sandbox, "scan", true);

    let warnings = |text: String| {
        sandbox.write("scan/tooth~00.log", text.replace('|', "\n"));
        assert_shows_the_f(&sandbox, "scan")["warnings"].to_string()
    };
    let counting_one_more = text.replace("Files=  54", "Files=  55");
    assert!(!warnings(counting_one_more + "|Number of connected scans=1").contains("connected"));
    assert_has(&warnings(format!("{text}|Number of connected scans=3")), &["one of 3 connected"]);
    sandbox.write("scan/tooth~00.log", text.replace("=  54", "=  56").replace('|', "\n"));
    sandbox.refuses("--sinogram scan", &["56 projections", "54 TIFFs"]);
}
