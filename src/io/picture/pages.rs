//! Reading pictures, a page at a time.

use std::fs::File;
use std::io::{BufReader, Cursor, Read, Seek};
use std::path::{Path, PathBuf};

use ndarray::{Array2, Axis};

use super::{Picture, Purpose};
use crate::error::{Result, ensure, input_error};
use crate::io::bitmap::Bitmap;
use crate::io::element::{ByteOrder, Element};
use crate::io::format::Format;
use crate::io::{input, jpeg, limits, npy, png, read_image, tiff};

/// The pictures in a file, whatever its extension says.
pub(crate) struct Pages {
    path: PathBuf,
    source: Source,
    next: usize,
}

enum Source {
    Png(BufReader<File>),
    Jpeg(BufReader<File>),
    Bitmap(Bitmap, BufReader<File>),
    Tiff(tiff::Stack<BufReader<File>>),
    Npy(npy::Stack<Box<dyn Seekable>>),
}

/// A file, or its bytes in memory.
trait Seekable: Read + Seek {}

impl<T: Read + Seek> Seekable for T {}

impl Pages {
    /// Counts the pages, and decodes none.
    pub fn open(path: &Path) -> Result<Self> {
        let source = input::decode(path, |mut file| match Format::of_content(&mut file)? {
            Some(Format::Png) => Ok(Source::Png(file)),
            Some(Format::Jpeg) => Ok(Source::Jpeg(file)),
            Some(Format::Bitmap(kind)) => Ok(Source::Bitmap(kind, file)),
            Some(Format::Tiff) => tiff::Stack::open(file).map(Source::Tiff),
            Some(Format::Npy) => npy::Stack::open(Box::new(file) as _).map(Source::Npy),
            _ => Err(input_error!(
                "it is not a PNG, JPEG, TIFF, WebP, BMP, PNM or .npy file; save it as one"
            )),
        })?;
        Ok(Self { path: path.to_owned(), source, next: 0 })
    }

    /// From an array in this machine's byte order, which `name` stands for in messages.
    pub(in crate::io) fn of_values(
        name: &Path,
        bytes: Cursor<Vec<u8>>,
        shape: &[usize],
        element: Element,
    ) -> Result<Self> {
        let source = input::guard(name, || {
            limits::count_stack_values(shape)?;
            npy::Stack::of_values(Box::new(bytes) as _, shape, (element, ByteOrder::NATIVE), false)
        });
        let source = Source::Npy(source?);
        Ok(Self { path: name.to_owned(), source, next: 0 })
    }

    /// The number of pages, read or not: 1 or more.
    pub fn len(&self) -> usize {
        match &self.source {
            Source::Png(_) | Source::Jpeg(_) | Source::Bitmap(..) => 1,
            Source::Tiff(stack) => stack.len(),
            Source::Npy(stack) => stack.len(),
        }
    }

    /// The next page's rows, columns and channels, alpha included, from its header alone.
    pub fn next_shape(&mut self) -> Result<Option<[usize; 3]>> {
        if self.next == self.len() {
            return Ok(None);
        }
        let shape = self.on_page(self.next, |source, page| {
            let shape = match source {
                Source::Png(file) => rewinding(file, |file| png::shape(file))?,
                Source::Jpeg(file) => rewinding(file, |file| jpeg::shape(file))?,
                Source::Bitmap(kind, file) => rewinding(file, |file| kind.shape(file))?,
                Source::Tiff(stack) => stack.shape(page)?,
                Source::Npy(stack) => stack.shape(),
            };
            limits::count_pixels(shape[1], shape[0]).map(|_| shape)
        });
        shape.map(Some)
    }

    /// The pages of a TIFF may differ in size and type.
    pub fn next_page(&mut self) -> Result<Option<Picture>> {
        (self.next < self.len()).then(|| self.read_page()).transpose()
    }

    fn read_page(&mut self) -> Result<Picture> {
        self.next += 1;
        self.on_page(self.next - 1, |source, page| {
            let raster = match source {
                Source::Png(file) => png::read(file, Purpose::Picture),
                Source::Jpeg(file) => jpeg::read(file, Purpose::Picture),
                Source::Bitmap(kind, file) => kind.read(file, Purpose::Picture),
                Source::Tiff(stack) => stack.read(page, Purpose::Picture),
                Source::Npy(stack) => stack.read(page),
            };
            Ok(raster?.into_picture())
        })
    }

    /// A failure comes back with the file's name, and in a stack with the page's number.
    fn on_page<T>(
        &mut self,
        page: usize,
        read: impl FnOnce(&mut Source, usize) -> Result<T>,
    ) -> Result<T> {
        let pages = self.len();
        input::guard(&self.path, || match read(&mut self.source, page) {
            Err(cause) if pages > 1 => Err(input_error!("on page {}, {cause}", page + 1)),
            outcome => outcome,
        })
    }
}

fn rewinding<F: Seek, T>(file: &mut F, read: impl FnOnce(&mut F) -> Result<T>) -> Result<T> {
    let found = read(file)?;
    file.rewind().map_err(input::io_failure)?;
    Ok(found)
}

/// Reads a file that has exactly one page.
pub(crate) fn read_picture(path: &Path) -> Result<Picture> {
    only_page(Pages::open(path)?)
}

fn only_page(mut pages: Pages) -> Result<Picture> {
    let (name, count) = (pages.path.display(), pages.len());
    ensure!(count == 1, "{name} has {count} pages; give one picture");
    pages.read_page()
}

/// Reads a PSF or a mask of finite values from a picture, a text matrix or a MATLAB file. Colours
/// are averaged, and what is transparent counts as black.
pub(crate) fn read_grey(path: &Path) -> Result<Array2<f32>> {
    if matches!(Format::of(path), Some(Format::Text | Format::Mat | Format::Npz | Format::Hdf5)) {
        return Ok(read_image(path)?.0);
    }
    grey_of(Pages::open(path)?)
}

pub(in crate::io) fn grey_of(pages: Pages) -> Result<Array2<f32>> {
    let name = pages.path.display().to_string();
    let Picture { samples, alpha, .. } = only_page(pages)?;
    let mut grey = samples.sum_axis(Axis(2)) / samples.dim().2 as f32;
    if let Some(alpha) = alpha {
        grey *= &alpha;
    }
    ensure!(
        grey.iter().all(|value| value.is_finite()),
        "{name} holds NaN or infinity; replace them"
    );
    Ok(grey)
}
