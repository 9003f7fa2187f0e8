//! The XML in which an OME-TIFF describes its pages, after the OME schema of June 2016.
//!
//! It is written back as it came, but for what has changed, so that nothing in it is lost or can turn
//! from text into markup.

use std::collections::HashMap;
use std::ops::Range;

use roxmltree::{Document, Node};

use super::{Axis, Depth, Layout, Order, Place, VoxelSize};

const AXES: [(char, Axis); 3] = [('Z', Axis::Z), ('C', Axis::Channel), ('T', Axis::Time)];

pub(in crate::io) fn is_description(text: &str) -> bool {
    text.trim_start().starts_with('<') && text.trim_end().ends_with("OME>")
}

/// What the XML says of a file of so many pages, and whether it describes those pages and no others.
/// `None` if it is damaged, or leaves a page out.
pub(in crate::io) fn layout(xml: &str, pages: usize) -> Option<(Layout, bool)> {
    let document = Document::parse(xml).ok()?;
    let own = document.root_element().attribute("UUID");
    let (mut places, mut voxel, mut described) = (vec![None; pages], None, 0_usize);
    // Overlapping runs must not take time without bound.
    let mut budget = pages;
    for (series, pixels) in named(document.root(), "Pixels").enumerate() {
        let axes = axes(pixels)?;
        let planes = axes.iter().try_fold(1_usize, |count, axis| count.checked_mul(axis.1))?;
        described = described.checked_add(planes)?;
        voxel.get_or_insert_with(|| voxel_size(pixels));
        for run in named(pixels, "TiffData") {
            let file = named(run, "UUID").next().and_then(|uuid| uuid.text());
            if own.zip(file).is_some_and(|(own, file)| own != file.trim()) {
                continue;
            }
            let mut first = 0;
            for (axis, length) in axes.into_iter().rev() {
                let (letter, _) = AXES.into_iter().find(|known| known.1 == axis)?;
                let index = number(run, &format!("First{letter}")).unwrap_or(0);
                first = first * length + Some(index).filter(|&index| index < length)?;
            }
            let all = if run.has_attribute("IFD") { 1 } else { pages };
            let count = number(run, "PlaneCount").unwrap_or(all).min(planes - first);
            budget = budget.checked_sub(count)?;
            let slots = places.get_mut(number(run, "IFD").unwrap_or(0)..)?.get_mut(..count)?;
            for (plane, slot) in (first..).zip(slots) {
                *slot = Some(Place { series, ..Place::of(plane, axes) });
            }
        }
    }
    let order = Order::Listed(places.into_iter().collect::<Option<_>>()?);
    Some((Layout { order, voxel: voxel? }, described == pages))
}

fn named<'a, 'i>(within: Node<'a, 'i>, name: &'static str) -> impl Iterator<Item = Node<'a, 'i>> {
    within.descendants().filter(move |node| node.tag_name().name() == name)
}

fn number(node: Node, attribute: &str) -> Option<usize> {
    node.attribute(attribute)?.trim().parse().ok()
}

/// The fastest first. The colours of an RGB page count as one channel.
fn axes(pixels: Node) -> Option<[(Axis, usize); 3]> {
    let colours =
        named(pixels, "Channel").next().and_then(|channel| number(channel, "SamplesPerPixel"));
    let order = pixels.attribute("DimensionOrder")?.strip_prefix("XY")?;
    let mut axes = AXES.map(|(letter, axis)| {
        let length = number(pixels, &format!("Size{letter}")).unwrap_or(0);
        let colours = colours.filter(|_| axis == Axis::Channel).unwrap_or(1);
        (order.find(letter), (axis, length.checked_div(colours).unwrap_or(0)))
    });
    axes.sort_by_key(|axis| axis.0);
    axes.iter()
        .all(|(place, (_, length))| place.is_some() && *length > 0)
        .then(|| axes.map(|axis| axis.1))
}

