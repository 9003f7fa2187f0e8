//! Files in and out, a module a format. This layer hands over arrays and metadata and solves nothing.
//!
//! A format's reader states only the cause of a failure; [`input::decode`] adds the file's name.

mod array;
mod arrays;
mod bitmap;
mod byte_order;
mod edf;
mod element;
mod fits;
mod format;
mod grey;
mod hdf5;
mod input;
mod inputs;
mod inventory;
mod jpeg;
mod limits;
mod long_double;
mod mat;
mod metadata;
mod mrc;
mod nameless;
mod nearby;
mod npy;
mod numbers;
mod output;
mod picture;
mod pictures;
mod png;
mod preview;
mod scan;
mod scanner;
mod stack;
mod stamp;
mod table;
#[cfg(test)]
mod testing;
mod text;
mod tiff;
pub(crate) mod volume;
mod zstd;

pub(crate) use array::{Array, ImageInfo, ScanFile, ScanInfo};
#[cfg(test)]
use arrays::read_array;
pub(crate) use arrays::{check_array_format, is_preview, read_image, write_any, write_array};
pub(crate) use grey::{GreyStacks, read_grey};
pub use inputs::{ArrayProvider, Input, RawArray};
pub(crate) use inventory::Inventory;
pub(crate) use metadata::Layout;
pub use metadata::{Depth, VoxelSize};
pub(crate) use numbers::read_numbers;
pub(crate) use output::{check_outputs, is_same_file, partial_name, write_atomically};
pub(crate) use picture::Picture;
pub(crate) use pictures::{
    Pages, check_picture_format, read_picture, write_pictures, written_depth,
};
pub(crate) use preview::window;
pub(crate) use scan::{open_scan, scanner_file_in};
pub(crate) use table::may_group_thousands;
pub(crate) use text::{lines, read_text};
