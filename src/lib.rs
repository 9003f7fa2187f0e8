//! Total-variation imaging by operator splitting, on any GPU or on the CPU.
//!
//! [`ct`] reconstructs X-ray scans and [`deblur`] sharpens pictures. Both take `ndarray` arrays, a
//! [`Device`] and [`Options`], and give a [`Solution`]. [`splitting`] has the methods behind them,
//! for operators of your own. A [`Scan`] goes all the way from raw counts or a file to a [`Volume`],
//! and a [`Picture`] from a photograph or a z-stack to a [`Restoration`]. Both can write files.
//! The library prints nothing. Its errors name each setting by the flag that the commands `ctrecon`
//! and `deblur` have for it.
//!
//! # From a raw scan to a volume
//!
//! ```
//! use std::ops::ControlFlow;
//!
//! use ndarray::{Array2, Array3};
//! use resolvent::{Device, Scan};
//!
//! // The counts behind a rod of 0.02 per pixel, off an axis that falls on column 33.
//! let counts = Array3::from_shape_fn((90, 2, 64), |(view, _, bin)| {
//!     let offset = bin as f32 - 33.0 - 8.0 * (2.0 * view as f32).to_radians().cos();
//!     1000.0 * (-0.02 * 2.0 * (144.0 - offset * offset).max(0.0).sqrt()).exp()
//! });
//! let volume = Scan::from_array(counts)
//!     .flats(Array2::from_elem((2, 64), 1000.0))
//!     .reconstruct(&Device::cpu(), &mut |_| ControlFlow::Continue(()))?;
//!
//! assert!((volume.center - 33.0).abs() < 0.2);
//! assert!((volume.image[[1, 32, 40]] - 0.02).abs() < 0.002);
//! # Ok::<(), resolvent::Error>(())
//! ```
//!
//! # Reconstructing a slice
//!
//! ```
//! use std::ops::ControlFlow;
//!
//! use ndarray::{Array2, s};
//! use resolvent::ct::{self, Beam, Geometry};
//! use resolvent::{BackendKind, Device, Options, Status};
//!
//! let device = Device::open(BackendKind::Auto, None)?;
//! let degrees = (0..18).map(|view| 10.0 * f64::from(view)).collect();
//! let geometry = Geometry::new(degrees, 24, Beam::Parallel, 1.0);
//!
//! let mut object = Array2::zeros((24, 24));
//! object.slice_mut(s![6..14, 8..18]).fill(1.0);
//! let sinogram = ct::project(&device, object.view(), &geometry)?;
//!
//! let mut options = Options::default();
//! options.lambda = Some(0.1);
//! let observer = &mut |_| ControlFlow::Continue(());
//! let solution = ct::reconstruct(&device, sinogram.view(), &geometry, &options, observer)?;
//!
//! assert_eq!(solution.status, Status::Converged);
//! assert!((solution.image - object).iter().all(|error| error.abs() < 0.1));
//! # Ok::<(), resolvent::Error>(())
//! ```
//!
//! # Deblurring a picture
//!
//! Where the blur is not known, [`deblur::estimate_psf`] finds it.
//!
//! ```
//! use std::ops::ControlFlow;
//!
//! use ndarray::{Array3, s};
//! use resolvent::deblur::{self, Psf, Settings};
//! use resolvent::{Device, Options};
//!
//! let (device, settings) = (Device::cpu(), Settings::default());
//! let psf: Psf = "box:3".parse()?;
//!
//! let mut sharp = Array3::zeros((24, 32, 1));
//! sharp.slice_mut(s![6..14, 8..18, ..]).fill(1.0);
//! let blurred = deblur::blur(&device, sharp.view(), &psf, settings.boundary)?;
//!
//! // With no λ in the options, it is chosen from the picture.
//! let (options, observer) = (Options::default(), &mut |_| ControlFlow::Continue(()));
//! let solution =
//!     deblur::restore(&device, blurred.view(), None, &psf, &settings, &options, observer)?;
//!
//! assert!((solution.image - sharp).iter().all(|error| error.abs() < 0.1));
//! # Ok::<(), resolvent::Error>(())
//! ```

#![warn(missing_docs, unnameable_types)]

mod backend;
#[doc(hidden)]
pub mod bench;
#[doc(hidden)]
pub mod cli;
pub mod ct;
pub mod deblur;
mod error;
mod imaging;
mod io;
mod memory;
mod parse;
#[doc(hidden)]
pub mod pipeline;
mod scratch;
mod source;
pub mod splitting;
#[cfg(test)]
mod tests;

pub use backend::{AdapterInfo, BackendKind, Device};
pub use error::{Error, Result};
pub use imaging::{Algorithm, Noise, Observer, Options, Prior, Progress, Record, Solution};
#[doc(inline)]
pub use pipeline::{Picture, Projections, Restoration, Scan, Volume};
pub use splitting::Status;
