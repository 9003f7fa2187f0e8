//! The experiments of Roldán's paper on splitting with partial inverses, beside its own figures.
//!
//! `docs/experiments.md` has the results, and what we chose where the paper is silent.

mod history;
mod lasso;
mod maps;
mod paper;
mod problem;
mod scan;
mod solvers;
mod tomography;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, value_parser};

use history::Histories;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const QUICK_DRAWS: u64 = 3;
const PAPER_DRAWS: u64 = 20;

/// Roldán's fused LASSO and CT experiments. By default: the first case of Table 1, and the lifted
/// form on the last case of Table 5.
#[derive(Parser)]
struct Args {
    /// Run every case of every table, which takes hours
    #[arg(long)]
    full: bool,
    /// Only these tables: 1, 2, 3 or 5. Table 4 is worked out from the runs of 1 to 3
    #[arg(long, requires = "full", value_delimiter = ',', value_parser = ["1", "2", "3", "5"])]
    table: Vec<String>,
    /// Only the cases whose matrix has this many rows
    #[arg(long, requires = "full", value_name = "K")]
    rows: Option<usize>,
    /// Random problems for each fused LASSO case [default: 3, or 20 with --full]
    #[arg(long, value_parser = value_parser!(u64).range(1..=10_000))]
    draws: Option<u64>,
    /// Write each case's relative changes there, as CSV
    #[arg(long, value_name = "FOLDER")]
    history: Option<PathBuf>,
}

impl Args {
    fn selects(&self, table: usize, rows: usize) -> bool {
        if !self.full {
            return matches!((table, rows), (1, 200) | (5, 7440));
        }
        (self.table.is_empty() || self.table.contains(&table.to_string()))
            && self.rows.is_none_or(|wanted| wanted == rows)
    }
}

fn run(args: &Args) -> Result<()> {
    let lassos: Vec<_> =
        paper::LASSO.iter().filter(|case| args.selects(case.table, case.rows)).collect();
    let scans: Vec<_> = paper::CT.iter().filter(|case| args.selects(5, case.rows)).collect();
    if lassos.is_empty() && scans.is_empty() {
        return Err("--rows matches no case of these tables; give a K from the paper".into());
    }
    let histories = Histories::new(args.history.clone())?;
    let draws = args.draws.unwrap_or(if args.full { PAPER_DRAWS } else { QUICK_DRAWS });
    lasso::print_tables(&lassos, draws, &histories)?;
    scans.into_iter().try_for_each(|case| tomography::print_case(case, args.full, &histories))
}

fn main() -> ExitCode {
    match run(&Args::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
