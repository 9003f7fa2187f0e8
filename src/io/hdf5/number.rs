//! The types of real numbers, and their conversion.

use hdf5_reader::error::Error;
use hdf5_reader::{Datatype, H5Type};

use crate::error::Result;
use crate::io::element::{ByteOrder, Element, Real};

/// Whether a type, as the file stores it, uses its bits as a processor does. The library looks only
/// at the size, so it would take bfloat16 for a half, and lose the sign of a 12-bit integer.
pub(super) fn is_native(stored: &[u8]) -> bool {
    const INTEGER: u8 = 0;
    const FLOAT: u8 = 1;
    const SIGNED: u8 = 8;
    const VAX_ORDER: u8 = 64;
    let field = |start, end| stored.get(start..end).map(|bytes| ByteOrder::Little.unsigned(bytes));
    let (&[class, flags, ..], Some(size)) = (stored, field(4, 8)) else { return false };
    let (is_aligned, is_full) = (field(8, 10) == Some(0), field(10, 12) == Some(8 * size));
    match class & 0x0f {
        INTEGER => is_aligned && (is_full || flags & SIGNED == 0),
        FLOAT => {
            let size_and_exponent = (size, field(13, 14));
            let is_ieee = matches!(size_and_exponent, (2, Some(5)) | (4, Some(8)) | (8, Some(11)));
            is_aligned && is_full && is_ieee && flags & VAX_ORDER == 0
        }
        _ => true,
    }
}

pub(super) fn number_type(datatype: &Datatype) -> Option<(Element, ByteOrder)> {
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
pub(super) struct Number<T>(pub T);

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
