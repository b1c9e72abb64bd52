//! Damage that ffmpeg passes over. It would skip to the next part that it can read, or make a picture of zeros.

mod containers;
mod holes;

pub(crate) use containers::check_container;
pub(crate) use holes::find_hole;

use onset_core::Error;
use onset_core::internal::Damage;

pub(crate) fn refusal(damage: Damage) -> Error {
    crate::ffmpeg::bad(format!("it {damage}"))
}
