//! The types that a recording holds.
//!
//! They are encoded by position, so **nothing here may change once it is released**: not a field, a case or their
//! order. The public types can, since none of them is [`Wire`]. To record more, add a type, and a call name for it.

mod display;
mod equipment;
mod files;
#[cfg(test)]
mod golden;
mod input;
mod stereo;
mod tables;

pub use display::*;
pub use equipment::*;
pub use files::*;
pub use input::*;
use onset_present as present;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
pub use stereo::*;
pub use tables::*;

/// A type whose encoding is part of the format.
pub(crate) trait Wire: Serialize + DeserializeOwned {}

/// Declares types of the format.
macro_rules! wire {
    ($($(#[$meta:meta])* $kind:ident $name:ident $body:tt)+) => {$(
        $(#[$meta])*
        #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
        pub $kind $name $body

        impl $crate::tape::wire::Wire for $name {}
    )+};
}
use wire;

macro_rules! plain {
    ($($type:ty),+) => { $(impl Wire for $type {})+ };
}

plain!((), bool, u8, u32, u64, f32, f64, String, Sha256, [f32; 3], [f64; 3]);
impl<T: Wire> Wire for Option<T> {}
impl<T: Wire> Wire for Vec<T> {}
impl<A: Wire, B: Wire> Wire for (A, B) {}

pub type Sha256 = [u8; 32];

/// A length of time.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Span {
    pub seconds: u64,
    pub nanoseconds: u32,
}

impl Wire for Span {}

impl From<std::time::Duration> for Span {
    fn from(span: std::time::Duration) -> Self {
        Self { seconds: span.as_secs(), nanoseconds: span.subsec_nanos() }
    }
}

impl From<Span> for u64 {
    fn from(span: Span) -> Self {
        span.seconds.saturating_mul(1_000_000_000).saturating_add(span.nanoseconds.into())
    }
}

wire! {
    struct Error { code: u32, message: String }

    /// A cell of a trial row.
    enum Cell { Missing, Integer(i64), Number(f64), Text(String) }

    /// What a renderer's loop does next. This is all that the world decides of it.
    enum Step { Init, Surface(Size), Frame, Resume, Event(Event), Hide, Lost(Error), Reload, Quit }

    /// A plug-in's input image, in rows from the top.
    struct InputImage { pub name: String, pub size: Size, pub format: Format, pub data: Vec<u8> }

    /// What is learnt beside the calls, by another thread.
    enum Note {
        /// The hash of the asset with this number. None if it changed, or could not be read, while it was hashed.
        Asset { number: u32, sha256: Option<Sha256> },
    }
}

/// An error's code is its place here.
const CODES: [present::ErrorCode; 16] = {
    use present::ErrorCode::*;
    [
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
        Stopped,
    ]
};

impl From<present::Error> for Error {
    fn from(cause: present::Error) -> Self {
        let place = |wanted| CODES.iter().position(|&code| code == wanted);
        let code = place(cause.code).or(place(present::ErrorCode::Other)).unwrap_or_default();
        Self { code: code as u32, message: cause.message }
    }
}

impl From<Error> for present::Error {
    fn from(Error { code, message }: Error) -> Self {
        Self::new(CODES.get(code as usize).copied().unwrap_or(present::ErrorCode::Other), message)
    }
}
