//! Faults that users of other deconvolution tools have met.

use std::fs::File;

use image::codecs::jpeg::JpegEncoder;
use image::{
    DynamicImage, ExtendedColorType, ImageBuffer, ImageDecoder, ImageEncoder, ImageReader, Luma,
    Rgba, RgbaImage,
};
use libtest_mimic::Trial;
use ndarray::{array, s};

use super::scenes::{
    Image, SHAPE, assert_close, convolve, largest, noisy, photograph, points, psnr, read_grey,
    shapes, square,
};
use crate::sandbox::{Sandbox, number};

pub fn trials() -> Vec<Trial> {
    trials![
        a_crop_of_a_ramp_does_not_ring_at_the_border,
        a_point_stays_put_under_even_and_lopsided_psfs,
        an_odd_size_is_kept,
        black_gives_no_nan,
        sixteen_bit_values_keep_their_scale,
        floats_above_one_keep_their_scale,
        two_spots_keep_their_ratio,
        the_scale_of_the_psf_does_not_matter,
        colour_under_zero_alpha_does_not_bleed,
        a_clipped_highlight_gets_no_dark_halo,
        a_portrait_jpeg_stays_upright_and_keeps_its_profile,
        tiles_leave_no_seam,
    ]
}

fn a_crop_of_a_ramp_does_not_ring_at_the_border() {
    let sandbox = Sandbox::for_deblur();
    let ramp = Image::from_shape_fn((80, 100), |(y, x)| 0.1 + 0.003 * y as f32 + 0.005 * x as f32);
    let crop = |image: &Image| image.slice(s![10..70, 10..90]).to_owned();
    sandbox.save("in.npy", &crop(&convolve(&ramp, &square(9))));
    let error = |boundary: &str| {
        let (image, _) = sandbox.restore(&format!("in.npy --psf box:9 --lambda 1e-4 {boundary}"));
        largest(&(image - crop(&ramp)))
    };
    let (unknown, periodic) = (error(""), error("--boundary periodic"));
    assert!(unknown < 0.02 && periodic > 0.2, "{unknown} and {periodic}");
}

fn a_point_stays_put_under_even_and_lopsided_psfs() {
    let sandbox = Sandbox::for_deblur();
    let point = points(&[([20, 31], 1.0)]);
    let lopsided = array![[0.5, 0.2, 0.0, 0.0], [0.0, 0.1, 0.0, 0.0], [0.0, 0.1, 0.0, 0.1]];
    sandbox.save("lopsided.npy", &lopsided);
    sandbox.write("lopsided.txt", "5 2 0 0\n0 1 0 0\n0 1 0 1\n");
    for (spec, psf) in
        [("box:4", &square(4)), ("lopsided.npy", &lopsided), ("lopsided.txt", &lopsided)]
    {
        sandbox.save("in.npy", &convolve(&point, psf));
        let (image, _) = sandbox.restore(&format!("in.npy --psf {spec} --lambda 1e-4"));
        assert_close(&image, &point, 0.1);
    }
}

fn an_odd_size_is_kept() {
    let sandbox = Sandbox::with_photograph();
    sandbox.json("in.png --psf box:5");
    let image = read_grey(sandbox.path("in_deblurred.png"));
    assert!(psnr(&image, &shapes(SHAPE)) > 35.0);
}

fn black_gives_no_nan() {
    let sandbox = Sandbox::for_deblur();
    let black = Image::zeros(SHAPE);
    let mut lit = black.clone();
    lit.slice_mut(s![15..30, 20..35]).fill(1.0);
    sandbox.save("black.npy", &black);
    sandbox.save("lit.npy", &convolve(&lit, &square(5)));
    for flags in ["", "--noise poisson", "--prior l1", "--alg wiener", "--linear-light"] {
        assert_close(&sandbox.restore(&format!("black.npy --psf box:5 {flags}")).0, &black, 1e-6);
        let (image, _) = sandbox.restore(&format!("lit.npy --psf box:5 --iterations 100 {flags}"));
        assert!(image.iter().all(|value| value.is_finite()) && image[[22, 27]] > 0.5, "{flags}");
    }
}

