//! The formats that other people's libraries decode.

mod common;
mod openexr;
mod radiance;
mod segments;
mod tiffs;
mod warnings;

use image::ImageFormat::{Bmp, Gif, Hdr, Jpeg, OpenExr, Png, Pnm, Tiff, WebP};
use image::metadata::Orientation;
use onset_core::Result;
use onset_core::internal::{Budget, error};

use crate::decoded::{Decoded, unreadable};
use crate::rules::Rules;

pub(crate) fn read(budget: &Budget, bytes: &[u8], rules: Rules) -> Result<Decoded> {
    let is_big_tiff = bytes.starts_with(b"II+\0") || bytes.starts_with(b"MM\0+");
    match if is_big_tiff { Ok(Tiff) } else { image::guess_format(bytes) } {
        Ok(OpenExr) => openexr::read(budget, bytes),
        Ok(Tiff) => tiffs::read(budget, bytes),
        Ok(Hdr) => radiance::read(budget, bytes),
        Ok(Png) if rules == Rules::FirstRelease => common::read(budget, bytes, Png, Some(Orientation::NoTransforms)),
        Ok(Png) => common::read(budget, bytes, Png, segments::png_orientation(bytes)),
        Ok(Jpeg) if rules == Rules::Current && segments::is_jpeg_cut_short(bytes) => {
            Err(unreadable("it is cut short; copy it again"))
        }
        Ok(kind @ (Jpeg | Bmp | Gif | WebP | Pnm)) => common::read(budget, bytes, kind, None),
        _ => Err(error!(
            BadData,
            "this is not a PNG, JPEG, BMP, TIFF, GIF, WebP, PNM, OpenEXR, Radiance HDR or .npy file; \
                 convert it to one of those"
        )),
    }
}
