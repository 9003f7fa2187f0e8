//! Where a reconstruction is written, and whether it can be.

use std::path::{Path, PathBuf};

use super::earlier::EarlierChoices;
use super::plan::ScanPlan;
use super::request::ScanRequest;
use super::selection::Selection;
use crate::error::{Result, ensure};
use crate::io::{self, volume::VolumeWriter};
use crate::pipeline::Checks;

/// A file, or a folder with a file for each slice.
pub struct Output {
    pub(super) path: PathBuf,
    /// Whether to carry on an unfinished run, if there is one.
    pub(super) resume: bool,
    /// Whether the user named it, and so asked for any older file to be replaced.
    is_named: bool,
}

impl Output {
    /// An unknown format is refused at once.
    pub fn named(path: PathBuf, resume: bool) -> Result<Self> {
        if !VolumeWriter::is_folder(&path) {
            io::check_array_format(&path)?;
        }
        Ok(Self { path, resume, is_named: true })
    }

    pub(crate) fn after(input: &Path, resume: bool) -> Self {
        let mut name = input.file_stem().unwrap_or("scan".as_ref()).to_owned();
        name.push("_recon.tif");
        Self { path: name.into(), resume, is_named: false }
    }

    /// None, unless there is a run of these slices to carry on.
    fn earlier_choices(&self, slices: Selection) -> EarlierChoices {
        let stored = self
            .resume
            .then(|| VolumeWriter::stored_settings(&self.path, slices.start, slices.end));
        EarlierChoices(stored.flatten().unwrap_or_default())
    }

    /// The nearest folder about it that exists.
    pub(super) fn folder(&self) -> PathBuf {
        self.path.ancestors().find(|folder| folder.is_dir()).unwrap_or(".".as_ref()).to_owned()
    }

    /// Whether it is written a slice at a time, with a journal.
    pub(super) fn is_volume(&self, plan: &ScanPlan) -> bool {
        self.is_folder(plan) || plan.slices.len() > 1
    }

    /// Those that the finished result has.
    pub(super) fn files(&self, plan: &ScanPlan) -> Vec<PathBuf> {
        if self.is_folder(plan) {
            VolumeWriter::files_in(&self.path, plan.slices.clone())
        } else {
            vec![self.path.clone()]
        }
    }

    fn is_folder(&self, plan: &ScanPlan) -> bool {
        plan.scan.slice_axis.is_some() && VolumeWriter::is_folder(&self.path)
    }

    /// Checks that it and the checks' files can be written, and that none would replace an input.
    pub(super) fn check(&self, plan: &ScanPlan, checks: &Checks) -> Result<()> {
        ensure!(
            self.is_named || !self.path.is_file() || VolumeWriter::is_reconstruction(&self.path),
            "cannot write {0}: it is there already, and is no result of ctrecon; give -o {0} to \
             replace it, or another name",
            self.path.display()
        );
        let reference = checks.reference.as_deref().filter(|_| self.is_volume(plan));
        let reference = reference.map(files_of_volume).unwrap_or_default();
        let mut inputs = plan.files();
        inputs.extend(reference.iter().map(PathBuf::as_path));
        if self.is_folder(plan) {
            VolumeWriter::check_folder(&self.path, plan.slices.clone(), &inputs)?;
            checks.check_files(&[], &inputs)
        } else {
            check_file(&self.path, plan.slices.len(), &inputs, checks)
        }
    }
}

impl ScanRequest {
    /// With what an unfinished run into this output chose for itself.
    pub fn for_output(self, output: &Output) -> Self {
        Self { earlier: output.earlier_choices(self.slices), ..self }
    }
}

/// A volume may be a folder, or link to other files. The scorer tells of one that does not open.
fn files_of_volume(path: &Path) -> Vec<PathBuf> {
    let files = io::open_scan(path, None).map(|volume| volume.files);
    files.into_iter().flatten().chain([path.to_owned()]).collect()
}

fn check_file(output: &Path, slices: usize, inputs: &[&Path], checks: &Checks) -> Result<()> {
    let name = output.display();
    io::check_array_format(output)?;
    ensure!(
        slices == 1 || !io::is_preview(output),
        "cannot write {slices} slices to {name}: a .png shows one; pick it with --slices, or use \
         .tif, .npy or a folder"
    );
    let folder =
        std::path::absolute(output).ok().and_then(|path| path.parent()?.canonicalize().ok());
    let is_that_folder = |path: &&Path| path.is_dir() && path.canonicalize().ok() == folder;
    ensure!(
        !inputs.iter().any(is_that_folder),
        "cannot write {name} among the scan's frames, where it would be taken for one; give -o in \
         another folder"
    );
    checks.check_files(&[output], inputs)?;
    if slices > 1 { VolumeWriter::check_working_files(output, inputs) } else { Ok(()) }
}
