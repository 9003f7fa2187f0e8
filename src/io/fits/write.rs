//! Pictures as one image of floats, under the header that they came with.

use std::io::{self, Seek, Write};

use ndarray::Axis;

use crate::io::metadata::Metadata;
use crate::io::metadata::cards::{BLOCK, CARD, Header, keyword};
use crate::io::picture::Picture;

/// These tell of the stored numbers, which are others now.
const OUTDATED: [&str; 14] = [
    "SIMPLE", "XTENSION", "BITPIX", "PCOUNT", "GCOUNT", "EXTEND", "NEXTEND", "BSCALE", "BZERO",
    "BLANK", "DATAMIN", "DATAMAX", "CHECKSUM", "DATASUM",
];

/// The header goes in last, when the number of planes is known.
pub(in crate::io) struct StackWriter {
    /// How many pages are expected.
    expected: usize,
    planes: usize,
    /// The first page's rows, columns and colours, and what came with it.
    first: Option<([usize; 3], Metadata)>,
}

impl StackWriter {
    pub fn new(expected: usize) -> Self {
        Self { expected, planes: 0, first: None }
    }

    /// The colours of a page become planes.
    pub fn write(
        &mut self,
        file: &mut impl Write,
        picture: &Picture,
        losses: &mut Vec<&'static str>,
    ) -> io::Result<()> {
        let shape = picture.samples.dim().into();
        if self.first.is_none() {
            self.first = Some((shape, picture.metadata.clone()));
            file.write_all(&self.headers())?;
        }
        if self.first.as_ref().is_some_and(|first| first.0 != shape) {
            return Err(io::Error::other("its pages differ in shape; use .tif"));
        }
        losses.extend(
            picture.alpha.as_ref().map(|_| "FITS has no transparency; .tif or .png keeps it"),
        );
        for plane in picture.samples.axis_iter(Axis(2)) {
            for row in plane.rows() {
                file.write_all(&Vec::from_iter(row.iter().flat_map(|value| value.to_be_bytes())))?;
            }
            self.planes += 1;
        }
        Ok(())
    }

    pub fn finish(self, file: &mut (impl Write + Seek)) -> io::Result<()> {
        let length = file.stream_position()? as usize;
        file.write_all(&vec![0; length.next_multiple_of(BLOCK) - length])?;
        file.rewind()?;
        file.write_all(&self.headers())
    }

    /// Their length does not depend on the planes that have been written.
    fn headers(&self) -> Vec<u8> {
        let ([rows, columns, colours], metadata) = self.first.as_ref().expect("there is a page");
        let source = metadata.fits.as_deref();
        // The fastest first, as FITS counts them.
        let mut lengths = match source.and_then(|source| source.image.shape().ok()) {
            Some(shape) => Vec::from_iter(shape.into_iter().rev().skip(2)),
            None => {
                Vec::from_iter([*colours, self.expected].into_iter().filter(|&length| length > 1))
            }
        };
        if lengths.iter().product::<usize>() != self.planes {
            lengths
                .iter_mut()
                .enumerate()
                .for_each(|(axis, length)| *length = if axis == 0 { self.planes } else { 1 });
        }
        lengths.splice(..0, [*columns, *rows]);

        let primary = source.and_then(|source| source.primary.as_ref());
        let opening =
            if primary.is_some() { card("XTENSION= 'IMAGE   '") } else { valued("SIMPLE", "T") };
        let mut cards = vec![opening, valued("BITPIX", -32), valued("NAXIS", lengths.len())];
        cards.extend(
            (1..).zip(lengths).map(|(axis, length)| valued(&format!("NAXIS{axis}"), length)),
        );
        cards.extend(primary.iter().flat_map(|_| [valued("PCOUNT", 0), valued("GCOUNT", 1)]));
        match source {
            Some(source) => cards.extend(carried(&source.image, metadata.corner)),
            // Viewers draw a FITS file's first row at the bottom, unless they know this keyword.
            None => cards.push(card("ROWORDER= 'TOP-DOWN'")),
        }
        cards.push(card(concat!("HISTORY Written by deblur ", env!("CARGO_PKG_VERSION"))));

        let empty =
            [valued("SIMPLE", "T"), valued("BITPIX", 8), valued("NAXIS", 0), valued("EXTEND", "T")];
        let before = primary
            .map(|primary| closed(empty.into_iter().chain(carried(primary, [0; 2])).collect()));
        [before.unwrap_or_default(), closed(cards)].concat()
    }
}

/// The cards that still hold, for a result whose first row and column are these of the input.
fn carried(header: &Header, [top, left]: [usize; 2]) -> impl Iterator<Item = [u8; CARD]> {
    header.0.iter().filter_map(move |old| {
        let name = String::from_utf8_lossy(keyword(old));
        let shift = match name.trim_end_matches(char::is_uppercase) {
            _ if OUTDATED.contains(&&*name) || name.starts_with("NAXIS") => return None,
            "CRPIX1" | "LTV1" => left,
            "CRPIX2" | "LTV2" => top,
            _ => 0,
        };
        Some(match (shift > 0).then(|| header.number(&name).ok()?).flatten() {
            Some(pixel) => valued(&name, format_args!("{:.12E}", pixel - shift as f64)),
            None => *old,
        })
    })
}

fn valued(name: &str, value: impl std::fmt::Display) -> [u8; CARD] {
    card(&format!("{name:8}= {:>20}", value.to_string()))
}

fn card(text: &str) -> [u8; CARD] {
    std::array::from_fn(|index| *text.as_bytes().get(index).unwrap_or(&b' '))
}

fn closed(mut cards: Vec<[u8; CARD]>) -> Vec<u8> {
    cards.push(card("END"));
    cards.resize(cards.len().next_multiple_of(BLOCK / CARD), card(""));
    cards.into_flattened()
}
