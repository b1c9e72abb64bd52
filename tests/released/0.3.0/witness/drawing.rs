//! The new ways to draw, and the stimuli whose pixels differ from those of earlier releases.

use onset::figures::{Figure, Spectrum};
use onset::sound::Clip;
use onset::*;

use crate::notes::refused;
use crate::{joined, show};

const CENTER: Point = Point::new(16.0, 8.0);

fn shapes(window: &Window) -> Result {
    let tilted = Shape { angle: 25.0, ..Shape::rectangle(Point::new(8.3, 8.1), 9.0, 0.6, Rgba::gray(1.0)) };
    let ring = Shape { outline: Outline::Ellipse, stroke: 1.5, ..Shape::rectangle(CENTER, 13.0, 7.0, Rgba::gray(0.7)) };
    let stimuli: [Stimulus; 2] = [tilted.into(), ring.into()];
    note!("contains", stimuli::contains(&stimuli[1], CENTER), stimuli::contains(&stimuli[0], CENTER));
    stimuli::paint(&window.target(), &stimuli)?;
    show(window)?;
    stimuli::paint_without_antialiasing(&window.target(), &stimuli)?;
    show(window)?;

    let rows: [[f32; 12]; 2] = [
        [8.0, 8.0, 12.0, 12.0, 30.0, 0.3, 0.3, 0.3, 1.0, 0.2, 0.25, 2.5],
        [22.5, 7.0, 14.0, 9.0, 100.0, 0.1, 0.2, 0.3, 1.0, 0.3, 0.0, 3.0],
    ];
    let grating = Pattern::Grating(Grating { waveform: Waveform::Sine, frequency: 0.1, phase: 0.0, drift: 0.0 });
    let noise = Pattern::Noise(Noise { seed: 4, cell: 2.0, distribution: Distribution::Uniform });
    for (pattern, antialias) in [(grating, true), (noise, false)] {
        window.clear(Rgba::gray(0.4))?;
        let (rows, mask) = (bytes(rows.as_flattened()), Mask::Gaussian(1.0));
        stimuli::paint_shapes(&window.target(), rows, Outline::Ellipse, 0.0, pattern, mask, true, antialias)?;
        show(window)?;
    }
    Ok(())
}

fn pictures(window: &Window) -> Result {
    let spectrum = Spectrum { exponent: -1.0, lowest: None, highest: None, frequency: None, orientation: None };
    let noise = figures::filtered_noise(window, Size::new(16, 16), 5, spectrum)?;
    let picture = Image::load("squares.pgm")?.to_chain(window, None)?;
    let plain = Figure {
        center: CENTER,
        width: 20.0,
        height: 12.0,
        angle: 10.0,
        color: Rgba::gray(1.0),
        pattern: None,
        mask: None,
        picture: Some(&picture),
        blend: Blend::Over,
    };
    for enlargement in [Filter::Nearest, Filter::Linear] {
        figures::paint_picture(&window.target(), &plain, 0.0, enlargement, 0.6, Rgba::gray(0.5))?;
        show(window)?;
    }
    let pattern = figures::Field::from_image(&noise, 16.0, 16.0, figures::Channel::Level)?;
    let faint = Figure { color: Rgba::gray(0.1), pattern: Some(&pattern), picture: None, blend: Blend::Add, ..plain };
    window.clear(Rgba::gray(0.5))?;
    figures::paint(&window.target(), &faint, 0.0)?;
    figures::paint(&window.target(), &Figure { width: 3.0, height: 2.0, ..plain }, 0.0)?;
    show(window).map(drop)
}

pub fn all(window: &Window) -> Result {
    shapes(window)?;
    pictures(window)?;
    let step = color::Dkl { luminance: 0.1, red_green: 0.02, blue_yellow: -0.2 };
    window.clear(color::from_dkl(window, Rgba::gray(0.5), step)?)?;
    show(window)?;

    note!("refreshes", timing::refreshes_in(window, 100 * MILLISECOND), timing::has_waited(window));
    timing::wait_until(timing::now() + 50 * MILLISECOND);
    note!("has-waited", timing::has_waited(window));
    let clip = Clip::from_packed_samples(bytes(&[0.25_f32; 96]), 2, 48_000)?;
    note!("clip", joined([clip.length(), clip.channels().into()]));
    refused(Clip::from_packed_samples(&[0; 3], 1, 48_000));
    Ok(log::warn("own-warning", "a guest's own warning")?)
}
