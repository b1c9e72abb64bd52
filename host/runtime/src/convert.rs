//! Between types that have the same names: the WIT's, the recording's and `onset_present`'s.

use std::time::Duration;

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
pub(crate) use convert;

pub(crate) fn maybe<A, B: From<A>>(value: Option<A>) -> Option<B> {
    value.map(B::from)
}

pub(crate) fn each<A, B: From<A>>(values: Vec<A>) -> Vec<B> {
    values.into_iter().map(B::from).collect()
}

pub(crate) fn nanoseconds(span: Duration) -> u64 {
    span.as_nanos().try_into().unwrap_or(u64::MAX)
}
