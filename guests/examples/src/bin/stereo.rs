//! A flat field of raw codes for each eye, for finding which is which and for measuring crosstalk:
//! `--left R,G,B --right R,G,B`, at the granted precision.

use onset::*;

fn field(window: &Window, name: &str, otherwise: [f32; 3]) -> Result<Chain> {
    let max = window.format().max_code();
    let [r, g, b] = match (numbers::<3>(name)?, max) {
        (Some(code), Some(max))
            if code.iter().any(|code| code.fract() != 0.0 || !(0.0..=max as f32).contains(code)) =>
        {
            return Err(format!("this window's code values are whole numbers from 0 to {max}").into());
        }
        (Some(code), _) => code.map(|code| code / max.unwrap_or(1) as f32),
        (None, _) => otherwise,
    };
    Ok(Chain::holding(
        window,
        Description::new(Size::new(1, 1), Format::Rgba32f, Encoding::Raw),
        bytes(&[r, g, b, 1.0]),
    )?)
}

fn main() -> Result {
    let request = Request::new();
    request.set_title("Stereo");
    stereo::set_views(&request, stereo::Views::Screen);
    let window = Window::open(&request)?;
    let (left, right) = (field(&window, "left", [1.0, 0.0, 0.0])?, field(&window, "right", [0.0, 1.0, 1.0])?);
    loop {
        let size = window.size();
        stereo::present(&window, &[left.layer_at(size)], &[right.layer_at(size)], When::Next)?;
    }
}
