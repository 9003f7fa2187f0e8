//! FDK of a scan that does not fit in its memory.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use libtest_mimic::Trial;
use ndarray::{Array3, s};

use super::balls::{CONE, Cone, F, error};
use super::with_scan;
use crate::sandbox::{Sandbox, assert_has};
use crate::signals::interrupt;

pub fn trials() -> Vec<Trial> {
    trials![
        any_limit_gives_the_same_volume_and_leaves_no_scratch,
        blank_views_are_bridged_across_blocks,
        a_scan_on_its_side_is_read_through_a_spool,
        a_scratch_folder_that_is_not_there_is_refused_before_any_output,
        a_long_slab_shows_in_the_log_and_stops_on_ctrl_c,
    ]
}

const FDK: &str = "--alg fdk --center 19.5";

fn assert_close(found: &Array3<f32>, expected: &Array3<f32>, case: &str) {
    let gap = (found - expected).abs().fold(0.0, |a, &b| b.max(a));
    assert!(gap < 1e-4, "{case}: {gap}");
}

/// The scan takes 384K and the volume 256K.
fn any_limit_gives_the_same_volume_and_leaves_no_scratch() {
    let sandbox = with_scan(&Cone::default());
    let (whole, _) = sandbox.volume(&format!("scan.npy {CONE} {FDK}"));
    assert!(error(&whole, F, 1.0) < 0.25);
    let files = sandbox.files();
    for limit in ["80K", "150K", "400K", "1M"] {
        let (volume, _) = sandbox.volume(&format!("scan.npy {CONE} {FDK} --memory {limit}"));
        assert_close(&volume, &whole, limit);
        assert_eq!(sandbox.files(), files);
    }
    for slices in [0..1, 20..21, 3..11, 30..40] {
        let (part, _) = sandbox
            .volume(&format!("scan.npy {CONE} {FDK} --slices {}:{}", slices.start, slices.end));
        assert_close(
            &part,
            &whole.slice(s![slices.clone(), .., ..]).to_owned(),
            &format!("{slices:?}"),
        );
    }
}

fn blank_views_are_bridged_across_blocks() {
    let (sandbox, mut scan) = (Sandbox::new(), Cone::default().scan(F));
    let [before, after] = [30, 33].map(|view| scan.slice(s![view, .., ..]).to_owned());
    for (view, share) in [(31, 1.0 / 3.0), (32, 2.0 / 3.0)] {
        scan.slice_mut(s![view, .., ..]).assign(&(&before * (1.0 - share) + &after * share));
    }
    sandbox.save("bridged.npy", &scan);
    scan.slice_mut(s![31..33, .., ..]).fill(f32::NAN);
    sandbox.save("blank.npy", &scan);
    let flags = format!("{CONE} {FDK} --arc 360 --skip-views none --rings off --air off --pad 0");
    let (expected, _) = sandbox.volume(&format!("bridged.npy {flags}"));
    for limit in ["80K", "1G"] {
        assert_close(
            &sandbox.volume(&format!("blank.npy {flags} --memory {limit}")).0,
            &expected,
            limit,
        );
    }
}

fn a_scan_on_its_side_is_read_through_a_spool() {
    let sandbox = with_scan(&Cone::default());
    let (upright, _) = sandbox.volume(&format!("scan.npy {CONE} {FDK}"));
    for (view, frame) in Cone::default().scan(F).outer_iter().enumerate() {
        sandbox.save_pages(&format!("side/{view}.tif"), [frame.t().as_standard_layout().view()]);
    }
    for limit in ["150K", "2M", "1G"] {
        let (volume, _) =
            sandbox.volume(&format!("side {CONE} {FDK} --axis horizontal --memory {limit}"));
        assert_close(&volume, &upright, limit);
    }
}

fn a_scratch_folder_that_is_not_there_is_refused_before_any_output() {
    let sandbox = with_scan(&Cone::default());
    let run = format!("--sinogram scan.npy {CONE} {FDK} --memory 80K -o out.npy --scratch");
    sandbox.refuses(&format!("{run} absent"), &["absent", "--scratch"]);
    assert_eq!(sandbox.files(), ["scan.npy"]);
    std::fs::create_dir(sandbox.path("spare")).unwrap();
    sandbox.run(&format!("{run} spare")).success();
    assert!(sandbox.folder("spare").is_empty());
}

/// On one thread of the reference backend, its one slab would take an hour.
fn a_long_slab_shows_in_the_log_and_stops_on_ctrl_c() {
    let sandbox = Sandbox::new();
    let degrees = (0..3600).map(|view| 0.1 * f64::from(view)).collect();
    sandbox.save("scan.npy", &Cone { degrees, ..Cone::default() }.scan(&F[..1]));
    let flags = "--alg fdk --center 19.5 --size 480 --pixel-size 0.08 --height 64 --backend reference --threads 1";
    let mut command = sandbox.command(&format!("--sinogram scan.npy {CONE} {flags} -o out.npy"));
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.as_mut().unwrap()).lines().map(Result::unwrap);
    let line = lines.find(|line| !line.starts_with("warning")).unwrap();
    let output = interrupt(child);
    assert_has(&line, &["solving: ", "/64 slices"]);
    assert_eq!(output.status.code(), Some(130));
    assert_eq!(sandbox.files(), ["scan.npy"]);
}
