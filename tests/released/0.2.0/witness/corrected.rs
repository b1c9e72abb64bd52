//! Does what release 0.2.0 got wrong, and later releases correct. Its recording must go on showing what it showed then.

use onset::figures::{Channel, Field, Figure, Spectrum};
use onset::films::Film;
use onset::*;

const CENTER: Point = Point::new(24.0, 20.0);
const WHITE: Rgba = Rgba::gray(1.0);

fn show(window: &Window, background: f32, draw: impl FnOnce() -> Result) -> Result {
    window.clear(Rgba::gray(background))?;
    draw()?;
    window.present(&[], When::Asap).map(|_| ()).map_err(Into::into)
}

fn main() -> Result {
    let request = Request::new();
    request.set_size(Size::new(48, 40));
    let window = Window::open(&request)?;
    let figure = |figure: Figure<'_>| Ok(figure.paint(&window.target(), 0.0)?);
    let stimulus = |stimulus: Stimulus| Ok(window.paint(&[stimulus])?);

    let noise = figures::filtered_noise(&window, Size::new(15, 15), 1, Spectrum::WHITE)?;
    let noise = Field::from_image(&noise, 15.0, 15.0, Channel::Level)?;
    show(&window, 0.5, || figure(Figure::pattern(&noise, CENTER, 20.0, 20.0, Rgba::gray(0.05))))?;
    let wedge = Field::wedge(2.0)?;
    show(&window, 0.0, || figure(Figure::pattern(&wedge, Point::new(8.5, 20.5), 40.0, 9.0, WHITE)))?;

    let (start, end) = (Point::new(4.0, 4.0), Point::new(24.0, 24.0));
    show(&window, 0.0, || stimulus(Line { start, end, width: 1.0, color: WHITE }.into()))?;
    show(&window, 0.0, || stimulus(Shape::ellipse(Point::new(9.5, 9.5), 1.0, 1.0, WHITE).into()))?;
    show(&window, 0.0, || stimulus(Polygon { points: vec![start, end, Point::new(24.0, 24.5)], color: WHITE }.into()))?;

    let lines: Vec<u8> = (0..60 * 60).map(|index| if index % 20 == 9 { 255 } else { 0 }).collect();
    let lines = Chain::holding(&window, Description::new(Size::new(60, 60), Format::Gray8, Encoding::Srgb), &lines)?;
    for side in [20.0, 19.0] {
        show(&window, 0.0, || figure(Figure::picture(&lines, CENTER, side, side)))?;
    }

    // Lao for "country", three times, in a box that is as wide as one and a half of it.
    let (words, style) = ("ປະເທດປະເທດປະເທດ", TextStyle { wrap_width: Some(44.0), ..TextStyle::new(10.0) });
    for text in
        [Text::create(&window, words, &style)?, Text::compose(&window, &[stimuli::Span::new(words)], &style, &[])?]
    {
        show(&window, 0.0, || Ok(text.paint(&window.target(), CENTER, WHITE)?))?;
    }

    let opened = [
        images::Image::load("nan.npy").is_ok(),
        images::Loading::start("nan.npy")?.wait().is_ok(),
        Film::open("joined.mkv", 0.0, false).is_ok(),
    ];
    for is_open in opened {
        onset::trial!(what = "opened", answer = is_open.to_string())?;
    }
    Ok(())
}
