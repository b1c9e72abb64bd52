//! The one error type.

use serde::{Deserialize, Serialize};

/// The result of a call into this library.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. All but `Stopped` are `error-code` of `wit/types.wit`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum ErrorCode {
    InvalidArgument,
    Unsupported,
    Limit,
    Denied,
    NotFound,
    BadData,
    Compile,
    WrongState,
    ChainFull,
    ChainUncommitted,
    ReadOnly,
    Closed,
    DeviceLost,
    SurfaceLost,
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
