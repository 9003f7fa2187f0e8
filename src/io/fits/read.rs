//! Finding a file's first image, and reading it as an array or as pictures.

use std::fs::File;
use std::io::{BufReader, Seek};
use std::sync::Arc;

use crate::error::{Result, ensure, input_error};
use crate::io::element::ByteOrder;
use crate::io::input::io_failure;
use crate::io::limits;
use crate::io::metadata::cards::Headers;
use crate::io::metadata::cards::{BLOCK, Header};
use crate::io::metadata::{Metadata, Sample};
use crate::io::picture::Raster;
use crate::io::stack::{Scaled, Uncompressed};
use crate::source::Source;

pub(in crate::io) fn open(file: BufReader<File>) -> Result<Box<dyn Source>> {
    Ok(Box::new(find_image(file)?.0))
}

/// An image's planes, as grey pictures.
pub(in crate::io) struct Frames {
    /// [plane, row, column].
    planes: Scaled,
    /// The axes that count the planes, the slowest first.
    leading: Vec<usize>,
    headers: Arc<Headers>,
}

impl Frames {
    pub fn open(file: BufReader<File>) -> Result<Self> {
        let (mut planes, headers) = find_image(file)?;
        let axes = planes.shape().len();
        ensure!((2..=5).contains(&axes), "its image has {axes} axes; give one with 2 to 5");
        let (leading, plane) = planes.shape().split_at(axes - 2);
        let (leading, plane) = (leading.to_vec(), [plane[0], plane[1]]);
        planes.stored.shape = vec![leading.iter().product(), plane[0], plane[1]];
        Ok(Self { planes, leading, headers: headers.into() })
    }

    pub fn leading(&self) -> &[usize] {
        &self.leading
    }

    /// Rows, columns and channels.
    pub fn shape(&self) -> [usize; 3] {
        [self.planes.shape()[1], self.planes.shape()[2], 1]
    }

    pub fn read(&mut self, page: usize) -> Result<Raster> {
        let metadata = Metadata { fits: Some(self.headers.clone()), ..Metadata::default() };
        let shape @ [_, columns, _] = self.shape();
        let mut raster = Raster::new(shape, Sample::Float, 1, metadata)?;
        let plane = self.planes.read_along(0, page..page + 1)?;
        for (row, values) in
            plane.as_slice().expect("it was read in order").chunks(columns).enumerate()
        {
            raster.put_row(row, values);
        }
        Ok(raster)
    }
}

fn find_image(mut file: BufReader<File>) -> Result<(Scaled, Headers)> {
    let length = file.get_ref().metadata().map_err(io_failure)?.len();
    let mut header = Header::read(&mut file)?;
    ensure!(header.text("SIMPLE") == Some("T"), "it is not a FITS file; check the extension");
    let (primary, mut has_others) = (header.clone(), false);
    loop {
        ensure!(
            header.text("ZIMAGE") != Some("T"),
            "its image is compressed; unpack it with funpack"
        );
        let (mut shape, element) = (header.shape()?, header.element()?);
        let is_empty = shape.is_empty() || shape.contains(&0);
        if !is_empty && matches!(header.text("XTENSION"), None | Some("IMAGE")) {
            while shape.len() > 2 && shape[0] == 1 {
                shape.remove(0);
            }
            let bytes = limits::count_stack_values(&shape)? * element.size();
            let end =
                file.stream_position().map_err(io_failure)? + bytes.next_multiple_of(BLOCK) as u64;
            let stored = Uncompressed::here(file, shape, element, ByteOrder::Big)?;
            let (scale, zero) =
                (header.number("BSCALE")?.unwrap_or(1.0), header.number("BZERO")?.unwrap_or(0.0));
            let blank = header.number("BLANK")?.filter(|_| element.full_scale().is_some());
            let stack = Scaled { stored, scale, zero, blank };
            let stated = header.number("SATURATE").ok().flatten().filter(|&level| level > 0.0);
            let headers = Headers {
                primary: header.text("XTENSION").is_some().then_some(primary),
                saturation: stated.map(|level| level as f32).or(stack.full_scale()),
                has_others: has_others || end + BLOCK as u64 <= length,
                image: header,
            };
            return Ok((stack, headers));
        }
        let values = if is_empty { 0 } else { limits::count_stack_values(&shape)? };
        let heap = header.count("PCOUNT").unwrap_or(0).min(length as usize);
        let bytes = ((values + heap) * element.size()).next_multiple_of(BLOCK);
        file.seek_relative(bytes as i64).map_err(io_failure)?;
        if file.stream_position().map_err(io_failure)? >= length {
            return Err(input_error!("it holds no image, only headers or tables"));
        }
        has_others |= header.text("XTENSION").is_some();
        header = Header::read(&mut file)?;
    }
}