/// `low`, with a square of `high`, and that under `box:5`.
fn plateau(low: f32, high: f32) -> (Image, Image) {
    let mut sharp = Image::from_elem(SHAPE, low);
    sharp.slice_mut(s![15..30, 20..35]).fill(high);
    (convolve(&sharp, &square(5)), sharp)
}

fn sixteen_bit_values_keep_their_scale() {
    let sandbox = Sandbox::for_deblur();
    let (blurred, sharp) = plateau(1000.0, 40000.0);
    let pixel = |x, y| Luma([blurred[[y as usize, x as usize]].round() as u16]);
    ImageBuffer::from_fn(SHAPE.1 as u32, SHAPE.0 as u32, pixel)
        .save(sandbox.path("in.png"))
        .unwrap();
    // Isotropic TV would round the corners, which is no matter of scale.
    sandbox.json("in.png --psf box:5 --prior tv-aniso --lambda 1e-4 --tol 1e-4");
    let output = image::open(sandbox.path("in_deblurred.png")).unwrap();
    let levels = output.as_luma16().unwrap().iter().map(|&level| f32::from(level)).collect();
    assert_close(&Image::from_shape_vec(SHAPE, levels).unwrap(), &sharp, 200.0);
}

fn floats_above_one_keep_their_scale() {
    let sandbox = Sandbox::for_deblur();
    let (blurred, sharp) = plateau(20.0, 900.0);
    sandbox.save("in.npy", &noisy(blurred, 0.5));
    assert_close(&sandbox.restore("in.npy --psf box:5 --lambda 0.1").0, &sharp, 20.0);
}

fn two_spots_keep_their_ratio() {
    let sandbox = Sandbox::for_deblur();
    let spots = points(&[([12, 15], 4000.0), ([30, 42], 1000.0)]);
    sandbox.save("in.npy", &noisy(convolve(&spots, &square(5)), 0.2));
    for prior in ["tv", "l1"] {
        let (image, _) = sandbox.restore(&format!("in.npy --psf box:5 --prior {prior}"));
        let ratio = image.slice(s![11..14, 14..17]).sum() / image.slice(s![29..32, 41..44]).sum();
        assert!((ratio - 4.0).abs() < 0.04, "{prior}: {ratio}");
    }
}

fn the_scale_of_the_psf_does_not_matter() {
    let sandbox = Sandbox::with_photograph();
    sandbox.save("small.npy", &square(5));
    sandbox.save("large.npy", &(square(5) * 1000.0));
    let [small, large] =
        ["small", "large"].map(|psf| sandbox.restore(&format!("in.npy --psf {psf}.npy")).0);
    assert_close(&large, &small, 1e-4);
    assert!(psnr(&large, &shapes(SHAPE)) > 35.0);
}

fn colour_under_zero_alpha_does_not_bleed() {
    let sandbox = Sandbox::for_deblur();
    let picture = RgbaImage::from_fn(40, 40, |x, y| match (x, y) {
        (10..30, 10..30) => Rgba([128, 128, 128, 255]),
        _ => Rgba([255, 0, 0, 0]),
    });
    picture.save(sandbox.path("in.png")).unwrap();
    sandbox.json("in.png --psf gaussian:2");
    let output = image::open(sandbox.path("in_deblurred.png")).unwrap();
    for (after, before) in output.as_rgba8().unwrap().pixels().zip(picture.pixels()) {
        assert_eq!(after[3], before[3]);
        assert!(
            before[3] == 0 || after.0[..3].iter().all(|level| level.abs_diff(128) <= 1),
            "{after:?}"
        );
    }
}

