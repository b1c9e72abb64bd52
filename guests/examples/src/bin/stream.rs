//! A whole frame of ready-made 8-bit pixels, written and presented every frame, as a video player would.

use onset::*;

/// The pattern repeats after this many rows, and scrolls by one a frame.
const PERIOD: u32 = 256;

fn main() -> Result {
    let window = Window::titled("Stream")?;
    // In the window's own channel order, a frame goes to the display as a plain copy.
    let format = if window.format() == Format::Bgra8 { Format::Bgra8 } else { Format::Rgba8 };
    loop {
        let size = window.size();
        let chain = Chain::create(&window, Description::new(size, format, Encoding::Raw))?;
        let (row, mut film) =
            (size.width as usize * 4, Vec::with_capacity((size.width * (size.height + PERIOD)) as usize));
        for y in 0..size.height + PERIOD {
            let pixel = |x: u32| if format == Format::Bgra8 { [x ^ y, y, x, 255] } else { [x, y, x ^ y, 255] };
            film.extend((0..size.width).map(|x| pixel(x).map(|channel| channel as u8)));
        }
        for top in (0..PERIOD as usize).cycle().take_while(|_| window.size() == size) {
            chain.update(&film.as_flattened()[top * row..][..size.height as usize * row])?;
            window.present(&[chain.layer()], When::Asap)?;
        }
    }
}
