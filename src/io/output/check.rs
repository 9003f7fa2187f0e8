//! Refusing an output before the work, rather than failing after it.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use super::{draft_beside, folder_of, target_of};
use crate::error::{Result, ensure, input_error};

/// Checks, before any work is spent, that the outputs can be written, and that none would replace
/// an input or another output.
pub(crate) fn check_outputs(outputs: &[PathBuf], inputs: &[impl AsRef<Path>]) -> Result<()> {
    // Two names of a file share its size and time, which spares comparing thousands of pairs.
    let stamp = |path: &Path| fs::metadata(path).ok().map(|it| (it.len(), it.modified().ok()));
    let mut alike = HashMap::<_, Vec<_>>::new();
    inputs
        .iter()
        .map(AsRef::as_ref)
        .for_each(|input| alike.entry(stamp(input)).or_default().push(input));
    let mut places = HashSet::new();
    for path in outputs {
        check_output(path, alike.get(&stamp(path)).map_or(&[], Vec::as_slice))?;
        let name = path.display();
        ensure!(places.insert(place_of(path)), "two outputs would go to {name}; rename one");
    }
    Ok(())
}

/// Whether both paths lead to one ordinary file.
pub(crate) fn is_same_file(a: &Path, b: &Path) -> bool {
    // Comparing opens both files, which would block on a pipe.
    a.is_file() && b.is_file() && same_file::is_same_file(a, b).unwrap_or(false)
}

/// One spelling for all the paths to a file that need not exist yet.
fn place_of(path: &Path) -> PathBuf {
    let in_folder = || Some(fs::canonicalize(folder_of(path)).ok()?.join(path.file_name()?));
    fs::canonicalize(path).ok().or_else(in_folder).unwrap_or_else(|| path.to_owned())
}

pub(super) fn check_output(path: &Path, inputs: &[&Path]) -> Result<()> {
    let name = path.display();
    // Only trying tells: permission bits say nothing of read-only mounts or access lists.
    target_of(path)
        .and_then(|target| draft_beside(&target))
        .map_err(|cause| input_error!("cannot write {name}: {cause}"))?;
    for input in inputs {
        ensure!(
            !is_same_file(path, input),
            "cannot write {name}: it would replace the input {}; choose another name",
            input.display()
        );
    }
    Ok(())
}
