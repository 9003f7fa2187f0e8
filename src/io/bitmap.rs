//! WebP, BMP and PNM, which the `image` crate decodes.

use std::io::{self, Cursor, Read, Write};

use image::codecs::bmp::{BmpDecoder, BmpEncoder};
use image::codecs::pnm::PnmDecoder;
use image::codecs::webp::{WebPDecoder, WebPEncoder};
use image::{ExtendedColorType, ImageDecoder, ImageEncoder, ImageError};

use super::element::{ByteOrder, Element};
use super::input::{self, cut_short, damaged, io_failure};
use super::limits;
use super::metadata::Exif;
use super::metadata::{Depth, Metadata};
use super::picture::{Picture, Purpose, Raster};
use crate::error::{Error, Result, ensure, input_error};

/// Pixels on a side.
const LARGEST_WEBP: usize = 16383;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Bitmap {
    WebP,
    Bmp,
    Pnm,
}

impl Bitmap {
    /// Rows, columns and channels, as [`Self::read`] will give them.
    pub fn shape(self, file: impl Read) -> Result<[usize; 3]> {
        Ok(self.open(&input::read_all(file, limits::MAX_PICTURE_BYTES)?)?.1)
    }

    fn open(self, file: &[u8]) -> Result<(Box<dyn ImageDecoder + '_>, [usize; 3])> {
        let source = Cursor::new(file);
        let decoder: Box<dyn ImageDecoder> = match self {
            Self::WebP => {
                // The decoder would make up the rest of a lossy picture.
                let stated = file.get(4..8).map(|size| ByteOrder::Little.unsigned(size) + 8);
                stated.filter(|&size| size <= file.len() as u64).ok_or_else(cut_short)?;
                let decoder = WebPDecoder::new(source).map_err(failure)?;
                ensure!(!decoder.has_animation(), "it is an animation; save it as a TIFF stack");
                Box::new(decoder)
            }
            Self::Bmp => Box::new(BmpDecoder::new(source).map_err(failure)?),
            Self::Pnm => Box::new(PnmDecoder::new(source).map_err(failure)?),
        };
        let ((width, height), colour) = (decoder.dimensions(), decoder.color_type());
        Ok((decoder, [height as usize, width as usize, colour.channel_count().into()]))
    }

    pub fn read(self, file: impl Read, purpose: Purpose) -> Result<Raster> {
        let file = input::read_all(file, limits::MAX_PICTURE_BYTES)?;
        let (mut decoder, shape) = self.open(&file)?;
        let size = usize::from(decoder.color_type().bytes_per_pixel()) / shape[2];
        let mut bytes = Raster::room_for_bytes(shape, Element::Unsigned(size))?;
        let exif = decoder.exif_metadata().map_err(failure)?.as_deref().map(Exif::new);
        let metadata = Metadata {
            icc_profile: decoder.icc_profile().map_err(failure)?,
            resolution: exif.as_ref().and_then(Exif::resolution),
            exif,
            is_lossy: self == Self::WebP && has_lossy_chunk(&file),
            ..Metadata::default()
        };
        decoder.read_image(&mut bytes).map_err(failure)?;
        if ByteOrder::NATIVE == ByteOrder::Little {
            bytes.chunks_exact_mut(size).for_each(<[u8]>::reverse);
        }
        Raster::from_bytes(&bytes, shape, Element::Unsigned(size), metadata, purpose)
    }

    pub fn deepest(self) -> Depth {
        if self == Self::Pnm { Depth::U16 } else { Depth::U8 }
    }

    /// WebP is written without loss.
    pub fn write(
        self,
        mut file: impl Write,
        picture: &mut Picture,
        losses: &mut Vec<&'static str>,
    ) -> io::Result<()> {
        let Metadata { icc_profile, exif, .. } = picture.metadata.clone();
        if self != Self::WebP && (icc_profile.is_some() || exif.is_some()) {
            losses.push("the colour profile and EXIF data are dropped; .png and .tif keep them");
        }
        if self == Self::Pnm && picture.alpha.take().iter().flatten().any(|&alpha| alpha < 1.0) {
            losses.push("PNM has no transparency, so alpha is dropped; .png and .tif keep it");
        }
        let [height, width, channels] = picture.written_shape();
        match self {
            Self::Pnm => {
                let (kind, white) = (5 + channels / 3, (1 << picture.depth.bits()) - 1);
                write!(file, "P{kind}\n{width} {height}\n{white}\n")?;
                picture.write_rows(&mut file, ByteOrder::Big)
            }
            Self::Bmp => {
                // A grey BMP has a palette, and so no alpha.
                if channels == 2 {
                    let grey = picture.samples.broadcast((height, width, 3));
                    picture.samples = grey.expect("it has one channel").to_owned();
                }
                encode(BmpEncoder::new(&mut file), picture)
            }
            Self::WebP if height.max(width) > LARGEST_WEBP => {
                Err(io::Error::other("WebP holds 16383 pixels a side at most; use .png or .tif"))
            }
            Self::WebP => {
                let mut encoder = WebPEncoder::new_lossless(file);
                let exif = exif.map(|exif| exif.upright(width, height)).unwrap_or_default();
                encoder
                    .set_icc_profile(icc_profile.unwrap_or_default())
                    .map_err(io::Error::other)?;
                encoder.set_exif_metadata(exif).map_err(io::Error::other)?;
                encode(encoder, picture)
            }
        }
    }
}

fn encode(encoder: impl ImageEncoder, picture: &Picture) -> io::Result<()> {
    use ExtendedColorType::{L8, La8, Rgb8, Rgba8};
    let ([height, width, channels], mut bytes) = (picture.written_shape(), Vec::new());
    picture.write_rows(&mut bytes, ByteOrder::NATIVE)?;
    let side = |length: usize| u32::try_from(length).map_err(io::Error::other);
    let colour = [L8, La8, Rgb8, Rgba8][channels - 1];
    encoder.write_image(&bytes, side(width)?, side(height)?, colour).map_err(|error| match error {
        ImageError::IoError(error) => error,
        _ => io::Error::other(error),
    })
}

/// Whether a WebP's pixels are in the lossy coding, VP8.
fn has_lossy_chunk(file: &[u8]) -> bool {
    let mut rest = file.get(12..).unwrap_or_default();
    while let Some((head, body)) = rest.split_at_checked(8) {
        if head.starts_with(b"VP8 ") {
            return true;
        }
        let size = ByteOrder::Little.unsigned(&head[4..]).next_multiple_of(2);
        rest = body.get(size as usize..).unwrap_or_default();
    }
    false
}

fn failure(error: ImageError) -> Error {
    match error {
        ImageError::IoError(error) => io_failure(error),
        ImageError::Unsupported(error) => input_error!("{error}; save it as PNG or TIFF"),
        _ => damaged(error),
    }
}
