//! The commands as functions, for the Python package: the same flags, checks and preparation, with
//! arrays in place of files. Nothing here prints, exits or catches a signal.

mod gpus;

use std::ffi::OsString;
use std::ops::ControlFlow;
use std::sync::Arc;

use clap::{CommandFactory, Parser};
use ndarray::{Array, ArrayD, ArrayView, Axis, Dimension, RemoveAxis};

use super::devices::DeviceFlags;
use super::summary::Summary;
use super::{COMMAND_LINE, ctrecon, deblur};
use crate::error::{Error, Result, input_error};
use crate::io::Inputs;
pub use crate::io::Lender;
use crate::{Device, Progress, Record, memory};

/// The calling program. It hears from the job's own threads.
pub trait Caller: Lender {
    /// Hears of each warning as it arises.
    fn warn(&self, warning: &str);

    /// Hears of each iteration, and may break off the job.
    fn progress(&self, progress: Progress) -> ControlFlow<()>;

    /// Whether the caller has given up, so that no more work should begin.
    fn has_stopped(&self) -> bool;
}

/// A command line without the program's name, in which a file's name may be a lent array's.
pub struct Call {
    pub arguments: Vec<OsString>,
    pub history: bool,
    /// What [`Task::Survey`] settled, for [`Task::Reconstruct`] to go by.
    pub settled: Option<String>,
    pub caller: Arc<dyn Caller>,
}

/// What a call is for.
#[derive(Clone, Copy)]
pub enum Task {
    /// Settles what is one for all of a scan's slices, and solves none.
    Survey,
    Reconstruct,
    Deblur,
    /// Only checks and describes the geometry of a projection.
    Geometry,
    Project,
    Backproject,
}

/// The end of a call.
pub struct Answer {
    /// A stack is [slice, row, column], and pictures are [page, row, column, channel].
    pub image: Option<ArrayD<f32>>,
    /// What `--json` would print. A survey adds `settled`, and pictures add `shared_lambda`.
    pub summary: String,
    /// A list for each slice or page.
    pub history: Vec<Vec<Record>>,
}

/// What a task makes, besides its summary.
#[derive(Default)]
pub(super) struct Made {
    pub image: Option<ArrayD<f32>>,
    pub history: Vec<Vec<Record>>,
}

impl Call {
    /// Blocks until the task is done.
    pub fn run(&self, task: Task) -> Result<Answer> {
        match task {
            Task::Survey => ctrecon::call::survey(self),
            Task::Reconstruct => ctrecon::call::reconstruct(self),
            Task::Deblur => deblur::call::restore(self),
            Task::Geometry => ctrecon::projection::geometry(self),
            Task::Project => ctrecon::projection::project(self),
            Task::Backproject => ctrecon::projection::backproject(self),
        }
    }

    pub(super) fn parse<Args: Parser>(&self) -> Result<Args> {
        let line = [OsString::new()].into_iter().chain(self.arguments.iter().cloned());
        Args::try_parse_from(line).map_err(|error| {
            // The later paragraphs are the usage and a pointer to --help.
            let text = error.to_string();
            let first = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
            Error::Input(first.lines().map(str::trim).collect::<Vec<_>>().join(" "))
        })
    }

    pub(super) fn inputs(&self) -> Inputs {
        Inputs::lent_by(self.caller.clone())
    }

    /// Each call has threads of its own. So calls cannot hold one another up, and a forked process
    /// never waits for threads that stayed with its parent.
    pub(super) fn on_device(
        &self,
        flags: &DeviceFlags,
        work: impl FnOnce(&Device, &mut Summary) -> Result<Made> + Send,
    ) -> Result<Answer> {
        flags.own_threads()?.install(|| {
            let caller = self.caller.clone();
            let mut summary = Summary::silent(move |warning| caller.warn(warning));
            let Made { image, history } = gpus::lend(flags, &mut summary, work)?;
            Ok(Answer { image, summary: summary.json().to_string(), history })
        })
    }
}

/// Adds a slice or a page to a result that will have `count` of them.
pub(super) fn pile<D: RemoveAxis>(
    stack: &mut Option<Array<f32, D>>,
    next: ArrayView<f32, D::Smaller>,
    count: usize,
) -> Result<()>
where
    D::Smaller: Dimension<Larger = D>,
{
    let stack = match stack {
        Some(stack) => stack,
        None => {
            let bytes = (count * next.len() * size_of::<f32>()) as u64;
            memory::require("the result", bytes, "solve a part at a time, or use the command")?;
            let mut shape = next.view().insert_axis(Axis(0)).raw_dim();
            shape[0] = 0;
            let stack = stack.insert(Array::zeros(shape));
            stack.reserve(Axis(0), count).expect("the size was checked");
            stack
        }
    };
    let differs = |_| input_error!("the pages differ in shape; give them one at a time");
    stack.push(Axis(0), next).map_err(differs)
}

/// One of the two commands.
#[derive(Clone, Copy)]
pub enum Command {
    Ctrecon,
    Deblur,
}

impl Command {
    /// Runs it as its binary would, signals and all, so only once in a process. Gives the exit code.
    pub fn run(self, command_line: Vec<OsString>) -> u8 {
        COMMAND_LINE.get_or_init(|| command_line);
        match self {
            Self::Ctrecon => super::run(ctrecon::run),
            Self::Deblur => super::run(deblur::run),
        }
    }

    /// Each flag's long name, whether it takes a value, and its default.
    pub fn flags(self) -> Vec<(String, bool, Option<String>)> {
        let parser = match self {
            Self::Ctrecon => ctrecon::Args::command(),
            Self::Deblur => deblur::Args::command(),
        };
        let describe = |flag: &clap::Arg| {
            let default = flag.get_default_values().first().map(|text| text.display().to_string());
            Some((flag.get_long()?.into(), flag.get_action().takes_values(), default))
        };
        parser.get_arguments().filter_map(describe).collect()
    }
}
