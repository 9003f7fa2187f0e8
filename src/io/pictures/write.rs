//! Writing pictures, a page at a time.

use std::io;
use std::path::Path;

use ndarray::Axis;

use crate::error::{Result, ensure, input_error};
use crate::io::bitmap::Bitmap;
use crate::io::element::ByteOrder;
use crate::io::format::Format;
use crate::io::metadata::{Depth, Metadata};
use crate::io::output::{Draft, write_failure};
use crate::io::picture::{Picture, level};
use crate::io::{fits, jpeg, npy, png, tiff};

/// Checks that the extension names a format that holds so many pages, and a depth that was asked for.
pub(crate) fn check_picture_format(path: &Path, pages: usize, depth: Option<Depth>) -> Result<()> {
    let (name, encoder) = (path.display(), Encoder::new(path, pages, 0)?);
    if let Some(depth) = depth.filter(|&depth| encoder.nearest_depth(depth) != depth) {
        return Err(input_error!(
            "cannot write {name}: its format has no {}-bit samples; use .tif, or leave out --depth",
            depth.bits()
        ));
    }
    Ok(())
}

/// The depth that a picture of this `depth` will have in the file.
pub(crate) fn written_depth(path: &Path, depth: Depth) -> Result<Depth> {
    Ok(Encoder::new(path, 1, 0)?.nearest_depth(depth))
}

/// Writes up to `pages` pictures to a draft beside `path`, in the format that its extension names.
/// `quality` is for JPEG, from 1 to 100.
///
/// They may end early, after one page or more. No file appears
/// until [`Written::persist`] names it, so an interrupted run can choose another name:
/// `write_pictures(path, pages, quality, pictures)?.persist(name)?`.
pub(crate) fn write_pictures(
    path: &Path,
    pages: usize,
    quality: u8,
    pictures: &mut dyn Iterator<Item = Picture>,
) -> Result<Written> {
    let failure = |cause| write_failure(path, cause);
    let mut encoder = Encoder::new(path, pages, quality)?;
    let mut draft = Draft::beside(path).map_err(failure)?;
    let mut warnings = Vec::new();
    for page in 0..pages {
        let Some(mut picture) = pictures.next() else {
            if page == 0 {
                return Err(failure(io::Error::other("there is no picture to write")));
            }
            break;
        };
        let depth = encoder.nearest_depth(picture.depth);
        let mut losses = picture.fit_to(depth);
        losses.extend(encoder.drops(&picture.metadata));
        encoder.write(&mut draft, &mut picture, &mut losses).map_err(failure)?;
        losses.retain(|loss| !warnings.contains(loss));
        warnings.extend(losses);
    }
    encoder.finish(&mut draft, &mut warnings).map_err(failure)?;
    Ok(Written { draft, warnings })
}

/// A complete file that has no name yet. Dropping it leaves nothing behind.
#[must_use = "the file is deleted unless it is persisted"]
#[derive(Debug)]
pub(crate) struct Written {
    draft: Draft,
    warnings: Vec<&'static str>,
}

impl Written {
    /// Gives the file its name, in the same folder. Returns warnings, each with that name, about
    /// what the format could not keep.
    pub fn persist(self, path: &Path) -> Result<Vec<String>> {
        self.draft.persist(path).map_err(|cause| write_failure(path, cause))?;
        Ok(self.warnings.iter().map(|loss| format!("{}: {loss}", path.display())).collect())
    }
}

enum Encoder {
    Png,
    Jpeg { quality: u8 },
    Bitmap(Bitmap),
    Tiff(tiff::StackWriter),
    Npy(npy::StackWriter),
    Fits(fits::StackWriter),
}

impl Encoder {
    fn new(path: &Path, pages: usize, quality: u8) -> Result<Self> {
        let name = path.display();
        let encoder = match Format::of(path) {
            Some(Format::Png) => Self::Png,
            Some(Format::Jpeg) => Self::Jpeg { quality },
            Some(Format::Bitmap(kind)) => Self::Bitmap(kind),
            Some(Format::Tiff) => Self::Tiff(tiff::StackWriter::named(path)),
            Some(Format::Npy) => Self::Npy(npy::StackWriter::new(pages > 1)),
            Some(Format::Fits) => Self::Fits(fits::StackWriter::new(pages)),
            _ => {
                return Err(input_error!(
                    "cannot write {name}: the extension sets the format; use .png, .jpg, .tif, .webp, \
                     .bmp, .pnm, .fits or .npy"
                ));
            }
        };
        ensure!(
            pages == 1 || matches!(encoder, Self::Tiff(_) | Self::Npy(_) | Self::Fits(_)),
            "cannot write {name}: its format holds one picture, not {pages} pages; use .tif or .npy"
        );
        Ok(encoder)
    }

    fn nearest_depth(&self, depth: Depth) -> Depth {
        match self {
            Self::Png => depth.min(Depth::U16),
            Self::Jpeg { .. } => Depth::U8,
            Self::Bitmap(kind) => depth.min(kind.deepest()),
            Self::Tiff(_) => depth,
            Self::Npy(_) | Self::Fits(_) => Depth::F32,
        }
    }

