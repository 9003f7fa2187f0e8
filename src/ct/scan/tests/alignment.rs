//! Warnings of a misplaced axis and of the wrong direction of rotation.

use super::*;

const MIDDLE: f64 = 99.5;
const CENTER: &str = "--center auto";
const DIRECTION: &str = "--flip-detector";

/// The flags that the warnings name.
fn advice(sinogram: &Array2<f32>, settings: &Settings) -> Vec<&'static str> {
    let scan = calibrate_sinogram(sinogram.clone(), settings);
    [CENTER, DIRECTION].into_iter().filter(|flag| warns(&scan, flag)).collect()
}

#[test]
fn a_misplaced_axis_is_found_or_told() {
    for (settings, views, radius, center) in [
        (settings!(), 180, 80.0, 101.0),
        (settings!(), 30, 80.0, 94.0),
        (settings!(arc: 360.0), 120, 150.0, 98.0),
        (fan(), 90, 80.0, 102.0),
        (settings!(arc: 210.0).or(fan()), 90, 60.0, 120.0),
    ] {
        let sinogram = noisy(&project(&phantom(radius), &settings, views, center), 0.01);
        let found = calibrate_sinogram(sinogram.clone(), &settings);
        assert!((found.steps.center - center).abs() < 0.3 && found.warnings.is_empty(), "{center}");
        let in_the_middle = settings!(center: Center::At(MIDDLE)).or(settings.clone());
        assert_eq!(advice(&sinogram, &in_the_middle), [CENTER], "{center}");
        for mended in [Center::Auto, Center::At(center)] {
            assert!(advice(&sinogram, &settings!(center: mended).or(settings.clone())).is_empty());
        }
    }
}

#[test]
fn the_wrong_direction_is_told_until_it_is_mended() {
    for (arc, views, center, scale) in [(360.0, 90, MIDDLE, 1e-6), (210.0, 40, 108.0, 1e4)] {
        let with = |arc| settings!(arc: arc, center: Center::At(center)).or(fan());
        let sinogram = noisy(&project(&phantom(80.0), &with(-arc), views, center), 0.01) * scale;
        let list = with(arc).geometry(views, BINS).unwrap().angles;
        let listed = Settings { angles: Some(list), arc: None, ..with(arc) };
        assert_eq!(advice(&sinogram, &listed), [DIRECTION], "{arc}");
        assert!(advice(&sinogram, &settings!(flip_detector: true).or(listed)).is_empty());
        assert!(advice(&sinogram, &with(-arc)).is_empty());
    }
}

#[test]
fn a_right_geometry_gets_no_warning() {
    let rod = vec![[0.0, 0.0, 50.0, 0.01]];
    for (settings, views) in [
        (settings!(), 8),
        (settings!(), 180),
        (settings!(arc: 360.0), 15),
        (fan(), 9),
        (settings!(arc: 90.0).or(fan()), 30),
    ] {
        for (discs, sigma) in
            [(phantom(80.0), 0.0), (phantom(150.0), 0.1), (rod.clone(), 0.0), (vec![], 0.1)]
        {
            let sinogram = noisy(&project(&discs, &settings, views, MIDDLE), sigma);
            assert!(advice(&sinogram, &settings).is_empty(), "{settings:?} {views} {discs:?}");
        }
    }
}

#[test]
fn the_librarys_solution_carries_the_warning() {
    let sinogram = project(&phantom(80.0), &settings!(), 60, 104.5);
    let options = crate::Options { algorithm: crate::Algorithm::Fbp, ..Default::default() };
    let warnings = |center| {
        let geometry = Geometry { center, size: 16, ..settings!().geometry(60, BINS).unwrap() };
        let observer = &mut |_| std::ops::ControlFlow::Continue(());
        crate::ct::reconstruct(
            &crate::Device::cpu(),
            sinogram.view(),
            &geometry,
            &options,
            observer,
        )
        .unwrap()
        .warnings
    };
    assert!(warnings(MIDDLE)[0].contains(CENTER) && warnings(104.5).is_empty());
}
