//! Between the generated types and `onset_present`'s, which have the same names.

use std::time::Duration;

use onset_present as present;

use crate::bindings::wit::types;
use crate::host::Failure;
use crate::{Error, ErrorCode, Host};

/// Converts an enum or a record, member by member: `=>` one way, or `<=>` both.
macro_rules! convert {
    ($kind:ident $left:ty [<=>] $right:ty { $($members:tt)+ }) => {
        convert!($kind $left [=>] $right { $($members)+ });
        convert!($kind $right [=>] $left { $($members)+ });
    };
    (enum $from:ty [=>] $to:ty { $($variant:ident $(($inner:ident))?),+ $(,)? }) => {
        impl From<$from> for $to {
            fn from(value: $from) -> Self {
                type Source = $from;
                match value { $(Source::$variant $(($inner))? => Self::$variant $(($inner.into()))?),+ }
            }
        }
    };
    (record $from:ty [=>] $to:ty { $($field:ident $(by $how:expr)?),+ $(,)? }) => {
        impl From<$from> for $to {
            #[allow(clippy::useless_conversion)]
            fn from(value: $from) -> Self {
                Self { $($field: convert!(@field value.$field $(, $how)?)),+ }
            }
        }
    };
    (@field $value:expr) => { $value.into() };
    (@field $value:expr, $how:expr) => { $how($value) };
}
pub(super) use convert;

pub(super) fn maybe<A, B: From<A>>(value: Option<A>) -> Option<B> {
    value.map(B::from)
}

pub(super) fn each<A, B: From<A>>(values: Vec<A>) -> Vec<B> {
    values.into_iter().map(B::from).collect()
}

pub(super) fn nanoseconds(span: Duration) -> u64 {
    span.as_nanos().try_into().unwrap_or(u64::MAX)
}

convert!(record types::Size [<=>] present::Size { width, height });
convert!(record types::Rect [<=>] present::Rect { x, y, width, height });
convert!(record types::Point [<=>] present::Point { x, y });
convert!(record types::Rgba [=>] present::Rgba { r, g, b, a });
convert!(record types::Chromaticity [<=>] present::Chromaticity { x, y });
convert!(record types::Gamut [<=>] present::Gamut { red, green, blue, white });
convert!(record types::Pixels [<=>] present::Pixels { size, format, data });
convert!(enum types::Format [<=>] present::Format { Rgba8, Bgra8, Rgb10a2, Bgr10a2, Rgba16, Rgba16f, Rgba32f, Gray8, Gray16, Gray32f });
convert!(enum types::Encoding [<=>] present::Encoding { Raw, Srgb, Linear, Pq, Hlg });
convert!(enum types::Primaries [<=>] present::Primaries { Bt709, DisplayP3, Bt2020, Custom(gamut) });
convert!(enum types::Filter [=>] present::Filter { Nearest, Linear });
convert!(enum types::Blend [=>] present::Blend { Replace, Over, Premultiplied, Add, Subtract, Multiply });

impl From<types::When> for present::When {
    fn from(when: types::When) -> Self {
        match when {
            types::When::Asap => Self::Asap,
            types::When::Next => Self::Next,
            types::When::At(time) => Self::At(present::Time(time)),
            types::When::After((frame, refreshes)) => Self::After { frame, refreshes },
        }
    }
}

macro_rules! codes {
    ($($name:ident),+) => { [$((types::ErrorCode::$name, ErrorCode::$name)),+] };
}

const CODES: [(types::ErrorCode, ErrorCode); 14] = codes!(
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
    SurfaceLost
);

impl From<types::Error> for Error {
    fn from(types::Error { code, message }: types::Error) -> Self {
        Self::new(
            CODES.iter().find(|pair| pair.0 == code).map_or(ErrorCode::Other, |pair| pair.1),
            message.chars().take(4096).collect::<String>(),
        )
    }
}

impl types::Host for Host {
    fn convert_error(&mut self, failure: Failure) -> wasmtime::Result<types::Error> {
        let cause = match failure {
            Failure::Error(cause) if cause.code == ErrorCode::Stopped => return Err(crate::Ending::Interrupted.into()),
            Failure::Error(cause) => self.last_error.insert(cause),
            Failure::Trap(trap) => return Err(trap),
        };
        let code = CODES.iter().find(|pair| pair.1 == cause.code).map_or(types::ErrorCode::Other, |pair| pair.0);
        Ok(types::Error { code, message: cause.message.clone() })
    }
}
