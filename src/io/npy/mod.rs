//! NumPy's `.npy`.

mod archive;
mod stack;

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};

use ndarray::{ArrayView, Dimension};
use ndarray_npy::WriteNpyExt;
use ndarray_npy::npy::header::Header;

pub(super) use self::archive::Archive;
pub(super) use self::stack::{HEADER_BYTES, Stack, StackWriter};
use super::element::{ByteOrder, Element, Real};
use super::input::{cut_short, damaged, io_failure};
use super::stack::{Permuted, Uncompressed};
use super::{Array, limits};
use crate::error::{Error, Result, ensure, input_error};
use crate::source::Source;

pub(super) fn read(mut file: impl Read + Seek) -> Result<Array> {
    let header = read_header(&mut file)?;
    let (values, element) = read_values(file, &header)?;
    to_array(&header, values, element)
}

fn to_array(header: &Header, values: Vec<f32>, element: Element) -> Result<Array> {
    if header.layout.is_fortran() {
        Array::from_columns(&header.shape, values, element.full_scale())
    } else {
        Array::from_rows(&header.shape, values, element.full_scale())
    }
}

/// Opens the array without reading its values.
pub(super) fn open(mut file: BufReader<File>) -> Result<Box<dyn Source>> {
    let header = read_header(&mut file)?;
    let present = bytes_left(&mut file).map_err(io_failure)?;
    in_place(file, header, present)
}

/// The array whose values are the next `present` bytes of the file.
fn in_place(mut file: BufReader<File>, header: Header, present: u64) -> Result<Box<dyn Source>> {
    let (element, order, _) = check_size(&header, present)?;
    let start = file.stream_position().map_err(io_failure)?;
    let mut stored = Box::new(Uncompressed { file, start, shape: header.shape, element, order });
    if !header.layout.is_fortran() {
        return Ok(stored);
    }
    stored.shape.reverse();
    Ok(Permuted::reversed(stored))
}

/// Reads a vector, a single row or a single column, in double precision.
pub(super) fn read_list(mut file: impl Read + Seek) -> Result<Vec<f64>> {
    let header = read_header(&mut file)?;
    check_list(&header.shape)?;
    Ok(read_values(file, &header)?.0)
}

pub(super) fn check_list(shape: &[usize]) -> Result<()> {
    ensure!(
        shape.iter().filter(|&&length| length > 1).count() <= 1,
        "its shape is {shape:?}, where a list of numbers is needed; save a 1-D array"
    );
    Ok(())
}

pub(super) fn write(file: impl Write, image: ArrayView<f32, impl Dimension>) -> io::Result<()> {
    image.as_standard_layout().write_npy(file).map_err(io::Error::other)
}

/// Vets the header before `ndarray_npy` parses it: that trusts the stated length, and recurses.
fn read_header(file: &mut impl Read) -> Result<Header> {
    let mut start = [0; 12];
    file.read_exact(&mut start).map_err(io_failure)?;
    ensure!(start.starts_with(b"\x93NUMPY"), "it is not a .npy file; save it with numpy.save");
    let length_field = if start[6] == 1 { 8..10 } else { 8..12 };
    let length = ByteOrder::Little.unsigned(&start[length_field.clone()]);
    if length > limits::MAX_NPY_HEADER_BYTES.into() {
        return Err(damaged(format_args!("its header claims {length} bytes")));
    }

    let mut bytes = vec![0; length_field.end + length as usize];
    start.chain(file).read_exact(&mut bytes).map_err(io_failure)?;
    // A plain array's header opens two brackets: the dictionary and the shape.
    if bytes[length_field.end..].iter().filter(|byte| b"{[(".contains(byte)).count() > 2 {
        return Err(unreadable_type("records or dates"));
    }
    Header::from_reader(&mut &bytes[..]).map_err(|_| damaged("its header is not valid"))
}

fn read_values<T: Real>(mut file: impl Read + Seek, header: &Header) -> Result<(Vec<T>, Element)> {
    let count = limits::count_values(&header.shape)?;
    let (element, order, _) = check_values(&mut file, header)?;
    Ok((element.read(file, order, count)?, element))
}

/// The type and number of the values, which must be all that is left of the file.
fn check_values(file: &mut impl Seek, header: &Header) -> Result<(Element, ByteOrder, usize)> {
    check_size(header, bytes_left(file).map_err(io_failure)?)
}

