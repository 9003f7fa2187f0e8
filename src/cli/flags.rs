//! The flags of every command that solves.

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Arg, Args};

use super::console;
use super::report::Report;
use super::values::{Optional, count, number, number_or, one_of, page_name};
use crate::error::Result;
use crate::pipeline::{Checks, Summary, values};
use crate::{Algorithm, Options, Prior};

pub(super) const TOLERANCE: &str =
    "Stop at this estimated relative distance from the minimiser; 0 runs to the limit";
const PRIORS: &str = "Total variation; l1, for points on a dark ground; or adaptive, a second stage that keeps texture";

#[derive(Args)]
#[command(next_help_heading = "Model and solver")]
pub(super) struct SolverFlags {
    /// The method; the iterative ones all reach the same minimiser
    #[arg(long, value_name = "NAME", default_value = "auto")]
    #[arg(value_parser = one_of(Algorithm::ALL, Algorithm::name))]
    alg: Algorithm,
    /// The weight of --prior: more is smoother, 0 turns it off, auto goes by the noise
    #[arg(long, value_name = "X|auto", default_value = "auto", allow_hyphen_values = true)]
    #[arg(value_parser = number_or("auto"))]
    lambda: Optional,
    #[arg(long, value_name = "NAME", help = PRIORS)]
    #[arg(value_parser = one_of(Prior::ALL, Prior::name))]
    pub prior: Option<Prior>,
    /// The lowest value that a pixel may take
    #[arg(long, value_name = "X|none", default_value = "0", allow_hyphen_values = true)]
    #[arg(value_parser = values::lower_bound)]
    min: (Option<f64>, bool),
    /// The highest value that a pixel may take
    #[arg(long, value_name = "X|none", default_value = "none", allow_hyphen_values = true)]
    #[arg(value_parser = number_or("none"))]
    max: Optional,
    /// The limit on iterations
    #[arg(long, value_name = "N", default_value_t = Options::default().iterations)]
    #[arg(value_parser = count)]
    iterations: usize,
    #[arg(long, value_name = "X", help = TOLERANCE)]
    #[arg(value_parser = number, allow_hyphen_values = true)]
    pub tol: Option<f64>,
}

/// Takes the other command's own methods out of `--alg`.
pub(super) fn offer_only(alg: Arg, suits: fn(Algorithm) -> bool) -> Arg {
    let offered = Algorithm::ALL.iter().filter(|&&algorithm| suits(algorithm));
    let name = |algorithm: &Algorithm| match algorithm {
        Algorithm::Fbp => PossibleValue::new(algorithm.name()).alias("fdk"),
        _ => PossibleValue::new(algorithm.name()),
    };
    let named = |word: String| values::algorithm(&word).expect("it is among the possible values");
    alg.value_parser(PossibleValuesParser::new(offered.map(name)).map(named))
}

/// A scan's lower bound goes by the method and the data.
pub(super) fn offer_for_scans(min: Arg) -> Arg {
    min.value_name("X|none|auto").default_value("auto").help(
        "The lowest value that a pixel may take; auto is 0, or none for fbp, fdk and negative contrast",
    )
}

/// Takes what only a stack can have out of `--prior`.
pub(super) fn offer_for_pictures(prior: Arg) -> Arg {
    prior
        .value_parser(one_of(Prior::ALL.iter().filter(|&&one| one != Prior::Tv3d), Prior::name))
        .help(format!("{PRIORS} [default: adaptive, or tv for a volume or with --lambda or --alg]"))
}

impl SolverFlags {
    pub fn options(&self, history: bool) -> Result<Options> {
        let options = Options {
            algorithm: self.alg,
            lambda: self.lambda.0,
            prior: self.prior.unwrap_or_default(),
            min: self.min.0,
            min_is_auto: self.min.1,
            max: self.max.0,
            iterations: self.iterations,
            tolerance: self.tol.unwrap_or(Options::default().tolerance),
            history,
            ..Options::default()
        };
        options.check()?;
        Ok(options)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Reporting")]
pub(super) struct CheckFlags {
    /// Report PSNR, SNR and SSIM against this image
    #[arg(long, value_name = "FILE")]
    pub reference: Option<PathBuf>,
    /// Solve again on the reference backend, and report how closely the two agree
    #[arg(long)]
    pub compare_cpu: bool,
    /// Write a row for each iteration
    #[arg(long, value_name = "FILE.csv")]
    pub history: Option<PathBuf>,
    /// Write one page with the pictures, the plots and the command that repeats the run
    #[arg(long, value_name = "FILE.html", value_parser = page_name())]
    pub report: Option<PathBuf>,
}

impl CheckFlags {
    pub fn checks(&self, page: Option<&Report>) -> Checks {
        let [reference, history, report] =
            [&self.reference, &self.history, &self.report].map(Clone::clone);
        let preview = page.and_then(Report::allowance);
        Checks { reference, compare_cpu: self.compare_cpu, history, report, preview }
    }

    pub fn need_history(&self) -> bool {
        self.history.is_some() || self.report.is_some()
    }
}

#[derive(Args, Clone, Copy)]
#[command(next_help_heading = "Reporting")]
pub(super) struct PrintFlags {
    /// Print the summary as one JSON object
    #[arg(long)]
    pub json: bool,
    /// Show no progress bar or summary
    #[arg(short, long)]
    pub quiet: bool,
}

impl PrintFlags {
    pub fn print(self, summary: &Summary) -> Result<()> {
        match self {
            Self { json: true, .. } => console::print(&summary.json().to_string()),
            Self { quiet: true, .. } => Ok(()),
            _ => console::print(&console::table(summary.lines())),
        }
    }
}
