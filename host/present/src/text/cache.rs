//! A window's latest texts, so that words which are written in every frame are shaped only once.

use std::collections::VecDeque;
use std::sync::Arc;

use super::Raster;
use crate::{Font, Rgba, Span, TextStyle};

const MAX_TEXTS: usize = 256;
/// The texts may have as many pixels as their window, or this many in a small one, where they may well overlap.
const LEAST_PIXELS: u64 = 1 << 20;

#[derive(PartialEq)]
struct SpanKey {
    text: String,
    /// None for the built-in font.
    font: Option<u64>,
    size: f32,
    bold: bool,
    italic: bool,
    color: Option<Rgba>,
}

/// All that a text's pixels depend on.
#[derive(PartialEq)]
pub(crate) struct TextKey {
    spans: Vec<SpanKey>,
    /// None for plain text, whose faces the shaper picks.
    fallbacks: Option<Vec<u64>>,
    size: f32,
    wrap_width: Option<f32>,
    alignment: u8,
}

impl TextKey {
    pub fn new<'a>(spans: &[Span<'a>], style: TextStyle<'a>, fallbacks: Option<&[&Font]>) -> Self {
        let words = |span: &Span<'a>| {
            let &Span { text, size, bold, italic, color, .. } = span;
            let font = span.font.or(style.font).map(|font| font.id);
            SpanKey { text: text.into(), font, size: size.unwrap_or(style.size), bold, italic, color }
        };
        Self {
            spans: spans.iter().map(words).collect(),
            fallbacks: fallbacks.map(|fonts| fonts.iter().map(|font| font.id).collect()),
            size: style.size,
            wrap_width: style.wrap_width,
            alignment: style.alignment as u8,
        }
    }
}

/// The most recently used come first.
#[derive(Default)]
pub(crate) struct TextCache(VecDeque<(TextKey, Arc<Raster>)>);

impl TextCache {
    pub fn take(&mut self, key: &TextKey) -> Option<Arc<Raster>> {
        let index = self.0.iter().position(|(kept, _)| kept == key)?;
        self.0.remove(index).map(|(_, raster)| raster)
    }

    /// Keeps it, and as many of the others as there is room for.
    pub fn keep(&mut self, key: TextKey, raster: Arc<Raster>, window_pixels: u64) {
        let most_pixels = window_pixels.max(LEAST_PIXELS);
        self.0.push_front((key, raster));
        let mut pixels = 0;
        let fitting = self.0.iter().take(MAX_TEXTS).take_while(|(_, raster)| {
            pixels += raster.inks.iter().map(|ink| ink.area.size().area()).sum::<u64>();
            pixels <= most_pixels
        });
        self.0.truncate(fitting.count());
    }
}