fn check_size(header: &Header, present: u64) -> Result<(Element, ByteOrder, usize)> {
    let descriptor = &header.type_descriptor;
    let (element, order) = descriptor
        .as_string()
        .and_then(|descriptor| parse_type(descriptor))
        .ok_or_else(|| unreadable_type(&format!("values of type {descriptor}")))?;
    let count = limits::count_stack_values(&header.shape)?;

    let needed = count as u64 * element.size() as u64;
    if present < needed {
        return Err(cut_short());
    }
    ensure!(
        present == needed,
        "{} bytes follow the array of shape {:?}; save one array to a file",
        present - needed,
        header.shape
    );
    Ok((element, order, count))
}

/// Parses a descriptor such as `<f4`.
fn parse_type(descriptor: &str) -> Option<(Element, ByteOrder)> {
    let mut letters = descriptor.chars();
    let order = match letters.next()? {
        '<' => ByteOrder::Little,
        '>' => ByteOrder::Big,
        '|' | '=' => ByteOrder::NATIVE,
        _ => return None,
    };
    Some((Element::new(letters.next()?, letters.as_str().parse().ok()?)?, order))
}

fn unreadable_type(content: &str) -> Error {
    input_error!("it holds {content}; save an array of real numbers, such as float32")
}

fn bytes_left(file: &mut impl Seek) -> io::Result<u64> {
    let here = file.stream_position()?;
    let end = file.seek(SeekFrom::End(0))?;
    file.seek(SeekFrom::Start(here))?;
    Ok(end.saturating_sub(here))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::read_array;
    use crate::io::testing::{assert_ramp, assert_refused, fixture, read_bytes};

    fn npy(descriptor: &str, shape: &str, data: &[u8]) -> Result<Array> {
        let header =
            format!("{{'descr': {descriptor}, 'fortran_order': False, 'shape': {shape}, }}\n");
        let length = (header.len() as u16).to_le_bytes();
        read_bytes("a.npy", &[b"\x93NUMPY\x01\x00", &length[..], header.as_bytes(), data].concat())
    }

    #[test]
    fn reads_every_kind_of_real_number() {
        let cases: [(&str, &[u8], f32, Option<f32>); 9] = [
            ("'|b1'", &[1], 1.0, Some(1.0)),
            ("'|u1'", &[200], 200.0, Some(255.0)),
            ("'|i1'", &[0xfe], -2.0, Some(127.0)),
            ("'>u2'", &[1, 2], 258.0, Some(65535.0)),
            ("'<i4'", &(-70_000_i32).to_le_bytes(), -70_000.0, Some(i32::MAX as f32)),
            ("'>i8'", &(-3_i64).to_be_bytes(), -3.0, Some(i64::MAX as f32)),
            ("'<f2'", &[0, 0x3e], 1.5, None),
            ("'>f4'", &0.1_f32.to_be_bytes(), 0.1, None),
            ("'<f8'", &0.1_f64.to_le_bytes(), 0.1, None),
        ];
        for (descriptor, data, value, full_scale) in cases {
            let array = npy(descriptor, "(1,)", data).unwrap();
            assert_eq!((array.values[0], array.full_scale), (value, full_scale), "{descriptor}");
        }
    }

    #[test]
    fn fortran_order_comes_back_in_standard_layout() {
        assert_ramp(&read_array(&fixture("fortran.npy"), None).unwrap(), &[2, 3, 4], 0.5);
    }

    #[test]
    fn refuses_what_is_not_real_numbers() {
        assert_refused(npy("'<c8'", "(1,)", &[0; 8]), &["<c8", "real"]);
        assert_refused(npy("[('a', '<f4')]", "(1,)", &[0; 4]), &["records"]);
    }

    #[test]
    fn the_shape_must_match_the_file() {
        assert_refused(npy("'|u1'", "(60000, 60000)", &[0]), &["cut short"]);
        assert_refused(npy("'|u1'", "(4294967295, 4294967295, 9)", &[0]), &["limit"]);
        assert_refused(npy("'|u1'", "(0, 3)", &[]), &["empty"]);
        assert_refused(npy("'|u1'", "(1,)", &[0; 3]), &["2 bytes follow"]);
    }

    #[test]
    fn writes_float32_row_by_row() {
        let mut bytes = Vec::new();
        write(&mut bytes, ndarray::array![[1.0, 3.0], [2.0, 4.0]].t()).unwrap();
        assert!(String::from_utf8_lossy(&bytes).contains("'fortran_order': False"));
        assert!(bytes.ends_with(&[1.0, 2.0, 3.0, 4.0].map(f32::to_ne_bytes).concat()));
    }
}
