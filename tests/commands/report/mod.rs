//! `--report`.

mod browser;
mod chromium;
mod contents;
mod files;
mod page;
mod repeating;

/// A file name that would run as a script, or split in a shell, if it were not escaped.
const HOSTILE: &str = "<script>alert(1)</script> & 'x' \"$(y)\" <img src=z onerror=alert(2)>.png";

pub fn trials() -> Vec<libtest_mimic::Trial> {
    let modules = [browser::trials, contents::trials, files::trials, repeating::trials];
    modules.iter().flat_map(|trials| trials()).collect()
}
