//! A flat field, for a photometer: `--code R,G,B` (raw, at the granted precision) or `--linear R,G,B` (BT.709
//! primaries; nits in HDR).

use onset::*;

fn main() -> Result {
    let (code, linear) = (numbers::<3>("code")?, numbers::<3>("linear")?);
    let window = Window::titled("Patch")?;
    let (encoding, [r, g, b]) = match (code, linear, window.format().max_code()) {
        (Some(_), Some(_), _) => return Err("give --code or --linear, not both".into()),
        (Some(code), _, Some(max))
            if code.iter().any(|code| code.fract() != 0.0 || !(0.0..=max as f32).contains(code)) =>
        {
            return Err(format!("this window's code values are whole numbers from 0 to {max}").into());
        }
        (Some(code), _, max) => (Encoding::Raw, code.map(|code| code / max.unwrap_or(1) as f32)),
        (None, linear, _) => (Encoding::Linear, linear.unwrap_or([0.5; 3])),
    };
    let pixel =
        Chain::holding(&window, Description::new(Size::new(1, 1), Format::Rgba32f, encoding), bytes(&[r, g, b, 1.0]))?;
    loop {
        window.present(&[pixel.layer_at(window.size())], When::Next)?;
    }
}
