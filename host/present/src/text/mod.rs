//! Text, shaped and rasterised into textures. `draw/text.rs` draws those.

mod cache;
#[cfg_attr(not(feature = "text"), path = "shaping_absent.rs")]
mod shaping;

use std::sync::Arc;

use onset_core::internal::ensure;
use serde::Serialize;

pub(crate) use cache::{TextCache, TextKey};
pub use shaping::Font;
pub(crate) use shaping::{rasterize_plain, rasterize_spans};

use crate::canvas::instance::check_numbers;
use crate::texture::Texture;
use crate::{Rect, Result, Rgba};

const TEXT_BYTES: usize = 16_384;

/// How lines sit in their box.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub enum Alignment {
    /// Lines start at the side where their paragraph's writing system begins.
    Natural,
    /// Lines are aligned at the left.
    Left,
    /// Lines are centred.
    Center,
    /// Lines are aligned at the right.
    Right,
}

/// How text is set: `text-style` of `wit/stimuli.wit`.
#[derive(Clone, Copy)]
pub struct TextStyle<'a> {
    /// The font. `None` is DejaVu Sans, which also stands in for characters that a font lacks.
    pub font: Option<&'a Font>,
    /// The size of the em, in pixels. Lines are 1.25 em apart.
    pub size: f32,
    /// The width of the box, at which lines wrap, in pixels. `None` fits the longest line.
    pub wrap_width: Option<f32>,
    /// The alignment of the lines in the box.
    pub alignment: Alignment,
}

/// Some words in one style: `span` of `wit/stimuli.wit`.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Span<'a> {
    /// The words. A span joins the next with nothing between them.
    pub text: &'a str,
    /// The font. `None` is the style's font.
    pub font: Option<&'a Font>,
    /// The size of the em, in pixels. `None` is the style's size.
    pub size: Option<f32>,
    /// Whether the bold face of the font's family is used.
    pub bold: bool,
    /// Whether the italic or oblique face of the font's family is used.
    pub italic: bool,
    /// The colour, in linear light. `None` is the colour that the text is painted in, whose opacity counts either way.
    pub color: Option<Rgba>,
}

impl<'a> Span<'a> {
    /// In the text's own style.
    pub fn new(text: &'a str) -> Self {
        Self { text, font: None, size: None, bold: false, italic: false, color: None }
    }
}

/// What has changed in how text is set. A replay sets it as its recording's release did.
#[derive(Clone, Copy)]
pub(crate) struct Rules {
    /// Whether plain text's glyphs keep colours of their own.
    pub has_color: bool,
    /// Whether lines break between the words of scripts that have no spaces.
    pub finds_words: bool,
}

impl Rules {
    pub const LATEST: Self = Self { has_color: true, finds_words: true };

    /// `format` is a recording's.
    pub fn of_format(format: u32) -> Self {
        Self { has_color: format >= 2, finds_words: format >= 3 }
    }
}

/// A text's pixels.
pub(crate) struct Raster {
    pub inks: Vec<Ink>,
    pub extent: (f32, f32),
    pub baseline: f32,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Color {
    /// Whatever the text is painted in.
    Painted,
    Fixed(Rgba),
    /// The texture has the colours, and this is their opacity.
    Own(f32),
}

/// The glyphs of one colour.
#[derive(Clone)]
pub(crate) struct Ink {
    /// Their coverage, unless they have colours of their own.
    pub texture: Arc<Texture>,
    /// Where it lies, from the box's top left corner. Ink can overhang the box.
    pub area: Rect,
    /// The left, top, right and bottom of its glyphs alone, from the same corner. None if they are all blank.
    pub glyph_bounds: Option<[i32; 4]>,
    pub color: Color,
}

pub(crate) fn validate(spans: &[Span<'_>], style: TextStyle<'_>) -> Result<()> {
    let bytes: usize = spans.iter().map(|span| span.text.len()).sum();
    ensure!(bytes <= TEXT_BYTES, Limit, "text is over the limit of {TEXT_BYTES} bytes; split it");
    for size in spans.iter().filter_map(|span| span.size).chain([style.size]) {
        ensure!(
            (1.0..=2048.0).contains(&size),
            InvalidArgument,
            "a text size must be from 1 to 2048 pixels, not {size}"
        );
    }
    let wraps = style.wrap_width.is_none_or(|width| (1.0..=1e6).contains(&width));
    ensure!(wraps, InvalidArgument, "a wrap width must be from 1 to 1000000 pixels");
    spans.iter().filter_map(|span| span.color).try_for_each(|color| check_numbers(&[], &color.to_array()))
}
