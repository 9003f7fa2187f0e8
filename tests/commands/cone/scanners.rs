//! Simulated scans, laid out as each vendor lays its own out.

use libtest_mimic::Trial;

use super::balls::{Cone, F, error};
use crate::sandbox::{Sandbox, number};

pub fn trials() -> Vec<Trial> {
    trials![nikon, waygate, bruker]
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
    let (volume, report) = sandbox.volume(input);
    assert!((number(&report, "center") - CENTER).abs() < 0.2, "{report}");
    assert_eq!(report["reversed"], is_reversed, "{report}");
    assert!(error(&volume, F, ATTENUATION) < 0.25, "{}", error(&volume, F, ATTENUATION));
}

fn nikon() {
    let text = "[XTekCT]|Name=part 7|InputSeparator=_|SrcToObject=90|SrcToDetector=180|\
        DetectorPixelsX=40|DetectorPixelsY=40|DetectorPixelSizeX=2|DetectorPixelSizeY=2|\
        Projections=60|InitialAngle=20|AngularStep=6|WhiteLevel=60000|[DICOM]|DICOMTags=<a b=\"c\"/>";
    let name = |view| format!("part 7_{:04}", view + 1);
    let sandbox = lay_out(turn(61, -20.0, -6.0), name, "part 7.xtekct", text);
    assert_needs_no_flags(&sandbox, "scan", true);
    [9, 30].iter().for_each(|&view| {
        std::fs::remove_file(sandbox.path(&format!("scan/{}.tif", name(view)))).unwrap()
    });
    sandbox.refuses("--sinogram scan", &["60 projections", "59 TIFFs"]);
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
}
