//! Telling a file's format by its extension or its first bytes.

use std::io::BufRead;
use std::path::Path;

use super::bitmap::Bitmap;
use super::input;
use crate::error::Result;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Format {
    Npy,
    Npz,
    Hdf5,
    Tiff,
    Png,
    Jpeg,
    Bitmap(Bitmap),
    Mat,
    Text,
    Fits,
    Edf,
    Mrc,
}

impl Format {
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "npy" => Some(Self::Npy),
            "npz" => Some(Self::Npz),
            "h5" | "hdf5" | "hdf" | "nxs" | "nx" => Some(Self::Hdf5),
            "tif" | "tiff" => Some(Self::Tiff),
            "png" => Some(Self::Png),
            "mat" => Some(Self::Mat),
            "jpg" | "jpeg" | "jpe" | "jfif" => Some(Self::Jpeg),
            "webp" => Some(Self::Bitmap(Bitmap::WebP)),
            "bmp" => Some(Self::Bitmap(Bitmap::Bmp)),
            "pnm" | "pgm" | "ppm" => Some(Self::Bitmap(Bitmap::Pnm)),
            "txt" | "csv" | "tsv" | "dat" | "asc" | "prn" => Some(Self::Text),
            "fits" | "fit" | "fts" => Some(Self::Fits),
            "edf" => Some(Self::Edf),
            "mrc" | "mrcs" | "st" | "ali" => Some(Self::Mrc),
            _ => None,
        }
    }

    /// The picture format whose signature starts the file. Nothing is consumed.
    pub fn of_content(file: &mut impl BufRead) -> Result<Option<Self>> {
        Ok(match file.fill_buf().map_err(input::io_failure)? {
            [0x93, b'N', b'U', b'M', ..] => Some(Self::Npy),
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Some(Self::Tiff),
            [0x89, b'P', b'N', b'G', ..] => Some(Self::Png),
            [0xff, 0xd8, 0xff, ..] => Some(Self::Jpeg),
            [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => {
                Some(Self::Bitmap(Bitmap::WebP))
            }
            bytes if bytes.starts_with(b"SIMPLE  =") => Some(Self::Fits),
            [b'B', b'M', ..] => Some(Self::Bitmap(Bitmap::Bmp)),
            [b'P', b'1'..=b'7', b' ' | b'\t' | b'\r' | b'\n' | b'#', ..] => {
                Some(Self::Bitmap(Bitmap::Pnm))
            }
            _ => None,
        })
    }
}
