//! Guests for `cargo xtask bench`. The host times them by the lines that they print.

#[path = "../../../guests/examples/src/bin/gabor/pixels.rs"]
mod pixels;

use onset::*;

pub fn run(name: &str) -> Option<Result> {
    Some(match name {
        "write" => write(),
        "pixel-loop" => pixel_loop(),
        "float-image" => float_image(),
        "endless" => endless(),
        _ => return None,
    })
}

/// Writes frames without showing them, with a line after each.
fn write() -> Result {
    let (window, [width, height]) =
        (Window::titled("write")?, numbers("size")?.unwrap_or([1920.0, 1080.0]).map(|side| side as u32));
    let chain = Chain::create(&window, Description::new(Size::new(width, height), Format::Rgba8, Encoding::Raw))?;
    let frame = vec![7; (width * height * 4) as usize];
    (0..argument("count")?.unwrap_or(1)).try_for_each(|_| Ok(chain.write(&frame, 0, None).map(|()| println!())?))
}

fn pixel_loop() -> Result {
    let (gabor, mut image) = (pixels::Gabor::new(), vec![0.0; pixels::SIDE * pixels::SIDE]);
    for _ in 0..argument("count")?.unwrap_or(1) {
        (0..100u8).for_each(|step| gabor.fill(std::hint::black_box(&mut image), f32::from(step) / 100.0));
        println!();
    }
    Ok(())
}

/// A new grey image of floats in every frame: a ramp that scrolls.
fn float_image() -> Result {
    let window = Window::titled("float image")?;
    let size @ Size { width, height } = window.size();
    let chain = Chain::create(&window, Description::new(size, Format::Gray32f, Encoding::Raw))?;
    let film: Vec<_> =
        (0..width * (height + 256)).map(|index| ((index % width + index / width) % 256) as f32 / 255.0).collect();
    (0..256).cycle().try_for_each(|top| {
        chain.update(bytes(&film[(top * width) as usize..][..(width * height) as usize]))?;
        Ok(window.present(&[chain.layer()], When::Asap).map(drop)?)
    })
}

/// Shows frames, with a line after a tenth of `--count` and another after that many more. It goes on while the process
/// is looked at: a pause would take no time on the virtual display, and the look would then find the run closing.
fn endless() -> Result {
    let (window, count) = (Window::titled("endless")?, argument("count")?.unwrap_or(100u64));
    (1..).try_for_each(|frame: u64| {
        stimuli::photodiode(&window, window.size().into(), 1.0)?;
        window.result(window.present(&[], When::Next)?)?;
        if frame == count / 10 {
            println!("warm");
        } else if frame == count / 10 + count {
            println!("done");
        }
        Ok(())
    })
}
