//! The `--history` file.

use std::io::Write;
use std::path::Path;

use crate::error::Result;
use crate::{Record, io};

pub(super) fn write(path: &Path, history: &[Record]) -> Result<()> {
    io::write_atomically(path, |file| {
        writeln!(file, "iteration,seconds,objective,change")?;
        history.iter().try_for_each(|Record { iteration, seconds, objective, change }| {
            writeln!(file, "{iteration},{seconds:.6},{objective:e},{change:e}")
        })
    })
}
