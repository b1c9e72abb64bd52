use onset::*;

use super::{Case, case};
use crate::check::*;

/// Every code must arrive unchanged, whichever order the texture's channels are in.
fn every_code(precision: Precision, formats: &[Format], count: u32) -> Check {
    let size = Size::new(256, (count / 256).max(40));
    let window = open_at(precision, ColorSpace::Srgb, size)?;
    // Half floats stop short of infinity and NaN.
    let codes = |index: u32| [index, count - 1 - index % count, index * 7 + 3].map(|code| code % count);
    for &format in formats {
        let pack = |index| match (format, codes(index)) {
            (Format::Rgba8, [r, g, b]) | (Format::Bgra8, [b, g, r]) => [r, g, b, 255].map(|code| code as u8).to_vec(),
            (Format::Rgb10a2, [r, g, b]) | (Format::Bgr10a2, [b, g, r]) => {
                (r | g << 10 | b << 20 | 3 << 30).to_le_bytes().to_vec()
            }
            (_, [r, g, b]) => [r, g, b, 0x3c00].map(|code| (code as u16).to_le_bytes()).concat(),
        };
        let pixels: Vec<_> = (0..size.width * size.height).flat_map(pack).collect();
        let chain = Chain::holding(&window, Description::new(size, format, Encoding::Raw), &pixels)?;
        shot(&window, &[chain.layer()])?.all().try_for_each(|(x, y, found)| same(found, codes(y * 256 + x)))?;
        // Scaling can't be a plain copy.
        let wide = Layer { source: Some(Rect::new(0, 0, 128, size.height)), ..chain.layer_at(size) };
        shot(&window, &[wide])?.all().try_for_each(|(x, y, found)| same(found, codes(y * 256 + x / 2)))?;
    }
    Ok(())
}

fn numbered(window: &Window, width: u32, height: u32) -> Check<Chain> {
    let pixels: Vec<_> =
        (0..width * height).flat_map(|index| [(index % width) as u8 + 1, (index / width) as u8 + 1, 0, 255]).collect();
    Ok(Chain::holding(window, raw(width, height), &pixels)?)
}

