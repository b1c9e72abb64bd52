//! `wit/types.wit`, and what every adapter is made with.

use onset_present::{self as present, Error, ErrorCode};

use crate::bindings::wit::types;
use crate::convert::convert;
use crate::ending::Ending;
use crate::failure::Failure;
use crate::tape::{Gate, wire};

/// Declares an interface's view, which has the gate as well as these parts.
macro_rules! adapter {
    ($view:ident { $($part:ident: $type:ty),+ $(,)? }) => {
        $crate::view::declare_view!($view { gate: $crate::tape::Gate, $($part: $type),+ });

        impl $crate::bindings::wit::types::Host for $view<'_> {
            fn convert_error(
                &mut self,
                failure: $crate::failure::Failure,
            ) -> wasmtime::Result<$crate::bindings::wit::types::Error> {
                $crate::adapters::types::tell(self.gate, failure)
            }
        }
    };
}
pub(super) use adapter;

/// Writes the `drop` of a resource that needs nothing but to leave the table.
macro_rules! dropped {
    ($resource:ty) => {
        fn drop(&mut self, resource: wasmtime::component::Resource<$resource>) -> wasmtime::Result<()> {
            Ok(self.table.delete(resource).map(drop)?)
        }
    };
}
pub(super) use dropped;

convert!(record wire::Size [=>] types::Size { width, height });
convert!(record wire::Rect [=>] types::Rect { x, y, width, height });
convert!(record wire::Point [=>] types::Point { x, y });
convert!(record wire::Chromaticity [=>] types::Chromaticity { x, y });
convert!(record wire::Gamut [=>] types::Gamut { red, green, blue, white });
convert!(enum wire::Format [=>] types::Format { Rgba8, Bgra8, Rgb10a2, Bgr10a2, Rgba16, Rgba16f, Rgba32f, Gray8, Gray16, Gray32f });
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

/// The error that the guest is given, or the trap that ends it.
pub(super) fn tell(gate: &mut Gate, failure: Failure) -> wasmtime::Result<types::Error> {
    let cause = match failure {
        Failure::Error(cause) if gate.tells_of_ending(&cause) => {
            let message = "the operator has ended the run; save what is left, and return".into();
            return Ok(types::Error { code: types::ErrorCode::Closed, message });
        }
        Failure::Error(cause) if cause.code == ErrorCode::Stopped => return Err(Ending::Interrupted.into()),
        Failure::Error(cause) => gate.last_error.insert(cause),
        Failure::Trap(trap) => return Err(trap),
    };
    let code = CODES.iter().find(|pair| pair.1 == cause.code).map_or(types::ErrorCode::Other, |pair| pair.0);
    Ok(types::Error { code, message: cause.message.clone() })
}
