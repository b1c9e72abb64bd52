//! What stands in for the shaper when the feature `text` is off.

use std::sync::Arc;

use onset_core::internal::error;

use super::{Raster, Rules};
use crate::vulkan::Gpu;
use crate::{Result, Session, Span, TextStyle};

/// A TrueType or OpenType font. None can be read without the feature `text`.
pub struct Font {
    pub(super) id: u64,
}

fn unsupported<T>() -> Result<T> {
    Err(error!(Unsupported, "this host was built without the cargo feature `text`; draw the words as an image"))
}

impl Font {
    /// Fails, since the feature `text` is off.
    pub fn new(_session: &Session, _bytes: Vec<u8>) -> Result<Self> {
        unsupported()
    }

    pub(crate) fn built_in() -> Result<Self> {
        unsupported()
    }
}

pub(crate) fn rasterize_plain(_: &Gpu, _: &str, _: TextStyle<'_>, _: Rules) -> Result<Arc<Raster>> {
    unsupported()
}

pub(crate) fn rasterize_spans<'a>(
    _: &Gpu,
    _: &[Span<'a>],
    _: TextStyle<'a>,
    _: &[&Font],
    _: Rules,
) -> Result<Arc<Raster>> {
    unsupported()
}
