//! `--count N` drifting 64-pixel Gabors, 1,000 by default, drawn on the GPU. Where they overlap they add.

use onset::*;

const MEAN: f32 = 0.25;

fn main() -> Result {
    let count: u32 = argument("count")?.unwrap_or(1000);
    let window = Window::titled("Gabor field")?;
    loop {
        let size = window.size();
        // Multiples of irrational numbers spread evenly, with no generator.
        let gabor = |index: u32| {
            let [x, y, turn, phase] = [0.754_877_666, 0.569_840_291, 0.414_213_562, 0.732_050_808]
                .map(|step: f64| (step * f64::from(index)).fract() as f32);
            let center = Point::new(x * size.width as f32, y * size.height as f32);
            let grating = Grating { drift: 2.0, ..Grating::sine(1.0 / 16.0, phase) };
            Shape { angle: 360.0 * turn, ..Shape::gabor(center, 8.0, grating, 0.6 * MEAN) }.into()
        };
        let field = Scene::create(&window, &(1..=count).map(gabor).collect::<Vec<_>>())?;
        while window.size() == size {
            window.clear(Rgba::gray(MEAN))?;
            field.paint(&window.target(), window.seconds())?;
            window.present(&[], When::Asap)?;
        }
    }
}
