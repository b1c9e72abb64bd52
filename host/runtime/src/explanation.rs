//! Says why a guest stopped, in the words that will help most.

use onset_present::internal::Limit;
use onset_present::{Error, ErrorCode};
use wasmtime::component::ResourceTableError;
use wasmtime::{Trap, WasmBacktrace};
use wasmtime_wasi::I32Exit;

use crate::console::Output;
use crate::ending::Ending;

pub(crate) struct Explanation {
    pub ending: Ending,
    /// As in [`Outcome::brief`](crate::Outcome::brief).
    pub brief: Option<String>,
}

impl From<Ending> for Explanation {
    fn from(ending: Ending) -> Self {
        Self { ending, brief: None }
    }
}

/// `last_error` is the last that the guest was given, unless it got on after that.
pub(crate) fn explain(
    guest_name: &str,
    trap: &wasmtime::Error,
    last_error: Option<&Error>,
    stderr: &Output,
    handles: u32,
) -> Explanation {
    if let Some(ending) = trap.downcast_ref::<Ending>() {
        return ending.clone().into();
    }
    if let Some(ResourceTableError::Full) = trap.downcast_ref() {
        let message = format!(
            "the guest exceeded the limit of {handles} handles; release the images, sounds and other objects that are \
             no longer needed, or {}",
            Limit::HANDLES.advice()
        );
        return Ending::Limit(message).into();
    }
    let what = match (trap.downcast_ref::<I32Exit>(), trap.downcast_ref::<Trap>()) {
        (Some(I32Exit(0)), _) => return Ending::Done.into(),
        (Some(_), _) => format!("{guest_name} ended with an error"),
        (_, Some(Trap::UnreachableCodeReached)) => "the guest panicked or aborted".into(),
        _ => format!("the guest trapped: {}", trap.root_cause()),
    };
    let backtrace = trap.downcast_ref::<WasmBacktrace>().filter(|_| !trap.is::<I32Exit>());
    let backtrace = backtrace
        .map(|frames| frames.to_string().replacen("error while executing at wasm backtrace", "\nbacktrace", 1))
        .unwrap_or_default();
    // A guest that exits or panics just after an error has given up because of it. Any other trap is its own fault.
    let gave_up = trap.is::<I32Exit>() || trap.downcast_ref() == Some(&Trap::UnreachableCodeReached);
    let Some(cause) = last_error.filter(|_| gave_up) else {
        return Ending::Failed(format!("{what}{backtrace}")).into();
    };
    let ending = match cause.code {
        ErrorCode::Unsupported | ErrorCode::DeviceLost | ErrorCode::SurfaceLost => {
            Ending::Unable(format!("{cause}{backtrace}"))
        }
        ErrorCode::Limit => Ending::Limit(format!("{cause}{backtrace}")),
        _ => Ending::Failed(format!("{what}; the last error that it was given was: {cause}{backtrace}")),
    };
    Explanation { ending, brief: stderr.has_lately_had(&cause.message).then(|| format!("{what}{backtrace}")) }
}
