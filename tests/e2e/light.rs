//! Each stimulus has the contrast, the mean and the edges of its formula, at any size, place and angle.

use std::f64::consts::{PI, TAU};

use onset_tests::Lab;

use crate::python::script_in;

const SIDE: u32 = 128;
/// Centres on a pixel's corner, on its middle, and at neither.
const PLACES: [(f64, f64); 3] = [(64.0, 64.0), (64.5, 64.5), (63.3, 64.85)];

/// A frame in linear light.
struct Light(Vec<f64>);

impl Light {
    fn read(lab: &Lab, run: &str, frame: usize) -> Self {
        // IEC 61966-2-1.
        let decode =
            |signal: f64| if signal <= 0.04045 { signal / 12.92 } else { ((signal + 0.055) / 1.055).powf(2.4) };
        Self(lab.frame(run, frame as u32).pixels.iter().map(|codes| decode(f64::from(codes[0]) / 65535.0)).collect())
    }

    /// Each pixel's centre, and its light.
    fn pixels(&self) -> impl Iterator<Item = (f64, f64, f64)> {
        (0..).zip(&self.0).map(|(index, &light)| (f64::from(index % SIDE) + 0.5, f64::from(index / SIDE) + 0.5, light))
    }

    fn near_middle(&self, radius: f64) -> impl Iterator<Item = (f64, f64, f64)> {
        self.pixels().filter(move |(x, y, _)| (x - 64.0).hypot(y - 64.0) < radius)
    }

    fn total(&self) -> f64 {
        self.0.iter().sum()
    }

    /// The root of the mean squared difference from a background of 0.5.
    fn deviation(&self, radius: f64) -> f64 {
        let squares: Vec<_> = self.near_middle(radius).map(|(_, _, light)| (light - 0.5).powi(2)).collect();
        (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
    }
}

/// Gives a frame of 16 bits for each line of Python, drawn over a background. None may give a warning.
fn draw(lab: &Lab, background: f64, lines: impl IntoIterator<Item = String>) -> Vec<Light> {
    let frames: Vec<_> =
        lines.into_iter().map(|line| format!("w.clear({background})\n{line}\nw.present(onset.ASAP)\n")).collect();
    let script = format!("import math, onset\nw = onset.Window()\n{}", frames.concat());
    script_in(lab, &script, &format!("--size {SIDE}x{SIDE} --precision 16 --strict --capture --out run")).ok();
    (0..frames.len()).map(|frame| Light::read(lab, "run", frame)).collect()
}

/// Each place at each of these angles.
fn poses(angles: &[f64]) -> impl Iterator<Item = ((f64, f64), f64)> {
    PLACES.into_iter().flat_map(|place| angles.iter().map(move |&angle| (place, angle)))
}

/// A point in the axes of something that has been turned clockwise and then moved.
fn within_pose(x: f64, y: f64, ((center_x, center_y), angle): ((f64, f64), f64)) -> (f64, f64) {
    let (sine, cosine) = angle.to_radians().sin_cos();
    ((x - center_x) * cosine + (y - center_y) * sine, (y - center_y) * cosine - (x - center_x) * sine)
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64, what: impl std::fmt::Debug) {
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected}: {what:?}");
}

#[test]
fn filtered_noise_has_its_contrast_at_any_size_place_and_angle() {
    let mut lines = Vec::new();
    // The noise repeats after 31 pixels or so, so the part that is measured holds about a dozen copies of it.
    for side in [30, 31] {
        for spectrum in ["", ", exponent=-0.5", ", frequency=0.25", ", lowest=0.4"] {
            for (place, angle) in poses(&[0.0, 10.0, 45.0, 90.0]) {
                let noise = format!("w.filtered_noise(({side}, {side}), 1{spectrum})");
                lines.push(format!("w.draw_pattern({noise}, {place:?}, (125, 125), 0.05, angle={angle})"));
            }
        }
    }
    for (frame, line) in draw(&Lab::headless(), 0.5, lines.clone()).iter().zip(lines) {
        // When it is turned, the pixels are only a sample of it.
        assert_near(frame.deviation(60.0), 0.05, 0.002, line);
    }
}

