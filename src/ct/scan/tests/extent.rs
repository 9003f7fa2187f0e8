use super::*;

fn scan_disc(radius: f64, center: f64, settings: Settings) -> Scan {
    let sinogram = project(&[[0.0, 0.0, radius, 1.0 / radius]], &settings, 60, center);
    calibrate_counts(
        to_counts(&noisy(&sinogram, 0.005)),
        &settings!(center: Center::At(center)).or(settings),
    )
}

#[test]
fn only_an_object_wider_than_the_view_is_padded() {
    assert_eq!(scan_disc(90.0, 99.5, settings!()).geometry.pad, 0);
    let wide = scan_disc(150.0, 99.5, settings!());
    assert_eq!((wide.geometry.size, wide.geometry.pad, wide.steps.air_level), (200, 50, None));
    assert_eq!(scan_disc(150.0, 99.5, settings!(pad: Pad::Pixels(7))).geometry.pad, 7);
    let noise = noisy(&Array2::zeros((60, BINS)), 1.0);
    assert_eq!(calibrate_sinogram(noise, &settings!()).geometry.pad, 0);
}

#[test]
fn the_pad_stops_short_of_a_close_source() {
    let close = settings!(source_origin: 180.0, source_detector: 180.0);
    // The corners of a grid of 250 lie at 176.8, and of 252 at 178.2, within two pixels of the source.
    assert_eq!(scan_disc(150.0, 99.5, close).geometry.pad, 25);
}

#[test]
fn an_offset_scan_grows_the_image_and_its_near_edge_needs_no_pad() {
    for center in [19.5, 179.5] {
        let scan = scan_disc(160.0, center, settings!(arc: 360.0));
        assert_eq!((scan.geometry.size, scan.geometry.pad), (360, 0));
        assert_eq!(scan.warnings, [""; 0]);
        assert_eq!(scan_disc(250.0, center, settings!(arc: 360.0)).geometry.pad, 90);
    }
    assert_eq!(scan_disc(60.0, 19.5, settings!(arc: 360.0, size: 150)).geometry.size, 150);
    assert_eq!(scan_disc(60.0, 19.5, settings!(arc: 180.0)).geometry.size, 200);
}

#[test]
fn a_pad_that_takes_in_the_object_ends_the_warning() {
    assert!(warns(&scan_disc(90.0, 99.5, settings!(size: 100)), "wider than the image"));
    let padded = scan_disc(90.0, 99.5, settings!(size: 100, pad: Pad::Pixels(45)));
    assert!(!warns(&padded, "wider than the image"));
}
