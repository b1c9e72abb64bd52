//! A guest for the `plugins` example: a grey field, at the level that the application's own import gives.

use onset::*;

wit_bindgen::generate!("plugin");

fn main() -> Result {
    let window = Window::titled("Plug-in")?;
    loop {
        stimuli::photodiode(&window, window.size().into(), f32::from(example::plugin::settings::level()) / 255.0)?;
        window.present(&[], When::Next)?;
    }
}
