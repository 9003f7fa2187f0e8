//! NumPy's `.npz`: a ZIP archive of `.npy` files.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};

use flate2::read::DeflateDecoder;
use ndarray_npy::npy::header::Header;
use rawzip::{CompressionMethod, FileReader, ZipArchive, ZipArchiveEntryWayfinder};

use super::{check_size, in_place, read_header, to_array};
use crate::error::{Result, ensure, input_error};
use crate::io::element::{Element, Real};
use crate::io::input::{damaged, io_failure};
use crate::io::{Array, limits, nearby};
use crate::source::Source;

pub(in crate::io) struct Archive {
    zip: ZipArchive<FileReader>,
    member: Member,
}

struct Member {
    name: String,
    place: ZipArchiveEntryWayfinder,
    compressed: bool,
}

impl Archive {
    /// Picks the array that `dataset` names, or else the only one with two axes or more.
    pub fn open(file: &File, dataset: Option<&str>) -> Result<Self> {
        let (zip, mut members) = open_zip(file)?;
        let names = list(&members);
        match dataset {
            Some(name) => members.retain(|member| member.name == name),
            None if members.len() > 1 => members.retain(|member| member.axes(&zip) >= 2),
            None => {}
        }
        let Ok([member]) = <[Member; 1]>::try_from(members) else {
            return Err(match dataset {
                Some(name) => input_error!("it has no `{name}`; give --dataset one of {names}"),
                None => input_error!(
                    "it does not hold exactly one matrix; give --dataset one of {names}"
                ),
            });
        };
        Ok(Self { zip, member })
    }

    /// Reads the archive's list of angles.
    pub fn read_list(file: &File) -> Result<Vec<f64>> {
        let (zip, mut members) = open_zip(file)?;
        members.retain(|member| member.axes(&zip) == 1);
        let member = nearby::choose_list(members, |member| &member.name)?;
        Ok(Self { zip, member }.values()?.1)
    }

    /// The only list that is named for angles, with its name.
    pub fn read_angles(file: &File) -> Option<(String, Vec<f64>)> {
        let (zip, mut members) = open_zip(file).ok()?;
        members.retain(|member| nearby::names_angles(&member.name) && member.axes(&zip) == 1);
        let [member] = members.try_into().ok()?;
        let archive = Self { zip, member };
        Some((archive.member.name.clone(), archive.values().ok()?.1))
    }

    pub fn read(&self) -> Result<Array> {
        let (header, values, element) = self.values()?;
        to_array(&header, values, element)
    }

    fn values<T: Real>(&self) -> Result<(Header, Vec<T>, Element)> {
        let mut source = self.member.reader(&self.zip)?;
        let (header, bytes) = self.member.header(&mut source)?;
        let (element, order, _) = check_size(&header, bytes)?;
        let values = element.read(&mut source, order, limits::count_values(&header.shape)?)?;
        // The checksum is compared at the end.
        io::copy(&mut source, &mut io::sink()).map_err(io_failure)?;
        Ok((header, values, element))
    }

    /// Leaves the values in `file`, which is the archive, unless they are compressed.
    pub fn into_stack(self, mut file: BufReader<File>) -> Result<Box<dyn Source>> {
        if self.member.compressed {
            return Ok(Box::new(self.read()?));
        }
        let entry = self.zip.get_entry(self.member.place).map_err(damaged)?;
        file.seek(SeekFrom::Start(entry.compressed_data_range().0)).map_err(io_failure)?;
        let (header, bytes) = self.member.header(&mut file)?;
        in_place(file, header, bytes)
    }
}

impl Member {
    fn reader<'a>(&self, zip: &'a ZipArchive<FileReader>) -> Result<impl Read + use<'a>> {
        let entry = zip.get_entry(self.place).map_err(damaged)?;
        let source: Box<dyn Read> = match self.compressed {
            true => Box::new(DeflateDecoder::new(entry.reader())),
            false => Box::new(entry.reader()),
        };
        Ok(entry.verifying_reader(source))
    }

    /// The header that starts `source`, and the number of bytes after it.
    fn header(&self, source: impl Read) -> Result<(Header, u64)> {
        let mut source = source.take(self.place.uncompressed_size_hint());
        Ok((read_header(&mut source)?, source.limit()))
    }

    /// How many axes are longer than 1.
    fn axes(&self, zip: &ZipArchive<FileReader>) -> usize {
        let header = self.reader(zip).and_then(|source| self.header(source));
        header.map_or(0, |(header, _)| header.shape.iter().filter(|&&n| n > 1).count())
    }
}

fn open_zip(file: &File) -> Result<(ZipArchive<FileReader>, Vec<Member>)> {
    let mut buffer = vec![0; rawzip::RECOMMENDED_BUFFER_SIZE];
    let file = file.try_clone().map_err(io_failure)?;
    let zip = ZipArchive::from_file(file, &mut buffer).map_err(damaged)?;
    let members = members(&zip, &mut buffer)?;
    Ok((zip, members))
}

fn members(zip: &ZipArchive<FileReader>, buffer: &mut [u8]) -> Result<Vec<Member>> {
    let (mut entries, mut members) = (zip.entries(buffer), Vec::new());
    while let Some(entry) = entries.next_entry().map_err(damaged)? {
        let path = String::from_utf8_lossy(entry.file_path().as_ref()).into_owned();
        let Some(name) = path.strip_suffix(".npy") else { continue };
        let method = entry.compression_method();
        let compressed = method == CompressionMethod::DEFLATE;
        ensure!(
            compressed || method == CompressionMethod::STORE,
            "its compression, {method}, is not supported; save it with numpy.savez"
        );
        members.push(Member { name: name.to_owned(), place: entry.wayfinder(), compressed });
    }
    ensure!(!members.is_empty(), "it holds no arrays; save it with numpy.savez");
    Ok(members)
}

/// The first few names, for a message.
fn list(members: &[Member]) -> String {
    const SHOWN: usize = 12;
    let quote = |member: &Member| format!("`{}`", member.name.escape_debug());
    let shown = members.iter().take(SHOWN).map(quote).collect::<Vec<_>>().join(", ");
    match members.len().saturating_sub(SHOWN) {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}
