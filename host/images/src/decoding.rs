//! Tells a file's format by its bytes, and hands it to that format's decoder.

use std::panic::{AssertUnwindSafe, catch_unwind};

use onset_core::Result;
use onset_core::internal::{Budget, error};

use crate::decoded::Decoded;
use crate::npy;
use crate::rules::Rules;

/// Decodes a file's bytes. The memory for its pixels is taken from `budget` before any are decoded.
pub fn decode(budget: &Budget, bytes: &[u8], rules: Rules) -> Result<Decoded> {
    // The decoders are other people's, and a damaged file may make one panic.
    let attempt = AssertUnwindSafe(|| decode_unguarded(budget, bytes, rules));
    let decoded = catch_unwind(attempt).unwrap_or_else(|_| Err(error!(BadData, "the image is damaged")))?;
    if rules == Rules::Current {
        decoded.require_finite()?;
    }
    Ok(decoded)
}

#[cfg_attr(not(feature = "image-formats"), allow(unused_variables))]
fn decode_unguarded(budget: &Budget, bytes: &[u8], rules: Rules) -> Result<Decoded> {
    if bytes.starts_with(npy::MAGIC) {
        return npy::read(budget, bytes);
    }
    #[cfg(feature = "image-formats")]
    return crate::formats::read(budget, bytes, rules);
    #[cfg(not(feature = "image-formats"))]
    Err(error!(Unsupported, "this host was built without the cargo feature `image-formats`; save the image as .npy"))
}

#[cfg(all(test, feature = "image-formats"))]
mod tests {
    use std::io::Cursor;

    use image::ImageFormat;
    use proptest::prelude::*;

    use super::*;
    use onset_core::ErrorCode;
    use onset_test_inputs::{damaged_bytes, seeded};

    fn saved(kind: ImageFormat) -> Vec<u8> {
        let mut file = Cursor::new(Vec::new());
        image::RgbImage::from_fn(5, 4, |x, y| image::Rgb([x as u8, y as u8, 9])).write_to(&mut file, kind).unwrap();
        file.into_inner()
    }

    fn any_file() -> impl Strategy<Value = Vec<u8>> {
        use ImageFormat::{Bmp, Gif, Jpeg, Png, Pnm, Tiff, WebP};
        prop::sample::select(&[Png, Jpeg, Bmp, Gif, Pnm, Tiff, WebP]).prop_flat_map(|kind| damaged_bytes(saved(kind)))
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn a_damaged_file_is_refused_or_is_whole(file in any_file()) {
            match decode(&Budget::new(1 << 20), &file, Rules::Current) {
                Ok(Decoded { pixels, .. }) => {
                    prop_assert_eq!(pixels.data.len() as u64, pixels.size.area() * pixels.format.bytes() as u64);
                }
                Err(cause) => prop_assert!(matches!(cause.code, ErrorCode::BadData | ErrorCode::Limit)),
            }
        }
    }

    proptest! {
        #![proptest_config(seeded())]

        /// A film's pictures are checked with no decoder before, and with nothing to catch a panic.
        #[test]
        fn checking_a_damaged_jpeg_never_panics(mut file in damaged_bytes(saved(ImageFormat::Jpeg)), is_progressive: bool) {
            if let Some(place) = file.windows(2).position(|pair| pair == [0xff, 0xc0]).filter(|_| is_progressive) {
                file[place + 1] = 0xc2;
            }
            prop_assert!(crate::jpeg_scans::check_jpeg(&file).ok().is_none_or(|end| file[..end].ends_with(&[0xff, 0xd9])));
        }
    }

    #[test]
    fn a_size_is_checked_before_anything_is_decoded() {
        let refusal = decode(&Budget::new(1 << 20), b"P5 60000 60000 255\n", Rules::Current).err().unwrap();
        assert!(refusal.code == ErrorCode::Limit && refusal.message.contains("--max-gpu-memory"), "{refusal}");
    }
}
