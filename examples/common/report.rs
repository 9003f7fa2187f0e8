//! The flags that every program takes, and what it prints and writes.

use std::path::PathBuf;
use std::process::ExitCode;

use resolvent::Status;
use resolvent::splitting::Outcome;

use super::Result;

#[derive(clap::Args)]
pub struct Flags {
    /// Run everything at the paper's size
    #[arg(long)]
    pub full: bool,
    /// Write convergence curves here, as CSV files of method,iteration,value
    #[arg(long, value_name = "FOLDER")]
    history: Option<PathBuf>,
}

impl Flags {
    /// Writes `name.csv`, if a folder was asked for.
    pub fn save(&self, name: &str, curves: &[Curve]) -> Result<()> {
        let Some(folder) = &self.history else { return Ok(()) };
        let mut csv = String::from("method,iteration,value\n");
        for Curve { method, values } in curves {
            for (iteration, value) in (1..).zip(values) {
                csv += &format!("\"{method}\",{iteration},{value:e}\n");
            }
        }
        std::fs::create_dir_all(folder)
            .and_then(|()| std::fs::write(folder.join(format!("{name}.csv")), csv))
            .map_err(|error| format!("--history {}: {error}", folder.display()).into())
    }
}

/// A method's value after each iteration.
pub struct Curve {
    pub method: String,
    pub values: Vec<f64>,
}

impl Curve {
    /// The errors that the run's criterion measured.
    pub fn of<V>(method: &str, outcome: &Outcome<V>) -> Self {
        let values = outcome.history.iter().map(|check| check.error).collect();
        Self { method: method.to_owned(), values }
    }

    /// The first iteration with a value under the level.
    pub fn first_under(&self, level: f64) -> String {
        match self.values.iter().position(|&value| value < level) {
            Some(index) => (index + 1).to_string(),
            None => format!("over {}", self.values.len()),
        }
    }
}

/// How many iterations a run needed.
pub fn iterations<V>(outcome: &Outcome<V>) -> String {
    match outcome.status {
        Status::Converged => outcome.iterations.to_string(),
        _ => format!("over {}", outcome.iterations),
    }
}

/// Starts a Markdown table, whose column names are given as `a | b`.
pub fn table(title: &str, columns: &str) {
    println!("\n{title}\n\n| {columns} |\n|{}", " --- |".repeat(columns.split('|').count()));
}

/// Ends the program, with the error's message if there is one.
pub fn exit(result: Result<()>) -> ExitCode {
    let Err(error) = result else { return ExitCode::SUCCESS };
    eprintln!("error: {error}");
    ExitCode::FAILURE
}
