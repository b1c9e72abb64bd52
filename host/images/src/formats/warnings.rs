//! What a file holds that its decoded pixels leave out.

use std::io::Cursor;

use image::ImageFormat;
use moxcms::{ColorProfile, DataColorSpace, Layout};
use tiff::tags::Tag;

const NOT_APPLIED: &str = "which is not applied, so its colours are taken for sRGB; convert it to sRGB";
const ONLY_THE_FIRST: &str = "has several frames or pages, and only the first is read";

pub(super) fn for_file(bytes: &[u8], kind: ImageFormat, profile: Option<Vec<u8>>) -> Vec<String> {
    let mut warnings = match kind {
        ImageFormat::Png => for_png(bytes),
        ImageFormat::Tiff => for_tiff(bytes),
        ImageFormat::Gif => Some(Vec::from_iter(has_second_gif_frame(bytes).then(|| ONLY_THE_FIRST.into()))),
        ImageFormat::WebP => {
            let decoder = image::codecs::webp::WebPDecoder::new(Cursor::new(bytes)).ok();
            decoder.filter(|decoder| decoder.has_animation()).map(|_| vec![ONLY_THE_FIRST.into()])
        }
        _ => None,
    }
    .unwrap_or_default();
    // `image` loses a TIFF's profile if that is larger than its pixels.
    let profile = profile.or_else(|| tiff_profile(bytes));
    if profile.is_some_and(|profile| !is_srgb(&profile)) {
        warnings.push(format!("has a colour profile, {NOT_APPLIED}"));
    }
    warnings
}

/// Whether a profile leaves colours within a code of where sRGB has them.
fn is_srgb(profile: &[u8]) -> bool {
    const GRAYS: [u8; 5] = [16, 48, 96, 160, 224];
    const COLORS: [u8; 12] = [200, 60, 60, 60, 200, 60, 60, 60, 200, 220, 180, 140];
    let Ok(profile) = ColorProfile::new_from_slice(profile) else { return false };
    let grays: Vec<u8> = GRAYS.iter().flat_map(|&code| [code; 3]).collect();
    let (layout, given, expected) = match profile.color_space {
        DataColorSpace::Gray => (Layout::Gray, GRAYS.to_vec(), grays),
        DataColorSpace::Rgb => (Layout::Rgb, [&grays[..], &COLORS].concat(), [&grays[..], &COLORS].concat()),
        _ => return false,
    };
    let mut found = vec![0; expected.len()];
    let transform = profile.create_transform_8bit(layout, &ColorProfile::new_srgb(), Layout::Rgb, Default::default());
    transform.and_then(|transform| transform.transform(&given, &mut found)).is_ok()
        && found.iter().zip(expected).all(|(found, expected)| found.abs_diff(expected) <= 1)
}

fn for_png(bytes: &[u8]) -> Option<Vec<String>> {
    let reader = png::Decoder::new(Cursor::new(bytes)).read_info().ok()?;
    let info = reader.info();
    let mut warnings = Vec::new();
    // The chunks rank in this order: cICP, iCCP, sRGB, and then gAMA with cHRM.
    let is_other = if let Some(points) = info.coding_independent_code_points {
        // ITU-T H.273's numbers for BT.709's primaries and sRGB's curve.
        (points.color_primaries, points.transfer_function) != (1, 13)
    } else if info.icc_profile.is_some() || info.srgb.is_some() {
        false
    } else {
        // Writers that mean sRGB give a gamma of 1/2.2.
        let has_other_gamma = info.gama_chunk.is_some_and(|gamma| (gamma.into_value() - 1.0 / 2.2).abs() > 0.002);
        let has_other_primaries = info.chrm_chunk.is_some_and(|points| {
            let pairs = [points.red, points.green, points.blue, points.white].map(|(x, y)| [x, y]);
            let standard = [0.64, 0.33, 0.3, 0.6, 0.15, 0.06, 0.3127, 0.329];
            pairs.as_flattened().iter().zip(standard).any(|(found, srgb)| (found.into_value() - srgb).abs() > 0.002)
        });
        has_other_gamma || has_other_primaries
    };
    if is_other {
        warnings.push(format!("names a gamma or a colour space of its own, {NOT_APPLIED}"));
    }
    if info.animation_control.is_some_and(|control| control.num_frames > 1) {
        warnings.push(ONLY_THE_FIRST.into());
    }
    Some(warnings)
}

fn tiff_profile(bytes: &[u8]) -> Option<Vec<u8>> {
    tiff::decoder::Decoder::new(Cursor::new(bytes)).ok()?.get_tag_u8_vec(Tag::IccProfile).ok()
}

fn for_tiff(bytes: &[u8]) -> Option<Vec<String>> {
    let decoder = tiff::decoder::Decoder::new(Cursor::new(bytes)).ok()?;
    Some(Vec::from_iter(decoder.more_images().then(|| ONLY_THE_FIRST.into())))
}

fn has_second_gif_frame(bytes: &[u8]) -> bool {
    let mut options = gif::DecodeOptions::new();
    options.skip_frame_decoding(true);
    options.read_info(bytes).is_ok_and(|mut frames| (0..2).all(|_| matches!(frames.next_frame_info(), Ok(Some(_)))))
}
