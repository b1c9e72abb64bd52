//! Glyphs into textures. Their size is worked out, and checked, before any glyph is rasterised.

use cosmic_text::skrifa::{self, MetadataProvider};
use cosmic_text::{Command, FontSystem, SwashContent, SwashImage};
use onset_core::internal::{RectMath, ensure};
use swash::scale::{ScaleContext, Source};

use super::font::Shaper;
use super::glyph_cache::GlyphCache;
use super::layout::Glyph;
use crate::text::{Color, Ink};
use crate::texture::{Role, Texture};
use crate::vulkan::Gpu;
use crate::{Description, Encoding, Format, Rect, Result, Rgba, Size};

/// How far a glyph may reach from its origin, in ems.
const MAX_REACH: f32 = 16.0;
const MAX_COLOR_REACH: f32 = 4.0;
/// A bitmap is decoded at its own size before it is scaled.
const MAX_BITMAP_SIDE: u32 = 2048;

pub(super) fn has_color_glyphs(font: swash::FontRef<'_>) -> bool {
    [b"COLR", b"CBDT", b"sbix", b"SVG "].into_iter().any(|name| font.table(swash::tag_from_bytes(name)).is_some())
}

fn em(glyph: &Glyph) -> f32 {
    f32::from_bits(glyph.key.font_size_bits)
}

/// The least and the greatest pixel that some glyphs can touch.
#[derive(Clone, Copy)]
struct Bounds([i32; 2], [i32; 2]);

impl Bounds {
    fn around([x, y]: [i32; 2]) -> Self {
        Self([x, y], [x + 1, y + 1])
    }

    fn include(&mut self, at: [i32; 2]) {
        *self = Self([0, 1].map(|i| self.0[i].min(at[i] - 2)), [0, 1].map(|i| self.1[i].max(at[i] + 3)));
    }

    fn area(self) -> Rect {
        let Self([x, y], [right, bottom]) = self;
        Rect { x, y, width: right.abs_diff(x), height: bottom.abs_diff(y) }
    }
}

pub(super) struct Rasteriser<'a> {
    gpu: &'a Gpu,
    system: &'a mut FontSystem,
    cache: &'a mut GlyphCache,
    scaling: ScaleContext,
}

impl Drop for Rasteriser<'_> {
    fn drop(&mut self) {
        self.cache.trim();
    }
}

impl<'a> Rasteriser<'a> {
    pub fn new(gpu: &'a Gpu, Shaper { system, glyphs }: &'a mut Shaper) -> Self {
        Self { gpu, system, cache: glyphs, scaling: ScaleContext::new() }
    }

    /// A texture for each colour. `span_colors` has the colour of each span that has one.
    pub fn inks(&mut self, glyphs: &[Glyph], span_colors: &[Option<Rgba>]) -> Result<Vec<Ink>> {
        let mut groups: Vec<(Color, Vec<Glyph>)> = Vec::new();
        for glyph in glyphs {
            let color = match (self.color_reach(glyph)?, span_colors.get(glyph.span).copied().flatten()) {
                (Some(_), color) => Color::Own(color.map_or(1.0, |color| color.a)),
                (None, Some(color)) => Color::Fixed(color),
                (None, None) => Color::Painted,
            };
            match groups.iter_mut().find(|(other, _)| *other == color) {
                Some((_, members)) => members.push(*glyph),
                None => groups.push((color, vec![*glyph])),
            }
        }
        let ink = |(color, members): (Color, Vec<Glyph>)| match color {
            Color::Own(_) => self.in_color(&members, color),
            _ => self.coverage(&members, color),
        };
        groups.into_iter().map(ink).collect()
    }

    /// How many pixels a glyph can reach from its origin, if it has colours of its own.
    fn color_reach(&mut self, glyph: &Glyph) -> Result<Option<f32>> {
        let Glyph { key, .. } = *glyph;
        let font = self.system.get_font(key.font_id, key.font_weight);
        let Some(font) = font.filter(|font| has_color_glyphs(font.as_swash())) else { return Ok(None) };
        let layers = self.scaling.builder(font.as_swash()).size(em(glyph)).build().scale_color_outline(key.glyph_id);
        let mut reach = layers.map(|layers| {
            let bounds = layers.bounds();
            [bounds.min.x, bounds.min.y, bounds.max.x, bounds.max.y].into_iter().map(f32::abs).fold(0.0, f32::max)
        });
        let index = self.system.db().face(key.font_id).map_or(0, |face| face.index);
        if let Ok(file) = skrifa::FontRef::from_index(font.data(), index) {
            for bitmap in file.bitmap_strikes().iter().filter_map(|strike| strike.get(key.glyph_id.into())) {
                let side = bitmap.width.max(bitmap.height);
                ensure!(side <= MAX_BITMAP_SIDE, BadData, "the font has a bitmap over {MAX_BITMAP_SIDE} pixels wide");
                let across = bitmap.inner_bearing_x.abs() + bitmap.width as f32;
                let up = bitmap.inner_bearing_y.abs() + bitmap.height as f32;
                reach = Some(reach.unwrap_or(0.0).max(across.max(up) / bitmap.ppem_y.max(1.0) * em(glyph)));
            }
        }
        let is_near = reach.is_none_or(|reach| reach <= MAX_COLOR_REACH * em(glyph));
        ensure!(is_near, BadData, "the font has a colour glyph over {MAX_COLOR_REACH} em wide");
        let has_outline = !self.cache.outline(self.system, key).is_empty();
        ensure!(
            reach.is_some() || has_outline || !glyph.takes_room,
            Unsupported,
            "the font's colour glyphs are gradients (COLR 1) or SVG, which can't be drawn; \
             use one of bitmaps or flat layers, such as the CBDT build of Noto Color Emoji"
        );
        Ok(reach)
    }

