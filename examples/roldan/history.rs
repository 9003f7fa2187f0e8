//! The files of `--history`, which `scripts/plot_convergence.py` reads.

use std::fs;
use std::path::PathBuf;

use crate::Result;
use crate::solvers::Run;

pub struct Histories(Option<PathBuf>);

impl Histories {
    /// Makes the folder now, so that a bad one is refused before the runs.
    pub fn new(folder: Option<PathBuf>) -> Result<Self> {
        if let Some(folder) = &folder {
            fs::create_dir_all(folder)
                .map_err(|error| format!("--history {}: {error}", folder.display()))?;
        }
        Ok(Self(folder))
    }

    pub fn wanted(&self) -> bool {
        self.0.is_some()
    }

    pub fn write(&self, case: &str, runs: &[Run]) -> Result<()> {
        let Some(folder) = &self.0 else { return Ok(()) };
        let mut text = String::from("method,iteration,value\n");
        for run in runs {
            for (iteration, change) in (1..).zip(&run.changes) {
                text += &format!("{},{iteration},{change:.4e}\n", run.name);
            }
        }
        let path = folder.join(format!("roldan-{case}.csv"));
        Ok(fs::write(&path, text).map_err(|error| format!("{}: {error}", path.display()))?)
    }
}
