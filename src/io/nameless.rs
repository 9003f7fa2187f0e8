//! Files that get a name only once they are whole. Linux has them, on most file systems.

use std::fs::File;
use std::io;
use std::path::Path;

#[cfg(target_os = "linux")]
use nix::fcntl::{AT_FDCWD, AtFlags, OFlag};

/// `None` if this folder cannot have one.
#[cfg(target_os = "linux")]
pub(super) fn create(folder: &Path) -> Option<File> {
    use std::os::unix::fs::OpenOptionsExt;
    let file =
        File::options().write(true).custom_flags(OFlag::O_TMPFILE.bits()).open(folder).ok()?;
    Path::new(&handle(&file)).exists().then_some(file)
}

#[cfg(target_os = "linux")]
pub(super) fn link(file: &File, name: &Path) -> io::Result<()> {
    Ok(nix::unistd::linkat(AT_FDCWD, &*handle(file), AT_FDCWD, name, AtFlags::AT_SYMLINK_FOLLOW)?)
}

#[cfg(target_os = "linux")]
fn handle(file: &File) -> String {
    format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(file))
}

#[cfg(not(target_os = "linux"))]
pub(super) fn create(_: &Path) -> Option<File> {
    None
}

#[cfg(not(target_os = "linux"))]
pub(super) fn link(_: &File, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
