//! The one error type.

use serde::{Deserialize, Serialize};

/// The result of a call into this library.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. All but `Stopped` are `error-code` of `wit/types.wit`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ErrorCode {
    /// An argument is out of range, is not finite, or conflicts with another.
    InvalidArgument,
    /// This machine can't do what was asked. The message says what it can do.
    Unsupported,
    /// The call would exceed one of the operator's limits, which the message names.
    Limit,
    /// The operator has not granted the permission that the message names.
    Denied,
    /// The file, frame or name does not exist.
    NotFound,
    /// The bytes are not a valid file of their kind.
    BadData,
    /// A shader did not compile. The message holds the line, the column and the source.
    Compile,
    /// The call is not allowed at this point.
    WrongState,
    /// Every spare image of the chain has been committed since the chain was last used.
    ChainFull,
    /// The chain has no committed image to show or sample.
    ChainUncommitted,
    /// The chain is a mirror, or is static and has already been committed.
    ReadOnly,
    /// The window is closed.
    Closed,
    /// The GPU was reset or has stopped answering. Drop all that was made on it, and open a window again.
    DeviceLost,
    /// The display has gone. Drop the window and open another.
    SurfaceLost,
    /// Any other failure, such as a driver that ran out of memory.
    Other,
    /// The session was stopped during a wait.
    Stopped,
}

/// A failure, with its cause and its fix in words.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    /// What kind of failure it is.
    pub code: ErrorCode,
    /// The cause and the fix, for a person.
    pub message: String,
}

impl Error {
    /// An error of this kind.
    pub fn new(code: ErrorCode, message: impl Into<String>) -> Self {
        Self { code, message: message.into() }
    }

    /// Whether the device or the display has gone.
    pub fn is_loss(&self) -> bool {
        matches!(self.code, ErrorCode::DeviceLost | ErrorCode::SurfaceLost)
    }
}

/// The error with which every wait ends once its session has been stopped.
pub fn stopped() -> Error {
    Error::new(ErrorCode::Stopped, "the run was stopped")
}

/// Makes an [`Error`] from a code's name and a format string.
#[doc(hidden)]
#[macro_export]
macro_rules! __error {
    ($code:ident, $($message:tt)+) => {
        $crate::Error::new($crate::ErrorCode::$code, format!($($message)+))
    };
}

/// Returns an [`Error`] unless a condition holds. NaN fails any comparison, so it is refused too.
#[doc(hidden)]
#[macro_export]
macro_rules! __ensure {
    ($condition:expr, $code:ident, $($message:tt)+) => {{
        let holds: bool = $condition;
        if !holds {
            return Err($crate::internal::error!($code, $($message)+));
        }
    }};
}

pub use {__ensure as ensure, __error as error};

/// Joins items for a message.
pub fn listed<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    let items: Vec<_> = items.into_iter().map(|item| item.to_string()).collect();
    if items.is_empty() { "none".into() } else { items.join(", ") }
}
