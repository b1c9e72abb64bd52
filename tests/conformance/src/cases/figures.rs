use std::f64::consts::{PI, TAU};

use onset::figures::{Band, Channel, Field, Figure, Spectrum};
use onset::*;

use super::{Case, case};
use crate::check::*;
use crate::reference::{srgb_light, srgb_signal};

const MIDDLE: Point = Point::new(32.0, 24.0);
const ON: Rgba = Rgba::gray(1.0);

fn deep() -> Check<Window> {
    open_at(Precision::Unorm10, ColorSpace::Srgb, SIZE)
}

fn drawn(window: &Window, background: f32, figure: Figure<'_>, seconds: f64) -> Check<Shot> {
    window.clear(Rgba::gray(background))?;
    figure.paint(&window.target(), seconds)?;
    shot(window, &[])
}

fn over_all(pattern: &Field) -> Figure<'_> {
    Figure::pattern(pattern, MIDDLE, 200.0, 200.0, Rgba::gray(0.2))
}

/// `light` takes a pixel's centre from the window's, and gives None for a pixel that is too near an edge to judge.
#[track_caller]
fn matches(frame: &Shot, light: impl Fn(f64, f64) -> Option<f64>) -> Check {
    let mut judged = 0;
    for (x, y, _) in frame.all() {
        if let Some(light) = light(f64::from(x) - 31.5, f64::from(y) - 23.5) {
            frame.has_signal(x, y, [srgb_signal(light); 3], 0.6)?;
            judged += 1;
        }
    }
    check!(judged > 2000);
    Ok(())
}

#[track_caller]
fn follows(window: &Window, field: &Field, seconds: f64, value: impl Fn(f64, f64) -> Option<f64>) -> Check {
    matches(&drawn(window, 0.5, over_all(field), seconds)?, |x, y| Some(0.5 + 0.2 * value(x, y)?))
}

fn sine(cycles: f64) -> f64 {
    (TAU * cycles).sin()
}

fn turns(x: f64, y: f64) -> f64 {
    (y.atan2(x) / TAU).rem_euclid(1.0)
}

/// A point in axes that have been turned clockwise.
fn turned(x: f64, y: f64, degrees: f64) -> (f64, f64) {
    let (sine, cosine) = degrees.to_radians().sin_cos();
    (x * cosine + y * sine, y * cosine - x * sine)
}

fn gray_image(window: &Window, width: u32, height: u32, code: impl Fn(u32, u32) -> u8) -> Check<Chain> {
    let codes: Vec<_> = (0..width * height).map(|index| code(index % width, index / width)).collect();
    Ok(Chain::holding(window, Description::new(Size::new(width, height), Format::Gray8, Encoding::Srgb), &codes)?)
}

/// The amplitude of each frequency, by the sum that defines the transform.
fn amplitude(values: &[f64], across: i32, down: i32) -> f64 {
    let cycles =
        |index: usize| f64::from(across) * (index % 64) as f64 / 64.0 + f64::from(down) * (index / 64) as f64 / 48.0;
    let sum =
        |phase: f64| values.iter().enumerate().map(|(index, value)| value * sine(cycles(index) + phase)).sum::<f64>();
    sum(0.0).hypot(sum(0.25)) / values.len() as f64
}

