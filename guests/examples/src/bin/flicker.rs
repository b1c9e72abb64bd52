//! Black for `--dark N` frames and white for `--light N`, in turn, for a photodiode. Each change to white is marked.

use onset::*;

fn main() -> Result {
    let (dark, light): (u32, u32) = (argument("dark")?.unwrap_or(18), argument("light")?.unwrap_or(12));
    if dark == 0 && light == 0 {
        return Err("--dark and --light can't both be 0".into());
    }
    let window = Window::titled("Flicker")?;
    loop {
        for (level, frames) in [(0.0, dark), (1.0, light)] {
            for index in 0..frames {
                stimuli::photodiode(&window, window.size().into(), level)?;
                let frame = window.present(&[], When::Next)?;
                if (level, index) == (1.0, 0) {
                    log::mark(&window, frame, "light")?;
                }
            }
        }
    }
}
