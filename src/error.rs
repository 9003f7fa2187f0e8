//! The one error type.

/// Why a job gave no result. Reaching the iteration limit, or being cancelled on the way to it, is a
/// status instead.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file, flag or argument cannot be used. The message names it, the cause and the fix.
    #[error("{0}")]
    Input(String),
    /// The iterates grew without bound or stopped being numbers.
    #[error("the method diverged by iteration {iteration}")]
    #[non_exhaustive]
    Diverged {
        /// The iteration at which it was noticed.
        iteration: usize,
    },
    /// The GPU is missing, too small, out of memory or lost.
    #[error("{0}")]
    Device(String),
    /// A result could not be written.
    #[error("{0}")]
    Output(String),
    /// The job was cancelled before it had anything to show.
    #[error("interrupted before any slice was finished")]
    Interrupted,
}

impl Error {
    /// The message, less any advice after its last semicolon.
    pub(crate) fn cause(&self) -> String {
        let message = self.to_string();
        message.rsplit_once("; ").map_or(&*message, |(cause, _)| cause).into()
    }
}

/// A result with this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Builds an [`Error::Input`] from a format string.
macro_rules! input_error {
    ($($message:tt)*) => { $crate::Error::Input(format!($($message)*)) };
}

/// Returns an [`Error::Input`] unless the condition holds. A comparison with NaN does not hold.
macro_rules! ensure {
    ($condition:expr, $($message:tt)*) => {
        match $condition {
            true => {}
            false => return Err($crate::error::input_error!($($message)*)),
        }
    };
}

pub(crate) use {ensure, input_error};
