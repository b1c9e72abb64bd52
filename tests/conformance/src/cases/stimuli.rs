use std::f64::consts::TAU;

use onset::*;

use super::{Case, case};
use crate::check::*;
use crate::reference::srgb_signal;

const ON: Rgba = Rgba::gray(1.0);
const MIDDLE: Point = Point::new(32.0, 24.0);

fn painted(window: &Window, background: f32, stimuli: &[Stimulus]) -> Check<Shot> {
    window.clear(Rgba::gray(background))?;
    window.paint(stimuli)?;
    shot(window, &[])
}

fn gabor(center: Point, angle: f32, phase: f32) -> Shape {
    Shape { angle, width: 200.0, height: 200.0, ..Shape::gabor(center, 7.0, Grating::sine(0.083, phase), 0.24) }
}

fn gabor_at(x: u32, y: u32, center: Point, angle: f64, phase: f64) -> f64 {
    let (dx, dy) = (f64::from(x) + 0.5 - f64::from(center.x), f64::from(y) + 0.5 - f64::from(center.y));
    let along = dx * angle.to_radians().cos() + dy * angle.to_radians().sin();
    0.24 * (TAU * (0.083 * along + phase)).sin() * (-(dx * dx + dy * dy) / 98.0).exp()
}

fn matches(frame: &Shot, light: impl Fn(u32, u32) -> f64) -> Check {
    frame.all().try_for_each(|(x, y, _)| frame.has_signal(x, y, [srgb_signal(light(x, y)); 3], 1.0))
}

fn gabors_add(precision: Precision) -> Check {
    let (window, other) = (open_at(precision, ColorSpace::Srgb, SIZE)?, Point::new(38.3, 20.7));
    let pair = [gabor(MIDDLE, 30.0, 0.1).into(), gabor(other, -110.0, 0.7).into()];
    let light = |x, y| 0.5 + gabor_at(x, y, MIDDLE, 30.0, 0.1) + gabor_at(x, y, other, -110.0, 0.7);
    matches(&painted(&window, 0.5, &pair)?, light)?;
    // Among other kinds of stimulus a host may take another path.
    matches(
        &painted(&window, 0.5, &[&pair[..], &[Shape::ellipse(Point::new(-9.0, 0.0), 2.0, 2.0, ON).into()]].concat())?,
        light,
    )
}

/// The light in a frame, in whole pixels.
fn area(frame: &Shot) -> f64 {
    frame.all().map(|pixel| crate::reference::srgb_light(f64::from(pixel.2[0]) / 255.0)).sum()
}

fn set(window: &Window, words: &str, style: TextStyle<'_>) -> Check<((f32, f32), Shot)> {
    let text = Text::create(window, words, &style)?;
    window.clear(Rgba::gray(0.0))?;
    text.paint(&window.target(), MIDDLE, ON)?;
    Ok((text.measure(), shot(window, &[])?))
}

