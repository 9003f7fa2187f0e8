//! Reading pictures, a page at a time.

use std::fs::File;
use std::io::{BufReader, Cursor, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::{Result, ensure, input_error};
use crate::io::bitmap::Bitmap;
use crate::io::element::{ByteOrder, Element};
use crate::io::format::Format;
use crate::io::metadata::Hyperstack;
use crate::io::metadata::{Layout, Order, VoxelSize};
use crate::io::picture::{Picture, Purpose};
use crate::io::stamp::{Stamp, if_unchanged};
use crate::io::{fits, input, jpeg, limits, npy, png, tiff};

/// The pictures in a file, whatever its extension says.
pub(crate) struct Pages {
    path: PathBuf,
    /// An array has none.
    stamp: Option<Stamp>,
    source: Source,
    hyperstack: Arc<Hyperstack>,
    next: usize,
}

enum Source {
    Png(BufReader<File>),
    Jpeg(BufReader<File>),
    Bitmap(Bitmap, BufReader<File>),
    Tiff(tiff::Stack<BufReader<File>>),
    Npy(npy::Stack<Box<dyn Seekable>>),
    Fits(fits::Frames),
}

/// A file, or its bytes in memory.
trait Seekable: Read + Seek + Send {}

impl<T: Read + Seek + Send> Seekable for T {}

impl Pages {
    /// Counts the pages, and decodes none.
    pub fn open(path: &Path) -> Result<Self> {
        let stamp = Stamp::of(path);
        let source = input::decode(path, |mut file| match Format::of_content(&mut file)? {
            Some(Format::Png) => Ok(Source::Png(file)),
            Some(Format::Jpeg) => Ok(Source::Jpeg(file)),
            Some(Format::Bitmap(kind)) => Ok(Source::Bitmap(kind, file)),
            Some(Format::Tiff) => tiff::Stack::open(file).map(Source::Tiff),
            Some(Format::Npy) => npy::Stack::open(Box::new(file) as _).map(Source::Npy),
            Some(Format::Fits) => fits::Frames::open(file).map(Source::Fits),
            _ => Err(input_error!(
                "it is not a PNG, JPEG, TIFF, FITS, WebP, BMP, PNM or .npy file; save it as one"
            )),
        })?;
        Ok(Self { stamp: Some(stamp), ..Self::new(path, source) })
    }

    fn new(path: &Path, source: Source) -> Self {
        let leading = |lengths: &[usize]| {
            let mut stack = Hyperstack::plain(lengths.iter().product());
            stack.layout.order = Order::Leading(lengths.to_vec());
            stack
        };
        let hyperstack = match &source {
            Source::Png(_) | Source::Jpeg(_) | Source::Bitmap(..) => Hyperstack::plain(1),
            Source::Tiff(stack) => stack.hyperstack.clone(),
            Source::Npy(stack) => leading(&stack.leading),
            Source::Fits(frames) => leading(frames.leading()),
        };
        Self { path: path.to_owned(), stamp: None, source, hyperstack: hyperstack.into(), next: 0 }
    }

    pub(in crate::io) fn path(&self) -> &Path {
        &self.path
    }

    pub fn layout(&self) -> &Layout {
        &self.hyperstack.layout
    }

    /// Overrules the file's own, as far as it is given.
    pub fn set_voxel_size(&mut self, given: VoxelSize) {
        let voxel = &mut Arc::make_mut(&mut self.hyperstack).layout.voxel;
        *voxel = given.or(*voxel);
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
        Ok(Self::new(name, Source::Npy(source?)))
    }

    /// The number of pages, read or not: 1 or more.
    pub fn len(&self) -> usize {
        match &self.source {
            Source::Png(_) | Source::Jpeg(_) | Source::Bitmap(..) => 1,
            Source::Tiff(stack) => stack.len(),
            Source::Npy(stack) => stack.len(),
            Source::Fits(frames) => frames.leading().iter().product(),
        }
    }

    /// A page's rows, columns and channels, alpha included, from its header alone.
    pub fn shape(&mut self, page: usize) -> Result<[usize; 3]> {
        self.on_page(page, |source, page| {
            let shape = match source {
                Source::Png(file) => rewinding(file, |file| png::shape(file))?,
                Source::Jpeg(file) => rewinding(file, |file| jpeg::shape(file))?,
                Source::Bitmap(kind, file) => rewinding(file, |file| kind.shape(file))?,
                Source::Tiff(stack) => stack.shape(page)?,
                Source::Npy(stack) => stack.shape(),
                Source::Fits(frames) => frames.shape(),
            };
            limits::count_pixels(shape[1], shape[0]).map(|_| shape)
        })
    }

    /// The pages of a TIFF may differ in size and type.
    pub fn next_page(&mut self) -> Result<Option<Picture>> {
        self.next += 1;
        (self.next <= self.len()).then(|| self.page(self.next - 1)).transpose()
    }

    /// The pages of a stack may be read in any order, and again.
    pub fn page(&mut self, page: usize) -> Result<Picture> {
        let mut picture = self.on_page(page, |source, page| {
            let raster = match source {
                Source::Png(file) => png::read(file, Purpose::Picture),
                Source::Jpeg(file) => jpeg::read(file, Purpose::Picture),
                Source::Bitmap(kind, file) => kind.read(file, Purpose::Picture),
                Source::Tiff(stack) => stack.read(page, Purpose::Picture),
                Source::Npy(stack) => stack.read(page),
                Source::Fits(frames) => frames.read(page),
            };
            Ok(raster?.into_picture())
        })?;
        picture.metadata.hyperstack = Some(self.hyperstack.clone());
        Ok(picture)
    }

    /// A failure comes back with the file's name, and in a stack with the page's number.
    fn on_page<T>(
        &mut self,
        page: usize,
        read: impl FnOnce(&mut Source, usize) -> Result<T>,
    ) -> Result<T> {
        let pages = self.len();
        let outcome = input::guard(&self.path, || match read(&mut self.source, page) {
            Err(cause) if pages > 1 => Err(input_error!("on page {}, {cause}", page + 1)),
            outcome => outcome,
        });
        if_unchanged(self.stamp.as_slice(), outcome)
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

pub(in crate::io) fn only_page(mut pages: Pages) -> Result<Picture> {
    let (name, count) = (pages.path.display(), pages.len());
    ensure!(count == 1, "{name} has {count} pages; give one picture");
    pages.page(0)
}
