//! A decoded image, and what the decoders of all formats share.

use onset_color::{Encoding, Format, Pixels, Primaries};
use onset_core::internal::{Budget, Charge, Damage, ensure, error};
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
    /// What the file's structure shows to be wrong with it, though it could be decoded.
    pub damage: Option<Damage>,
    /// The pixels count against the session's memory limit for as long as this is kept.
    pub charge: Charge,
}

impl Decoded {
    /// Takes the memory for an image from the budget, before any of it is decoded. The second charge is for the
    /// decoder's own `working_bytes`.
    pub(crate) fn reserve(budget: &Budget, size: Size, format: Format, working_bytes: u64) -> Result<[Charge; 2]> {
        ensure!(size.area() > 0, BadData, "the image has no pixels");
        let bytes = size.area().saturating_mul(format.bytes() as u64);
        // The two are tried as one, so that a refusal does not count the first as in use by something else.
        budget.charge(bytes.saturating_add(working_bytes)).map_err(|cause| {
            error!(Limit, "its header says that it is {size} pixels, which is too large to decode: {cause}")
        })?;
        Ok([budget.charge(bytes)?, budget.charge(working_bytes)?])
    }

    /// Floats are taken for linear light, and whole numbers for sRGB's codes.
    pub(crate) fn new(pixels: Pixels, charge: Charge) -> Self {
        let encoding = if pixels.format.max_code().is_none() { Encoding::Linear } else { Encoding::Srgb };
        let (primaries, warnings) = (Primaries::Bt709, Vec::new());
        Self { pixels, encoding, primaries, is_premultiplied: false, warnings, damage: None, charge }
    }

    /// Refuses NaNs and infinities, which would be shown as black or white.
    pub(crate) fn require_finite(&self) -> Result<()> {
        let Pixels { size, format: format @ (Format::Gray32f | Format::Rgba32f), data } = &self.pixels else {
            return Ok(());
        };
        let values = data.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes));
        let Some((index, value)) = values.enumerate().find(|(_, value)| !value.is_finite()) else { return Ok(()) };
        let (pixel, width) = (index * 4 / format.bytes(), size.width as usize);
        let (row, column) = (pixel / width, pixel % width);
        Err(error!(
            BadData,
            "the pixel at [{row}, {column}] is {value}, which is not a finite number; save the image with only finite \
             numbers"
        ))
    }
}

pub(crate) fn unreadable(cause: impl std::fmt::Display) -> Error {
    // The standard library's words for a read that came to the file's end.
    let cause = cause.to_string().replace("failed to fill whole buffer", "it is cut short or damaged; copy it again");
    error!(BadData, "the image can't be read: {:.300}", cause.trim_end())
}

/// Floats are light, but other programs take them for codes, or for contrasts from −1 to 1.
pub(crate) fn float_range_warning(values: impl Iterator<Item = f32>) -> Option<String> {
    let (least, most) = values.fold((0f32, 0f32), |(least, most), value| (least.min(value), most.max(value)));
    let mistake = match (least, most) {
        (_, 2.0..) => {
            "has floats that look like codes, such as 0 to 255, and would be white unless they are meant as nits"
        }
        (..-0.1, _) => "has floats below 0, which are black unless it is added to a background",
        _ => return None,
    };
    Some(format!("{mistake}: floats are linear light, from 0 to 1 for white"))
}