pub const CASES: &[Case] = &[
    case("stimuli.gabors-8", || gabors_add(Precision::Unorm8)),
    case("stimuli.gabors-10", || gabors_add(Precision::Unorm10)),
    case("stimuli.gratings-10", || {
        let window = open_at(Precision::Unorm10, ColorSpace::Srgb, SIZE)?;
        let whole = |waveform, mask| {
            let pattern = Pattern::Grating(Grating { waveform, ..Grating::sine(0.125, 0.25) });
            painted(
                &window,
                0.5,
                &[Shape { pattern, mask, additive: true, ..Shape::rectangle(MIDDLE, 64.0, 48.0, Rgba::gray(0.5)) }
                    .into()],
            )
        };
        let wave = |x: u32| (TAU * (0.125 * (f64::from(x) - 31.5) + 0.25)).sin();
        matches(&whole(Waveform::Sine, Mask::Hard)?, |x, _| 0.5 + 0.5 * wave(x))?;
        matches(&whole(Waveform::Square, Mask::Hard)?, |x, _| 0.5 + 0.5 * wave(x).signum())?;
        let depth = |x: u32, y: u32| (f64::from(x.min(63 - x).min(y).min(47 - y)) + 0.5).min(10.0) / 10.0;
        matches(&whole(Waveform::Sine, Mask::RaisedCosine(10.0))?, |x, y| {
            0.5 + 0.25 * wave(x) * (1.0 - (TAU / 2.0 * depth(x, y)).cos())
        })
    }),
    case("stimuli.small-contrast", || {
        let window = open_at(Precision::Unorm16, ColorSpace::Srgb, SIZE)?;
        let faint = Shape { color: Rgba::gray(0.001), ..gabor(MIDDLE, 0.0, 0.0) };
        matches(&painted(&window, 0.5, &[faint.into()])?, |x, y| 0.5 + gabor_at(x, y, MIDDLE, 0.0, 0.0) / 240.0)
    }),
    case("stimuli.scene", || {
        let window = open()?;
        let drifting = Shape {
            pattern: Pattern::Grating(Grating { drift: 2.0, ..Grating::sine(0.083, 0.1) }),
            ..gabor(MIDDLE, 30.0, 0.0)
        };
        let scene = Scene::create(&window, &[drifting.into()])?;
        window.clear(Rgba::gray(0.5))?;
        scene.paint(&window.target(), 36_000.2)?;
        matches(&shot(&window, &[])?, |x, y| 0.5 + gabor_at(x, y, MIDDLE, 30.0, 0.1 - 0.4))?;
        invalid(scene.paint(&window.target(), f64::NAN))
    }),
    case("stimuli.rectangles", || {
        let window = open()?;
        let exact = Shape::rectangle(Point::new(10.0, 8.0), 8.0, 4.0, ON);
        let frame = painted(&window, 0.0, &[exact.into()])?;
        same((frame.ink(), area(&frame)), ([6, 6, 13, 9], 32.0))?;
        same(painted(&window, 0.0, &[Shape { angle: 90.0, ..exact }.into()])?.ink(), [8, 4, 11, 11])?;
        same(area(&painted(&window, 0.0, &[Shape { stroke: 1.0, ..exact }.into()])?), 20.0)?;
        let frame = painted(&window, 0.0, &[Shape { center: Point::new(10.25, 8.0), ..exact }.into()])?;
        frame.has_gray(6, 7, 0.75).and(frame.has_gray(14, 7, 0.25))?;
        let veil = Shape { color: Rgba { a: 0.25, ..Rgba::gray(0.2) }, ..exact };
        painted(&window, 0.0, &[exact.into(), veil.into()])?.has_gray(10, 8, 0.8)
    }),
    case("stimuli.ellipses", || {
        let window = open()?;
        let ellipse = Shape::ellipse(MIDDLE, 40.0, 24.0, ON);
        let frame = painted(&window, 0.0, &[ellipse.into()])?;
        same(frame.ink(), [12, 12, 51, 35]).and(near(area(&frame), TAU / 2.0 * 240.0, 3.0))?;
        near(
            area(&painted(&window, 0.0, &[Shape { height: 40.0, stroke: 5.0, ..ellipse }.into()])?),
            TAU / 2.0 * (400.0 - 225.0),
            3.0,
        )
    }),
    case("stimuli.lines-and-polygons", || {
        let window = open()?;
        let line = Line { start: Point::new(4.0, 4.0), end: Point::new(34.0, 44.0), width: 3.0, color: ON };
        let frame = painted(&window, 0.0, &[line.into()])?;
        near(area(&frame), 150.0, 2.0).and(frame.has(&[(18, 23, WHITE), (30, 8, BLACK)]))?;
        let polygon = |points: &[(f32, f32)]| {
            painted(
                &window,
                0.0,
                &[Polygon { points: points.iter().map(|&(x, y)| Point::new(x, y)).collect(), color: ON }.into()],
            )
        };
        let concave = polygon(&[(4.0, 4.0), (44.0, 4.0), (24.0, 20.0), (44.0, 40.0), (4.0, 40.0)])?;
        near(area(&concave), 1440.0 - 360.0, 4.0).and(concave.has(&[(10, 20, WHITE), (40, 20, BLACK)]))?;
        polygon(&[(24.0, 2.0), (37.0, 42.0), (3.0, 17.0), (45.0, 17.0), (11.0, 42.0)])?
            .has(&[(24, 24, BLACK), (24, 12, WHITE)])?;
        invalid(window.paint(&[Polygon { points: vec![MIDDLE; 2], color: ON }.into()]))
    }),
    case("stimuli.thin-and-small", || {
        let window = open()?;
        for x in [20.0, 20.25, 20.5] {
            let line = Line { start: Point::new(x, 4.0), end: Point::new(x + 30.0, 34.0), width: 0.5, color: ON };
            near(area(&painted(&window, 0.0, &[line.into()])?), 15.0 * 2f64.sqrt(), 0.3)?;
            let dot = Shape::ellipse(Point::new(x, 20.3), 1.0, 1.0, ON);
            near(area(&painted(&window, 0.0, &[dot.into()])?), TAU / 8.0, 0.02)?;
        }
        Ok(())
    }),
    case("stimuli.without-antialiasing", || {
        let (window, veil) = (open()?, Rgba { a: 0.5, ..ON });
        let triangle = |points: [(f32, f32); 3]| {
            Polygon { points: points.map(|(x, y)| Point::new(x, y)).into(), color: veil }.into()
        };
        // Every edge passes through the centres of pixels.
        let tiles = [
            triangle([(4.5, 4.5), (24.5, 4.5), (24.5, 24.5)]),
            triangle([(4.5, 4.5), (24.5, 24.5), (4.5, 24.5)]),
            Shape::rectangle(Point::new(29.5, 14.5), 10.0, 20.0, veil).into(),
        ];
        window.clear(Rgba::gray(0.0))?;
        stimuli::paint_without_antialiasing(&window.target(), &tiles)?;
        matches(&shot(&window, &[])?, |x, y| if (4..34).contains(&x) && (4..24).contains(&y) { 0.5 } else { 0.0 })
    }),
    case("stimuli.thousands", || {
        let window = open()?;
        let centers: Vec<_> = (0..6000)
            .map(|index| Point::new((index % 6) as f32 * 10.0 + 5.0, (index / 6 % 4) as f32 * 10.0 + 5.0))
            .collect();
        let frame = painted(&window, 0.0, &[Dots { centers, diameter: 4.0, color: ON }.into()])?;
        same(frame.ink(), [3, 3, 56, 36])?;
        let faint = Shape { additive: true, ..Shape::rectangle(MIDDLE, 2.0, 2.0, Rgba::gray(1.0 / 16_384.0)) };
        painted(&window, 0.0, &vec![faint.into(); 4096])?.has_gray(32, 24, 0.25)
    }),
    case("stimuli.packed-dots", || {
        let window = open()?;
        window.clear(Rgba::gray(0.0))?;
        let centers = [5.0f32, 6.0, 50.0, 40.0].map(f32::to_le_bytes);
        refused(
            stimuli::paint_dots(&window.target(), &centers.as_flattened()[..12], 4.0, ON),
            ErrorCode::InvalidArgument,
        )?;
        stimuli::paint_dots(&window.target(), centers.as_flattened(), 4.0, ON)?;
        let frame = shot(&window, &[])?;
        same(frame.ink(), [3, 4, 51, 41])?;
        frame.has_gray(50, 40, 1.0)
    }),
    case("stimuli.packed-shapes", || {
        let (window, other) = (open()?, Point::new(38.3, 20.7));
        let row = |center: Point, angle, phase| {
            [center.x, center.y, 200.0, 190.0, angle, 0.24, 0.24, 0.24, 1.0, 0.083, phase, 7.0].map(f32::to_le_bytes)
        };
        let rows = [row(MIDDLE, 30.0, 0.1), row(other, -110.0, 0.7)].concat().concat();
        let (target, pattern, mask) = (window.target(), Pattern::Grating(Grating::sine(0.3, 0.4)), Mask::Gaussian(1.0));
        let gabors = |rows| stimuli::paint_shapes(&target, rows, Outline::Rectangle, 0.0, pattern, mask, true, true);
        window.clear(Rgba::gray(0.5))?;
        invalid(gabors(&rows[..52]))?;
        gabors(&rows)?;
        matches(&shot(&window, &[])?, |x, y| {
            0.5 + gabor_at(x, y, MIDDLE, 30.0, 0.1) + gabor_at(x, y, other, -110.0, 0.7)
        })?;

        // Its edges cut through pixels, which without antialiasing are in or out.
        let bar = [10.0, 20.0, 8.5, 4.5, 0.0, 1.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0].map(f32::to_le_bytes).concat();
        window.clear(Rgba::gray(0.0))?;
        stimuli::paint_shapes(&target, &bar, Outline::Rectangle, 1.0, Pattern::Solid, Mask::Hard, false, false)?;
        let frame = shot(&window, &[])?;
        same(frame.ink(), [6, 18, 13, 21])?;
        frame.has(&[(6, 18, [255, 0, 0]), (10, 20, [0; 3])])
    }),
    case("stimuli.order-across-calls", || {
        let window = open()?;
        window.clear(Rgba::gray(0.0))?;
        let description = Description { is_static: true, encoding: Encoding::Srgb, ..raw(1, 1) };
        let white = Chain::create(&window, description)?;
        white.write(&[255; 4], 0, None).and_then(|()| white.commit())?;
        // Each call half covers the one before. There are more than a host is likely to send to its GPU at once.
        let level = |step: u32| (step * 7 % 10) as f32 / 10.0;
        for step in 0..120 {
            let (left, top, color) = ((step % 60) as f32, (step / 60 * 8) as f32, Rgba::gray(level(step)));
            let center = Point::new(left + 1.0, top + 2.0);
            match step % 5 {
                0 | 1 => {
                    let corners = [(0.0, 0.0), (2.0, 0.0), (2.0, 4.0), (0.0, 4.0)];
                    let points = corners.map(|(x, y)| Point::new(left + x, top + y)).to_vec();
                    window.paint(&[Polygon { points, color }.into()])?;
                }
                2 => window.paint(&[Shape::rectangle(center, 2.0, 4.0, color).into()])?,
                _ => {
                    let placement = Placement { tint: color, ..Placement::new(center, 2.0, 4.0) };
                    stimuli::paint_image(&window.target(), &white, &[placement], Filter::Nearest, Blend::Over)?;
                }
            }
        }
        let frame = shot(&window, &[])?;
        (0..120).try_for_each(|step| frame.has_gray(step % 60, step / 60 * 8 + 1, level(step).into()))
    }),
    case("stimuli.checkerboard", || {
        let board = Shape {
            pattern: Pattern::Checkerboard(3.0),
            additive: true,
            ..Shape::rectangle(MIDDLE, 64.0, 48.0, Rgba::gray(0.25))
        };
        matches(&painted(&open_at(Precision::Unorm8, ColorSpace::Srgb, SIZE)?, 0.5, &[board.into()])?, |x, y| {
            if (x / 3 + y / 3) % 2 == 0 { 0.75 } else { 0.25 }
        })
    }),
    case("stimuli.noise", || {
        let window = open_at(Precision::Unorm8, ColorSpace::Srgb, SIZE)?;
        let field = |seed, cell, distribution| {
            let noise = Shape {
                pattern: Pattern::Noise(Noise { seed, cell, distribution }),
                additive: true,
                ..Shape::rectangle(MIDDLE, 64.0, 48.0, Rgba::gray(0.1))
            };
            let frame = painted(&window, 0.5, &[noise.into()])?;
            Check::Ok(
                frame
                    .all()
                    .map(|pixel| 10.0 * crate::reference::srgb_light(f64::from(pixel.2[0]) / 255.0) - 5.0)
                    .collect::<Vec<_>>(),
            )
        };
        // With 3,072 values the standard errors are 0.02 and 0.03 at most.
        for (distribution, variance) in
            [(Distribution::Uniform, 1.0 / 3.0), (Distribution::Binary, 1.0), (Distribution::Normal, 1.0)]
        {
            let values = field(1, 1.0, distribution)?;
            near(values.iter().sum::<f64>() / 3072.0, 0.0, 0.08).and(near(
                values.iter().map(|value| value * value).sum::<f64>() / 3072.0,
                variance,
                0.1,
            ))?;
            check!(field(1, 1.0, distribution)? == values && field(2, 1.0, distribution)? != values);
        }
        let scramble = |value: u32| {
            let state = value.wrapping_mul(747_796_405).wrapping_add(2_891_336_453);
            let word = ((state >> ((state >> 28) + 4)) ^ state).wrapping_mul(277_803_737);
            (word >> 22) ^ word
        };
        let is_light = |index: u32| {
            scramble(scramble(scramble(9).wrapping_add(index / 64 / 4)).wrapping_add(index % 64 / 4)) >> 31 == 1
        };
        field(9, 4.0, Distribution::Binary)?
            .into_iter()
            .zip(0..)
            .try_for_each(|(value, index)| same(value > 0.0, is_light(index)))
    }),
    case("stimuli.into-chains", || {
        let window = open()?;
        let half = Shape { color: Rgba { a: 0.5, ..ON }, ..Shape::rectangle(Point::new(2.0, 2.0), 4.0, 4.0, ON) };
        for (encoding, signal) in
            [(Encoding::Srgb, srgb_signal(0.6)), (Encoding::Linear, srgb_signal(0.6)), (Encoding::Raw, 0.6)]
        {
            let chain = Chain::create(&window, Description { encoding, ..raw(4, 4) })?;
            draw::clear(&chain.target(), Rgba::gray(0.2)).and(stimuli::paint(&chain.target(), &[half.into()]))?;
            invalid(stimuli::paint(&chain.target(), &[gabor(MIDDLE, 0.0, 0.0).into()]))?;
            chain.commit()?;
            shot(&window, &[chain.layer()])?.has_signal(1, 1, [signal; 3], 1.5)?;
        }
        invalid(stimuli::paint(
            &Chain::create(&window, Description { encoding: Encoding::Pq, ..raw(4, 4) })?.target(),
            &[half.into()],
        ))
    }),
    case("stimuli.images", || {
        let window = open()?;
        let image = light(&window, &[[1.0, 0.0, 0.0, 1.0], [0.0, 1.0, 0.0, 1.0]])?;
        let at = |x| Placement::new(Point::new(x, 10.0), 8.0, 4.0);
        let (right, veil) = (Some(Rect::new(1, 0, 1, 1)), Rgba { a: 0.0, ..ON });
        let placements = [
            at(4.0),
            Placement { angle: 90.0, ..at(14.0) },
            Placement { width: -8.0, ..at(24.0) },
            Placement { source: right, ..at(34.0) },
            Placement { tint: veil, ..at(44.0) },
        ];
        stimuli::paint_image(&window.target(), &image, &placements, Filter::Nearest, Blend::Over)?;
        let [red, green] = [[255, 0, 0], [0, 255, 0]];
        let expected = [
            (0, 8, red),
            (7, 11, green),
            (8, 8, BLACK),
            (14, 6, red),
            (14, 13, green),
            (20, 10, green),
            (27, 10, red),
            (30, 10, green),
            (44, 10, BLACK),
        ];
        shot(&window, &[])?.has(&expected)?;
        invalid(stimuli::paint_image(
            &window.target(),
            &dot(&window, [1; 3])?,
            &placements[..1],
            Filter::Nearest,
            Blend::Over,
        ))
    }),
    case("stimuli.photodiode", || {
        let window = open()?;
        color::set_calibration(&window, &Calibration::Gamma(vec![3.0]))?;
        stimuli::photodiode(&window, Rect::new(-2, 0, 4, 2), 0.4)?;
        let below = dot(&window, [7; 3])?;
        shot(&window, &[below.layer_at(SIZE)])?.has(&[(1, 1, [102; 3]), (2, 1, [7; 3])])?;
        window.present(&[], When::Asap)?;
        shot(&window, &[])?.has(&[(1, 1, BLACK)])?;
        invalid(stimuli::photodiode(&window, SIZE.into(), 1.5))
    }),
    case("stimuli.bad-numbers", || {
        let (window, good) = (open()?, Shape::rectangle(MIDDLE, 4.0, 4.0, ON));
        let bad = [
            Shape { width: -1.0, ..good },
            Shape { angle: f32::NAN, ..good },
            Shape { mask: Mask::Gaussian(0.0), ..good },
            Shape { color: Rgba::gray(f32::INFINITY), ..good },
        ];
        bad.into_iter().try_for_each(|bad| invalid(window.paint(&[good.into(), bad.into()])))?;
        shot(&window, &[])?.has(&[(32, 24, BLACK)])
    }),
    case("stimuli.text", || {
        let window = open()?;
        // In DejaVu Sans, of 2,048 units to the em, H advances by 1,540 and is 1,493 high.
        let ((width, height), frame) = set(&window, "HH", TextStyle::new(32.0))?;
        let [left, top, right, bottom] = frame.ink().map(f64::from);
        near(width.into(), 2.0 * 1540.0 / 64.0, 1.0).and(same(height, 40.0)).and(near(
            bottom - top + 1.0,
            1493.0 / 64.0,
            1.0,
        ))?;
        near((left + right + 1.0) / 2.0, 32.0, 1.5)?;
        refused(Text::create(&window, "字", &TextStyle::new(20.0)), ErrorCode::NotFound)?;
        invalid(Text::create(&window, "a", &TextStyle::new(f32::NAN)))
    }),
    case("stimuli.text-wraps-and-aligns", || {
        let window = open()?;
        let boxed = |words, alignment| {
            set(&window, words, TextStyle { wrap_width: Some(60.0), alignment, ..TextStyle::new(12.0) })
        };
        same(boxed("one two three four", Alignment::Left)?.0, (60.0, 30.0))?;
        let left = |words, alignment| Check::Ok(boxed(words, alignment)?.1.ink()[0]);
        check!(
            left("H", Alignment::Left)? < 6
                && (26..32).contains(&left("H", Alignment::Center)?)
                && left("H", Alignment::Right)? > 50
        );
        check!(left("H", Alignment::Natural)? < 6 && left("א", Alignment::Natural)? > 50);
        Ok(())
    }),
    case("stimuli.text-is-shaped", || {
        let window = open()?;
        // Yod hangs from the top of the line, and the final nun goes below it. The first letter is on the right.
        let (_, frame) = set(&window, "יןן", TextStyle::new(32.0))?;
        let [left, _, right, bottom] = frame.ink();
        let lowest = |x| (0..48).filter(|&y| frame.at(x, y) != BLACK).max().unwrap_or(0);
        check!(lowest(left + 1) + 1 >= bottom && lowest(right - 1) + 8 < bottom);
        // Arabic letters are narrower when they join.
        check!(set(&window, "ببب", TextStyle::new(20.0))?.0.0 < 2.5 * set(&window, "ب", TextStyle::new(20.0))?.0.0);
        Ok(())
    }),
    case("stimuli.fonts", || {
        let (window, font) = (open()?, Font::load("mono.ttf")?);
        let width = |words, font| Check::Ok(set(&window, words, TextStyle { font, ..TextStyle::new(20.0) })?.0.0);
        check!(width("iii", Some(&font))? == width("WWW", Some(&font))? && width("iii", None)? < width("WWW", None)?);
        refused(Font::load("deep.png"), ErrorCode::BadData)
            .and(refused(Font::load("absent.ttf"), ErrorCode::NotFound))
            .map(drop)
    }),
];
