//! Total-variation imaging by operator splitting, on any GPU or on the CPU.
//!
//! [`ct`] reconstructs X-ray scans and [`deblur`] sharpens pictures. Both take `ndarray` arrays, a
//! [`Device`] and [`Options`], and give a [`Solution`]. [`splitting`] has the methods behind them,
//! for operators of your own. The library reads no file and prints nothing. Its errors name each
//! setting by the flag that the commands `ctrecon` and `deblur` have for it.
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
pub mod splitting;
#[cfg(test)]
mod tests;

pub use backend::{AdapterInfo, BackendKind, Device};
pub use error::{Error, Result};
pub use imaging::{Algorithm, Noise, Observer, Options, Prior, Progress, Record, Solution};
pub use splitting::Status;
