//! A TIFF as one array, of which only the strips and tiles that are asked for are read.

use std::io::{Read, Seek};
use std::ops::Range;

use ndarray::{ArrayD, Axis};

use super::Stack;
use crate::error::{Result, ensure};
use crate::io::stack::{CHEAP_CHUNK_SPAN, gather};
use crate::source::{Region, Source};

/// [row, column] for one page, and [page, row, column] for several.
pub(in crate::io) struct PageArray<R> {
    pages: Stack<R>,
    shape: Vec<usize>,
    full_scale: Option<f32>,
    rows_at_once: usize,
}

impl<R: Read + Seek> PageArray<R> {
    pub fn open(file: R) -> Result<Self> {
        let mut pages = Stack::open(file)?;
        let (_, first) = pages.layout(0)?;
        let count = Some(pages.len()).filter(|&count| count > 1);
        Ok(Self {
            shape: count.into_iter().chain([first.height, first.width]).collect(),
            full_scale: first.sample.full_scale(),
            rows_at_once: first.rows_at_once(),
            pages,
        })
    }

    fn read_rows(&mut self, page: usize, rows: Range<usize>) -> Result<ArrayD<f32>> {
        let (tags, storage) = self.pages.layout(page)?;
        ensure!(
            self.shape.ends_with(&[storage.height, storage.width])
                && storage.sample.full_scale() == self.full_scale,
            "page {} differs from page 1 in size or type; save pages that are all alike",
            page + 1
        );
        Ok(self.pages.read_rows(&tags, &storage, rows)?.values)
    }
}

impl<R: Read + Seek + Send> Source for PageArray<R> {
    fn shape(&self) -> &[usize] {
        &self.shape
    }

    fn read(&mut self, region: &Region) -> Result<ArrayD<f32>> {
        let (pages, within) = region.split_at(region.len() - 2);
        gather(region, |values| {
            for page in pages.first().cloned().unwrap_or(0..1) {
                let rows = self.read_rows(page, within[0].clone())?;
                for row in
                    rows.as_slice().expect("the layout is standard").chunks(rows.len_of(Axis(1)))
                {
                    values.extend_from_slice(&row[within[1].clone()]);
                }
            }
            Ok(())
        })
    }

    fn is_costly_to_slice(&self, axis: usize) -> bool {
        match self.shape.len() - axis {
            1 => true,
            2 => self.rows_at_once > CHEAP_CHUNK_SPAN,
            _ => false,
        }
    }

    fn full_scale(&self) -> Option<f32> {
        self.full_scale
    }
}
