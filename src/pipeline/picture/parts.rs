//! An input as the parts that are solved on their own, which are pages or volumes, and their results
//! as pages again.

use std::collections::BTreeMap;

use ndarray::{Array3, Array4, Axis, s};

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
    /// [z, row, column, channel] with any alpha, from the headers alone.
    pub fn shape(&self, file: &mut Pages) -> Result<[usize; 4]> {
        let [rows, columns, channels] = file.shape(self.pages[0])?;
        Ok([self.pages.len(), rows, columns, if self.is_volume() { 1 } else { channels }])
    }

    /// Its samples as [z, row, column, channel], and its first page with none.
    pub fn read(&self, file: &mut Pages) -> Result<(Array4<f32>, Picture)> {
        let mut first = file.page(self.pages[0])?;
        let samples = std::mem::take(&mut first.samples);
        let Some([colour, _]) = self.colour else {
            return Ok((samples.insert_axis(Axis(0)), first));
        };
        let mut volume = Array4::zeros(self.shape(file)?);
        for (mut plane, &page) in volume.outer_iter_mut().zip(&self.pages) {
            let picture = file.page(page)?;
            ensure!(
                picture.samples.dim() == samples.dim() && picture.depth == first.depth,
                "page {} differs from page {} in size or type, so they make no volume",
                page + 1,
                self.pages[0] + 1
            );
            plane.assign(&picture.samples.slice(s![.., .., colour..=colour]));
        }
        Ok((volume, first))
    }

    pub fn is_volume(&self) -> bool {
        self.colour.is_some()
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
    /// Takes a part's result, as [`Part::read`] gave the part.
    pub fn put(&mut self, part: &Part, result: Array4<f32>, like: &Picture) {
        let Some([colour, colours]) = part.colour else {
            self.waiting.insert(
                part.pages[0],
                Picture { samples: result.remove_axis(Axis(0)), ..like.clone() },
            );
            return;
        };
        let (_, rows, columns, _) = result.dim();
        for (plane, &page) in result.outer_iter().zip(&part.pages) {
            let blank =
                || Picture { samples: Array3::zeros((rows, columns, colours)), ..like.clone() };
            self.waiting
                .entry(page)
                .or_insert_with(blank)
                .samples
                .slice_mut(s![.., .., colour..=colour])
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
