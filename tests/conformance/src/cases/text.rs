use onset::stimuli::Span;
use onset::*;

use super::{Case, case};
use crate::check::*;

const ON: Rgba = Rgba::gray(1.0);
const TOP_LEFT: Point = Point::new(0.0, 0.0);

fn shown(window: &Window, text: &Text, position: Point, anchor: Point, angle: f32) -> Check<Shot> {
    window.clear(Rgba::gray(0.0))?;
    text.paint_at(&window.target(), position, anchor, angle, ON)?;
    shot(window, &[])
}

fn pixels(window: &Window, text: Result<Text, Error>) -> Check<Pixels> {
    Ok(shown(window, &text?, Point::new(2.0, 2.0), TOP_LEFT, 0.0)?.0)
}

fn bold(text: &str) -> Span<'_> {
    Span { bold: true, ..Span::new(text) }
}

pub const CASES: &[Case] = &[
    case("text.bold-and-italic", || {
        let (window, style) = (open()?, TextStyle::new(2048.0 / 64.0));
        let compose = |spans: &[Span<'_>]| Text::compose(&window, spans, &style, &[]);
        check!(pixels(&window, compose(&[Span::new("Hi")]))? == pixels(&window, Text::create(&window, "Hi", &style))?);
        // DejaVu Sans's H is 1,540 units of 2,048 wide, and 1,714 in bold.
        let widths =
            [compose(&[Span::new("HHHH")])?, compose(&[bold("HHHH")])?, compose(&[bold("HH"), Span::new("HH")])?];
        same(widths.map(|text| text.measure().0), [97.0, 108.0, 102.0])?;
        let slanted = Shot(pixels(&window, compose(&[Span { italic: true, ..Span::new("I") }]))?);
        let [_, top, _, bottom] = slanted.ink();
        let left = |y| (0..SIZE.width).find(|&x| slanted.at(x, y) != BLACK).unwrap_or(0);
        // It leans by 11 degrees.
        near(f64::from(left(bottom - 1)) - f64::from(left(top + 1)), -0.194 * f64::from(bottom - top - 2), 1.0)
    }),
    case("text.span-colors-and-sizes", || {
        let window = open()?;
        let red = Span { color: Some(Rgba::rgb(0.5, 0.0, 0.0)), size: Some(32.0), ..Span::new("█") };
        let text = Text::compose(&window, &[red, Span::new("█")], &TextStyle::new(16.0), &[])?;
        same(text.measure().1, 40.0)?;
        window.clear(Rgba::gray(0.0))?;
        text.paint_at(&window.target(), TOP_LEFT, TOP_LEFT, 0.0, Rgba::rgb(0.0, 1.0, 0.0))?;
        shot(&window, &[])?.has(&[(12, 8, [188, 0, 0]), (31, 26, [0, 255, 0]), (31, 8, BLACK)])?;
        // These would be one glyph.
        let letters = [Span::new("f"), Span { color: Some(Rgba::rgb(1.0, 0.0, 0.0)), ..Span::new("i") }];
        let frame = Shot(pixels(&window, Text::compose(&window, &letters, &TextStyle::new(32.0), &[]))?);
        check!([WHITE, [255, 0, 0]].iter().all(|codes| frame.all().any(|pixel| pixel.2 == *codes)));
        Ok(())
    }),
    case("text.fonts", || {
        let (window, mono, mono_bold) = (open()?, Font::load("mono.ttf")?, Font::load("mono-bold.ttf")?);
        let style = |font| TextStyle { font, ..TextStyle::new(20.0) };
        let composed = |span, font, fonts: &[&Font]| Text::compose(&window, &[span], &style(font), fonts);
        let plain = |text, font| pixels(&window, Text::create(&window, text, &style(font)));
        refused(composed(bold("im"), Some(&mono), &[]), ErrorCode::NotFound)?;
        check!(pixels(&window, composed(bold("im"), Some(&mono), &[&mono_bold]))? == plain("im", Some(&mono_bold))?);
        let own_font = Span { font: Some(&mono), ..Span::new("im") };
        check!(pixels(&window, composed(own_font, None, &[]))? == plain("im", Some(&mono))?);
        // The first of these is in every font here, and the second is in the monospaced ones alone.
        check!(pixels(&window, composed(Span::new("im"), None, &[&mono]))? == plain("im", None)?);
        refused(composed(Span::new("⌶"), None, &[]), ErrorCode::NotFound)?;
        refused(composed(bold("⌶"), None, &[&mono]), ErrorCode::NotFound)?;
        check!(pixels(&window, composed(Span::new("⌶"), None, &[&mono]))? == plain("⌶", Some(&mono))?);
        Ok(())
    }),
    case("text.anchors", || {
        let window = open()?;
        let text = Text::create(&window, "L", &TextStyle::new(24.0))?;
        let ((width, height), at) = (text.measure(), Point::new(32.0, 30.0));
        let ink = |position, anchor, angle| Ok::<_, Stop>(shown(&window, &text, position, anchor, angle)?.ink());
        let [left, top, right, bottom] = ink(TOP_LEFT, TOP_LEFT, 0.0)?;
        same(bottom + 1, text.baseline() as u32)?;
        let (x, y) = (32 - width as u32, 30 - height as u32);
        same(ink(at, Point::new(1.0, 1.0), 0.0)?, [left + x, top + y, right + x, bottom + y])?;
        same(ink(at, Point::new(0.0, text.baseline() / height), 0.0)?[3], 29)?;
        // A quarter turn clockwise takes (x, y) to (−y, x).
        same(ink(at, TOP_LEFT, 90.0)?, [31 - bottom, 30 + left, 31 - top, 30 + right])?;
        invalid(text.paint_at(&window.target(), at, Point::new(f32::NAN, 0.0), 0.0, ON))
    }),
];