pub const CASES: &[Case] = &[
    case("textures.raw-8", || every_code(Precision::Unorm8, &[Format::Rgba8, Format::Bgra8], 256)),
    case("textures.raw-10", || every_code(Precision::Unorm10, &[Format::Rgb10a2, Format::Bgr10a2], 1024)),
    case("textures.raw-16", || every_code(Precision::Unorm16, &[Format::Rgba16], 65_536)),
    case("textures.raw-half", || every_code(Precision::Float16, &[Format::Rgba16f], 0x7c00)),
    case("textures.other-depths", || {
        let window = open()?;
        let pixels: [(Format, &[u8], [u32; 3]); 5] = [
            (Format::Gray8, &[77], [77; 3]),
            (Format::Gray16, &[0x80, 0x80], [128; 3]),
            (Format::Gray32f, bytes(&[0.2]), [51; 3]),
            (Format::Rgba32f, bytes(&[1.0, 0.4, -3.0, 1.0]), [255, 102, 0]),
            (Format::Rgb10a2, &(1023u32 | 341 << 10).to_le_bytes(), [255, 85, 0]),
        ];
        pixels.into_iter().try_for_each(|(format, pixel, expected)| {
            let chain = Chain::holding(&window, Description { format, ..raw(1, 1) }, pixel)?;
            shot(&window, &[chain.layer()])?.has(&[(0, 0, expected), (1, 0, BLACK)])
        })
    }),
    case("textures.new-is-zero", || {
        let window = open()?;
        drop(Chain::holding(&window, raw(64, 48), &[0xff; 64 * 48 * 4])?);
        let (white, chain) = (dot(&window, [255; 3])?, Chain::create(&window, raw(64, 48))?);
        (0..chain.length()).try_for_each(|_| {
            chain.commit()?;
            same(
                shot(&window, &[white.layer_at(SIZE), chain.layer()])?
                    .all()
                    .find(|pixel| pixel.0 < 64 && pixel.1 < 48 && pixel.2 != BLACK),
                None,
            )
        })
    }),
    case("textures.ring", || {
        let window = open()?;
        let chain = Chain::create(&window, raw(1, 1))?;
        same(chain.description(), raw(1, 1))?;
        check!(chain.length() >= 2);
        for count in 0..3 * chain.length() {
            same(chain.current_index(), count % chain.length())?;
            chain.update(&[count as u8 + 1, 0, 0, 255])?;
            window.present(&[chain.layer()], When::Asap)?;
            // What is written but not committed is not shown.
            chain.write(&[99; 4], 0, None)?;
            shot(&window, &[chain.layer()])?.has(&[(0, 0, [count + 1, 0, 0])])?;
        }
        Ok(())
    }),
    case("textures.full", || {
        let window = open()?;
        let chain = Chain::create(&window, raw(1, 1))?;
        (1..chain.length()).try_for_each(|_| chain.commit())?;
        refused(chain.commit(), ErrorCode::ChainFull)?;
        same(chain.current_index(), chain.length() - 1)?;
        window.present(&[chain.layer()], When::Asap)?;
        Ok(chain.commit()?)
    }),
    case("textures.uncommitted", || {
        let window = open()?;
        let chain = Chain::create(&window, raw(1, 1))?;
        chain.write(&[1; 4], 0, None)?;
        refused(window.present(&[chain.layer()], When::Asap), ErrorCode::ChainUncommitted)?;
        refused(window.grab(&[chain.layer()]), ErrorCode::ChainUncommitted)?;
        same(window.present(&[], When::Asap)?, 0)
    }),
    case("textures.static", || {
        let window = open()?;
        let chain = dot(&window, [1, 2, 3])?;
        same((chain.length(), chain.current_index()), (1, 0))?;
        refused(chain.write(&[0; 4], 0, None), ErrorCode::ReadOnly)?;
        refused(chain.commit(), ErrorCode::ReadOnly)?;
        refused(draw::clear(&chain.target(), Rgba::gray(0.0)), ErrorCode::ReadOnly)?;
        (0..3).try_for_each(|_| shot(&window, &[chain.layer()])?.has(&[(0, 0, [1, 2, 3])]))
    }),
    case("textures.write-region", || {
        let window = open()?;
        let chain = Chain::create(&window, Description { format: Format::Gray8, ..raw(5, 4) })?;
        let part = |x, y, width, height| Some(Region { rect: Rect::new(x, y, width, height), layer: 0, level: 0 });
        chain.write(&[1, 2, 99, 3, 4], 3, part(1, 1, 2, 2))?;
        chain.write(&[5, 6, 99], 3, part(2, 2, 2, 1))?;
        chain.commit()?;
        let expected = [0, 0, 0, 0, 0, 0, 1, 2, 0, 0, 0, 3, 5, 6, 0, 0, 0, 0, 0, 0];
        let frame = shot(&window, &[chain.layer()])?;
        same(
            [0; 20].iter().zip(0..).map(|(_, index)| frame.at(index % 5, index / 5)[0]).collect::<Vec<_>>(),
            expected.into(),
        )?;
        invalid(chain.write(&[0; 19], 0, None))?;
        invalid(chain.write(&[0; 21], 0, None))?;
        invalid(chain.write(&[0; 17], 4, None))?;
        invalid(chain.write(&[0; 2], 0, part(4, 0, 2, 1)))?;
        invalid(chain.write(&[0], 0, part(-1, 0, 1, 1)))
    }),
    case("textures.bad-descriptions", || {
        let window = open()?;
        invalid(Chain::create(&window, raw(0, 1)))?;
        invalid(Chain::create(&window, Description { levels: 4, ..raw(4, 4) }))?;
        invalid(Chain::create(&window, Description { shape: ImageShape::Cube, ..raw(4, 2) }))?;
        invalid(Chain::create(&window, Description { shape: ImageShape::Array(0), ..raw(4, 2) }))?;
        check!(
            refused(Chain::create(&window, Description { samples: 3, ..raw(4, 4) }), ErrorCode::Unsupported)?
                .contains('4')
        );
        Ok(())
    }),
    case("textures.layer-rectangles", || {
        let window = open()?;
        let chain = numbered(&window, 6, 5)?;
        let part = |destination| Layer { source: Some(Rect::new(2, 1, 3, 2)), ..chain.layer_at(destination) };
        shot(&window, &[part(Rect::new(10, 20, 3, 2))])?.has(&[
            (10, 20, [3, 2, 0]),
            (12, 21, [5, 3, 0]),
            (9, 20, BLACK),
            (13, 21, BLACK),
            (12, 22, BLACK),
        ])?;
        shot(&window, &[part(Rect::new(-1, -1, 3, 2))])?.has(&[(0, 0, [4, 3, 0]), (2, 0, BLACK)])?;
        shot(&window, &[part(Rect::new(1, 1, 9, 4))])?.has(&[
            (3, 2, [3, 2, 0]),
            (4, 3, [4, 3, 0]),
            (9, 4, [5, 3, 0]),
            (10, 4, BLACK),
        ])?;
        invalid(window.grab(&[Layer { source: Some(Rect::new(5, 0, 2, 1)), ..chain.layer() }]))
    }),
    case("textures.layer-order", || {
        let window = open()?;
        let chains = (1..=17).map(|level| dot(&window, [level; 3])).collect::<Check<Vec<_>>>()?;
        let layers: Vec<_> = chains.iter().zip(0..).map(|(chain, x)| chain.layer_at(Rect::new(x, 0, 20, 1))).collect();
        let frame = shot(&window, &layers[..16])?;
        (0..16).try_for_each(|x| frame.has(&[(x, 0, [x + 1; 3])]))?;
        invalid(window.present(&layers, When::Asap))
    }),
    case("textures.blends", || {
        let window = open()?;
        let (below, above) = (light(&window, &[[0.5, 0.5, 0.5, 1.0]])?, light(&window, &[[0.2, 0.2, 0.2, 0.25]])?);
        let sums = [
            (Blend::Replace, 0.2, 0.2),
            (Blend::Over, 0.425, 0.05),
            (Blend::Premultiplied, 0.575, 0.2),
            (Blend::Add, 0.55, 0.05),
            (Blend::Subtract, 0.45, 0.0),
            (Blend::Multiply, 0.1, 0.0),
        ];
        for (blend, over_grey, over_black) in sums {
            shot(&window, &[below.layer(), Layer { blend, ..above.layer() }])?.has_gray(0, 0, over_grey)?;
            shot(&window, &[Layer { blend, ..above.layer() }])?.has_gray(0, 0, over_black)?;
        }
        shot(&window, &[Layer { gain: 0.5, ..below.layer() }])?.has_gray(0, 0, 0.25)
    }),
    case("textures.filter-in-linear-light", || {
        let window = open()?;
        let ends =
            Chain::holding(&window, Description::new(Size::new(2, 1), Format::Gray8, Encoding::Srgb), &[0, 255])?;
        let frame = shot(&window, &[Layer { filter: Filter::Linear, ..ends.layer_at(Rect::new(0, 0, 4, 1)) }])?;
        [0.0, 0.25, 0.75, 1.0].into_iter().zip(0..).try_for_each(|(light, x)| frame.has_gray(x, 0, light))
    }),
    case("textures.raw-on-top", || {
        let window = open()?;
        let (code, white) = (dot(&window, [1, 2, 3])?, light(&window, &[[1.0; 4]])?);
        color::set_calibration(&window, &Calibration::Gamma(vec![1.5]))?;
        color::set_dither(&window, Some(1));
        window.clear(Rgba::gray(0.5))?;
        shot(&window, &[code.layer_at(Rect::new(1, 0, 1, 1)), white.layer_at(SIZE)])?
            .has(&[(0, 0, WHITE), (1, 0, [1, 2, 3])])?;
        invalid(window.grab(&[Layer { blend: Blend::Over, ..code.layer() }]))?;
        invalid(window.grab(&[Layer { filter: Filter::Linear, ..code.layer() }]))
    }),
    case("textures.grab-shows-nothing", || {
        let window = open()?;
        window.clear(Rgba::gray(1.0))?;
        (0..2).try_for_each(|_| shot(&window, &[])?.has(&[(5, 5, WHITE)]))?;
        same(window.present(&[], When::Asap)?, 0)?;
        shot(&window, &[])?.has(&[(5, 5, BLACK)])
    }),
];
