use onset::*;

use super::{Case, case};
use crate::check::*;
use crate::reference::*;

const GRID: Size = Size::new(64, 64);

fn gamut(points: [[f64; 2]; 4]) -> Gamut {
    let [red, green, blue, white] = points.map(|[x, y]| Chromaticity { x: x as f32, y: y as f32 });
    Gamut { red, green, blue, white }
}

/// Shows up to 4,096 colours, and checks each one's code values.
fn shows(
    window: &Window,
    encoding: Encoding,
    primaries: Primaries,
    colors: &[[f64; 3]],
    signal: impl Fn([f64; 3]) -> [f64; 3],
) -> Check {
    let mut pixels: Vec<_> = colors.iter().map(|&[r, g, b]| [r as f32, g as f32, b as f32, 1.0]).collect();
    pixels.resize(colors.len().next_multiple_of(64), [0.0; 4]);
    let frame = shot(window, &[floats(window, 64, encoding, primaries, &pixels)?.layer()])?;
    for (index, pixel) in (0..).zip(&pixels[..colors.len()]) {
        let (x, y, expected) = (index % 64, index / 64, signal([pixel[0], pixel[1], pixel[2]].map(f64::from)));
        match window.format() {
            // Half floats are 2^-10 of their size apart.
            Format::Rgba16f => (0..3)
                .try_for_each(|i| near(half(frame.at(x, y)[i]), expected[i], expected[i].abs() / 1024.0 + 1e-5))?,
            _ => frame.has_signal(x, y, expected, 1.0)?,
        }
    }
    Ok(())
}

fn cube(scale: f64) -> Vec<[f64; 3]> {
    (0..729)
        .map(|index| [index % 9, index / 9 % 9, index / 81].map(|step| (f64::from(step) / 8.0).powi(2) * scale))
        .collect()
}

fn gamuts(precision: Precision, space: ColorSpace, output: [[f64; 2]; 4], scale: f64, signal: fn(f64) -> f64) -> Check {
    let window = open_at(precision, space, GRID)?;
    let inputs = [
        (Primaries::Bt709, BT709),
        (Primaries::DisplayP3, DISPLAY_P3),
        (Primaries::Bt2020, BT2020),
        (Primaries::Custom(gamut(ROMM)), ROMM),
    ];
    // Near zero a curve is so steep that a float's error in the matrix would count.
    let colors: Vec<_> = cube(scale).into_iter().map(|color| color.map(|channel| channel + scale / 100.0)).collect();
    inputs.into_iter().try_for_each(|(primaries, input)| {
        shows(&window, Encoding::Linear, primaries, &colors, |color| convert(color, input, output).map(signal))
    })
}

fn hdr10() -> Check<Window> {
    open_at(Precision::Unorm10, ColorSpace::Hdr10, GRID)
}

fn metadata() -> HdrMetadata {
    HdrMetadata {
        gamut: gamut(BT2020),
        min_luminance: 0.005,
        max_luminance: 1000.0,
        max_content_light: 800.0,
        max_frame_average: 200.0,
    }
}

fn ramp(count: u32) -> Vec<[f64; 3]> {
    (0..count).map(|step| [f64::from(step) / f64::from(count - 1); 3]).collect()
}

