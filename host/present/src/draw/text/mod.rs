//! Text: shaped and rasterised once, then drawn as textures.

mod faces;
mod font;
mod layout;
mod raster;
mod recent;
mod scripts;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use cosmic_text::{FeatureTag, FontFeatures, Shaping};
use glam::DMat3;
use serde::Serialize;

pub use font::Font;
pub(crate) use recent::RecentText;

use self::faces::Faces;
use self::font::DEFAULT_FONT;
use self::layout::Lines;
use self::raster::{Color, Ink, Rasteriser};
use self::recent::{Wording, Words};
use super::instance::{check_numbers, turn};
use crate::compose::Sampling;
use crate::error::{Result, ensure, error};
use crate::vulkan::Gpu;
use crate::{Blend, Encoding, Filter, Placement, Point, Primaries, Rgba, Target, Window};

const TEXT_BYTES: usize = 16_384;
const MOST_SPANS: usize = 256;
const MOST_FONTS: usize = 32;

/// How lines sit in their box.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[allow(missing_docs)]
pub enum Alignment {
    Natural,
    Left,
    Center,
    Right,
}

/// How text is set: `text-style` of `wit/stimuli.wit`.
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub struct TextStyle<'a> {
    pub font: Option<&'a Font>,
    pub size: f32,
    pub wrap_width: Option<f32>,
    pub alignment: Alignment,
}

/// Some words in one style: `span` of `wit/stimuli.wit`.
#[derive(Clone, Copy)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Span<'a> {
    pub text: &'a str,
    pub font: Option<&'a Font>,
    pub size: Option<f32>,
    pub bold: bool,
    pub italic: bool,
    pub color: Option<Rgba>,
}

impl<'a> Span<'a> {
    /// In the text's own style.
    pub fn new(text: &'a str) -> Self {
        Self { text, font: None, size: None, bold: false, italic: false, color: None }
    }

    fn font_in(&self, style: TextStyle<'a>) -> &'a Font {
        self.font.or(style.font).unwrap_or(&DEFAULT_FONT)
    }
}

/// A text's pixels.
struct Raster {
    inks: Vec<Ink>,
    extent: (f32, f32),
    baseline: f32,
}

/// Shaped text, ready to draw.
pub struct Text {
    raster: Arc<Raster>,
    gpu: Arc<Gpu>,
}

fn validate(spans: &[Span<'_>], style: TextStyle<'_>) -> Result<()> {
    let bytes: usize = spans.iter().map(|span| span.text.len()).sum();
    ensure!(bytes <= TEXT_BYTES, Limit, "text is over the limit of {TEXT_BYTES} bytes; split it");
    for size in spans.iter().filter_map(|span| span.size).chain([style.size]) {
        ensure!((1.0..=2048.0).contains(&size), InvalidArgument, "a text size is 1 to 2048 pixels, not {size}");
    }
    let wraps = style.wrap_width.is_none_or(|width| (1.0..=1e6).contains(&width));
    ensure!(wraps, InvalidArgument, "a wrap width is 1 to 1000000 pixels");
    spans.iter().filter_map(|span| span.color).try_for_each(|color| check_numbers(&[], &color.array()))
}

fn wording<'a>(spans: &[Span<'a>], style: TextStyle<'a>, stand_ins: Option<&[&Font]>) -> Wording {
    let words = |span: &Span<'a>| {
        let &Span { text, size, bold, italic, color, .. } = span;
        Words { text: text.into(), font: span.font_in(style).id, size: size.unwrap_or(style.size), bold, italic, color }
    };
    Wording {
        spans: spans.iter().map(words).collect(),
        stand_ins: stand_ins.map(|fonts| fonts.iter().map(|font| font.id).collect()),
        size: style.size,
        wrap_width: style.wrap_width,
        alignment: style.alignment as u8,
    }
}