#[test]
fn filtered_noise_between_pixels_keeps_its_spectrum_and_its_place() {
    let drawn = |spectrum: &str, x: f64| {
        format!("w.draw_pattern(w.filtered_noise((128, 128), 1{spectrum}), ({x}, 64), (200, 200), 0.05)")
    };
    let smooth = ", highest=0.05";
    let lines = [drawn("", 64.5), drawn(smooth, 64.0), drawn(smooth, 64.3), drawn(smooth, 63.6)];
    let frames = draw(&Lab::headless(), 0.5, lines);
    // In white noise a pixel says nothing of the next.
    let products = frames[0].0.windows(2).map(|pair| (pair[0] - 0.5) * (pair[1] - 0.5));
    assert_near(products.sum::<f64>() / 128.0 / 128.0 / 0.05 / 0.05, 0.0, 0.01, "white");
    // Shannon's interpolation, for a row that repeats after an even number of samples.
    for (frame, shift) in [(&frames[2], 0.3), (&frames[3], -0.4)] {
        for x in 0..128u8 {
            let weight = |from: u8| {
                let distance = PI * (f64::from(x) - shift - f64::from(from));
                distance.sin() / (distance / 128.0).tan() / 128.0
            };
            let expected = (0..128).map(|from| weight(from) * frames[1].0[usize::from(from)]).sum();
            assert_near(frame.0[usize::from(x)], expected, 2e-4, (shift, x));
        }
    }
}

#[test]
fn filtered_noise_that_is_moved_within_a_larger_figure_stays_a_patch() {
    let line = "w.draw_pattern(w.filtered_noise((20, 20), 1).at((-40, 0)), w.center, (128, 128), 0.05)";
    let frame = &draw(&Lab::headless(), 0.5, [line.into()])[0];
    assert_near(frame.deviation(29.0), 0.0, 1e-4, "beside it");
    assert_near(frame.deviation(100.0), 0.05 * 20.0 / 128.0, 1e-4, "over the whole frame");
}

#[test]
fn a_shape_covers_each_pixel_by_its_area() {
    type IsInside = fn(f64, f64) -> bool;
    let turned_triangle = "[(x + u * math.cos(math.radians(a)) - v * math.sin(math.radians(a)), \
                           y + u * math.sin(math.radians(a)) + v * math.cos(math.radians(a))) \
                           for u, v in [(0, 0), (9, 0), (9, 0.6)]]";
    let triangle = format!("w.paint(onset.polygon({turned_triangle}, 1))");
    let shapes: [(&str, f64, IsInside); 12] = [
        ("w.paint(onset.rectangle((x, y), 15, 1, 1, angle=a))", 15.0, |u, v| u.abs() < 7.5 && v.abs() < 0.5),
        ("w.paint(onset.rectangle((x, y), 15, 0.2, 1, angle=a))", 3.0, |u, v| u.abs() < 7.5 && v.abs() < 0.1),
        ("w.paint(onset.rectangle((x, y), 1, 1, 1, angle=a))", 1.0, |u, v| u.abs().max(v.abs()) < 0.5),
        ("w.paint(onset.rectangle((x, y), 9, 9, 1, angle=a, stroke=0.5))", 17.0, |u, v| {
            (4.0..4.5).contains(&u.abs().max(v.abs()))
        }),
        ("w.draw_pattern(1, (x, y), (15, 1), 1, angle=a)", 15.0, |u, v| u.abs() < 7.5 && v.abs() < 0.5),
        (
            "w.draw_pattern(onset.Field.of(onset.line((-7, 0), (7, 0), 1, 1)), (x, y), (40, 40), 1, angle=a)",
            14.0,
            |u, v| u.abs() < 7.0 && v.abs() < 0.5,
        ),
        ("w.paint(onset.dots([(x, y)], 0.5, 1))", PI / 16.0, |u, v| u.hypot(v) < 0.25),
        ("w.paint(onset.dots([(x, y)], 2, 1))", PI, |u, v| u.hypot(v) < 1.0),
        ("w.paint(onset.ellipse((x, y), 16, 0.8, 1, angle=a))", PI * 3.2, |u, v| (u / 8.0).hypot(v / 0.4) < 1.0),
        ("w.paint(onset.ellipse((x, y), 16, 10, 1, angle=a))", PI * 40.0, |u, v| (u / 8.0).hypot(v / 5.0) < 1.0),
        ("w.paint(onset.ellipse((x, y), 10, 10, 1, stroke=1))", PI * 9.0, |u, v| (4.0..5.0).contains(&u.hypot(v))),
        (&triangle, 2.7, |u, v| u < 9.0 && v > 0.0 && v < u * 0.6 / 9.0),
    ];
    let cases: Vec<_> =
        shapes.iter().flat_map(|shape| poses(&[0.0, 20.0, 45.0]).map(move |pose| (shape, pose))).collect();
    let lines = cases.iter().map(|((line, ..), (place, angle))| format!("(x, y), a = {place:?}, {angle}\n{line}"));
    for (frame, ((line, area, is_inside), pose)) in draw(&Lab::headless(), 0.0, lines).iter().zip(cases.iter().copied())
    {
        assert_near(frame.total(), *area, 0.01 * area, (line, pose));
        for (x, y, light) in frame.near_middle(11.0) {
            // 987 points of a Fibonacci lattice, which are spread evenly over the pixel.
            let hits = (0..987).filter(|&index| {
                let (across, down) = (f64::from(index) / 987.0, f64::from(index * 610 % 987) / 987.0);
                let (u, v) = within_pose(x - 0.4995 + across, y - 0.4995 + down, pose);
                is_inside(u, v)
            });
            assert_near(light, hits.count() as f64 / 987.0, 0.02, (line, pose, x, y));
        }
    }
}