pub const CASES: &[Case] = &[
    case("color.reference", || {
        // colour-science's example for ST 2084; BT.2408's reference white; BT.2087's matrix; IEC 61966-2-1's 50% grey.
        near(pq_signal(100.0), 0.508_078_421_517_399, 1e-12)?;
        near(pq_nits(520.0 / 1023.0), 100.230, 1e-3)?;
        near(hlg_nits([0.75; 3])[0], 203.15, 0.01)?;
        near(srgb_light(0.5), 0.214_041, 1e-6).and(near(srgb_signal(0.214_041), 0.5, 1e-6))?;
        convert([1.0, 0.0, 0.0], BT709, BT2020)
            .into_iter()
            .zip([0.6274, 0.0691, 0.0164])
            .try_for_each(|(found, expected)| near(found, expected, 5e-5))
    }),
    case("color.srgb", || {
        let window = open_at(Precision::Unorm8, ColorSpace::Srgb, GRID)?;
        shows(&window, Encoding::Linear, Primaries::Bt709, &ramp(4096), |color| color.map(srgb_signal))?;
        let codes = Chain::holding(
            &window,
            Description::new(Size::new(16, 16), Format::Gray8, Encoding::Srgb),
            &(0..=255).collect::<Vec<_>>(),
        )?;
        let frame = shot(&window, &[codes.layer()])?;
        (0..256).try_for_each(|code| frame.has(&[(code % 16, code / 16, [code; 3])]))
    }),
    case("color.gamuts-srgb-8", || gamuts(Precision::Unorm8, ColorSpace::Srgb, BT709, 1.0, srgb_signal)),
    case("color.gamuts-srgb-10", || gamuts(Precision::Unorm10, ColorSpace::Srgb, BT709, 1.0, srgb_signal)),
    case("color.gamuts-srgb-16", || gamuts(Precision::Unorm16, ColorSpace::Srgb, BT709, 1.0, srgb_signal)),
    case("color.gamuts-srgb-half", || gamuts(Precision::Float16, ColorSpace::Srgb, BT709, 1.0, srgb_signal)),
    case("color.gamuts-p3", || gamuts(Precision::Unorm10, ColorSpace::DisplayP3, DISPLAY_P3, 1.0, srgb_signal)),
    case("color.gamuts-hdr10", || gamuts(Precision::Unorm10, ColorSpace::Hdr10, BT2020, 4000.0, pq_signal)),
    case("color.gamuts-hdr10-half", || gamuts(Precision::Float16, ColorSpace::Hdr10, BT2020, 4000.0, pq_signal)),
    case("color.gamuts-scrgb", || gamuts(Precision::Float16, ColorSpace::Scrgb, BT709, 100.0, |nits| nits / 80.0)),
    case("color.every-pq-code", || {
        let (window, nits): (_, Vec<_>) =
            (hdr10()?, ramp(1024).into_iter().map(|signal| [pq_nits(signal[0]); 3]).collect());
        shows(&window, Encoding::Linear, Primaries::Bt2020, &nits, |color| color.map(pq_signal))?;
        shows(&window, Encoding::Pq, Primaries::Bt2020, &ramp(1024), |signal| signal)?;
        shot(&window, &[light(&window, &[[100.0, 100.0, 100.0, 1.0], [203.0, 0.0, 0.0, 1.0]])?.layer()])?
            .has(&[(0, 0, [520; 3]), (1, 0, [545, 335, 225])])
    }),
    case("color.pq-16", || {
        let nits: Vec<_> = ramp(4096).into_iter().map(|signal| [pq_nits(signal[0]); 3]).collect();
        shows(
            &open_at(Precision::Unorm16, ColorSpace::Hdr10, GRID)?,
            Encoding::Linear,
            Primaries::Bt2020,
            &nits,
            |color| color.map(pq_signal),
        )
    }),
    case("color.hlg", || {
        shows(&hdr10()?, Encoding::Hlg, Primaries::Bt2020, &cube(1.0), |signal| hlg_nits(signal).map(pq_signal))
    }),
    case("color.sdr-in-hdr", || {
        let window = hdr10()?;
        shows(&window, Encoding::Srgb, Primaries::Bt709, &ramp(256), |signal| {
            signal.map(|signal| pq_signal(203.0 * srgb_light(signal)))
        })?;
        color::set_reference_white(&window, 80.0)?;
        shows(&window, Encoding::Srgb, Primaries::Bt709, &[[1.0; 3]], |_| [497.0 / 1023.0; 3])?;
        invalid(color::set_reference_white(&window, f32::NAN))
    }),
    case("color.hdr-in-sdr", || {
        shows(&open()?, Encoding::Pq, Primaries::Bt709, &ramp(64), |signal| {
            signal.map(|signal| srgb_signal(pq_nits(signal) / 203.0))
        })
    }),
    case("color.drawing-primaries", || {
        let window = open()?;
        color::set_drawing_primaries(&window, Primaries::Bt2020)?;
        window.clear(Rgba::rgb(0.4, 0.3, 0.2))?;
        shot(&window, &[])?.has_signal(0, 0, convert([0.4, 0.3, 0.2], BT2020, BT709).map(srgb_signal), 0.55)?;
        invalid(color::set_drawing_primaries(&window, Primaries::Custom(gamut([[0.3; 2]; 4]))))
    }),
    case("color.out-of-range", || {
        let window = open()?;
        let odd = light(&window, &[[f32::NAN, f32::INFINITY, f32::NEG_INFINITY, 1.0], [-1.0, 2.0, 1.0, f32::NAN]])?;
        shot(&window, &[odd.layer()])?.has(&[(0, 0, [0, 255, 0]), (1, 0, [0, 255, 255])])?;
        shot(&window, &[odd.layer(), Layer { blend: Blend::Over, ..odd.layer() }])?
            .has(&[(0, 0, [0, 255, 0]), (1, 0, [0, 255, 255])])
    }),
    case("color.hdr-mode", || {
        let window = optional(try_open(|request| request.set_hdr(true)))?;
        same((window.precision(), window.color_space()), (Precision::Unorm10, ColorSpace::Hdr10))?;
        let properties = color::display_properties(&window);
        check!(properties.max_luminance.is_none_or(|peak| peak > properties.min_luminance.unwrap_or(0.0)));
        if properties.local_dimming {
            Ok(color::set_local_dimming(&window, false)?)
        } else {
            refused(color::set_local_dimming(&window, false), ErrorCode::Unsupported).map(drop)
        }
    }),
    case("color.metadata", || {
        let window = hdr10()?;
        same(color::metadata(&window), None)?;
        optional(color::set_metadata(&window, metadata()))?;
        let changed = HdrMetadata { min_luminance: 1.0, ..metadata() };
        invalid(color::set_metadata(&window, HdrMetadata { max_content_light: f32::NAN, ..changed }))?;
        invalid(color::set_metadata(&window, HdrMetadata { max_frame_average: 900.0, ..changed }))?;
        invalid(color::set_metadata(&window, HdrMetadata { max_luminance: 0.5, ..changed }))?;
        same(color::metadata(&window), Some(metadata()))?;
        Ok(color::set_metadata(&window, HdrMetadata { max_content_light: 0.0, ..changed })?)
    }),
    case("color.metadata-in-sdr", || {
        refused(color::set_metadata(&open()?, metadata()), ErrorCode::WrongState).map(drop)
    }),
    case("color.light-levels", || {
        let data =
            bytes(&[10.0, 400.0, 5.0, 1.0, 100.0, f32::NAN, 0.0, 1.0, f32::NAN, f32::NAN, f32::NAN, 1.0]).to_vec();
        let picture = Pixels { size: Size::new(3, 1), format: Format::Rgba32f, data };
        same(
            color::measure_light_levels(&picture, Encoding::Linear)?,
            LightLevels { max_content_light: 400.0, max_frame_average: 250.0 },
        )?;
        let code = Pixels { size: Size::new(1, 1), format: Format::Rgb10a2, data: (769u32 << 10).to_le_bytes().into() };
        near(color::measure_light_levels(&code, Encoding::Pq)?.max_content_light.into(), 998.932, 0.01)?;
        invalid(color::measure_light_levels(&picture, Encoding::Srgb))?;
        invalid(color::measure_light_levels(&Pixels { size: SIZE, ..picture }, Encoding::Linear))
    }),
    case("color.calibration", || {
        let window = open_at(Precision::Unorm8, ColorSpace::Srgb, GRID)?;
        let with = |calibration, signal: fn([f64; 3]) -> [f64; 3]| {
            color::set_calibration(&window, &calibration)?;
            same(color::calibrated(&window), calibration != Calibration::Standard)?;
            shows(&window, Encoding::Linear, Primaries::Bt709, &ramp(256), signal)
        };
        with(Calibration::Gamma(vec![1.0, 2.0, 2.6]), |[r, g, b]| [r, g.sqrt(), b.powf(1.0 / 2.6)])?;
        with(Calibration::Table(vec![vec![0.2, 0.8, 1.0]]), |color| color.map(|x| (0.2 + 1.2 * x).min(0.6 + 0.4 * x)))?;
        // The background is no light too, and that has a code of its own now.
        shot(&window, &[])?.has(&[(9, 9, [51; 3])])?;
        let readings = (0..=8u8)
            .map(|step| f32::from(step) / 8.0)
            .map(|level| Reading { level, luminance: 0.5 + 90.0 * level.powf(2.3) });
        with(Calibration::Readings(vec![readings.rev().collect()]), |color| color.map(|x| x.powf(1.0 / 2.3)))?;
        with(Calibration::Standard, |color| color.map(srgb_signal))?;
        invalid(color::set_calibration(&window, &Calibration::Gamma(vec![2.0, 2.0])))?;
        let falling =
            [(0.0, 1.0), (0.5, 80.0), (0.7, 30.0), (1.0, 100.0)].map(|(level, luminance)| Reading { level, luminance });
        invalid(color::set_calibration(&window, &Calibration::Readings(vec![falling.into()])))
    }),
    case("color.calibration-in-hdr", || {
        let window = hdr10()?;
        let dim = (0..=32u8)
            .map(|step| f32::from(step) / 32.0)
            .map(|level| Reading { level, luminance: (0.8 * pq_nits(level.into())) as f32 });
        color::set_calibration(&window, &Calibration::Readings(vec![dim.collect()]))?;
        shows(&window, Encoding::Linear, Primaries::Bt709, &[[10.0; 3], [100.0; 3], [1000.0; 3]], |nits| {
            nits.map(|nits| pq_signal(nits / 0.8))
        })
    }),
    case("color.dither", || {
        let window = open_at(Precision::Unorm8, ColorSpace::Srgb, Size::new(128, 128))?;
        same(color::dither(&window), None)?;
        let field = |seed, code: f64| {
            color::set_dither(&window, Some(seed));
            window.clear(Rgba::gray(srgb_light(code / 255.0) as f32))?;
            Check::Ok(shot(&window, &[])?.all().map(|pixel| pixel.2[1]).collect::<Vec<_>>())
        };
        // The standard error of each mean is under 0.004 of a code, and the steps are 0.0625.
        for code in (0..16).map(|step| 128.0 + f64::from(step) / 16.0) {
            let codes = field(5, code)?;
            check!(codes.iter().all(|found| [128, 129].contains(found)));
            near(f64::from(codes.iter().sum::<u32>()) / codes.len() as f64, code, 0.016)?;
        }
        let first = field(5, 128.5)?;
        check!(field(5, 128.5)? == first && field(6, 128.5)? != first && color::dither(&window) == Some(6));
        window.present(&[], When::Asap)?;
        check!(field(5, 128.5)? != first && field(5, 200.0)?.iter().all(|&code| code == 200));
        Ok(())
    }),
];
