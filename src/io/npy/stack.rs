//! Pictures in `.npy` files.

use std::io::{self, Read, Seek, SeekFrom, Write};

use super::{check_values, read_header};
use crate::error::{Result, ensure, input_error};
use crate::io::element::{ByteOrder, Element};
use crate::io::input::io_failure;
use crate::io::metadata::{Metadata, Order, Sample};
use crate::io::picture::{Picture, Raster};

/// Reads [row, column], with or without a leading page axis and a last axis of 1 to 4 channels. Grey
/// pages may have up to three leading axes.
pub(in crate::io) struct Stack<R> {
    file: R,
    /// The axes that count the pages.
    pub leading: Vec<usize>,
    /// [row, column, channel].
    shape: [usize; 3],
    element: Element,
    order: ByteOrder,
    values: Values,
}

enum Values {
    InFile {
        start: u64,
    },
    /// Fortran order spreads each page over the whole file.
    Columns(Vec<f32>),
}

impl<R: Read + Seek> Stack<R> {
    pub fn open(mut file: R) -> Result<Self> {
        let header = read_header(&mut file)?;
        let (element, order, _) = check_values(&mut file, &header)?;
        Self::of_values(file, &header.shape, (element, order), header.layout.is_fortran())
    }

    /// The values begin at the file's position.
    pub fn of_values(
        mut file: R,
        stored_shape: &[usize],
        (element, order): (Element, ByteOrder),
        is_fortran: bool,
    ) -> Result<Self> {
        let (leading, shape) = match *stored_shape {
            [height, width] => (vec![], [height, width, 1]),
            [height, width, channels @ ..=4] => (vec![], [height, width, channels]),
            [pages, height, width, channels @ ..=4] => (vec![pages], [height, width, channels]),
            [ref leading @ .., height, width] if leading.len() <= 3 && width > 4 => {
                (leading.to_vec(), [height, width, 1])
            }
            _ => {
                return Err(input_error!(
                    "its shape is {:?}; save [row, column], with any pages first and up to 4 \
                     channels last",
                    stored_shape
                ));
            }
        };
        ensure!(
            shape[2] % 2 == 1
                || matches!(Sample::of(element), Sample::Unsigned(..=16) | Sample::Float),
            "its last channel is alpha, whose scale is unclear in signed or wide integers; save it \
             as uint8, uint16 or floats"
        );
        let values = match is_fortran {
            true => {
                Values::Columns(element.read(&mut file, order, stored_shape.iter().product())?)
            }
            false => Values::InFile { start: file.stream_position().map_err(io_failure)? },
        };
        Ok(Self { file, leading, shape, element, order, values })
    }

    pub fn len(&self) -> usize {
        self.leading.iter().product()
    }

    /// Rows, columns and channels of each page.
    pub fn shape(&self) -> [usize; 3] {
        self.shape
    }

    pub fn read(&mut self, page: usize) -> Result<Raster> {
        let [height, width, channels] = self.shape;
        let mut raster = Raster::new(self.shape, Sample::of(self.element), 1, Metadata::default())?;
        if let Values::InFile { start } = self.values {
            let page_bytes = (height * width * channels * self.element.size()) as u64;
            self.file
                .seek(SeekFrom::Start(start + page as u64 * page_bytes))
                .map_err(io_failure)?;
        }
        let digit = |(rest, index): (usize, usize), &length: &usize| {
            (rest / length, index * length + rest % length)
        };
        let (_, reversed) = self.leading.iter().rev().fold((page, 0), digit);
        for row in 0..height {
            let values = match &self.values {
                Values::InFile { .. } => {
                    self.element.read(&mut self.file, self.order, width * channels)?
                }
                Values::Columns(all) => (0..width * channels)
                    .map(|index| index / channels + width * (index % channels))
                    .map(|column| all[reversed + self.len() * (row + height * column)])
                    .collect(),
            };
            raster.put_row(row, &values);
        }
        Ok(raster)
    }
}

/// Writes float32. The header goes in last, when the number of pages is known.
pub(in crate::io) struct StackWriter {
    has_page_axis: bool,
    /// Those of an input that was an array, which the result keeps if it has all the pages.
    leading: Vec<usize>,
    pages: usize,
    shape: [usize; 3],
}

/// Room for any shape of five axes within the limits, and a multiple of 64 as the format asks.
pub(in crate::io) const HEADER_BYTES: usize = 128;

impl StackWriter {
    pub fn new(has_page_axis: bool) -> Self {
        Self { has_page_axis, leading: Vec::new(), pages: 0, shape: [0; 3] }
    }

    /// For a file that already holds this many square grey pages after the header's room.
    pub fn after(pages: usize, size: usize) -> Self {
        Self { has_page_axis: true, leading: Vec::new(), pages, shape: [size, size, 1] }
    }

    pub fn write(&mut self, file: &mut impl Write, picture: &Picture) -> io::Result<()> {
        if self.pages == 0 {
            self.shape = picture.written_shape();
            if let Some(Order::Leading(lengths)) =
                picture.metadata.hyperstack.as_ref().map(|all| &all.layout.order)
            {
                self.leading = lengths.clone();
            }
            file.write_all(&[0; HEADER_BYTES])?;
        }
        self.pages += 1;
        if picture.written_shape() != self.shape {
            let page = self.pages;
            return Err(io::Error::other(format!(
                "page {page} differs in shape from page 1; use .tif"
            )));
        }
        picture.write_rows(file, ByteOrder::Little)
    }

    pub fn finish(self, file: &mut (impl Write + Seek)) -> io::Result<()> {
        let [height, width, channels] = self.shape;
        let leading =
            match self.leading.len() > 1 && self.leading.iter().product::<usize>() == self.pages {
                true => self.leading,
                false => Vec::from_iter(self.has_page_axis.then_some(self.pages)),
            };
        let axes =
            leading.into_iter().chain([height, width]).chain((channels > 1).then_some(channels));
        let shape: Vec<String> = axes.map(|length| length.to_string()).collect();
        let shape = shape.join(", ");
        let text = format!("{{'descr': '<f4', 'fortran_order': False, 'shape': ({shape}), }}");
        let length = HEADER_BYTES - 10;
        file.rewind()?;
        file.write_all(b"\x93NUMPY\x01\x00")?;
        file.write_all(&(length as u16).to_le_bytes())?;
        writeln!(file, "{text:0$}", length - 1)
    }
}