pub const CASES: &[Case] = &[
    case("figures.rings-and-spokes", || {
        let (window, drifting) = (deep()?, |frequency| Grating { drift: 1.5, ..Grating::sine(frequency, 0.2) });
        follows(&window, &Field::rings(drifting(0.09))?, 3600.1, |x, y| Some(sine(0.09 * x.hypot(y) + 0.05)))?;
        follows(&window, &Field::spokes(drifting(40.5))?, 0.1, |x, y| Some(sine(40.5 * turns(x, y) + 0.05)))
    }),
    case("figures.radial-checks", || {
        let square = |frequency| Grating { waveform: Waveform::Square, ..Grating::sine(frequency, 0.0) };
        let checks = Field::rings(square(0.1))?.times(&Field::spokes(square(6.0))?)?;
        follows(&deep()?, &checks, 0.0, |x, y| {
            let product = sine(0.1 * x.hypot(y)) * sine(6.0 * turns(x, y));
            (product.abs() > 1e-4).then_some(product.signum())
        })
    }),
    case("figures.plaid-and-envelope", || {
        let window = deep()?;
        let stripes = |frequency, angle| Field::stripes(Grating::sine(frequency, 0.1))?.turned(angle);
        let wave = |frequency: f64, angle, x, y| sine(frequency * turned(x, y, angle).0 + 0.1);
        let plaid = stripes(0.1, 30.0)?.plus(&stripes(0.07, -50.0)?)?;
        follows(&window, &plaid, 0.0, |x, y| Some(wave(0.1, 30.0, x, y) + wave(0.07, -50.0, x, y)))?;
        let modulated = stripes(0.2, 0.0)?.times(&stripes(0.03, 90.0)?.scaled(0.8, 1.0)?)?;
        follows(&window, &modulated, 0.0, |x, y| Some(wave(0.2, 0.0, x, y) * (1.0 + 0.8 * wave(0.03, 90.0, x, y))))
    }),
    case("figures.placing", || {
        let field = Field::stripes(Grating::sine(0.1, 0.0))?.times(&Field::gaussian(9.0)?)?;
        let field = field.placed(Point::new(6.0, 0.0), 20.0)?.placed(Point::new(0.0, -4.0), 70.0)?;
        matches(&drawn(&deep()?, 0.5, Figure { angle: 15.0, ..over_all(&field) }, 0.0)?, |x, y| {
            let (x, y) = turned(x, y, 15.0);
            let (x, y) = turned(x, y + 4.0, 70.0);
            let (x, y) = turned(x - 6.0, y, 20.0);
            Some(0.5 + 0.2 * sine(0.1 * x) * (-(x * x + y * y) / 162.0).exp())
        })
    }),
    case("figures.wedge", || {
        let window = deep()?;
        for (width, middle) in [(50.0, -100.0), (290.0, 0.0), (360.0, 0.0), (0.0, 0.0)] {
            follows(&window, &Field::wedge(width as f32)?.turned(middle as f32)?, 0.0, |x, y| {
                let (x, y) = turned(x, y, middle);
                let beyond = (y.atan2(x).abs() - PI * width / 360.0).clamp(-PI / 2.0, PI / 2.0).sin() * x.hypot(y);
                Some(if width % 360.0 == 0.0 { width / 360.0 } else { (0.5 - beyond).clamp(0.0, 1.0) })
            })?;
        }
        Ok(())
    }),
    case("figures.shapes", || {
        let (window, corner) = (deep()?, Point::new(-32.0, -24.0));
        let triangle = |x: f32| Polygon {
            points: [(x, 4.0), (x + 20.0, 9.0), (x, 40.0)].map(|(x, y)| Point::new(x, y)).into(),
            color: ON,
        };
        let noise = Pattern::Noise(Noise { seed: 3, cell: 2.0, distribution: Distribution::Uniform });
        let patch = Shape { pattern: noise, additive: true, ..Shape::ellipse(MIDDLE, 50.0, 30.0, Rgba::gray(0.2)) };
        let of = |stimulus: Stimulus, channel| Field::from_stimuli(&[stimulus], channel)?.placed(corner, 0.0);
        // Each is held to what `stimuli.paint` gives.
        let same_as = |figure, stimuli: &[Stimulus]| {
            let found = drawn(&window, 0.5, figure, 0.0)?;
            window.clear(Rgba::gray(0.5)).and(window.paint(stimuli))?;
            let painted = shot(&window, &[])?;
            check!(found.all().all(|(x, y, codes)| codes[0].abs_diff(painted.at(x, y)[0]) <= 1));
            Ok(())
        };
        let texture = of(patch.into(), Channel::Level)?;
        same_as(Figure { color: ON, ..over_all(&texture) }, &[patch.into()])?;
        let both = of(triangle(3.3).into(), Channel::Opacity)?.plus(&of(triangle(36.0).into(), Channel::Opacity)?)?;
        let white = Figure { pattern: None, mask: Some(&both), color: ON, blend: Blend::Over, ..over_all(&both) };
        same_as(white, &[triangle(3.3).into(), triangle(36.0).into()])
    }),
    case("figures.deep-fields", || {
        let mut level: Vec<_> = (1..=32).map(|part| Field::constant(part as f32 / 528.0)).collect::<Result<_, _>>()?;
        while level.len() > 1 {
            level = level.chunks(2).map(|pair| pair[0].plus(&pair[1])).collect::<Result<_, _>>()?;
        }
        let half = level[0].placed(MIDDLE, 0.0)?;
        matches(&drawn(&deep()?, 0.5, Figure { mask: Some(&half), ..over_all(&level[0]) }, 0.0)?, |_, _| Some(0.7))?;
        refused(half.plus(&Field::constant(1.0)?), ErrorCode::Limit).map(drop)
    }),
    case("figures.picture", || {
        let (window, code) = (open()?, |x: u32, y: u32| (40 * x + 7 * y + 1) as u8);
        let image = gray_image(&window, 6, 4, code)?;
        let placed =
            |width, angle| drawn(&window, 0.0, Figure { angle, ..Figure::picture(&image, MIDDLE, width, 4.0) }, 0.0);
        let (upright, mirrored, turned) = (placed(6.0, 0.0)?, placed(-6.0, 0.0)?, placed(6.0, 90.0)?);
        for (x, y) in (0..24).map(|index| (index % 6, index / 6)) {
            let found = [upright.at(29 + x, 22 + y), mirrored.at(34 - x, 22 + y), turned.at(33 - y, 21 + x)];
            same(found, [[code(x, y).into(); 3]; 3])?;
        }
        same((upright.ink(), turned.ink()), ([29, 22, 34, 25], [30, 21, 33, 26]))?;
        let light = |x| srgb_light(f64::from(code(x, 0)) / 255.0);
        placed(12.0, 0.0)?.has_gray(29, 22, 0.75 * light(1) + 0.25 * light(2))
    }),
    case("figures.picture-contrast-and-enlargement", || {
        let (window, code) = (deep()?, |x: u32, y: u32| (40 * x + 7 * y + 1) as u8);
        let image = gray_image(&window, 6, 4, code)?;
        let (target, figure) = (window.target(), Figure::picture(&image, MIDDLE, 60.0, 48.0));
        for contrast in [1.0, 0.25, -0.4] {
            window.clear(Rgba::gray(0.1))?;
            figures::paint_picture(&target, &figure, 0.0, Filter::Nearest, contrast, Rgba::gray(0.3))?;
            matches(&shot(&window, &[])?, |x, y| {
                let light =
                    srgb_light(f64::from(code(((x + 30.0) / 10.0) as u32 % 6, ((y + 24.0) / 12.0) as u32)) / 255.0);
                Some(if x.abs() < 30.0 { 0.3 + f64::from(contrast) * (light - 0.3) } else { 0.1 })
            })?;
        }
        invalid(figures::paint_picture(&target, &figure, 0.0, Filter::Linear, f32::NAN, ON))
    }),
    case("figures.picture-shrinks", || {
        let window = open()?;
        let grating =
            gray_image(&window, 640, 480, |x, y| if (if y < 240 { x } else { y }) % 7 == 0 { 255 } else { 0 })?;
        for _ in 0..2 {
            let frame = drawn(&window, 0.0, Figure::picture(&grating, MIDDLE, 64.0, 48.0), 0.0)?;
            let inside = frame.all().filter(|&(x, y, _)| (3..61).contains(&x) && (3..21).contains(&y.min(47 - y)));
            inside.into_iter().try_for_each(|(x, y, _)| frame.has_signal(x, y, [srgb_signal(1.0 / 7.0); 3], 1.0))?;
        }
        // A clear texel's colour must not bleed into its neighbours.
        let specks = [[1.0, 0.0, 0.0, 1.0], [0.0, 9.0, 0.0, 0.0]].repeat(64);
        let specks = floats(&window, 128, Encoding::Linear, Primaries::Bt709, &specks)?;
        drawn(&window, 0.0, Figure::picture(&specks, MIDDLE, 16.0, 4.0), 0.0)?.has(&[(32, 24, [188, 0, 0])])
    }),
    case("figures.image-as-mask", || {
        let window = deep()?;
        let ramp = gray_image(&window, 40, 30, |x, _| 6 * x as u8)?;
        let [level, opacity] =
            [Channel::Level, Channel::Opacity].map(|channel| Field::from_image(&ramp, 40.0, 30.0, channel));
        let is_inside = |x: f64, y: f64| f64::from(x.abs() < 20.0 && y.abs() < 15.0);
        follows(&window, &opacity?, 0.0, |x, y| Some(is_inside(x, y)))?;
        let (mask, white) = (level?, gray_image(&window, 1, 1, |_, _| 255)?);
        let figure =
            Figure { mask: Some(&mask), color: Rgba::gray(0.9), ..Figure::picture(&white, MIDDLE, 64.0, 48.0) };
        matches(&drawn(&window, 0.1, figure, 0.0)?, |x, y| Some(0.1 + 0.8 * is_inside(x, y) * 6.0 * (x + 19.5) / 255.0))
    }),
    case("figures.aperture", || {
        let (window, bell) = (deep()?, Field::gaussian(10.0)?);
        window.clear(Rgba::gray(0.5))?;
        let added = Shape { additive: true, ..Shape::rectangle(Point::new(48.0, 24.0), 32.0, 48.0, Rgba::gray(-0.3)) };
        let covering = Shape::rectangle(Point::new(16.0, 24.0), 32.0, 48.0, ON);
        window.through(&window.sheet()?, &bell, |target| stimuli::paint(target, &[added.into(), covering.into()]))?;
        let change = |x: f64| if x < 0.0 { 0.5 } else { -0.3 };
        matches(&shot(&window, &[])?, |x, y| Some(0.5 + change(x) * (-(x * x + y * y) / 200.0).exp()))
    }),
    case("figures.filtered-noise", || {
        let window = deep()?;
        let noise = |seed, spectrum| {
            let field = Field::from_image(
                &figures::filtered_noise(&window, SIZE, seed, spectrum)?,
                64.0,
                48.0,
                Channel::Level,
            )?;
            let frame = drawn(&window, 0.5, Figure { color: Rgba::gray(0.1), ..over_all(&field) }, 0.0)?;
            Ok::<Vec<_>, Stop>(
                frame.all().map(|pixel| (srgb_light(f64::from(pixel.2[0]) / 1023.0) - 0.5) / 0.1).collect(),
            )
        };
        let pink = Spectrum { exponent: -1.0, lowest: Some(0.03), highest: Some(0.3), ..Spectrum::WHITE };
        let values = noise(1, pink)?;
        check!(values == noise(1, pink)? && values != noise(2, pink)?);
        near(amplitude(&values, 0, 0), 0.0, 1e-3)?;
        near(values.iter().map(|value| value * value).sum::<f64>() / values.len() as f64, 1.0, 2e-3)?;
        for (across, down, gain) in [(4, 0, 1.0), (0, 6, 0.5), (16, 0, 0.25), (1, 0, 0.0), (20, 0, 0.0)] {
            near(amplitude(&values, across, down) / amplitude(&values, 4, 0), gain, 0.01)?;
        }
        // (8, 6) is 45 degrees clockwise, at an eighth of a cycle along each axis.
        let frequency = Some(Band { peak: 0.125 * 2f32.sqrt(), width: 2.0 });
        let values =
            noise(1, Spectrum { frequency, orientation: Some(Band { peak: 225.0, width: 90.0 }), ..Spectrum::WHITE })?;
        for (across, down, gain) in [(4, 3, 0.5), (16, 12, 0.5), (8, -6, 0.0625), (8, 0, 0.5 * 0.5f64.powf(0.25))] {
            near(amplitude(&values, across, down) / amplitude(&values, 8, 6), gain, 0.01)?;
        }
        Ok(())
    }),
    case("figures.refusals", || {
        let (window, one) = (open()?, Field::constant(1.0)?);
        invalid(Field::constant(f32::NAN)).and(invalid(Field::gaussian(0.0))).and(invalid(Field::wedge(361.0)))?;
        invalid(Figure { blend: Blend::Multiply, ..over_all(&one) }.paint(&window.target(), 0.0))?;
        invalid(over_all(&one).paint(&window.target(), f64::NAN))?;
        invalid(Figure::picture(&dot(&window, [1; 3])?, MIDDLE, 1.0, 1.0).paint(&window.target(), 0.0))?;
        invalid(over_all(&one).paint(&Chain::create(&window, raw(2, 2))?.target(), 0.0))?;
        invalid(figures::filtered_noise(&window, SIZE, 1, Spectrum { lowest: Some(0.9), ..Spectrum::WHITE }))?;
        let image = Field::from_image(&dot(&window, [1; 3])?, 1.0, 1.0, Channel::Level)?;
        let three = image.plus(&image)?.plus(&image)?;
        refused(Figure { mask: Some(&three), ..over_all(&three) }.paint(&window.target(), 0.0), ErrorCode::Limit)
            .map(drop)
    }),
];
