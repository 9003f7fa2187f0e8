//! Total-variation imaging by operator splitting.

mod backend;
mod error;
mod io;

pub use backend::{AdapterInfo, BackendKind, Device};
pub use error::{Error, Result};
