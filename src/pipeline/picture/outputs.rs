//! Where the results go.

use std::fs;
use std::path::{Path, PathBuf, is_separator};

use crate::error::{Result, ensure, input_error};
use crate::io::{self, Depth};

/// How a result is stored.
#[derive(Clone, Copy)]
pub struct Encoding {
    /// By default the input's.
    pub depth: Option<Depth>,
    /// Of a JPEG.
    pub quality: u8,
}

impl Encoding {
    pub const DEFAULT: Self = Self { depth: None, quality: 95 };
}

/// The files that one input gives.
#[derive(Clone, Copy)]
pub(crate) struct Destination<'a> {
    pub result: &'a Path,
    pub encoding: Encoding,
    pub psf: Option<&'a Path>,
}

pub(crate) struct Outputs {
    /// One for each input.
    pub files: Vec<PathBuf>,
    /// A folder made for them, which goes again if nothing is written there.
    new_folder: Option<PathBuf>,
}

impl Outputs {
    /// `output` is the value of `-o`.
    pub fn plan(inputs: &[PathBuf], output: Option<&Path>) -> Result<Self> {
        let folder = output.unwrap_or(Path::new(""));
        let name = folder.display();
        let exists = output.is_none() || folder.is_dir();
        if !exists && !folder.to_string_lossy().ends_with(is_separator) {
            if inputs.len() == 1 {
                return Ok(Self { files: vec![folder.to_owned()], new_folder: None });
            }
            ensure!(
                io::check_picture_format(folder, 1, None).is_err(),
                "-o {name} names one file, and there are {} inputs; name a folder",
                inputs.len()
            );
        }
        if !exists {
            fs::create_dir(folder)
                .map_err(|cause| input_error!("cannot create the folder {name}: {cause}"))?;
        }
        let files = inputs.iter().map(|input| folder.join(default_name(input))).collect();
        Ok(Self { files, new_folder: (!exists).then(|| folder.to_owned()) })
    }
}

impl Drop for Outputs {
    fn drop(&mut self) {
        if let Some(folder) = &self.new_folder {
            // This fails, as it should, once the folder holds a file.
            let _ = fs::remove_dir(folder);
        }
    }
}

fn default_name(input: &Path) -> PathBuf {
    let mut name = input.file_stem().unwrap_or_default().to_owned();
    name.push("_deblurred.");
    name.push(input.extension().unwrap_or("tif".as_ref()));
    name.into()
}
