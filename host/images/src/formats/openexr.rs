//! OpenEXR: its primaries, and files with one grey channel, which the crate `image` refuses.

use std::io::Cursor;

use exr::meta::MetaData;
use exr::meta::header::Header;
use exr::prelude::{ReadChannels, ReadLayers, ReadSpecificChannel, Text, Vec2};
use image::ImageFormat;
use onset_color::internal::gamut_from_points;
use onset_color::{Format, Pixels, Primaries};
use onset_core::internal::Budget;
use onset_core::{Result, Size};

use super::common;
use crate::decoded::{Decoded, unreadable};

pub(super) fn read(budget: &Budget, bytes: &[u8]) -> Result<Decoded> {
    let headers = MetaData::read_from_buffered(bytes, false).map_err(unreadable)?.headers;
    let first = headers.first().ok_or_else(|| unreadable("it has no layer of pixels"))?;
    let has_color = |header: &Header| ["R", "G", "B"].into_iter().all(|name| has_channel(header, name));
    let mut picture = if headers.iter().any(has_color) {
        common::read(budget, bytes, ImageFormat::OpenExr, None)?
    } else {
        read_gray(budget, bytes, first)?
    };
    picture.is_premultiplied = true;
    if let Some(points) = first.shared_attributes.chromaticities {
        let points = [points.red, points.green, points.blue, points.white].map(|point| [point.0, point.1]);
        picture.primaries = Primaries::Custom(gamut_from_points(points));
    }
    Ok(picture)
}

fn has_channel(header: &Header, name: &str) -> bool {
    header.channels.list.iter().any(|channel| channel.name == *name)
}

/// `Y`, or the only channel that is not alpha.
fn gray_channel(header: &Header) -> Result<Text> {
    let names: Vec<_> =
        header.channels.list.iter().map(|channel| &channel.name).filter(|name| **name != *"A").collect();
    match names[..] {
        [only] => Ok(only.clone()),
        _ if has_channel(header, "Y") && !has_channel(header, "RY") => Ok("Y".into()),
        _ => {
            let names: Vec<_> = names.iter().map(ToString::to_string).collect();
            Err(unreadable(format!("save it as R, G and B, or as one grey channel, and not as {}", names.join(", "))))
        }
    }
}

/// The picture is the display window, and is 0 where the data window leaves it empty.
fn read_gray(budget: &Budget, bytes: &[u8], header: &Header) -> Result<Decoded> {
    let window = header.shared_attributes.display_window;
    let [width, height] = [window.size.0, window.size.1].map(|side| u32::try_from(side).unwrap_or(u32::MAX));
    let size = Size::new(width, height);
    let format = if has_channel(header, "A") { Format::Rgba32f } else { Format::Gray32f };
    let working_bytes = (header.layer_size.area() as u64).saturating_mul(header.channels.bytes_per_pixel as u64);
    let [charge, _decoding] = Decoded::reserve(budget, size, format, working_bytes)?;
    let offset = |data: i32, display: i32| i64::from(data) - i64::from(display);
    let corner = header.own_attributes.layer_position;
    let (left, top) = (offset(corner.0, window.position.0), offset(corner.1, window.position.1));
    let set_pixel = move |data: &mut Vec<u8>, Vec2(x, y): Vec2<usize>, (gray, alpha): (f32, f32)| {
        let (x, y) = (x as i64 + left, y as i64 + top);
        if (0..width.into()).contains(&x) && (0..height.into()).contains(&y) {
            let place = (y * i64::from(width) + x) as usize * format.bytes();
            let pixel = [gray, gray, gray, alpha];
            data[place..][..format.bytes()].copy_from_slice(&bytemuck::bytes_of(&pixel)[..format.bytes()]);
        }
    };
    let image = exr::prelude::read()
        .no_deep_data()
        .largest_resolution_level()
        .specific_channels()
        .required(gray_channel(header)?)
        .optional("A", 1f32)
        .collect_pixels(move |_, _| vec![0u8; size.area() as usize * format.bytes()], set_pixel)
        .first_valid_layer()
        .all_attributes()
        .non_parallel()
        .from_buffered(Cursor::new(bytes))
        .map_err(unreadable)?;
    Ok(Decoded::new(Pixels { size, format, data: image.layer_data.channel_data.pixels }, charge))
}