    /// What an input's file said of itself that this one will not.
    fn drops(&self, Metadata { hyperstack, fits, .. }: &Metadata) -> Vec<&'static str> {
        let mut losses = hyperstack.as_ref().map_or(Vec::new(), |stack| stack.dropped.clone());
        if hyperstack.as_ref().is_some_and(|stack| stack.is_described())
            && !matches!(self, Self::Tiff(_))
        {
            losses.push("the format has no room for the input's axes, voxel size and channels; .tif keeps them");
        }
        match (fits, self) {
            (Some(headers), Self::Fits(_)) if headers.has_others => {
                losses.push("the input's other extensions are left out")
            }
            (Some(_), Self::Fits(_)) | (None, _) => {}
            (Some(_), _) => {
                losses.push("the format has no room for the input's header; .fits keeps it")
            }
        }
        losses
    }

    fn write(
        &mut self,
        draft: &mut Draft,
        picture: &mut Picture,
        losses: &mut Vec<&'static str>,
    ) -> io::Result<()> {
        match self {
            Self::Png => png::write(&mut draft.file, picture),
            Self::Jpeg { quality } => jpeg::write(&mut draft.file, picture, *quality, losses),
            Self::Bitmap(kind) => kind.write(&mut draft.file, picture, losses),
            Self::Tiff(stack) => stack.write(&mut draft.file, picture),
            Self::Npy(stack) => stack.write(&mut draft.file, picture),
            Self::Fits(stack) => stack.write(&mut draft.file, picture, losses),
        }
    }

    fn finish(self, draft: &mut Draft, losses: &mut Vec<&'static str>) -> io::Result<()> {
        match self {
            Self::Png | Self::Jpeg { .. } | Self::Bitmap(_) => Ok(()),
            Self::Tiff(stack) => stack.finish(&mut draft.file, losses),
            Self::Fits(stack) => stack.finish(&mut draft.file),
            Self::Npy(stack) => stack.finish(&mut draft.file),
        }
    }
}

impl Picture {
    /// Sets the depth that will be written, and tells what is lost.
    fn fit_to(&mut self, depth: Depth) -> Vec<&'static str> {
        let mut losses = Vec::new();
        // Clamping the overshoot of an input that was itself clipped to [0, 1] is no loss.
        let unbounded = self.metadata.stored.map_or(self.depth, |s| s.depth()) == Depth::F32;
        if depth != Depth::F32 && unbounded && self.samples.iter().any(|v| !(0.0..=1.0).contains(v))
        {
            losses.push("values outside 0 to 1 are clipped; a 32-bit .tif or .npy keeps them");
        } else if depth < self.depth {
            losses.push("the format has fewer bits than the picture; .tif keeps them all");
        }
        let describes_ink = |profile: &mut Vec<u8>| profile.get(16..20) == Some(b"CMYK");
        if self.metadata.icc_profile.take_if(describes_ink).is_some() {
            losses
                .push("CMYK became RGB without its colour profile, so the colours are approximate");
        }
        self.depth = depth;
        losses
    }

    /// [row, column, channel] as written, where alpha is a channel.
    pub(in crate::io) fn written_shape(&self) -> [usize; 3] {
        let (height, width, colours) = self.samples.dim();
        [height, width, colours + usize::from(self.alpha.is_some())]
    }

    /// Writes the rows at the picture's depth, with the channels interleaved and alpha last.
    pub(in crate::io) fn write_rows(
        &self,
        file: &mut impl io::Write,
        order: ByteOrder,
    ) -> io::Result<()> {
        let (mut values, mut bytes) = (Vec::new(), Vec::new());
        for (index, row) in self.samples.outer_iter().enumerate() {
            values.clear();
            let row = row.as_standard_layout();
            let row = row.as_slice().expect("the layout is standard");
            match &self.alpha {
                None => values.extend_from_slice(row),
                Some(alpha) => {
                    let pixels = row.chunks_exact(self.samples.len_of(Axis(2)));
                    for (pixel, &alpha) in pixels.zip(alpha.row(index)) {
                        values.extend_from_slice(pixel);
                        values.push(alpha);
                    }
                }
            }
            bytes.resize(values.len() * self.depth.bits() / 8, 0);
            match self.depth {
                Depth::U8 => encode(&values, &mut bytes, order, |v| [level(v, 255.0) as u8]),
                Depth::U16 => {
                    encode(&values, &mut bytes, order, |v| level(v, 65535.0).to_le_bytes())
                }
                Depth::F32 => encode(&values, &mut bytes, order, f32::to_le_bytes),
            }
            file.write_all(&bytes)?;
        }
        Ok(())
    }
}

fn encode<const SIZE: usize>(
    values: &[f32],
    bytes: &mut [u8],
    order: ByteOrder,
    little_endian: impl Fn(f32) -> [u8; SIZE],
) {
    for (bytes, &value) in bytes.as_chunks_mut().0.iter_mut().zip(values) {
        *bytes = little_endian(value);
        if order == ByteOrder::Big {
            bytes.reverse();
        }
    }
}