impl Raster {
    /// A font file is a guest's, and the shaper may trip over a broken one.
    fn guarded(make: impl FnOnce() -> Result<(Vec<Ink>, Lines)>) -> Result<Arc<Self>> {
        let made = catch_unwind(AssertUnwindSafe(make)).unwrap_or_else(|_| Err(error!(BadData, "the font is damaged")));
        made.map(|(inks, Lines { extent, baseline, .. })| Arc::new(Self { inks, extent, baseline }))
    }

    fn plain(gpu: &Gpu, text: &str, style: TextStyle<'_>, has_color: bool) -> Result<Arc<Self>> {
        let font = style.font.unwrap_or(&DEFAULT_FONT);
        Self::guarded(|| {
            let (system, attributes) = (&mut *font.system.lock(), layout::attributes(&font.faces[0]));
            let lines = layout::set(system, style, |buffer, alignment| {
                buffer.set_text(text, &attributes, Shaping::Advanced, alignment);
            })?;
            let mut rasteriser = Rasteriser::new(gpu, system);
            if has_color {
                return Ok((rasteriser.inks(&lines.glyphs, &[])?, lines));
            }
            Ok((vec![rasteriser.coverage(&lines.glyphs, Color::Painted)?], lines))
        })
    }

    fn composed<'a>(gpu: &Gpu, spans: &[Span<'a>], style: TextStyle<'a>, stand_ins: &[&Font]) -> Result<Arc<Self>> {
        Self::guarded(|| {
            let fonts: Vec<_> = spans.iter().map(|span| span.font_in(style)).collect();
            let (faces, mut system) = Faces::new(&fonts, stand_ins);
            let (mut runs, mut features) = (Vec::new(), FontFeatures::new());
            // A ligature is one glyph, which could have only one of its letters' colours.
            if spans.iter().any(|span| span.color != spans[0].color) {
                features.disable(FeatureTag::STANDARD_LIGATURES).disable(FeatureTag::CONTEXTUAL_LIGATURES);
            }
            for (number, (span, font)) in spans.iter().zip(fonts).enumerate() {
                let metrics = layout::metrics(span.size.unwrap_or(style.size));
                for (text, choice) in faces.runs(&mut system, span, font)? {
                    runs.push((
                        text,
                        faces.attributes(choice).metrics(metrics).font_features(features.clone()).metadata(number),
                    ));
                }
            }
            let lines = layout::set(&mut system, style, |buffer, alignment| {
                buffer.set_rich_text(runs, &cosmic_text::Attrs::new(), Shaping::Advanced, alignment);
            })?;
            let colors: Vec<_> = spans.iter().map(|span| span.color).collect();
            Ok((Rasteriser::new(gpu, &mut system).inks(&lines.glyphs, &colors)?, lines))
        })
    }
}

impl Text {
    /// Shapes and rasterises it, which leaves drawing it nothing to wait for. A character that no font has is an error.
    pub fn new(window: &Window, text: &str, style: TextStyle<'_>) -> Result<Self> {
        Self::recalled(window, &[Span::new(text)], style, None, |gpu| Raster::plain(gpu, text, style, true))
    }

    /// The same as release 0.1.0 did it, for its recordings: glyphs have no colours of their own.
    #[doc(hidden)]
    pub fn as_first_released(window: &Window, text: &str, style: TextStyle<'_>) -> Result<Self> {
        Self::recalled(window, &[Span::new(text)], style, None, |gpu| Raster::plain(gpu, text, style, false))
    }

