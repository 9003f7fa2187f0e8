//! Total-variation imaging by operator splitting.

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

pub use backend::{AdapterInfo, BackendKind, Device};
pub use error::{Error, Result};
pub use imaging::{Algorithm, Noise, Observer, Options, Prior, Progress, Record, Solution};
pub use splitting::Status;