#[test]
fn gratings_and_masks_follow_their_formulas() {
    type Formula = fn(f64, f64) -> f64;
    let patterns: [(&str, Formula); 4] = [
        ("w.paint(onset.gabor(c, 17, 0.23, 0.4, phase=0.1, angle=a))", |u, v| {
            0.4 * (TAU * (0.23 * u + 0.1)).sin() * (-(u * u + v * v) / 578.0).exp()
        }),
        ("w.draw_pattern(onset.stripes(0.45), c, (101, 101), 0.4, angle=a)", |u, _| 0.4 * (TAU * 0.45 * u).sin()),
        ("w.draw_pattern(onset.rings(0.1), c, (102, 102), 0.4, angle=a, mask='gaussian')", |u, v| {
            0.4 * (TAU * 0.1 * u.hypot(v)).sin() * (-(u * u + v * v) / 578.0).exp()
        }),
        (
            "w.paint(onset.ellipse(c, 91, 91, 0.4, angle=a, pattern=onset.grating(0.05), \
             mask=stimuli.Mask_RaisedCosine(20), additive=True))",
            |u, v| 0.2 * (TAU * 0.05 * u).sin() * (1.0 - (PI * ((45.5 - u.hypot(v)) / 20.0).min(1.0)).cos()),
        ),
    ];
    let cases: Vec<_> =
        patterns.iter().flat_map(|kind| poses(&[0.0, 33.0, 90.0]).map(move |pose| (kind, pose))).collect();
    let lines = cases.iter().map(|((line, _), (place, angle))| {
        format!("from wit_world.imports import stimuli\nc, a = {place:?}, {angle}\n{line}")
    });
    for (frame, ((line, formula), pose)) in draw(&Lab::headless(), 0.5, lines).iter().zip(cases.iter().copied()) {
        for (x, y, light) in frame.near_middle(43.0) {
            let (u, v) = within_pose(x, y, pose);
            assert_near(light, 0.5 + formula(u, v), 1e-4, (line, pose, x, y));
        }
    }
}

#[test]
fn a_thin_wedge_has_the_light_of_its_area() {
    let line = "w.draw_pattern(onset.wedge(1, 17) * onset.annulus(5, 50), w.center, (120, 120), 1)";
    let area = PI * (2500.0 - 25.0) / 360.0;
    assert_near(draw(&Lab::headless(), 0.0, [line.into()])[0].total(), area, 0.02 * area, line);
}

