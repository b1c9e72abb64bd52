//! A drifting Gabor, until Escape is pressed.

use onset::*;

fn main() -> Result {
    let window = Window::titled("My experiment")?;
    while wait_key(&["Escape"], 0, Some(timing::now())).is_none() {
        // One cycle in 40 pixels, and two cycles a second.
        let grating = Grating::sine(1.0 / 40.0, (-2.0 * window.seconds()).fract() as f32);
        let gabor = Shape::gabor(window.size().center(), 60.0, grating, 0.2);
        window.clear(Rgba::gray(0.25))?;
        window.paint(&[Shape { angle: 30.0, ..gabor }.into()])?;
        // This waits for the frame to appear, so the next one can follow the very latest input.
        window.show(&[], When::Next)?;
    }
    Ok(())
}
