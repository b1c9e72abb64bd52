//! Drawing text, which has been shaped and rasterised once, as textures.

use std::sync::Arc;

use glam::DMat3;
use onset_core::internal::ensure;

use crate::canvas::instance::{check_numbers, turn};
use crate::compose::Sampling;
use crate::text::{Color, Ink, Raster, Rules, TextKey, rasterize_plain, rasterize_spans, validate};
use crate::vulkan::Gpu;
use crate::{
    Blend, Encoding, Filter, Font, Placement, Point, Primaries, Result, Rgba, Span, Target, TextStyle, Window,
};

const MAX_SPANS: usize = 256;
const MAX_FONTS: usize = 32;
const EXCERPT_CHARACTERS: usize = 30;

/// Shaped text, ready to draw.
pub struct Text {
    raster: Arc<Raster>,
    gpu: Arc<Gpu>,
    excerpt: String,
}

impl Text {
    /// Shapes and rasterises it, which leaves drawing it nothing to wait for. A character that no font has is an error.
    pub fn new(window: &Window, text: &str, style: TextStyle<'_>) -> Result<Self> {
        Self::cached(window, &[Span::new(text)], style, None, |gpu| rasterize_plain(gpu, text, style, Rules::LATEST))
    }

    /// The same as it is in a recording of this format.
    #[doc(hidden)]
    pub fn new_in_format(format: u32, window: &Window, text: &str, style: TextStyle<'_>) -> Result<Self> {
        let rules = Rules::of_format(format);
        Self::cached(window, &[Span::new(text)], style, None, |gpu| rasterize_plain(gpu, text, style, rules))
    }

    /// The same for mixed styles. `fonts` has other faces of the spans' families, and families that stand in for them.
    pub fn compose<'a>(window: &Window, spans: &[Span<'a>], style: TextStyle<'a>, fonts: &[&Font]) -> Result<Self> {
        Self::compose_in_format(u32::MAX, window, spans, style, fonts)
    }

    /// The same as it is in a recording of this format.
    #[doc(hidden)]
    pub fn compose_in_format<'a>(
        format: u32,
        window: &Window,
        spans: &[Span<'a>],
        style: TextStyle<'a>,
        fonts: &[&Font],
    ) -> Result<Self> {
        let fits = spans.len() <= MAX_SPANS && fonts.len() <= MAX_FONTS;
        ensure!(fits, Limit, "text is over the limit of {MAX_SPANS} spans or {MAX_FONTS} fonts; split it");
        Self::cached(window, spans, style, Some(fonts), |gpu| {
            rasterize_spans(gpu, spans, style, fonts, Rules::of_format(format))
        })
    }

    /// What the window has kept of these words, or else what `make` gives.
    fn cached<'a>(
        window: &Window,
        spans: &[Span<'a>],
        style: TextStyle<'a>,
        fallbacks: Option<&[&Font]>,
        make: impl FnOnce(&Gpu) -> Result<Arc<Raster>>,
    ) -> Result<Self> {
        let (gpu, cache) = (window.gpu()?.clone(), window.text_cache()?);
        validate(spans, style)?;
        let key = TextKey::new(spans, style, fallbacks);
        let kept = cache.lock().take(&key);
        let raster = kept.map_or_else(|| make(&gpu), Ok)?;
        cache.lock().keep(key, raster.clone(), window.granted().size.area());
        let excerpt = spans.iter().flat_map(|span| span.text.chars()).take(EXCERPT_CHARACTERS).collect();
        Ok(Self { raster, gpu, excerpt })
    }

    pub(super) fn on(gpu: Arc<Gpu>, text: &str, style: TextStyle<'_>) -> Result<Self> {
        Ok(Self { raster: rasterize_plain(&gpu, text, style, Rules::LATEST)?, gpu, excerpt: String::new() })
    }

    /// The width and height of its box.
    pub fn measure(&self) -> (f32, f32) {
        self.raster.extent
    }

    /// How far its first line's baseline is below the top of its box.
    pub fn baseline(&self) -> f32 {
        self.raster.baseline
    }

    /// Its first few characters, for a message.
    #[doc(hidden)]
    pub fn excerpt(&self) -> &str {
        &self.excerpt
    }

    /// The corners of the part of its box that has glyphs, where [`Self::paint_at`] would put them.
    #[doc(hidden)]
    pub fn corners(&self, position: Point, anchor: Point, angle: f32) -> Option<[Point; 4]> {
        let ([cosine, sine], (width, height)) = (turn(angle), self.raster.extent);
        let all = self.raster.inks.iter().filter_map(|ink| ink.glyph_bounds);
        let [left, top, right, bottom] =
            all.reduce(|a, b| [a[0].min(b[0]), a[1].min(b[1]), a[2].max(b[2]), a[3].max(b[3])])?;
        Some([(left, top), (right, top), (right, bottom), (left, bottom)].map(|(x, y)| {
            let x = (x as f32).max(0.0).min(width) - anchor.x * width;
            let y = (y as f32).max(0.0).min(height) - anchor.y * height;
            Point { x: position.x + x * cosine - y * sine, y: position.y + x * sine + y * cosine }
        }))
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
        for Ink { texture, area, color: own, .. } in &self.raster.inks {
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
