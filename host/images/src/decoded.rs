//! A decoded image, and what the decoders of all formats share.

use onset_color::{Encoding, Format, Pixels, Primaries};
use onset_core::internal::{Budget, Charge, ensure, error};
use onset_core::{Error, Result, Size};

/// An image file's pixels, and what they mean.
pub struct Decoded {
    /// The values, at the file's depth.
    pub pixels: Pixels,
    /// How the values encode light.
    pub encoding: Encoding,
    /// Their gamut.
    pub primaries: Primaries,
    /// Whether the colours are multiplied by their alpha.
    pub is_premultiplied: bool,
    /// What the file holds that the pixels leave out, such as a colour profile. Each reads on from the file's name.
    pub warnings: Vec<String>,
    /// The pixels count against the session's memory limit for as long as this is kept.
    pub charge: Charge,
}

impl Decoded {
    /// Takes the memory for an image from the budget, before any of it is decoded.
    pub(crate) fn reserve(budget: &Budget, size: Size, format: Format) -> Result<Charge> {
        ensure!(size.area() > 0, BadData, "the image has no pixels");
        budget.charge(size.area().saturating_mul(format.bytes() as u64))
    }

    /// Floats are taken for linear light, and whole numbers for sRGB's codes.
    pub(crate) fn new(pixels: Pixels, charge: Charge) -> Self {
        let encoding = if pixels.format.max_code().is_none() { Encoding::Linear } else { Encoding::Srgb };
        Self { pixels, encoding, primaries: Primaries::Bt709, is_premultiplied: false, warnings: Vec::new(), charge }
    }
}

pub(crate) fn unreadable(cause: impl std::fmt::Display) -> Error {
    error!(BadData, "the image can't be read: {:.300}", cause.to_string())
}

/// Floats are light, but other programs take them for codes, or for contrasts from −1 to 1.
pub(crate) fn float_range_warning(values: impl Iterator<Item = f32>) -> Option<String> {
    let (least, most) = values.fold((0f32, 0f32), |(least, most), value| (least.min(value), most.max(value)));
    let mistake = match (least, most) {
        (_, 2.0..) => "has floats that look like codes, and would be white unless they are meant as nits",
        (..-0.1, _) => "has floats below 0, which are black unless it is added to a background",
        _ => return None,
    };
    Some(format!("{mistake}: floats are linear light, from 0 to 1 for white"))
}