    pub fn coverage(&mut self, glyphs: &[Glyph], color: Color) -> Result<Ink> {
        // Plain text's texture holds the box's corner, as it did in release 0.1.0, whose colour glyphs were cut to it.
        let first = glyphs.first().filter(|_| color != Color::Painted);
        let mut bounds = Bounds::around(first.map_or([0, 0], |glyph| [glyph.x, glyph.y]));
        for glyph in glyphs {
            for command in self.cache.outline(self.system, glyph.key) {
                let points = match *command {
                    Command::MoveTo(a) | Command::LineTo(a) => [a; 3],
                    Command::QuadTo(a, b) => [a, b, b],
                    Command::CurveTo(a, b, c) => [a, b, c],
                    Command::Close => continue,
                };
                for point in points {
                    let is_near = point.x.abs().max(point.y.abs()) <= MAX_REACH * em(glyph);
                    ensure!(is_near, BadData, "the font has a glyph over {MAX_REACH} em wide");
                    bounds.include([glyph.x + point.x as i32, glyph.y - point.y as i32]);
                }
            }
        }
        // A colour glyph has four bytes a pixel, of which the last is its coverage.
        let add = |_: &SwashImage, from: &[u8], to: &mut [u8]| to[0] = to[0].saturating_add(from[from.len() - 1]);
        self.draw(glyphs, bounds.area(), color, add)
    }

    fn in_color(&mut self, glyphs: &[Glyph], color: Color) -> Result<Ink> {
        let mut bounds = Bounds::around([glyphs[0].x, glyphs[0].y]);
        for glyph in glyphs {
            let reach = self.color_reach(glyph)?.unwrap_or(0.0).ceil() as i32;
            bounds.include([glyph.x - reach, glyph.y - reach]);
            bounds.include([glyph.x + reach, glyph.y + reach]);
        }
        self.draw(glyphs, bounds.area(), color, |image, from, to| {
            let (&[red, green, blue, alpha], SwashContent::Color) = (from, image.content) else { return };
            if alpha <= to[3] {
                return;
            }
            to.copy_from_slice(from);
            // Layers come multiplied by their alpha, and bitmaps don't.
            if matches!(image.source, Source::ColorOutline(_)) {
                let plain = |code: u8| (u32::from(code) * 255 / u32::from(alpha)).min(255) as u8;
                to[..3].copy_from_slice(&[red, green, blue].map(plain));
            }
        })
    }

    /// `mix` puts one pixel of a glyph's image into one of the texture's.
    fn draw(
        &mut self,
        glyphs: &[Glyph],
        area: Rect,
        color: Color,
        mix: impl Fn(&SwashImage, &[u8], &mut [u8]),
    ) -> Result<Ink> {
        let (format, encoding) = match color {
            Color::Own(_) => (Format::Rgba8, Encoding::Srgb),
            _ => (Format::Gray8, Encoding::Linear),
        };
        let (size, depth) = (area.size(), format.bytes());
        let texture = Texture::new(self.gpu, Description::new(size, format, encoding), Role::Sampled)?;
        let mut pixels = vec![0u8; size.area() as usize * depth];
        let mut covered: Option<Rect> = None;
        for glyph in glyphs {
            let image = self.cache.image(self.system, glyph.key);
            let is_lost = image.is_none() && format == Format::Rgba8;
            ensure!(!is_lost, BadData, "the font has a colour glyph that can't be decoded");
            let Some(image) = image else { continue };
            let (x, y) = (glyph.x + image.placement.left - area.x, glyph.y - image.placement.top - area.y);
            let place = Rect { x, y, ..Size::new(image.placement.width, image.placement.height).into() };
            let Some(part) = place.clipped(size) else { continue };
            covered = Some(covered.map_or(part, |covered| covered.union(part)));
            let image_depth = image.data.len() / place.size().area() as usize;
            for row in part.y..part.y + part.height as i32 {
                for column in part.x..part.x + part.width as i32 {
                    let from = (row - y) as usize * place.width as usize + (column - x) as usize;
                    let to = row as usize * size.width as usize + column as usize;
                    mix(image, &image.data[from * image_depth..][..image_depth], &mut pixels[to * depth..][..depth]);
                }
            }
        }
        texture.write(self.gpu, &pixels, size.width as usize * depth, Rect::from(size).into())?;
        let glyph_bounds = covered.map(|covered| {
            let (left, top) = (area.x + covered.x, area.y + covered.y);
            [left, top, left + covered.width as i32, top + covered.height as i32]
        });
        Ok(Ink { texture, area, glyph_bounds, color })
    }
}
