//! Output files, written whole or not at all.

mod check;

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind};
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

pub(crate) use self::check::{check_outputs, is_same_file};
use super::nameless;
use crate::error::{Error, Result};

/// Writes a file beside `path` and renames it, so that no failure spoils an earlier result.
pub(crate) fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result<()> {
    let attempt = || {
        let mut draft = Draft::beside(path)?;
        write(&mut draft.file)?;
        draft.persist(path)
    };
    attempt().map_err(|cause| write_failure(path, cause))
}

/// A file that is not yet in its place, and is deleted if it is dropped.
#[derive(Debug)]
pub(super) struct Draft {
    pub file: BufWriter<File>,
    /// Where the system allows, it has none until it is whole, so that even a kill leaves nothing.
    name: Option<TempPath>,
}

impl Draft {
    pub fn beside(path: &Path) -> io::Result<Self> {
        let target = target_of(path)?;
        let (file, name) = match nameless::create(folder_of(&target)) {
            Some(file) => (file, None),
            None => {
                let (file, name) = draft_beside(&target)?.into_parts();
                (file, Some(name))
            }
        };
        Ok(Self { file: BufWriter::with_capacity(1 << 16, file), name })
    }

    pub fn persist(self, path: &Path) -> io::Result<()> {
        let (file, target) = (self.file.into_inner()?, target_of(path)?);
        file.sync_all()?;
        let name = match self.name {
            Some(name) => name,
            None => hidden_beside(&target, |name| nameless::link(&file, name))?.into_temp_path(),
        };
        drop(file);
        Ok(name.persist(target)?)
    }
}

pub(super) fn write_failure(path: &Path, cause: io::Error) -> Error {
    Error::Output(format!("cannot write {}: {cause}", path.display()))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Where an interrupted run leaves its result: `a.tif` gives `a.partial.tif`.
pub(crate) fn partial_name(path: &Path) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(".partial");
    if let Some(extension) = path.extension() {
        name.push(".");
        name.push(extension);
    }
    path.with_file_name(name)
}

/// The file to replace. A rename would destroy a link or a device instead of writing through it.
fn target_of(path: &Path) -> io::Result<PathBuf> {
    let names_folder = path.to_string_lossy().ends_with(std::path::is_separator);
    if names_folder || path.is_dir() || path.file_name().is_none() {
        return Err(io::Error::other("it is a folder; give a file name"));
    }
    match fs::metadata(path) {
        Ok(metadata) if metadata.is_file() => fs::canonicalize(path),
        Ok(_) => Err(io::Error::other("it is a device or a pipe; name an ordinary file")),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(path.to_owned()),
        Err(error) => Err(error),
    }
}

/// A temporary file in the target's folder, since a rename is atomic only within one file system.
fn draft_beside(target: &Path) -> io::Result<NamedTempFile> {
    // Opened by hand to get ordinary permissions, where `tempfile` would make it private.
    hidden_beside(target, |path| File::create_new(path))
}

fn hidden_beside<T>(
    target: &Path,
    create: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<NamedTempFile<T>> {
    let folder = folder_of(target);
    tempfile::Builder::new().prefix(".resolvent-").make_in(folder, create).map_err(|error| {
        let folder = folder.display();
        io::Error::other(match error.kind() {
            ErrorKind::NotFound => format!("the folder {folder} does not exist; create it first"),
            _ => format!("the folder {folder} is not writable: {error}; choose another"),
        })
    })
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::check::check_output;
    use super::*;
    use crate::io::testing::{assert_refused, with_file};

    fn count_neighbours(path: &Path) -> usize {
        fs::read_dir(path.parent().unwrap()).unwrap().count() - 1
    }

    #[test]
    fn replaces_a_file_and_gives_it_ordinary_permissions() {
        with_file("a.csv", b"old", |path| {
            let ordinary = fs::metadata(path).unwrap().permissions();
            check_output(path, &[]).unwrap();
            write_atomically(path, |file| file.write_all(b"new")).unwrap();
            assert_eq!(fs::read(path).unwrap(), b"new");
            assert_eq!(fs::metadata(path).unwrap().permissions(), ordinary);
            assert_eq!(count_neighbours(path), 0);
        });
    }

    #[test]
    fn a_failed_write_leaves_the_old_file_and_nothing_else() {
        with_file("a.csv", b"old", |path| {
            let result = write_atomically(path, |file| {
                file.write_all(&[0; 100_000])?;
                Err(ErrorKind::StorageFull.into())
            });
            assert!(matches!(result, Err(Error::Output(message)) if message.contains("a.csv")));
            assert_eq!(fs::read(path).unwrap(), b"old");
            assert_eq!(count_neighbours(path), 0);
        });
    }

    #[test]
    fn refuses_folders_and_missing_folders() {
        let folder = tempfile::tempdir().unwrap();
        let check = |name| check_output(&folder.path().join(name), &[]);
        assert_refused(check("."), &["is a folder"]);
        assert_refused(check("new/"), &["is a folder"]);
        assert_refused(check("new/a.tif"), &["a.tif", "does not exist"]);
    }

    #[test]
    fn refuses_an_input_under_another_name() {
        with_file("scan.tif", b"data", |input| {
            let link = input.with_file_name("link.tif");
            fs::hard_link(input, &link).unwrap();
            assert_refused(check_output(&link, &[input]), &["link.tif", "scan.tif"]);
            check_output(&input.with_file_name("new.tif"), &[input]).unwrap();
        });
    }

    #[test]
    #[cfg(unix)]
    fn follows_symbolic_links() {
        with_file("a.csv", b"old", |path| {
            let link = path.with_file_name("link.csv");
            std::os::unix::fs::symlink(path, &link).unwrap();
            assert_refused(check_output(&link, &[path]), &["input"]);
            write_atomically(&link, |file| file.write_all(b"new")).unwrap();
            assert_eq!(fs::read(path).unwrap(), b"new");
        });
    }

    #[test]
    fn the_partial_name_keeps_the_folder_and_extension() {
        assert_eq!(partial_name(Path::new("out/a.1.tif")), Path::new("out/a.1.partial.tif"));
        assert_eq!(partial_name(Path::new("a")), Path::new("a.partial"));
    }
}
