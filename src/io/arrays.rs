//! Reading and writing a whole array, in the format that its file's name stands for.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use ndarray::{Array2, ArrayView2, ArrayViewD, Axis};

use super::format::Format;
use super::metadata::Depth;
use super::picture::{Picture, Purpose};
use super::pictures::write_pictures;
use super::{
    Array, ImageInfo, edf, fits, hdf5, input, jpeg, mat, mrc, npy, numbers, png, preview, tiff,
    write_atomically,
};
use crate::error::{Result, ensure, input_error};
use crate::source::Source;

/// Reads an array. `dataset` picks one where the format can hold several.
pub(crate) fn read_array(path: &Path, dataset: Option<&str>) -> Result<Array> {
    input::decode(path, |file| decode_array(path, file, dataset))
}

pub(super) fn decode_array(
    path: &Path,
    file: BufReader<File>,
    dataset: Option<&str>,
) -> Result<Array> {
    match (Format::of(path), dataset) {
        (None, _) => Err(input_error!(
            "its extension is not .npy, .npz, .h5, .nxs, .tif, .png, .jpg, .mat, .fits, .edf, .mrc, .txt or \
             .csv"
        )),
        (Some(Format::Mat), _) => mat::read(path, file, dataset),
        (Some(Format::Hdf5), _) => hdf5::read(path, dataset),
        (Some(Format::Npz), _) => npy::Archive::open(file.get_ref(), dataset)?.read(),
        (_, Some(name)) => Err(input_error!("it has no named arrays; leave out --dataset {name}")),
        (Some(Format::Npy), None) => npy::read(file),
        (Some(Format::Tiff), None) => tiff::read(file),
        (Some(Format::Png), None) => png::read(file, Purpose::Measurement)?.into_array(),
        (Some(Format::Jpeg), None) => jpeg::read(file, Purpose::Measurement)?.into_array(),
        (Some(Format::Bitmap(kind)), None) => kind.read(file, Purpose::Measurement)?.into_array(),
        (Some(Format::Text), None) => numbers::read_matrix(file),
        (Some(Format::Fits), None) => whole(fits::open(file)?),
        (Some(Format::Edf), None) => whole(edf::open(file)?),
        (Some(Format::Mrc), None) => whole(mrc::open(file)?),
    }
}

fn whole(mut stack: Box<dyn Source>) -> Result<Array> {
    let values = stack.read_all()?;
    Ok(Array { values, full_scale: stack.full_scale(), scan: Default::default() })
}

/// Reads one image of finite values, with the full scale of its type if that is an integer.
pub(crate) fn read_image(path: &Path) -> Result<(Array2<f32>, Option<f32>)> {
    let Array { mut values, full_scale, .. } = read_array(path, None)?;
    let (name, shape) = (path.display(), values.shape().to_vec());
    if let [1, _, _] = shape[..] {
        values = values.remove_axis(Axis(0));
    }
    let image: Array2<f32> = values
        .into_dimensionality()
        .map_err(|_| input_error!("{name} has the shape {shape:?}; give one 2-D image"))?;
    ensure!(
        image.iter().all(|value| value.is_finite()),
        "{name} holds NaN or infinity; replace them"
    );
    Ok((image, full_scale))
}

/// Writes an image: as it is to TIFF (with the pixel size) and `.npy`, or as a preview to PNG.
pub(crate) fn write_array(path: &Path, image: ArrayView2<f32>, info: ImageInfo) -> Result<()> {
    let ImageInfo { pixel_size, stacked } = info;
    match Format::of(path) {
        Some(Format::Npy) if stacked => {
            write_atomically(path, |file| npy::write(file, image.insert_axis(Axis(0))))
        }
        Some(Format::Npy) => write_atomically(path, |file| npy::write(file, image)),
        Some(Format::Tiff) => write_atomically(path, |file| tiff::write(file, image, pixel_size)),
        Some(Format::Png) => write_atomically(path, |file| preview::write(file, image)),
        _ => Err(unwritable_format(path)),
    }
}

