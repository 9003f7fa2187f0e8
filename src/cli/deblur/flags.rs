//! The flags that are `deblur`'s own.

use std::path::PathBuf;

use clap::Args;

use crate::Noise;
use crate::cli::values::{count, not_negative, one_of};
use crate::deblur::{Background, Boundary, Psf, Widefield};
use crate::pipeline::picture::{BlurRequest, Crop, Encoding, Outliers, VoxelSize};
use crate::pipeline::values::{DEPTHS, depth_name};
use crate::pipeline::{Depth, Input};

const FORMULAS: &str = Psf::FORMULAS;

#[derive(Args, Clone, Copy)]
#[command(next_help_heading = "Input and output")]
pub(super) struct EncodingFlags {
    /// Bits per sample in the result; 32 is floating point [default: the input's]
    #[arg(long, value_name = "BITS", value_parser = one_of(DEPTHS, depth_name))]
    depth: Option<Depth>,
    /// The quality of a JPEG result, 1 to 100
    #[arg(long, value_name = "N", default_value_t = Encoding::DEFAULT.quality)]
    #[arg(value_parser = clap::value_parser!(u8).range(1..=100))]
    quality: u8,
}

impl EncodingFlags {
    pub fn encoding(self) -> Encoding {
        Encoding { depth: self.depth, quality: self.quality }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Blur")]
pub(super) struct BlurFlags {
    #[arg(long, value_name = "SPEC")]
    #[arg(help = format!("The blur, as the picture of a point: {FORMULAS}, or a file (picture, .npy or text)"))]
    psf: Option<PathBuf>,
    /// Whether the scene goes on past the frame, or wraps around
    #[arg(long, value_name = "NAME", default_value = "unknown")]
    #[arg(value_parser = one_of(Boundary::ALL, Boundary::name))]
    boundary: Boundary,
}

impl BlurFlags {
    pub fn request(self, psf_size: Option<usize>) -> BlurRequest {
        BlurRequest { psf: self.psf.map(Input::from), psf_size, boundary: self.boundary }
    }
}

/// `--psf`, where it may be left to be estimated.
pub(super) fn offer_estimates(psf: clap::Arg) -> clap::Arg {
    let known = psf.get_help().map(ToString::to_string).unwrap_or_default();
    psf.help(format!(
        "{known}. A file of several pages, or {}, makes a z-stack one volume. Or auto, disk:auto, \
         motion:auto or gaussian:auto, to estimate it [default: auto]",
        Widefield::FORMULA
    ))
}

#[derive(Args)]
#[command(next_help_heading = "Blur")]
pub(super) struct EstimateFlags {
    /// The most pixels that an estimated PSF may span [default: found, up to 111]
    #[arg(long, value_name = "N", value_parser = count)]
    pub psf_size: Option<usize>,
    /// Write the PSF that was used, as --psf reads it
    #[arg(long, value_name = "FILE")]
    pub save_psf: Option<PathBuf>,
}

#[derive(Args)]
#[command(next_help_heading = "Picture")]
pub(super) struct PictureFlags {
    /// The kind of noise; poisson is for photon counts
    #[arg(long, value_name = "NAME", default_value = "gaussian")]
    #[arg(value_parser = one_of(Noise::ALL, Noise::name))]
    pub noise: Noise,
    /// The noise's standard deviation, with integer pixels scaled to 0..1 [default: estimated]
    #[arg(long, value_name = "X", value_parser = not_negative)]
    pub noise_sigma: Option<f64>,
    /// Undo the sRGB curve first and restore it after, as a camera's JPEG needs
    #[arg(long)]
    pub linear_light: bool,
    /// Ignore and fill in the pixels that are black in this file
    #[arg(long, value_name = "FILE")]
    pub mask: Option<PathBuf>,
    /// Restore only this part, to try a PSF quickly
    #[arg(long, value_name = "X,Y,W,H")]
    pub crop: Option<Crop>,
    /// A pixel's width, and the step between planes, in micrometres [default: the file's own]
    #[arg(long, value_name = "XY[,Z]")]
    pub voxel_size: Option<VoxelSize>,
    /// A level under the picture that is not blurred scene [default: auto with --prior l1, else none]
    #[arg(long, value_name = "X|auto|none", allow_hyphen_values = true)]
    pub background: Option<Background>,
    /// Whether to find hot pixels and cosmic rays, and fill them in
    #[arg(long, value_name = "NAME", default_value = "auto")]
    #[arg(value_parser = one_of(Outliers::ALL, Outliers::name))]
    pub outliers: Outliers,
}
