//! Virtual datasets, whose values are mapped from parts of other datasets.

mod list;
mod piece;

use std::collections::HashMap;
use std::ops::Range;
use std::path::PathBuf;

use ndarray::{ArrayViewMutD, Slice};

use self::list::{Item, SAME_FILE};
use self::piece::Piece;
use super::header::HeapId;
use super::{Dataset, Node, failure};
use crate::error::{Result, input_error};
use crate::io::element::Real;

/// A scan may have a file for each frame, which is more than a process may hold open.
const KEPT_OPEN: usize = 32;

pub(super) struct Mapping {
    /// The virtual dataset, from which the sources are sought.
    origin: Node,
    sources: Vec<Source>,
    /// Each with the index of its source. A later one covers an earlier one.
    pieces: Vec<(usize, Piece)>,
    /// Every file that holds some of the values.
    pub files: Vec<PathBuf>,
    /// The widest of the sources' chunks along each axis.
    pub chunk_spans: Vec<usize>,
}

struct Source {
    file: String,
    name: String,
    shape: Vec<usize>,
    open: Option<Dataset>,
}

impl Mapping {
    /// Checks every source. libhdf5 would quietly give the fill value for one that is missing.
    pub fn new(dataset: &Dataset, list: HeapId) -> Result<Self> {
        let mut mapping = Self {
            origin: dataset.node.nested()?,
            sources: Vec::new(),
            pieces: Vec::new(),
            files: Vec::new(),
            chunk_spans: vec![1; dataset.shape.len()],
        };
        let mut known = HashMap::new();
        for item in list::read(&dataset.node.file, list).map_err(failure)? {
            let Item { file, dataset: name, from, to } = item;
            let next = mapping.sources.len();
            let index = *known.entry((file.clone(), name.clone())).or_insert(next);
            if index == next {
                mapping.add_source(file, name)?;
            }
            let piece = Piece::new((from, &mapping.sources[index].shape), (to, &dataset.shape))?;
            mapping.pieces.push((index, piece));
        }
        Ok(mapping)
    }

    /// Overwrites those of `values`, which cover `region`, that have a source.
    pub fn fill<T: Real>(
        &self,
        region: &[Range<usize>],
        mut values: ArrayViewMutD<T>,
    ) -> Result<()> {
        for (index, piece) in &self.pieces {
            piece.for_each_block(region, |from, to| {
                let mut block = Vec::new();
                match &self.sources[*index] {
                    Source { open: Some(source), .. } => source.append(from, &mut block)?,
                    Source { file, name, .. } => self.open(file, name)?.append(from, &mut block)?,
                }
                let place = values.slice_each_axis_mut(|axis| Slice::from(to[axis.axis.0].clone()));
                place.into_iter().zip(block).for_each(|(place, value)| *place = value);
                Ok(())
            })?;
        }
        Ok(())
    }

    fn add_source(&mut self, file: String, name: String) -> Result<()> {
        let source = self.open(&file, &name)?;
        source.check()?;
        self.files.extend(source.files()?);
        // Where the numbers of axes differ, it is the first that a source lacks or adds.
        for (span, axis) in self.chunk_spans.iter_mut().rev().zip((0..source.shape.len()).rev()) {
            *span = source.chunk_span(axis).max(*span);
        }
        let shape = source.shape.clone();
        let open = (self.sources.len() < KEPT_OPEN).then_some(source);
        self.sources.push(Source { file, name, shape, open });
        Ok(())
    }

    fn open(&self, file: &str, name: &str) -> Result<Dataset> {
        let root = match file {
            SAME_FILE => self.origin.own_root()?,
            _ => self.origin.linked_file(file)?,
        };
        super::find(&root, name)?.ok_or_else(|| {
            let (name, file) = (name.escape_debug(), root.source.display());
            input_error!("it draws on `{name}`, which is not in {file}; copy the whole scan again")
        })
    }
}
