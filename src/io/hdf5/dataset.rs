//! A dataset of real numbers.

use std::fmt;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use hdf5_reader::messages::HdfMessage;
use hdf5_reader::{H5Type, SliceInfo, SliceInfoElem};
use ndarray::ArrayViewMutD;

use super::header::{Header, HeapId};
use super::mapped::Mapping;
use super::number::{Number, is_native, number_type};
use super::{Node, failure, filters};
use crate::error::{Error, Result, ensure, input_error};
use crate::io::element::{Element, Real};
use crate::io::input::damaged;
use crate::io::limits;

#[derive(Clone)]
pub(in crate::io) struct Dataset {
    /// As the file that was opened knows it.
    name: String,
    pub(super) node: Node,
    pub shape: Vec<usize>,
    inner: hdf5_reader::Dataset,
    /// Where a virtual dataset lists its sources.
    source_list: Option<HeapId>,
    /// Those sources, which are not sought until the values are wanted.
    mapping: OnceLock<Arc<Mapping>>,
}

impl Dataset {
    pub fn open(name: &str, node: Node) -> Result<Self> {
        let Header { inner, shape, source_list } = (Header::open(&node).map_err(failure))
            .map_err(|cause| input_error!("`{}`: {cause}", name.escape_debug()))?;
        let shape = shape.iter().map(|&n| n.try_into().unwrap_or(usize::MAX)).collect();
        Ok(Self {
            name: name.to_owned(),
            node,
            shape,
            inner,
            source_list,
            mapping: OnceLock::new(),
        })
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    /// The files that hold it and its values.
    pub(super) fn files(&self) -> Result<Vec<PathBuf>> {
        let sources = self.mapping()?.into_iter().flat_map(|mapping| &mapping.files);
        Ok([&self.node.source].into_iter().chain(sources).cloned().collect())
    }

    /// `None` unless it holds real numbers.
    pub fn element(&self) -> Option<Element> {
        number_type(self.inner.dtype()).map(|(element, _)| element)
    }

    pub fn text_attribute(&self, name: &str) -> Option<String> {
        self.inner.attribute(name).ok()?.read_string().ok()
    }

    /// How many indices along `axis` must be read to get one, once it has been checked.
    pub(super) fn chunk_span(&self, axis: usize) -> usize {
        let span = match self.mapping.get() {
            Some(mapping) => Some(mapping.chunk_spans[axis]),
            None => self.inner.chunks().and_then(|chunk| Some(*chunk.get(axis)? as usize)),
        };
        span.map_or(1, |span| span.min(self.shape[axis]).max(1))
    }

    /// Refuses now what would otherwise fail at the first read, or be misread.
    pub(super) fn check(&self) -> Result<()> {
        self.element().ok_or_else(|| input_error!("{self} does not hold real numbers"))?;
        ensure!(
            is_native(&self.inner.raw_datatype().map_err(failure)?),
            "{self} has numbers of an unusual precision, such as bfloat16; save them as float32"
        );
        if self.mapping()?.is_some() {
            return Ok(());
        }
        let header = self.node.file.get_or_parse_header(self.node.address).map_err(failure)?;
        for message in &header.messages {
            ensure!(
                !matches!(message, HdfMessage::ExternalFiles(_)),
                "{self} keeps its values in raw files, which is not supported; copy them into a \
                 plain dataset"
            );
            if let HdfMessage::FilterPipeline(pipeline) = message {
                pipeline
                    .filters
                    .iter()
                    .try_for_each(filters::check)
                    .map_err(|cause| self.blame(cause))?;
            }
        }
        Ok(())
    }

    /// All of them, with the last axis running fastest.
    pub fn values<T: Real>(&self) -> Result<Vec<T>> {
        self.check()?;
        let mut values = Vec::new();
        limits::reserve(&mut values, limits::count_values(&self.shape)?)?;
        self.append(&self.shape.iter().map(|&length| 0..length).collect::<Vec<_>>(), &mut values)?;
        Ok(values)
    }

    /// Appends the values in `region`, which has a range for each axis.
    pub(super) fn append<T: Real>(
        &self,
        region: &[Range<usize>],
        values: &mut Vec<T>,
    ) -> Result<()> {
        if let Some(mapping) = self.mapping()? {
            let shape: Vec<_> = region.iter().map(Range::len).collect();
            let (start, count) = (values.len(), limits::count_values(&shape)?);
            limits::reserve(values, count)?;
            values.resize(start + count, self.fill_value()?);
            let place = ArrayViewMutD::from_shape(shape, &mut values[start..]).map_err(damaged)?;
            return mapping.fill(region, place);
        }
        let select = |range: &Range<usize>| SliceInfoElem::Slice {
            start: range.start as u64,
            end: range.end as u64,
            step: 1,
        };
        let selection = SliceInfo { selections: region.iter().map(select).collect() };
        let numbers = self.inner.read_slice::<Number<T>>(&selection).map_err(failure)?;
        values.extend(numbers.into_raw_vec_and_offset().0.into_iter().map(|number| number.0));
        Ok(())
    }

    /// `None` unless it is virtual.
    fn mapping(&self) -> Result<Option<&Mapping>> {
        if let (Some(list), None) = (self.source_list, self.mapping.get()) {
            let mapping = Mapping::new(self, list).map_err(|cause| self.blame(cause))?;
            self.mapping.get_or_init(|| Arc::new(mapping));
        }
        Ok(self.mapping.get().map(Arc::as_ref))
    }

    fn fill_value<T: Real>(&self) -> Result<T> {
        match self.inner.fill_value().and_then(|fill| fill.value.as_deref()) {
            None | Some([]) => Ok(T::from(0.0)),
            Some(bytes) => Ok(Number::from_bytes(bytes, self.inner.dtype()).map_err(failure)?.0),
        }
    }

    fn blame(&self, cause: Error) -> Error {
        input_error!("{self}: {cause}")
    }
}

impl fmt::Display for Dataset {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "`{}` {:?}", self.name.escape_debug(), self.shape)
    }
}
