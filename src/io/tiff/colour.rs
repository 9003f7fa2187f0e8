//! What a page's samples mean, and how they become grey or RGB.

use super::storage::Storage;
use super::unsupported;
use crate::error::{Result, input_error};
use crate::io::input::damaged;
use crate::io::metadata::Sample;
use crate::io::metadata::directory::Directory;
use crate::io::metadata::tag;
use crate::io::picture::Purpose;

pub(super) const TAGS: [u16; 6] = [
    tag::PHOTOMETRIC,
    tag::PALETTE,
    tag::EXTRA_SAMPLES,
    tag::LUMA_WEIGHTS,
    tag::CHROMA_SUBSAMPLING,
    tag::REFERENCE_LEVELS,
];

const PREMULTIPLIED_ALPHA: u64 = 1;
pub(super) const STRAIGHT_ALPHA: u64 = 2;
const JPEG_COMPRESSION: u64 = 7;

pub(super) struct Colours {
    model: Model,
    /// Which of a pixel's samples is alpha.
    alpha: Option<usize>,
    premultiplied: bool,
    samples: usize,
    stored: Sample,
}

enum Model {
    Grey,
    WhiteIsZero,
    Rgb,
    Palette(Vec<[f32; 3]>),
    Cmyk,
    YCbCr { weights: [f32; 3], levels: [f32; 6] },
}

impl Colours {
    pub fn new(tags: &Directory, storage: &Storage, purpose: Purpose) -> Result<Self> {
        let model = Model::new(tags, storage, purpose)?;
        let (samples, own) = (storage.samples, model.samples());
        let mut extras = tags.numbers(tag::EXTRA_SAMPLES);
        if extras.is_empty() && samples == own + 1 {
            extras.push(STRAIGHT_ALPHA);
        }
        extras.truncate(samples.checked_sub(own).ok_or_else(|| damaged("it lacks a channel"))?);
        let alpha =
            extras.iter().position(|kind| [PREMULTIPLIED_ALPHA, STRAIGHT_ALPHA].contains(kind));
        // Unnamed samples after colours are an editor's selections; after grey they are data.
        if own == 1 && samples > 1 + usize::from(alpha.is_some()) {
            return Err(unsupported(format_args!("{samples} channels that are not colours")));
        }
        let premultiplied = alpha.is_some_and(|index| extras[index] == PREMULTIPLIED_ALPHA);
        let alpha = alpha.map(|index| own + index);
        Ok(Self { model, alpha, premultiplied, samples, stored: storage.sample })
    }

    /// The channels that [`Self::convert`] gives, alpha included.
    pub fn channels(&self) -> usize {
        let colours = if matches!(self.model, Model::Grey | Model::WhiteIsZero) { 1 } else { 3 };
        colours + usize::from(self.alpha.is_some())
    }

    /// The type of the values that [`Self::convert`] gives.
    pub fn sample(&self) -> Sample {
        if matches!(self.model, Model::Palette(_)) { Sample::Unsigned(8) } else { self.stored }
    }

    /// Gives a row as grey or RGB with straight alpha, in `buffer` if that takes any change.
    pub fn convert<'a>(&self, row: &'a [f32], buffer: &'a mut Vec<f32>) -> &'a [f32] {
        let plain = matches!(self.model, Model::Grey | Model::Rgb);
        if plain && !self.premultiplied && self.samples == self.channels() {
            return row;
        }
        let colours = self.channels() - usize::from(self.alpha.is_some());
        let stored_scale = self.stored.full_scale().unwrap_or(1.0);
        let scale = self.sample().full_scale();
        buffer.clear();
        for pixel in row.chunks_exact(self.samples) {
            let mut colour = self.model.colour(pixel, stored_scale);
            let alpha = self.alpha.map(|index| pixel[index] / stored_scale);
            if let Some(alpha) = alpha.filter(|&alpha| self.premultiplied && alpha > 0.0) {
                colour =
                    colour.map(|value| (value / alpha).clamp(f32::MIN, scale.unwrap_or(f32::MAX)));
            }
            buffer.extend_from_slice(&colour[..colours]);
            buffer.extend(alpha.map(|alpha| alpha * scale.unwrap_or(1.0)));
        }
        buffer
    }
}