fn voxel_size(pixels: Node) -> VoxelSize {
    let [width, depth] = ['X', 'Z'].map(|letter| {
        let length =
            pixels.attribute(format!("PhysicalSize{letter}").as_str())?.trim().parse().ok()?;
        Some((
            length,
            pixels.attribute(format!("PhysicalSize{letter}Unit").as_str()).unwrap_or("µm"),
        ))
    });
    VoxelSize::new(width, depth)
}

/// A page as it is written.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::io) struct Written {
    pub shape: [usize; 3],
    pub depth: Depth,
}

impl Written {
    fn type_name(self) -> &'static str {
        match self.depth {
            Depth::U8 => "uint8",
            Depth::U16 => "uint16",
            Depth::F32 => "float",
        }
    }
}

/// The input's XML, for a result that has these pages in the same order.
pub(in crate::io) fn revised(xml: &str, layout: &Layout, pages: &[Written]) -> Option<String> {
    let (document, mut edits) = (Document::parse(xml).ok()?, Vec::<(Range<usize>, String)>::new());
    let series_of = |page: usize| (layout.place(page, pages.len()).series, pages[page]);
    let firsts = HashMap::<_, _>::from_iter((0..pages.len()).map(series_of));
    // The result is another file, and must not pass for the input or point to it.
    let uuid = document.root_element().attribute_node("UUID");
    edits.extend(uuid.map(|uuid| (uuid.range(), String::new())));
    for (series, pixels) in named(document.root(), "Pixels").enumerate() {
        let page @ Written { shape: [height, width, _], depth } = *firsts.get(&series)?;
        for attribute in pixels.attributes() {
            let value = match attribute.name() {
                "SizeX" => width.to_string(),
                "SizeY" => height.to_string(),
                "Type" => page.type_name().into(),
                // Sharpening raises the peaks past a camera's 12 or 14 bits.
                "SignificantBits" => depth.bits().to_string(),
                "BigEndian" => "false".into(),
                "Interleaved" if page.shape[2] > 1 => "true".into(),
                _ => continue,
            };
            edits.push((attribute.range(), format!("{}=\"{value}\"", attribute.name())));
        }
        edits.extend(named(pixels, "UUID").map(|uuid| (uuid.range(), String::new())));
    }
    edits.sort_by_key(|edit| edit.0.start);
    let (mut text, mut done) = (String::new(), 0);
    for (range, replacement) in edits {
        text += &(xml.get(done..range.start)?.to_owned() + &replacement);
        done = range.end;
    }
    Some(text + xml.get(done..)?)
}

/// For pages that are all alike and came with no XML.
pub(in crate::io) fn new(layout: &Layout, pages: usize, page: Written) -> Option<String> {
    let (axes, [height, width, colours]) = (layout.axes(pages)?, page.shape);
    let (mut order, mut sizes, mut channels) = (String::new(), String::new(), String::new());
    for (axis, mut length) in axes {
        let (letter, _) = AXES.into_iter().find(|known| known.1 == axis)?;
        if axis == Axis::Channel {
            let channel =
                |index| format!(r#"<Channel ID="Channel:0:{index}" SamplesPerPixel="{colours}"/>"#);
            (channels, length) = ((0..length).map(channel).collect(), length * colours);
        }
        order.push(letter);
        sizes += &format!(r#" Size{letter}="{length}""#);
    }
    let VoxelSize { width: across, depth } = layout.voxel;
    for (letter, length) in [('X', across), ('Y', across), ('Z', depth)] {
        sizes.extend(length.map(|length| format!(r#" PhysicalSize{letter}="{length}""#)));
    }
    Some(format!(
        concat!(
            r#"<?xml version="1.0" encoding="UTF-8"?>"#,
            r#"<OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06"><Image ID="Image:0">"#,
            r#"<Pixels ID="Pixels:0" DimensionOrder="XY{}" Type="{}" SizeX="{}" SizeY="{}"{}>{}"#,
            r#"<TiffData IFD="0" PlaneCount="{}"/></Pixels></Image></OME>"#,
        ),
        order,
        page.type_name(),
        width,
        height,
        sizes,
        channels,
        pages
    ))
}
