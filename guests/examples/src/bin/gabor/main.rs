//! A drifting Gabor, computed on the CPU with SIMD and sent as linear light.

mod pixels;

use onset::*;

use pixels::SIDE;

fn main() -> Result {
    let window = Window::titled("Gabor")?;
    let linear = |side| Description::new(Size::new(side, side), Format::Gray32f, Encoding::Linear);
    let background = Chain::holding(&window, linear(1), bytes(&[pixels::MEAN]))?;
    let patch = Chain::create(&window, linear(SIDE as u32))?;
    let (gabor, mut image) = (pixels::Gabor::new(), vec![0.0; SIDE * SIDE]);
    loop {
        gabor.fill(&mut image, window.seconds().fract() as f32);
        patch.update(bytes(&image))?;
        let size = window.size();
        let [x, y] = [size.width, size.height].map(|side| (side as i32 - SIDE as i32) / 2);
        window.present(
            &[background.layer_at(size), patch.layer_at(Rect::new(x, y, SIDE as u32, SIDE as u32))],
            When::Next,
        )?;
    }
}
