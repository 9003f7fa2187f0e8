//! A dataset of real numbers.

use std::fmt;
use std::ops::Range;
use std::path::PathBuf;

use hdf5_reader::error::Error;
use hdf5_reader::messages::HdfMessage;
use hdf5_reader::{Datatype, H5Type, SliceInfo, SliceInfoElem};

use super::{Node, failure, filters};
use crate::error::{Result, input_error};
use crate::io::element::{ByteOrder, Element, Real};
use crate::io::limits;

#[derive(Clone)]
pub(in crate::io) struct Dataset {
    /// As the file that was opened knows it.
    name: String,
    pub(super) node: Node,
    pub shape: Vec<usize>,
    inner: hdf5_reader::Dataset,
}

impl Dataset {
    pub fn open(name: &str, node: Node) -> Result<Self> {
        let inner = (node.file.dataset(&node.location).map_err(failure))
            .map_err(|cause| input_error!("`{}`: {cause}", name.escape_debug()))?;
        let shape = inner.shape().iter().map(|&n| n.try_into().unwrap_or(usize::MAX)).collect();
        Ok(Self { name: name.to_owned(), node, shape, inner })
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    /// The file that holds the values.
    pub(super) fn source(&self) -> PathBuf {
        self.node.source.clone()
    }

    /// `None` unless it holds real numbers.
    pub fn element(&self) -> Option<Element> {
        number_type(self.inner.dtype()).map(|(element, _)| element)
    }

    pub fn text_attribute(&self, name: &str) -> Option<String> {
        self.inner.attribute(name).ok()?.read_string().ok()
    }

    /// How many indices along `axis` must be read to get one.
    pub(super) fn chunk_span(&self, axis: usize) -> usize {
        let span = self.inner.chunks().and_then(|chunk| chunk.get(axis).copied());
        span.map_or(1, |span| (span as usize).min(self.shape[axis]).max(1))
    }

    /// Refuses now what would otherwise fail at the first read.
    pub(super) fn check(&self) -> Result<()> {
        self.element().ok_or_else(|| input_error!("{self} does not hold real numbers"))?;
        let header = self.node.file.get_or_parse_header(self.node.address).map_err(failure)?;
        for message in &header.messages {
            if let HdfMessage::FilterPipeline(pipeline) = message {
                let checked = pipeline.filters.iter().try_for_each(filters::check);
                checked.map_err(|cause| input_error!("{self}: {cause}"))?;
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
}

impl fmt::Display for Dataset {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "`{}` {:?}", self.name.escape_debug(), self.shape)
    }
}

fn number_type(datatype: &Datatype) -> Option<(Element, ByteOrder)> {
    let (kind, size, order) = match datatype {
        Datatype::FixedPoint { size, signed: true, byte_order } => ('i', size, byte_order),
        Datatype::FixedPoint { size, signed: false, byte_order } => ('u', size, byte_order),
        Datatype::FloatingPoint { size, byte_order } => ('f', size, byte_order),
        Datatype::Enum { base, .. } => return number_type(base),
        _ => return None,
    };
    let order = match order {
        hdf5_reader::ByteOrder::LittleEndian => ByteOrder::Little,
        hdf5_reader::ByteOrder::BigEndian => ByteOrder::Big,
    };
    Some((Element::new(kind, usize::from(*size))?, order))
}

/// A number of any stored type, converted as it is read.
#[derive(Clone)]
struct Number<T>(T);

impl<T: Real> Number<T> {
    fn decode(bytes: &[u8], datatype: &Datatype, count: usize) -> Result<Vec<Self>, Error> {
        let (element, order) = number_type(datatype).ok_or_else(not_a_number)?;
        let values =
            element.read(bytes, order, count).map_err(|cause| Error::Other(cause.to_string()))?;
        Ok(values.into_iter().map(Self).collect())
    }
}

impl<T: Real> H5Type for Number<T> {
    fn hdf5_type() -> Datatype {
        f64::hdf5_type()
    }

    fn from_bytes(bytes: &[u8], datatype: &Datatype) -> Result<Self, Error> {
        Self::decode(bytes, datatype, 1)?.pop().ok_or_else(not_a_number)
    }

    fn element_size(datatype: &Datatype) -> usize {
        number_type(datatype).map_or(1, |(element, _)| element.size())
    }

    fn decode_vec(
        bytes: &[u8],
        datatype: &Datatype,
        count: usize,
    ) -> Option<Result<Vec<Self>, Error>> {
        Some(Self::decode(bytes, datatype, count))
    }
}

fn not_a_number() -> Error {
    Error::Other("it does not hold real numbers".into())
}
