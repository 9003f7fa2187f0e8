//! An input as the parts that are solved on their own, which are pages or volumes, and their results
//! as pages again.

use std::collections::BTreeMap;

use ndarray::{Array3, Axis, s};

use super::blur::Blur;
use crate::error::{Result, ensure};
use crate::io::{Layout, Pages, Picture, VoxelSize};
use crate::pipeline::{Summary, short};

pub(super) struct Parts {
    pages: usize,
    layout: Layout,
    /// The volumes, if the pages make up any.
    volumes: Option<Vec<Part>>,
    pub warnings: Vec<String>,
}

#[derive(Clone)]
pub(super) struct Part {
    /// A volume's are in order of z.
    pages: Vec<usize>,
    /// Of a volume: which colour of its pages it is, and how many they have.
    colour: Option<[usize; 2]>,
    pub channel: usize,
}

impl Parts {
    pub fn new(pages: &mut Pages, blur: &Blur, voxel: VoxelSize) -> Result<Self> {
        pages.set_voxel_size(voxel);
        let (count, mut layout) = (pages.len(), pages.layout().clone());
        let mut warnings = blur.file_warnings(layout.voxel);
        if blur.is_for_volumes() && layout.is_mislabelled(count) {
            warnings.push(format!(
                "the file calls its {count} pages channels, and they are taken as a z-stack"
            ));
            layout = layout.as_one_stack();
        }
        let stacks = blur.is_for_volumes().then(|| layout.stacks(count));
        let mut parts = Self { pages: count, layout, volumes: None, warnings };
        if let Some(stacks) = stacks.filter(|stacks| stacks.len() < count) {
            let volumes = stacks.into_iter().map(|stack| parts.volumes_of(stack, pages));
            parts.volumes = Some(volumes.collect::<Result<Vec<_>>>()?.concat());
        }
        let channels =
            || (0..parts.len()).map(|index| parts.get(index).channel + 1).max().unwrap_or(1);
        ensure!(
            blur.channels() == 1 || blur.channels() == channels(),
            "--psf has {} channels and the image {}; give one PSF, or one for each channel",
            blur.channels(),
            channels()
        );
        Ok(parts)
    }

    fn volumes_of(&self, pages: Vec<usize>, file: &mut Pages) -> Result<Vec<Part>> {
        let [_, _, colours] = file.shape(pages[0])?;
        ensure!(
            colours % 2 == 1,
            "a volume cannot have alpha, which the last of {colours} channels is; put the channels first"
        );
        let first = self.layout.place(pages[0], self.pages).channel * colours;
        let part = |colour| Part {
            pages: pages.clone(),
            colour: Some([colour, colours]),
            channel: first + colour,
        };
        Ok((0..colours).map(part).collect())
    }

    pub fn len(&self) -> usize {
        self.volumes.as_ref().map_or(self.pages(), Vec::len)
    }

    pub fn pages(&self) -> usize {
        self.pages
    }

    pub fn has_volumes(&self) -> bool {
        self.volumes.is_some()
    }

    /// What a part is called.
    pub fn noun(&self) -> &'static str {
        if self.has_volumes() { "volume" } else { "page" }
    }

    pub fn voxel(&self) -> VoxelSize {
        self.layout.voxel
    }

    pub fn get(&self, index: usize) -> Part {
        match &self.volumes {
            Some(volumes) => volumes[index].clone(),
            None => Part {
                pages: vec![index],
                colour: None,
                channel: self.layout.place(index, self.pages()).channel,
            },
        }
    }

    pub fn describe(&self, summary: &mut Summary) {
        summary.key("pages", self.pages());
        let lengths = [self.voxel().width, self.voxel().depth];
        if lengths[0].is_some() {
            summary.key("voxel_size", Vec::from_iter(lengths.into_iter().flatten()));
        }
        let Some(volumes) = &self.volumes else { return };
        let voxels = match lengths.map(|length| length.map(short)) {
            [Some(width), Some(depth)] => format!("{width} µm wide and {depth} deep"),
            _ => "taken as cubes".into(),
        };
        summary.line(
            "volumes",
            format!(
                "{}, each of {} planes; voxels {voxels}",
                volumes.len(),
                volumes[0].pages.len()
            ),
        );
        summary.key("volumes", volumes.len());
    }
}

impl Part {
    /// Rows, columns, and then planes, or channels with alpha, from the headers alone.
    pub fn shape(&self, file: &mut Pages) -> Result<[usize; 3]> {
        let [rows, columns, channels] = file.shape(self.pages[0])?;
        Ok([rows, columns, self.planes().unwrap_or(channels)])
    }

    /// A volume comes as one picture, with its planes in place of channels.
    pub fn read(&self, file: &mut Pages) -> Result<Picture> {
        let first = file.page(self.pages[0])?;
        let Some([colour, _]) = self.colour else { return Ok(first) };
        let (rows, columns, _) = first.samples.dim();
        let mut planes = Array3::zeros((self.pages.len(), rows, columns));
        for (mut plane, &page) in planes.outer_iter_mut().zip(&self.pages) {
            let picture = file.page(page)?;
            ensure!(
                picture.samples.dim() == first.samples.dim() && picture.depth == first.depth,
                "page {} differs from page {} in size or type, so they make no volume",
                page + 1,
                self.pages[0] + 1
            );
            plane.assign(&picture.samples.index_axis(Axis(2), colour));
        }
        Ok(Picture { samples: planes.permuted_axes([1, 2, 0]), ..first })
    }

    /// Of a volume.
    pub fn planes(&self) -> Option<usize> {
        self.colour.map(|_| self.pages.len())
    }
}

/// Results that wait for their turn, or for their other colours.
#[derive(Default)]
pub(super) struct Results {
    waiting: BTreeMap<usize, Picture>,
    /// How many pages have been handed on.
    pub given: usize,
}

impl Results {
    /// Takes a part's result, laid out as [`Part::read`] gave it.
    pub fn put(&mut self, part: &Part, mut result: Picture) {
        let Some([colour, colours]) = part.colour else {
            self.waiting.insert(part.pages[0], result);
            return;
        };
        let planes = std::mem::take(&mut result.samples);
        let (rows, columns, _) = planes.dim();
        for (plane, &page) in planes.axis_iter(Axis(2)).zip(&part.pages) {
            let blank =
                || Picture { samples: Array3::zeros((rows, columns, colours)), ..result.clone() };
            self.waiting
                .entry(page)
                .or_insert_with(blank)
                .samples
                .slice_mut(s![.., .., colour])
                .assign(&plane);
        }
    }

    /// The next page, if it is whole now that this part has been put.
    pub fn take(&mut self, after: &Part) -> Option<Picture> {
        let is_whole = after.colour.is_none_or(|[colour, colours]| colour + 1 == colours);
        is_whole.then(|| self.waiting.remove(&self.given))?.inspect(|_| self.given += 1)
    }

    /// The memory of the results that wait.
    pub fn bytes(&self) -> usize {
        self.waiting.values().map(|page| page.samples.len() * size_of::<f32>()).sum()
    }
}