fn a_clipped_highlight_gets_no_dark_halo() {
    let sandbox = Sandbox::for_deblur();
    let mut scene = Image::from_elem(SHAPE, 0.3);
    scene.slice_mut(s![20..25, 27..32]).fill(4.0);
    let clipped = convolve(&scene, &square(7)).mapv(|light| light.min(1.0));
    sandbox.save_png("in.png", &clipped);
    // Floats have no ceiling, so this copy shows the halo that the picture is spared.
    sandbox.save("in.npy", &clipped);
    let [aware, unaware] = ["in.png", "in.npy"].map(|input| {
        let (image, _) = sandbox.restore(&format!("{input} --psf box:7 --lambda 0.001"));
        image.into_iter().fold(f32::MAX, f32::min)
    });
    assert!(aware > 0.27 && unaware < 0.2, "the darkest pixels are {aware} and {unaware}");
}

fn a_portrait_jpeg_stays_upright_and_keeps_its_profile() {
    /// One tag: orientation 6, to be shown a quarter turn clockwise.
    const EXIF: &[u8] = b"II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0\x06\0\0\0\0\0\0\0";
    let sandbox = Sandbox::for_deblur();
    // A blur along the upright picture's rows shows whether the PSF is taken that way up.
    let sharp = shapes((59, 45));
    sandbox.save_png("upright.png", &convolve(&sharp, &Image::from_elem((1, 5), 0.2)));
    sandbox.write("psf.txt", "1 1 1 1 1\n");
    let stored = image::open(sandbox.path("upright.png")).unwrap().rotate270().into_rgb8();
    let mut profile = vec![0; 132];
    profile[..4].copy_from_slice(&132_u32.to_be_bytes());
    profile[12..40].copy_from_slice(b"mntrRGB XYZ \0\0\0\0\0\0\0\0\0\0\0\0acsp");
    let mut jpeg =
        JpegEncoder::new_with_quality(File::create(sandbox.path("in.jpg")).unwrap(), 100);
    jpeg.set_icc_profile(profile.clone()).unwrap();
    jpeg.set_exif_metadata(EXIF.into()).unwrap();
    jpeg.write_image(&stored, 59, 45, ExtendedColorType::Rgb8).unwrap();

    for output in ["out.jpg", "out.png"] {
        sandbox.json(&format!("in.jpg --psf psf.txt --lambda 0.002 -o {output}"));
        let mut decoder = ImageReader::open(sandbox.path(output)).unwrap().into_decoder().unwrap();
        assert_eq!(decoder.icc_profile().unwrap().as_ref(), Some(&profile));
        let orientation = decoder.orientation().unwrap();
        let mut shown = DynamicImage::from_decoder(decoder).unwrap();
        shown.apply_orientation(orientation);
        shown.save(sandbox.path("shown.png")).unwrap();
        assert!(psnr(&read_grey(sandbox.path("shown.png")), &sharp) > 35.0, "{output}");
    }
}

fn tiles_leave_no_seam() {
    let sandbox = Sandbox::for_deblur();
    sandbox.save("in.npy", &photograph((400, 500), 0.005));
    let (whole, untiled) = sandbox.restore("in.npy --psf box:5");
    let (pieced, tiled) = sandbox.restore("in.npy --psf box:5 --memory 14M");
    assert!(untiled["tiles"].is_null() && number(&tiled, "tiles") >= 2.0, "{tiled}");
    assert_eq!(tiled["lambda"], untiled["lambda"]);
    println!("{} tiles, {:.1} dB", tiled["tiles"], psnr(&pieced, &whole));
    assert!(psnr(&pieced, &whole) >= 50.0);

    // A seam is a row or column that stands out, however few pixels it has.
    let errors = pieced - whole;
    for line in errors.rows().into_iter().chain(errors.columns()) {
        assert!(line.mapv(f32::abs).mean().unwrap() < 0.5 / 255.0);
    }
}
