//! The cards of a FITS header.

use std::io::Read;

use crate::error::{Result, ensure};
use crate::io::element::Element;
use crate::io::input::{damaged, io_failure};
use crate::io::limits;

pub(in crate::io) const BLOCK: usize = 2880;
pub(in crate::io) const CARD: usize = 80;

/// What a file says of its image.
#[derive(Debug)]
pub(in crate::io) struct Headers {
    /// The file's own, if the image is in an extension.
    pub primary: Option<Header>,
    pub image: Header,
    /// The value at which the sensor clips.
    pub saturation: Option<f32>,
    /// Whether the file has other images or tables.
    pub has_others: bool,
}

/// The cards of one header, up to its `END`.
#[derive(Clone, Debug, Default)]
pub(in crate::io) struct Header(pub Vec<[u8; CARD]>);

impl Header {
    pub fn read(file: &mut impl Read) -> Result<Self> {
        let (mut cards, mut block) = (Vec::new(), [0; BLOCK]);
        loop {
            file.read_exact(&mut block).map_err(io_failure)?;
            for card in block.as_chunks().0 {
                if keyword(card) == b"END" {
                    return Ok(Self(cards));
                }
                cards.push(*card);
            }
            ensure!(
                cards.len() <= limits::MAX_FITS_CARDS,
                "its header has no end; is it a FITS file?"
            );
        }
    }

    /// A keyword's value, with no comment and no quotes.
    pub fn text(&self, name: &str) -> Option<&str> {
        let card =
            self.0.iter().find(|card| keyword(card) == name.as_bytes() && card[8] == b'=')?;
        let value = card[9..].split(|&byte| !byte.is_ascii()).next()?;
        let value = std::str::from_utf8(value).ok()?.trim();
        let value = value
            .strip_prefix('\'')
            .map_or(value.split('/').next(), |text| text.split('\'').next());
        value.map(str::trim)
    }

    pub fn number(&self, name: &str) -> Result<Option<f64>> {
        let parse = |text: &str| {
            let number = text.replace(['D', 'd'], "E").parse().ok().filter(|x: &f64| x.is_finite());
            number.ok_or_else(|| damaged(format_args!("{name} is not a number")))
        };
        self.text(name).map(parse).transpose()
    }

    pub fn count(&self, name: &str) -> Result<usize> {
        let count = self.text(name).and_then(|text| text.parse().ok());
        count.ok_or_else(|| damaged(format_args!("{name} is missing or is not a count")))
    }

    /// With the slowest axis first.
    pub fn shape(&self) -> Result<Vec<usize>> {
        (1..=self.count("NAXIS")?.min(999))
            .rev()
            .map(|axis| self.count(&format!("NAXIS{axis}")))
            .collect()
    }

    pub fn element(&self) -> Result<Element> {
        Ok(match self.text("BITPIX").unwrap_or_default().trim_start_matches('+') {
            "8" => Element::Unsigned(1),
            "16" => Element::Signed(2),
            "32" => Element::Signed(4),
            "64" => Element::Signed(8),
            "-32" => Element::Single,
            "-64" => Element::Double,
            _ => return Err(damaged("BITPIX is not one of the standard's")),
        })
    }
}

pub(in crate::io) fn keyword(card: &[u8; CARD]) -> &[u8] {
    card[..8].trim_ascii_end()
}
