//! Noticing that an input changes while it is read, which would mix two versions of it in one result.

use std::fs;
use std::path::{self, Path, PathBuf};
use std::time::SystemTime;

use crate::error::{Result, ensure};

/// A file's size and time of change when it was first opened.
#[derive(Clone)]
pub(super) struct Stamp {
    path: PathBuf,
    state: Option<(u64, Option<SystemTime>)>,
}

impl Stamp {
    pub fn of(path: &Path) -> Self {
        // A calling program may change its working folder.
        let path = path::absolute(path).unwrap_or_else(|_| path.to_owned());
        Self { state: state(&path), path }
    }
}

/// Only an ordinary file has one.
fn state(path: &Path) -> Option<(u64, Option<SystemTime>)> {
    let metadata = fs::metadata(path).ok().filter(|metadata| metadata.is_file())?;
    Some((metadata.len(), metadata.modified().ok()))
}

/// The outcome of a read that has just ended, unless a file has changed, which may also be why it
/// failed. One that was moved away still reads as it did, or not at all.
pub(super) fn if_unchanged<T>(stamps: &[Stamp], outcome: Result<T>) -> Result<T> {
    for Stamp { path, state: before } in stamps {
        ensure!(
            before.zip(state(path)).is_none_or(|(before, now)| before == now),
            "{} changed while it was being read; wait until it is complete, and start again",
            path.display()
        );
    }
    outcome
}

#[cfg(test)]
mod tests {
    use std::fs::{self, File};
    use std::time::UNIX_EPOCH;

    use crate::io::testing::{assert_refused, fixture};
    use crate::io::{Pages, open_scan};

    #[test]
    fn a_scan_is_not_read_on_once_one_of_its_files_has_changed() {
        for (input, files) in [
            ("scan.npy", &["scan.npy"][..]),
            ("virtual.nx", &["frames.h5", "virtual.nx"]),
            ("", &["strips.tif", "zipped.tif"]),
        ] {
            let folder = tempfile::tempdir().unwrap();
            let path = |name: &str| folder.path().join(name);
            files.iter().for_each(|name| _ = fs::copy(fixture(name), path(name)).unwrap());
            let mut scan = open_scan(&path(input), None).unwrap().data;
            scan.read_along(1, 0..1).unwrap();
            let file = File::options().write(true).open(path(files[0])).unwrap();
            file.set_modified(UNIX_EPOCH).unwrap();
            assert_refused(scan.read_along(1, 1..2), &[files[0], "changed while"]);
        }
    }

    #[test]
    fn a_stack_that_is_cut_short_meanwhile_is_refused_as_changed() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("pages.tif");
        fs::copy(fixture("pages.tif"), &path).unwrap();
        let mut pages = Pages::open(&path).unwrap();
        pages.page(0).unwrap();
        File::options().write(true).open(&path).unwrap().set_len(9).unwrap();
        assert_refused(pages.page(1).map(drop), &["pages.tif", "changed while"]);
    }
}