#[test]
fn without_antialiasing_each_pixel_belongs_to_one_sector() {
    let wheel = |(x, y): (f64, f64)| {
        format!(
            "at = lambda r, a: ({x} + r * math.cos(math.radians(a)), {y} + r * math.sin(math.radians(a)))\n\
             w.paint(*[onset.polygon([at(26, a), at(37, a), at(37, a + 1), at(26, a + 1)], (1, 1, 1, 0.5)) \
             for a in range(360)], onset.ellipse(({x}, {y}), 20, 20, (1, 1, 1, 0.5)), \
             onset.ellipse(({x}, {y}), 40, 40, (1, 1, 1, 0.5), stroke=10), antialias=False)"
        )
    };
    for (frame, place) in draw(&Lab::headless(), 0.0, PLACES.map(wheel)).iter().zip(PLACES) {
        for (x, y, light) in frame.pixels() {
            let radius = (x - place.0).hypot(y - place.1);
            if [20.0, 26.0, 37.0].iter().all(|edge: &f64| (radius - edge).abs() > 0.01) {
                let is_within = radius < 20.0 || (26.0..37.0).contains(&radius);
                assert_near(light, if is_within { 0.5 } else { 0.0 }, 1e-4, (place, x, y));
            }
        }
    }
}

#[test]
fn a_shrunk_image_keeps_its_mean_with_and_without_alpha() {
    let lab = Lab::headless();
    let is_line = |x: u32, y: u32| (40..200).contains(&x.min(y)) && x.max(y) < 200 && (x % 37 == 18 || y % 41 == 20);
    let code = |x, y| if is_line(x, y) { 255 } else { 0 };
    let opaque = image::GrayImage::from_fn(240, 240, |x, y| [code(x, y)].into());
    opaque.save(lab.write("assets/opaque.png", "")).unwrap();
    let clear = image::RgbaImage::from_fn(240, 240, |x, y| [code(x, y), code(x, y), code(x, y), code(x, y)].into());
    clear.save(lab.write("assets/clear.png", "")).unwrap();
    let floats = image::Rgb32FImage::from_fn(240, 240, |x, y| [f32::from(is_line(x, y)); 3].into());
    floats.save(lab.write("assets/floats.exr", "")).unwrap();
    let share = opaque.pixels().filter(|pixel| pixel[0] == 255).count() as f64 / 240.0 / 240.0;

    let mut cases = Vec::new();
    for (name, side) in
        [("opaque.png", 80.0), ("opaque.png", 61.0), ("clear.png", 80.0), ("clear.png", 47.6), ("floats.exr", 80.0)]
    {
        for (place, angle) in poses(&[0.0, 30.0]) {
            cases.push((format!("w.draw_image('{name}', {place:?}, ({side}, {side}), angle={angle})"), side));
        }
    }
    // White lines on a white ground leave no trace.
    let on_white = "w.clear(1)\nw.draw_image('clear.png', size=(80, 80))".to_owned();
    let frames = draw(&lab, 0.0, cases.iter().map(|case| case.0.clone()).chain([on_white]));
    for (frame, (line, side)) in frames.iter().zip(&cases) {
        assert_near(frame.total() / (share * side * side), 1.0, 0.015, line);
    }
    assert!(frames[cases.len()].0.iter().all(|&light| light > 0.9999));
}

#[test]
fn a_shrunk_image_keeps_its_contrast_at_any_size_place_and_angle() {
    let lab = Lab::headless();
    let encode = |light: f64| (65535.0 * (1.055 * light.powf(1.0 / 2.4) - 0.055)).round() as u16;
    let column = |x: u32| encode(0.5 + 0.2 * (TAU * 12.0 * ((f64::from(x) + 0.5) / 300.0 - 0.5)).sin());
    // A ripple of one code, in channels that are at the ends of their range, must not disturb the red.
    let stripes = image::ImageBuffer::<image::Rgba<u16>, _>::from_fn(300, 300, |x, y| {
        let ripple = u16::from((x * 7 + y * 13) % 53 == 0);
        [column(x), 65535 - ripple, ripple, 65535 - 4 * ripple].into()
    });
    stripes.save(lab.write("assets/stripes.png", "")).unwrap();
    let cases: Vec<_> =
        [96.0, 95.0, 96.4].into_iter().flat_map(|side| poses(&[0.0, 45.0]).map(move |pose| (side, pose))).collect();
    let lines = cases.iter().map(|(side, (place, angle))| {
        format!("w.draw_image('stripes.png', {place:?}, ({side}, {side}), angle={angle})")
    });
    for (frame, &(side, pose)) in draw(&lab, 0.5, lines).iter().zip(&cases) {
        for (x, y, light) in frame.near_middle(40.0) {
            let expected = 0.5 + 0.2 * (TAU * 12.0 * within_pose(x, y, pose).0 / side).sin();
            assert_near(light, expected, 0.025 * 0.2, (side, pose, x, y));
        }
    }
}
