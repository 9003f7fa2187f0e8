//! Reading and writing pictures, in the format that their file has.

mod pages;
#[cfg(test)]
mod tests;
mod write;

pub(super) use pages::only_page;
pub(crate) use pages::{Pages, read_picture};
pub(crate) use write::{check_picture_format, write_pictures, written_depth};
