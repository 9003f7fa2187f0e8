//! `--reference`, page by page.

use std::path::Path;

use ndarray::Array3;

use super::crop::Crop;
use crate::error::{Result, ensure};
use crate::io::{Depth, Pages};
use crate::pipeline::scores::{Reference, Scores};

pub(super) struct References<'a> {
    path: &'a Path,
    pages: Pages,
    current: Option<Reference>,
    scores: Vec<Scores>,
}

impl<'a> References<'a> {
    /// For an input of `count` pages.
    pub fn open(path: &'a Path, count: usize) -> Result<Self> {
        let pages = Pages::open(path)?;
        ensure!(
            pages.len() == count,
            "--reference {} and the input differ in their number of pages, {} against {count}; \
             make them alike",
            path.display(),
            pages.len()
        );
        Ok(Self { path, pages, current: None, scores: Vec::new() })
    }

    /// Reads the next page, ahead of a result of this shape. Returns the bytes that it takes.
    pub fn advance(&mut self, shape: (usize, usize, usize), crop: Option<&Crop>) -> Result<usize> {
        let page = self.pages.next_page()?.expect("it has as many pages as the input");
        let full_scale = page.saturation();
        let mut samples = page.samples;
        let (rows, columns, _) = samples.dim();
        if let Some(crop) = crop.filter(|crop| crop.lies_within([rows, columns])) {
            samples = crop.of(&samples);
        }
        let bytes = samples.len() * size_of::<f32>();
        self.current = Some(Reference::new(self.path, samples, full_scale, shape)?);
        Ok(bytes)
    }

    /// Scores a page's result as a file of this depth will hold it. It reads the page if that is
    /// still to do.
    pub fn score(&mut self, image: &Array3<f32>, depth: Depth, crop: Option<&Crop>) -> Result<()> {
        if self.current.is_none() {
            self.advance(image.dim(), crop)?;
        }
        let rounded = |top: f32| image.mapv(|value| (value.clamp(0.0, 1.0) * top).round() / top);
        let rounded = match depth {
            Depth::U8 => Some(rounded(u8::MAX.into())),
            Depth::U16 => Some(rounded(u16::MAX.into())),
            Depth::F32 => None,
        };
        let image = rounded.as_ref().unwrap_or(image).view();
        self.scores.extend(self.current.take().map(|reference| reference.score(image)));
        Ok(())
    }

    pub fn scores(&self) -> Option<Scores> {
        Scores::mean(&self.scores)
    }
}
