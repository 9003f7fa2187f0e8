//! What a TIFF from a microscope says of all its pages together, in ImageJ's way or in OME's.

use super::directory::{Directory, kind};
use super::ome::{self, Written};
use super::{Depth, Layout};
use super::{imagej, tag};

pub(in crate::io) const TAGS: [u16; 8] = [
    tag::DESCRIPTION,
    tag::PALETTE,
    tag::SUB_IMAGES,
    tag::X_RESOLUTION,
    tag::Y_RESOLUTION,
    tag::RESOLUTION_UNIT,
    tag::IMAGEJ_LENGTHS,
    tag::IMAGEJ_BLOCKS,
];

const PALETTE_COLOUR: u64 = 3;

#[derive(Clone, Debug, Default)]
pub(in crate::io) struct Hyperstack {
    pub layout: Layout,
    pages: usize,
    description: Description,
    /// The first page's tags that hold colour tables and labels.
    extras: Directory,
    /// What was in the file and cannot be in a result.
    pub dropped: Vec<&'static str>,
}

#[derive(Clone, Debug, Default)]
enum Description {
    #[default]
    None,
    ImageJ(String),
    Ome(String),
}

impl Hyperstack {
    /// From the first page's [`TAGS`].
    pub(in crate::io) fn read(tags: &Directory, pages: usize) -> Self {
        let (text, mut stack) =
            (tags.text(tag::DESCRIPTION).unwrap_or_default(), Self::plain(pages));
        if imagej::is_description(&text) {
            stack.layout =
                imagej::layout(&text, pages, tags.resolution().map(|resolution| resolution.x));
            match imagej::extras(tags) {
                Some(extras) => stack.extras = extras,
                None if tags.bytes(tag::IMAGEJ_BLOCKS).is_none() => {}
                None => stack
                    .dropped
                    .push("the input's ImageJ labels and colour tables are damaged, and left out"),
            }
            stack.extras.0.extend(
                tags.0.get_key_value(&tag::PALETTE).map(|(&tag, table)| (tag, table.clone())),
            );
            stack.description = Description::ImageJ(text);
        } else if ome::is_description(&text) {
            let (layout, is_whole) = ome::layout(&text, pages).unwrap_or_default();
            stack.layout = layout;
            match is_whole {
                true => stack.description = Description::Ome(text),
                false => stack.dropped.push(
                    "the input's OME-XML is damaged or describes other files too, and is left out",
                ),
            }
            if tags.bytes(tag::SUB_IMAGES).is_some() {
                stack.dropped.push("the smaller levels of the input's pyramid are left out");
            }
        }
        stack
    }

    pub fn plain(pages: usize) -> Self {
        Self { pages, ..Self::default() }
    }

    /// Whether it has more to say than the number of pages.
    pub fn is_described(&self) -> bool {
        !matches!(self.description, Description::None)
    }

    /// ImageJ stores a grey image's colour table as a palette, though the samples are intensities.
    pub(in crate::io) fn has_colour_table(&self, page: &Directory) -> bool {
        self.extras.bytes(tag::PALETTE).is_some()
            && page.number(tag::PHOTOMETRIC) == Some(PALETTE_COLOUR)
    }

    /// Adds to the tags of a result's pages. `wants_ome` if its name promises OME-XML.
    pub(in crate::io) fn describe(
        &self,
        pages: &mut [(&mut Directory, Written)],
        wants_ome: bool,
        losses: &mut Vec<&'static str>,
    ) {
        let written = Vec::from_iter(pages.iter().map(|page| page.1));
        let (count, is_whole) = (written.len(), written.len() == self.pages);
        let text = match &self.description {
            Description::Ome(xml) if is_whole => ome::revised(xml, &self.layout, &written),
            Description::ImageJ(text) if !wants_ome => {
                if is_whole {
                    pages[0].0.0.extend(self.extras.0.clone());
                }
                if let (Some(table), Depth::U8) =
                    (self.extras.0.get(&tag::PALETTE), written[0].depth)
                {
                    for (tags, _) in &mut *pages {
                        tags.0.insert(tag::PALETTE, table.clone());
                        tags.set(tag::PHOTOMETRIC, kind::SHORT, &[PALETTE_COLOUR]);
                    }
                }
                Some(imagej::describe(text, count))
            }
            Description::None if !wants_ome => return,
            _ => {
                if !self.extras.0.is_empty() {
                    losses.push("OME-TIFF has no room for ImageJ's labels and colour tables; plain .tif keeps them");
                }
                let is_regular = is_whole && written.iter().all(|page| *page == written[0]);
                is_regular.then(|| ome::new(&self.layout, count, written[0])).flatten()
            }
        };
        match text {
            Some(text) => {
                pages[0].0.set_bytes(tag::DESCRIPTION, kind::TEXT, (text + "\0").as_bytes())
            }
            None => losses.push("its pages are not one whole image, so it has no OME-XML"),
        }
    }
}
