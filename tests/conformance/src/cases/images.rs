use onset::*;

use super::{Case, case};
use crate::assets::{DEEP, png};
use crate::check::*;

pub const CASES: &[Case] = &[
    case("images.png-16-bit", || {
        let image = Image::load("/assets/deep.png")?;
        same((image.size(), image.encoding(), image.primaries()), (Size::new(2, 2), Encoding::Srgb, Primaries::Bt709))?;
        let data = DEEP.iter().flat_map(|&[r, g, b]| [r, g, b, 65_535]).flat_map(u16::to_le_bytes).collect();
        same(image.to_pixels(), Pixels { size: Size::new(2, 2), format: Format::Rgba16, data })
    }),
    case("images.png-kinds", || {
        type Sample = (u8, u8, &'static [u8], Format, &'static [u8]);
        let samples: [Sample; 12] = [
            (1, 0, &[0x40], Format::Gray8, &[0, 255]),
            (2, 0, &[0x60], Format::Gray8, &[85, 170]),
            (4, 0, &[0x1f], Format::Gray8, &[17, 255]),
            (8, 0, &[3, 4], Format::Gray8, &[3, 4]),
            (16, 0, &[1, 2, 3, 4], Format::Gray16, &[2, 1, 4, 3]),
            (8, 2, &[1, 2, 3, 4, 5, 6], Format::Rgba8, &[1, 2, 3, 255, 4, 5, 6, 255]),
            (2, 3, &[0x70], Format::Rgba8, &[1, 2, 3, 255, 3, 6, 9, 255]),
            (8, 3, &[5, 0], Format::Rgba8, &[5, 10, 15, 255, 0, 0, 0, 255]),
            (8, 4, &[1, 2, 3, 4], Format::Rgba8, &[1, 1, 1, 2, 3, 3, 3, 4]),
            (16, 4, &[1, 2, 3, 4, 5, 6, 7, 8], Format::Rgba16, &[2, 1, 2, 1, 2, 1, 4, 3, 6, 5, 6, 5, 6, 5, 8, 7]),
            (8, 6, &[1, 2, 3, 4, 5, 6, 7, 8], Format::Rgba8, &[1, 2, 3, 4, 5, 6, 7, 8]),
            (
                16,
                6,
                &[1, 2, 3, 4, 5, 6, 7, 8, 0, 0, 0, 0, 0, 0, 0, 9],
                Format::Rgba16,
                &[2, 1, 4, 3, 6, 5, 8, 7, 0, 0, 0, 0, 0, 0, 9, 0],
            ),
        ];
        samples.into_iter().try_for_each(|(depth, kind, row, format, data)| {
            same(
                Image::decode(&png(2, 1, depth, kind, row))?.to_pixels(),
                Pixels { size: Size::new(2, 1), format, data: data.into() },
            )
        })
    }),
    case("images.radiance", || {
        // Each channel is its byte, times 2 to the power of the fourth byte less 136.
        let image = Image::decode(b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 1 +X 1\n\x80\x40\x20\x83")?;
        same(image.encoding(), Encoding::Linear)?;
        let values: Vec<_> =
            image.to_pixels().data.as_chunks().0.iter().map(|&word| f32::from_le_bytes(word)).collect();
        values
            .into_iter()
            .zip([4.0, 2.0, 1.0, 1.0])
            .try_for_each(|(found, expected)| near(found.into(), expected, 0.016))
    }),
    case("images.to-chain", || {
        let (window, image) = (open()?, Image::decode(&png(1, 2, 8, 2, &[10, 20, 30, 200, 100, 0]))?);
        [(None, Encoding::Srgb), (Some(Encoding::Raw), Encoding::Raw)].into_iter().try_for_each(|(asked, encoding)| {
            let chain = image.to_chain(&window, asked)?;
            same((chain.description().encoding, chain.description().is_static), (encoding, true))?;
            shot(&window, &[chain.layer()])?.has(&[(0, 0, [10, 20, 30]), (0, 1, [200, 100, 0]), (1, 0, BLACK)])
        })
    }),
    case("images.pnm-and-npy", || {
        let gray = |data: &[u8]| Pixels { size: Size::new(2, 1), format: Format::Gray16, data: data.into() };
        same(Image::decode(b"P5 2 1 65535\n\x01\x02\x03\x04")?.to_pixels(), gray(&[2, 1, 4, 3]))?;
        let header = b"{'descr': '<u2', 'fortran_order': False, 'shape': (1, 2), }\n";
        let array = [b"\x93NUMPY\x01\x00", &[header.len() as u8, 0][..], header, &[1, 2, 3, 4]].concat();
        same(Image::decode(&array)?.to_pixels(), gray(&[1, 2, 3, 4]))
    }),
    case("images.opaque", || {
        let opaque = |alpha: u8| Image::decode(&png(2, 1, 8, 4, &[9, 255, 9, alpha])).map(|image| image.opaque());
        check!(!Image::load("deep.png")?.premultiplied());
        same((opaque(255)?, opaque(254)?, Image::load("deep.png")?.opaque()), (true, false, true))
    }),
    case("images.loading", || {
        let [first, bad, last] = ["deep.png", "input.csv", "deep.png"].map(images::Loading::start);
        let (first, expected) = (first?, Image::load("deep.png")?.to_pixels());
        same(last?.wait()?.to_pixels(), expected.clone())?;
        same(first.wait()?.to_pixels(), expected)?;
        refused(first.wait(), ErrorCode::WrongState)?;
        refused(bad?.wait(), ErrorCode::BadData)?;
        refused(images::Loading::start("absent.png"), ErrorCode::NotFound).map(drop)
    }),
    case("images.bad-files", || {
        refused(Image::decode(b"GIF89a"), ErrorCode::BadData)?;
        refused(Image::decode(&png(2, 1, 8, 0, &[3, 4])[..45]), ErrorCode::BadData)?;
        refused(Image::load("input.csv"), ErrorCode::BadData)?;
        ["absent.png", "../run.json", "/etc/passwd"]
            .into_iter()
            .try_for_each(|path| refused(Image::load(path), ErrorCode::NotFound).map(drop))
    }),
];
