//! Opening an input, and turning whatever goes wrong with it into one message.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, BufReader, ErrorKind, Read};
use std::panic::{self, AssertUnwindSafe, PanicHookInfo};
use std::path::Path;
use std::sync::Once;

use crate::error::{Error, Result, ensure, input_error};

/// Runs a reader on the file. Any failure, a panic included, comes back with the file's name.
pub(super) fn decode<T>(path: &Path, read: impl FnOnce(BufReader<File>) -> Result<T>) -> Result<T> {
    guard(path, || read(BufReader::new(open(path)?)))
}

/// As [`decode`], for a step on a file that is already open.
pub(super) fn guard<T>(path: &Path, read: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_panic(read).map_err(|cause| input_error!("cannot read {}: {cause}", path.display()))
}

/// The whole of a source that may hold `limit` bytes at most.
pub(super) fn read_all(source: impl Read, limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(limit + 1).read_to_end(&mut bytes).map_err(io_failure)?;
    ensure!(bytes.len() as u64 <= limit, "it is over the limit of {} MiB", limit >> 20);
    Ok(bytes)
}

pub(super) fn cut_short() -> Error {
    input_error!("the file is cut short; copy or save it again")
}

pub(super) fn damaged(detail: impl std::fmt::Display) -> Error {
    input_error!("the file is damaged ({detail}); copy or save it again")
}

pub(super) fn io_failure(error: io::Error) -> Error {
    match error.kind() {
        ErrorKind::NotFound => input_error!("there is no such file; check the path"),
        ErrorKind::UnexpectedEof => cut_short(),
        ErrorKind::InvalidData | ErrorKind::InvalidInput => damaged(error),
        _ => input_error!("{error}"),
    }
}

fn open(path: &Path) -> Result<File> {
    ensure!(!path.is_dir(), "it is a folder; name a file");
    let file = File::open(path).map_err(io_failure)?;
    let metadata = file.metadata().map_err(io_failure)?;
    // A pipe has no length, and may still hold text.
    ensure!(metadata.len() > 0 || !metadata.is_file(), "the file is empty");
    Ok(file)
}

/// Some decoders panic on damaged data. The panic hook would print that as a crash, so it is
/// wrapped once to keep quiet on a thread that is decoding; other panics reach it as before.
pub(super) fn catch_panic<T>(read: impl FnOnce() -> Result<T>) -> Result<T> {
    thread_local!(static DECODING: Cell<bool> = const { Cell::new(false) });
    static WRAP_HOOK: Once = Once::new();
    WRAP_HOOK.call_once(|| {
        let hook = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !DECODING.get() || (cfg!(fuzzing) && !is_in_decoder(info)) {
                hook(info);
            }
        }));
    });

    let was_decoding = DECODING.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(read));
    DECODING.set(was_decoding);
    outcome.unwrap_or_else(|payload| {
        let formatted = payload.downcast_ref::<String>().map(String::as_str);
        let reason = formatted.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no reason");
        Err(damaged(format_args!("the decoder gave up: {reason}")))
    })
}

/// The fuzzer must hear of every panic but those in the source of another crate's decoder.
fn is_in_decoder(panic: &PanicHookInfo) -> bool {
    const DECODERS: [&str; 7] =
        ["/image-", "/hdf5-", "/ruzstd-", "/tiff-", "/fax-", "/png-", "/zune-"];
    panic.location().is_some_and(|place| DECODERS.iter().any(|name| place.file().contains(name)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::testing::{assert_refused, fixture, with_file};

    #[test]
    fn a_panic_becomes_an_error_that_names_the_file() {
        let result = decode::<()>(&fixture("pages.tif"), |_| panic!("bad strip"));
        assert_refused(result, &["pages.tif", "bad strip"]);
    }

    #[test]
    fn a_panic_in_a_later_read_is_caught_on_any_thread() {
        let read = || guard::<()>(Path::new("scan.h5"), || panic!("bad chunk {}", 3));
        let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
        for result in pool.broadcast(|_| read()) {
            assert_refused(result, &["scan.h5", "bad chunk 3"]);
        }
    }

    /// Only another process can see what the panic hook prints.
    #[test]
    fn a_decoder_s_panic_prints_nothing() {
        let run = std::process::Command::new(std::env::current_exe().unwrap())
            .args(["--nocapture", "io::input::tests::a_panic_"])
            .output()
            .unwrap();
        assert!(String::from_utf8_lossy(&run.stdout).contains("ok. 2 passed"), "{run:?}");
        assert_eq!(String::from_utf8_lossy(&run.stderr), "");
    }

    #[test]
    fn missing_and_empty_files_and_folders_are_told_apart() {
        let open = |path: &Path| decode(path, |_| Ok(()));
        assert_refused(open(&fixture("absent.npy")), &["absent.npy", "no such file"]);
        assert_refused(open(&fixture("")), &["folder"]);
        assert_refused(with_file("a.npy", b"", open), &["a.npy", "empty"]);
    }
}
