//! Total-variation imaging by operator splitting.

mod error;

pub use error::{Error, Result};
