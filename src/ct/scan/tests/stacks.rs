use super::*;

/// [view, slice, bin], with only the slices from 2 to 5 in the phantom.
fn counts() -> Array3<f32> {
    let sinogram = project(&phantom(70.0), &settings!(), 60, 104.0);
    let depth = |slice| if (2..6).contains(&slice) { 0.2 * slice as f32 } else { 0.0 };
    let slices = (0..10).map(|slice| to_counts(&noisy(&(&sinogram * depth(slice)), 0.002)));
    prepared::stack(slices.collect()).permuted_axes([1, 0, 2])
}

fn calibrate_stack(counts: Array3<f32>, flat: &[usize], settings: Settings) -> Result<Scan> {
    calibrate(counts.into_dyn(), [Some(ArrayD::from_elem(flat, DARK + OPEN_BEAM)), None], &settings)
}

#[test]
fn a_slice_is_the_same_in_any_range_and_layout() {
    let mut scan = calibrate_stack(counts(), &[4, 10, BINS], settings!()).unwrap();
    assert_eq!((scan.slices, scan.slice_axis, scan.samples.dim().0), (10, Some(1), 3));
    assert!((scan.steps.center - 104.0).abs() < 0.3, "{:?}", scan.steps);
    let all = scan.read(0..10).unwrap();
    assert_eq!(scan.read(3..5).unwrap(), all[3..5]);
    let depths = all.iter().map(|slice| (slice[[0, 104]] / all[5][[0, 104]] * 5.0).round());
    assert_eq!(depths.collect::<Vec<_>>(), [0.0, 0.0, 2.0, 3.0, 4.0, 5.0, 0.0, 0.0, 0.0, 0.0]);

    let by_slice = counts().permuted_axes([1, 0, 2]);
    let other = calibrate_stack(by_slice, &[10, BINS], settings!(layout: Layout::SliceViewBin));
    assert_eq!(other.unwrap().read(0..10).unwrap(), all);
}

#[test]
fn what_does_not_fit_is_refused() {
    for flat in [&[4, 9, BINS][..], &[4, BINS], &[10, BINS + 1], &[0, 10, BINS], &[BINS]] {
        assert_refused(calibrate_stack(counts(), flat, settings!()), "10 × 200");
    }
    let refused =
        |settings, words| assert_refused(calibrate_stack(counts(), &[10, BINS], settings), words);
    refused(settings!(bin: 0), "--bin");
    refused(settings!(bin: 201), "--bin");
    refused(settings!(center: Center::At(200.0), bin: 2), "0 to 199");
    assert_refused(calibrate_stack(counts() * 0.0, &[10, BINS], settings!()), "above the dark");
}

#[test]
fn scans_of_any_small_shape_are_prepared() {
    for views in [1, 2, 6, 7, 16] {
        for bins in [1, 2, 3, 11, 16, 17, 33] {
            let counts = noisy(&Array2::from_elem((views, bins), 50.0), 5.0);
            for arc in [180.0, 360.0] {
                let mut scan = calibrate_sinogram(counts.clone(), &settings!(log: true, arc: arc));
                assert_eq!(first_slice(&mut scan).dim(), (views, bins));
            }
        }
    }
}