/// Writes an image as [`write_array`] does, or a stack of them to TIFF or `.npy`.
pub(crate) fn write_any(
    path: &Path,
    array: ArrayViewD<f32>,
    pixel_size: Option<f64>,
) -> Result<()> {
    match (array.view().into_dimensionality(), Format::of(path)) {
        (Ok(image), _) => write_array(path, image, ImageInfo { pixel_size, stacked: false }),
        (_, Some(Format::Npy)) => write_atomically(path, |file| npy::write(file, array.view())),
        _ => {
            let mut pages = array.outer_iter().map(|page| Picture {
                samples: page
                    .insert_axis(Axis(2))
                    .to_owned()
                    .into_dimensionality()
                    .expect("a stack has three axes"),
                alpha: None,
                depth: Depth::F32,
                metadata: Default::default(),
            });
            write_pictures(path, array.len_of(Axis(0)), 0, &mut pages)?.persist(path).map(drop)
        }
    }
}

/// Checks that [`write_array`] knows the extension.
pub(crate) fn check_array_format(path: &Path) -> Result<()> {
    match Format::of(path) {
        Some(Format::Npy | Format::Tiff | Format::Png) => Ok(()),
        _ => Err(unwritable_format(path)),
    }
}

/// Whether [`write_array`] would keep only the look of the values.
pub(crate) fn is_preview(path: &Path) -> bool {
    Format::of(path) == Some(Format::Png)
}

fn unwritable_format(path: &Path) -> crate::Error {
    input_error!(
        "cannot write {}: the extension sets the format; use .tif, .tiff or .npy, or .png for a \
         preview",
        path.display()
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::testing::{assert_refused, fixture, read_bytes};

    const SAMPLES: [&str; 11] = [
        "counts.fits",
        "counts.edf",
        "tilts.mrc",
        "fortran.npy",
        "pages.tif",
        "tiled.tif",
        "grey16.png",
        "fips.mat",
        "one.mat",
        "v4.mat",
        "grey8.png",
    ];

    #[test]
    fn extensions_count_in_any_letter_case() {
        let bytes = std::fs::read(fixture("fortran.npy")).unwrap();
        assert!(read_bytes("скан 1.NPY", &bytes).is_ok());
        assert!(check_array_format(Path::new("a.TIFF")).is_ok());
        assert_refused(read_bytes("a.raw", &bytes), &["a.raw", ".npy"]);
        assert_refused(check_array_format(Path::new("a.mat")), &["a.mat", ".tif"]);
    }

    #[test]
    fn fits_edf_and_mrc_read_as_their_own_libraries_wrote_them() {
        use crate::io::testing::assert_ramp;
        let read = |name| read_array(&fixture(name), None).unwrap();
        assert_ramp(&read("counts.fits"), &[3, 4], 5000.0);
        assert_eq!(read("counts.fits").full_scale, Some(65535.0));
        assert_ramp(&read("extension.fits"), &[2, 3, 4], 0.5);
        assert_ramp(&read("counts.edf"), &[3, 4], 5000.0);
        assert_ramp(&read("tilts.mrc"), &[3, 2, 4], 0.25);
        let scan = crate::io::open_scan(&fixture("tilts.mrc"), None).unwrap();
        assert_eq!(scan.info.angles.unwrap(), [-3.0, 0.0, 3.0]);
        assert_refused(read_array(&fixture("frames.edf"), None), &["several images"]);
    }

    #[test]
    fn a_dataset_is_not_silently_ignored() {
        assert_refused(read_array(&fixture("pages.tif"), Some("x")), &["--dataset x"]);
    }

    #[test]
    fn a_cut_file_is_refused_unless_every_value_survived() {
        for name in SAMPLES {
            let bytes = std::fs::read(fixture(name)).unwrap();
            let whole = read_bytes(name, &bytes).unwrap();
            for length in 0..bytes.len() {
                match read_bytes(name, &bytes[..length]) {
                    Ok(cut) => assert_eq!(cut.values, whole.values, "{name} cut at {length}"),
                    refusal => assert_refused(refusal, &[name]),
                }
            }
        }
    }

    #[test]
    fn a_changed_byte_gives_an_array_or_a_refusal() {
        for name in SAMPLES {
            let bytes = std::fs::read(fixture(name)).unwrap();
            for index in 0..bytes.len() {
                let mut changed = bytes.clone();
                changed[index] ^= 0xff;
                if let refusal @ Err(_) = read_bytes(name, &changed) {
                    assert_refused(refusal, &[name]);
                }
            }
        }
    }
}
