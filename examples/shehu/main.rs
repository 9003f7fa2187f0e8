//! The experiments of Shehu, Jolaoso, Okeke and Xu: the LASSO by ORFB and five rivals.

#[path = "../common/mod.rs"]
pub mod common;
mod deblurring;
mod rivals;
mod sparse;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use common::Result;
use common::picture::Picture;
use common::report::{self, Flags};

/// Shehu, Jolaoso, Okeke and Xu's sparse recovery and ℓ1 deblurring
#[derive(Parser)]
struct Args {
    /// A sharp PNG or JPEG to blur and restore; the paper's is Cameraman, 256 × 256
    image: Option<PathBuf>,
    #[command(flatten)]
    flags: Flags,
}

fn run(Args { image, flags }: Args) -> Result<()> {
    let picture = image.as_deref().map(Picture::open).transpose()?;
    println!("The step 1/L runs unchecked: it is outside the conditions of ORFB, SDR and ISDR.");
    sparse::print_inertias(&flags)?;
    sparse::print_recovery(&flags)?;
    match picture {
        Some(picture) => deblurring::print(&picture, &flags)?,
        None => println!("\nName a picture to run Example 4.2 as well."),
    }
    Ok(())
}

fn main() -> ExitCode {
    report::exit(run(Args::parse()))
}