    /// The same for mixed styles. `fonts` has other faces of the spans' families, and families that stand in for them.
    pub fn compose<'a>(window: &Window, spans: &[Span<'a>], style: TextStyle<'a>, fonts: &[&Font]) -> Result<Self> {
        let fits = spans.len() <= MOST_SPANS && fonts.len() <= MOST_FONTS;
        ensure!(fits, Limit, "text is over the limit of {MOST_SPANS} spans or {MOST_FONTS} fonts; split it");
        Self::recalled(window, spans, style, Some(fonts), |gpu| Raster::composed(gpu, spans, style, fonts))
    }

    /// What the window has kept of these words, or else what `make` gives.
    fn recalled<'a>(
        window: &Window,
        spans: &[Span<'a>],
        style: TextStyle<'a>,
        stand_ins: Option<&[&Font]>,
        make: impl FnOnce(&Gpu) -> Result<Arc<Raster>>,
    ) -> Result<Self> {
        let (gpu, recent) = (window.gpu()?.clone(), window.recent_text()?);
        validate(spans, style)?;
        let wording = wording(spans, style, stand_ins);
        let kept = recent.lock().take(&wording);
        let raster = kept.map_or_else(|| make(&gpu), Ok)?;
        recent.lock().keep(wording, raster.clone(), window.granted().size.area());
        Ok(Self { raster, gpu })
    }

    pub(super) fn on(gpu: Arc<Gpu>, text: &str, style: TextStyle<'_>) -> Result<Self> {
        Ok(Self { raster: Raster::plain(&gpu, text, style, true)?, gpu })
    }

    /// The width and height of its box.
    pub fn measure(&self) -> (f32, f32) {
        self.raster.extent
    }

    /// How far its first line's baseline is below the top of its box.
    pub fn baseline(&self) -> f32 {
        self.raster.baseline
    }

    /// Draws it with its box centred on a point, moved by less than a pixel so that it stays sharp.
    pub fn paint(&self, target: Target<'_>, center: Point, color: Rgba) -> Result<()> {
        self.paint_at(target, center, Point { x: 0.5, y: 0.5 }, 0.0, color)
    }

    /// The same, with any point of its box at `position`, and turned about that. `anchor` is in fractions of the box.
    pub fn paint_at(
        &self,
        mut target: Target<'_>,
        position: Point,
        anchor: Point,
        angle: f32,
        color: Rgba,
    ) -> Result<()> {
        self.gpu.require_same(&*target.gpu()?, "the text")?;
        check_numbers(&[position.x, position.y, anchor.x, anchor.y], &[angle, color.r, color.g, color.b, color.a])?;
        let ([cosine, sine], (width, height)) = (turn(angle), self.raster.extent);
        let step = |from: Point, x: f32, y: f32| Point {
            x: from.x + (x * cosine - y * sine),
            y: from.y + (x * sine + y * cosine),
        };
        let mut corner = step(position, -anchor.x * width, -anchor.y * height);
        let is_square = cosine == 0.0 || sine == 0.0;
        if is_square {
            corner = Point { x: corner.x.round(), y: corner.y.round() };
        }
        let (filter, opacity) = (if is_square { Filter::Nearest } else { Filter::Linear }, color.a.clamp(0.0, 1.0));
        let mut draws = Vec::with_capacity(self.raster.inks.len());
        for Ink { texture, area, color: own } in &self.raster.inks {
            let (tint, matrix) = match *own {
                Color::Painted => (color, None),
                Color::Fixed(fixed) => (Rgba { a: fixed.a.clamp(0.0, 1.0) * opacity, ..fixed }, None),
                Color::Own(alpha) => {
                    let white = Rgba { r: 1.0, g: 1.0, b: 1.0, a: alpha.clamp(0.0, 1.0) * opacity };
                    (white, Some(target.matrix_from(Encoding::Srgb, Primaries::Bt709)?))
                }
            };
            let (width, height) = (area.width as f32, area.height as f32);
            let center = step(corner, area.x as f32 + width / 2.0, area.y as f32 + height / 2.0);
            let quad = Placement { source: None, center, width, height, angle, tint }.quad(area.size())?;
            let (texture, as_coverage, matrix) = (texture.clone(), matrix.is_none(), matrix.unwrap_or(DMat3::IDENTITY));
            draws.push((Sampling { texture, matrix, filter, blend: Blend::Over, as_coverage }, quad));
        }
        if draws.is_empty() {
            // This still counts as drawing into the frame.
            return target.paint(&[]);
        }
        draws.into_iter().try_for_each(|(sampling, quad)| target.again().paint_quads(&sampling, vec![quad], true))
    }
}
