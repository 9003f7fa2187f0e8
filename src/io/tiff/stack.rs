//! The pages of a TIFF file.

use std::collections::HashSet;
use std::io::{Read, Seek};
use std::ops::Range;

use super::colour::{self, Colours};
use super::storage::{self, Storage};
use super::unsupported;
use crate::error::{Result, ensure};
use crate::io::input::{cut_short, damaged};
use crate::io::metadata::Metadata;
use crate::io::metadata::directory::Directory;
use crate::io::metadata::hyperstack::{self, Hyperstack};
use crate::io::metadata::parser::{Index, Parser};
use crate::io::metadata::{Exif, imagej, tag};
use crate::io::picture::{Purpose, Raster};
use crate::io::{Array, limits};

const METADATA_TAGS: [u16; 5] = [
    tag::ORIENTATION,
    tag::X_RESOLUTION,
    tag::Y_RESOLUTION,
    tag::RESOLUTION_UNIT,
    tag::ICC_PROFILE,
];

/// The flags of a thumbnail and of a mask, neither of which is a page.
const NOT_A_PAGE: u64 = 0b101;

pub(in crate::io) struct Stack<R> {
    parser: Parser<R>,
    /// The offset of each page's directory. ImageJ writes only the first in a stack over 4 GiB.
    directories: Vec<u64>,
    pages: usize,
    pub hyperstack: Hyperstack,
}

impl<R: Read + Seek> Stack<R> {
    pub fn open(file: R) -> Result<Self> {
        let mut parser = Parser::new(file)?;
        let directories = find_pages(&mut parser)?;
        let first = parser.index(directories[0])?;
        let description = parser.load(&first, &[tag::DESCRIPTION])?.text(tag::DESCRIPTION);
        if description.as_ref().is_some_and(|text| text.contains("\"truncated\": true")) {
            return Err(unsupported("a stack that tifffile wrote with truncate=True"));
        }
        let imagej = description.filter(|text| imagej::is_description(text));
        let promised = imagej.as_deref().and_then(imagej::page_count).unwrap_or(1);
        if promised > directories.len() {
            let page_size = Storage::new(&parser.load(&first, &storage::TAGS)?)?.plain_size();
            if directories.len() > 1 || page_size.saturating_mul(promised as u64) > parser.length {
                return Err(cut_short());
            }
        }
        let pages = promised.max(directories.len());
        // The pixels need none of these, so damage to them is no reason to refuse the file.
        let tags = parser
            .load(&first, &hyperstack::TAGS)
            .or_else(|_| parser.load(&first, &[tag::DESCRIPTION]))?;
        Ok(Self { parser, directories, pages, hyperstack: Hyperstack::read(&tags, pages) })
    }

    pub fn len(&self) -> usize {
        self.pages
    }

    /// Rows, columns and channels of a page as a picture, before it is turned upright.
    pub fn shape(&mut self, page: usize) -> Result<[usize; 3]> {
        let (tags, storage) = self.layout(page)?;
        let channels = Colours::new(&tags, &storage, Purpose::Picture)?.channels();
        Ok([storage.height, storage.width, channels])
    }

    pub fn read(&mut self, page: usize, purpose: Purpose) -> Result<Raster> {
        let (tags, storage) = self.layout(page)?;
        let colours = Colours::new(&tags, &storage, purpose)?;
        let (orientation, metadata) = match purpose {
            Purpose::Picture => self.index(page).and_then(|index| self.metadata(&index))?,
            Purpose::Measurement => (1, Metadata::default()),
        };
        self.decode(&storage, &colours, 0..storage.height, orientation, metadata)
    }

    /// The tags that say how to decode a page, and where its samples are.
    pub(super) fn layout(&mut self, page: usize) -> Result<(Directory, Storage)> {
        let index = self.index(page)?;
        let mut tags = self.parser.load(&index, &[&storage::TAGS[..], &colour::TAGS].concat())?;
        if self.hyperstack.has_colour_table(&tags) {
            tags.0.remove(&tag::PHOTOMETRIC);
        }
        let mut storage = Storage::new(&tags)?;
        if page >= self.directories.len() {
            storage.skip_pages(page)?;
        }
        Ok((tags, storage))
    }

    /// Some rows of the page that has this layout, as stored.
    pub(super) fn read_rows(
        &mut self,
        tags: &Directory,
        storage: &Storage,
        rows: Range<usize>,
    ) -> Result<Array> {
        let colours = Colours::new(tags, storage, Purpose::Measurement)?;
        self.decode(storage, &colours, rows, 1, Metadata::default())?.into_array()
    }

    fn index(&mut self, page: usize) -> Result<Index> {
        self.parser.index(*self.directories.get(page).unwrap_or(&self.directories[0]))
    }

    fn decode(
        &mut self,
        storage: &Storage,
        colours: &Colours,
        rows: Range<usize>,
        orientation: u64,
        metadata: Metadata,
    ) -> Result<Raster> {
        let shape = [rows.len(), storage.width, colours.channels()];
        let mut raster = Raster::new(shape, colours.sample(), orientation, metadata)?;
        let mut buffer = Vec::new();
        storage.read_rows(&mut self.parser, rows.clone(), |row, samples| {
            raster.put_row(row - rows.start, colours.convert(samples, &mut buffer));
        })?;
        Ok(raster)
    }

    /// A page's orientation, and the rest.
    fn metadata(&mut self, index: &Index) -> Result<(u64, Metadata)> {
        let tags = self.parser.load(index, &METADATA_TAGS)?;
        let mut descriptive = self.parser.load_descriptive(index);
        // Programs describe the file's layout here, which would be false of the output.
        let layouts = ["ImageJ=", "{", "<", "shape="];
        let description = descriptive.text(tag::DESCRIPTION).unwrap_or_default();
        if layouts.iter().any(|start| description.starts_with(start)) {
            descriptive.0.remove(&tag::DESCRIPTION);
        }
        let metadata = Metadata {
            icc_profile: tags.bytes(tag::ICC_PROFILE).map(<[u8]>::to_vec),
            exif: Exif::from_tags(&descriptive),
            resolution: tags.resolution(),
            ..Metadata::default()
        };
        Ok((tags.number(tag::ORIENTATION).unwrap_or(1), metadata))
    }
}

/// The offsets of the pages' directories: one or more.
fn find_pages(parser: &mut Parser<impl Read + Seek>) -> Result<Vec<u64>> {
    let (mut pages, mut seen) = (Vec::new(), HashSet::new());
    let mut offset = parser.first;
    while offset != 0 {
        if !seen.insert(offset) {
            return Err(damaged("its pages form a loop"));
        }
        let limit = limits::MAX_TIFF_PAGES;
        ensure!(seen.len() <= limit, "it is over the limit of {limit} pages; split it");
        let index = parser.index(offset)?;
        let flags = parser.load(&index, &[tag::SUBFILE_TYPE])?.number(tag::SUBFILE_TYPE);
        if flags.unwrap_or(0) & NOT_A_PAGE == 0 {
            pages.push(offset);
        } else if pages.is_empty() && index.find(tag::SUB_IMAGES).is_some() {
            return Err(unsupported("a camera's raw data behind a preview"));
        }
        offset = index.next;
    }
    match parser.first {
        0 => Err(damaged("it has no pages")),
        // A level that was taken out of a pyramid may still be marked as a thumbnail.
        first if pages.is_empty() => Ok(vec![first]),
        _ => Ok(pages),
    }
}
