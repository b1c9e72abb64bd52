//! The formats that other people's libraries decode.

mod common;
mod damage;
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
    let unknown = || {
        let known = "PNG, JPEG, BMP, TIFF, GIF, WebP, PNM, OpenEXR, Radiance HDR or .npy";
        error!(BadData, "this is not a {known} file; convert it to one of those")
    };
    let kind = if is_big_tiff { Tiff } else { image::guess_format(bytes).map_err(|_| unknown())? };
    let decoded = match kind {
        OpenExr => openexr::read(budget, bytes),
        Tiff => tiffs::read(budget, bytes),
        Hdr => radiance::read(budget, bytes),
        Png if rules == Rules::FirstRelease => common::read(budget, bytes, Png, Some(Orientation::NoTransforms)),
        Png => common::read(budget, bytes, Png, segments::png_orientation(bytes)),
        Jpeg if rules != Rules::FirstRelease && segments::is_jpeg_cut_short(bytes) => {
            Err(unreadable("it is cut short; copy it again"))
        }
        Jpeg | Bmp | Gif | WebP | Pnm => common::read(budget, bytes, kind, None),
        _ => Err(unknown()),
    }?;
    Ok(Decoded { damage: damage::check(budget, bytes, kind).err(), ..decoded })
}