impl Model {
    fn new(tags: &Directory, storage: &Storage, purpose: Purpose) -> Result<Self> {
        let three_bands =
            storage.samples == 3 && tags.numbers(tag::EXTRA_SAMPLES).iter().all(|&k| k == 0);
        match (tags.number(tag::PHOTOMETRIC).unwrap_or(1), storage.sample) {
            (0, Sample::Unsigned(_)) if purpose == Purpose::Picture => Ok(Self::WhiteIsZero),
            (0, Sample::Unsigned(_)) => Ok(Self::Grey),
            (0, _) => Err(unsupported("white-is-zero samples that are signed or floats")),
            (1, _) if three_bands => Ok(Self::Rgb),
            (1, _) => Ok(Self::Grey),
            (2, _) => Ok(Self::Rgb),
            (3, _) if purpose == Purpose::Measurement => Err(input_error!(
                "it has a palette, so its numbers could be the indices or the colours; save it in grey"
            )),
            (3, Sample::Unsigned(bits @ ..=16)) => palette(tags, 1 << bits),
            (5, Sample::Unsigned(_)) => Ok(Self::Cmyk),
            (6, Sample::Unsigned(8)) => ycbcr(tags, storage),
            (8..=10, _) => Err(unsupported("L*a*b* colour")),
            (32803 | 34892, _) => Err(unsupported("a camera's raw data")),
            (code, _) => Err(unsupported(format_args!("colour model {code} with these samples"))),
        }
    }

    fn samples(&self) -> usize {
        match self {
            Self::Grey | Self::WhiteIsZero | Self::Palette(_) => 1,
            Self::Rgb | Self::YCbCr { .. } => 3,
            Self::Cmyk => 4,
        }
    }

    fn colour(&self, pixel: &[f32], full_scale: f32) -> [f32; 3] {
        match self {
            Self::Grey => [pixel[0]; 3],
            Self::WhiteIsZero => [full_scale - pixel[0]; 3],
            Self::Rgb => [pixel[0], pixel[1], pixel[2]],
            Self::Palette(colours) => colours[pixel[0] as usize],
            Self::Cmyk => {
                [0, 1, 2].map(|ink| (full_scale - pixel[ink]) * (1.0 - pixel[3] / full_scale))
            }
            Self::YCbCr { weights: [red, green, blue], levels } => {
                let [y, cb, cr] = [(0, 255.0), (1, 127.0), (2, 127.0)].map(|(index, range)| {
                    let (zero, full) = (levels[2 * index], levels[2 * index + 1]);
                    (pixel[index] - zero) * range / (full - zero)
                });
                let (r, b) = (y + cr * (2.0 - 2.0 * red), y + cb * (2.0 - 2.0 * blue));
                [r, (y - red * r - blue * b) / green, b].map(|value| value.clamp(0.0, 255.0))
            }
        }
    }
}

fn palette(tags: &Directory, length: usize) -> Result<Model> {
    let levels = tags.numbers(tag::PALETTE);
    if levels.len() < 3 * length {
        return Err(damaged("its palette is too short"));
    }
    // Levels should have 16 bits, but some programs write 8.
    let shift = if levels.iter().all(|&level| level < 256) { 0 } else { 8 };
    let level = |index: usize| f32::from((levels[index] >> shift) as u8);
    let colour = |index| [0, 1, 2].map(|channel| level(channel * (levels.len() / 3) + index));
    Ok(Model::Palette((0..length).map(colour).collect()))
}

fn ycbcr(tags: &Directory, storage: &Storage) -> Result<Model> {
    // A JPEG decoder restores the chroma to full size.
    let in_jpeg = tags.number(tag::COMPRESSION) == Some(JPEG_COMPRESSION) && storage.planes == 1;
    if !in_jpeg && tags.numbers(tag::CHROMA_SUBSAMPLING) != [1, 1] {
        return Err(unsupported("subsampled YCbCr without JPEG compression"));
    }
    let stated = |tag| match in_jpeg {
        true => Vec::new(),
        false => tags.fractions(tag).into_iter().map(|value| value as f32).collect(),
    };
    Ok(Model::YCbCr {
        weights: stated(tag::LUMA_WEIGHTS).try_into().unwrap_or([0.299, 0.587, 0.114]),
        levels: (stated(tag::REFERENCE_LEVELS).try_into())
            .unwrap_or([0.0, 255.0, 128.0, 255.0, 128.0, 255.0]),
    })
}
