//! The two ways in which a guest's call can fail.

use onset_present::Error;
use wasmtime::component::ResourceTableError;

use crate::ending::Ending;

/// Why a call did not succeed.
#[derive(Debug)]
pub enum Failure {
    /// The guest is told.
    Error(Error),
    /// The guest is ended.
    Trap(wasmtime::Error),
}

pub(crate) type Call<T> = Result<T, Failure>;

impl From<Error> for Failure {
    fn from(cause: Error) -> Self {
        Self::Error(cause)
    }
}

impl From<Ending> for Failure {
    fn from(ending: Ending) -> Self {
        Self::Trap(ending.into())
    }
}

impl From<ResourceTableError> for Failure {
    fn from(cause: ResourceTableError) -> Self {
        Self::Trap(cause.into())
    }
}

/// For a function that has no way to give an error.
impl From<Failure> for wasmtime::Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Error(cause) => Ending::Unable(cause.message).into(),
            Failure::Trap(trap) => trap,
        }
    }
}
