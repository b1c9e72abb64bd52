//! Shaping and rasterising text, with cosmic-text and swash.

mod faces;
mod font;
mod glyph_cache;
mod layout;
mod raster;
mod scripts;
mod word_breaks;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use cosmic_text::{FeatureTag, FontFeatures, Shaping};
use onset_core::internal::error;
use parking_lot::Mutex;

pub use font::Font;

use self::faces::Faces;
use self::font::DEFAULT_FONT;
use self::layout::Lines;
use self::raster::Rasteriser;
use super::{Color, Ink, Raster, Rules};
use crate::vulkan::Gpu;
use crate::{Result, Span, TextStyle};

/// A font file is a guest's, and the shaper may trip over a broken one.
fn guarded(make: impl FnOnce() -> Result<(Vec<Ink>, Lines)>) -> Result<Arc<Raster>> {
    let made = catch_unwind(AssertUnwindSafe(make)).unwrap_or_else(|_| Err(error!(BadData, "the font is damaged")));
    made.map(|(inks, Lines { extent, baseline, .. })| Arc::new(Raster { inks, extent, baseline }))
}

/// The parts of a text as the shaper is to get them.
fn breakable<'a>(parts: impl Iterator<Item = &'a str> + Clone, style: TextStyle<'_>, rules: Rules) -> Vec<String> {
    if rules.finds_words && style.wrap_width.is_some() {
        word_breaks::marked(parts)
    } else {
        parts.map(String::from).collect()
    }
}

pub(crate) fn rasterize_plain(gpu: &Gpu, text: &str, style: TextStyle<'_>, rules: Rules) -> Result<Arc<Raster>> {
    let font = style.font.unwrap_or(&DEFAULT_FONT);
    guarded(|| {
        let (shaper, attributes) = (&mut *font.plain.lock(), layout::attributes(&font.faces[0]));
        let lines = layout::set(&mut shaper.system, style, |buffer, alignment| {
            buffer.set_text(
                &breakable([text].into_iter(), style, rules).concat(),
                &attributes,
                Shaping::Advanced,
                alignment,
            );
        })?;
        let mut rasteriser = Rasteriser::new(gpu, shaper);
        if rules.has_color {
            return Ok((rasteriser.inks(&lines.glyphs, &[])?, lines));
        }
        Ok((vec![rasteriser.coverage(&lines.glyphs, Color::Painted)?], lines))
    })
}

pub(crate) fn rasterize_spans<'a>(
    gpu: &Gpu,
    spans: &[Span<'a>],
    style: TextStyle<'a>,
    fallbacks: &[&Font],
    rules: Rules,
) -> Result<Arc<Raster>> {
    guarded(|| {
        let fonts: Vec<_> = spans.iter().map(|span| span.font.or(style.font).unwrap_or(&DEFAULT_FONT)).collect();
        // A mix of fonts is not kept, since one of them would then keep the others' files in memory.
        let only_font =
            fonts.first().filter(|first| fallbacks.is_empty() && fonts.iter().all(|font| font.id == first.id));
        let unkept = Mutex::default();
        let mut slot = only_font.map_or(&unkept, |font| &font.styled).lock();
        let (faces, shaper) = slot.get_or_insert_with(|| Faces::new(&fonts, fallbacks));
        let (mut runs, mut features) = (Vec::new(), FontFeatures::new());
        // A ligature is one glyph, which could have only one of its letters' colours.
        if spans.iter().any(|span| span.color != spans[0].color) {
            features.disable(FeatureTag::STANDARD_LIGATURES).disable(FeatureTag::CONTEXTUAL_LIGATURES);
        }
        for (number, (span, font)) in spans.iter().zip(fonts).enumerate() {
            let metrics = layout::metrics(span.size.unwrap_or(style.size));
            for (text, choice) in faces.runs(&mut shaper.system, span, font)? {
                runs.push((
                    text,
                    faces.attributes(choice).metrics(metrics).font_features(features.clone()).metadata(number),
                ));
            }
        }
        let texts = breakable(runs.iter().map(|(text, _)| *text), style, rules);
        let runs = texts.iter().zip(runs).map(|(text, (_, attributes))| (text.as_str(), attributes));
        let lines = layout::set(&mut shaper.system, style, |buffer, alignment| {
            buffer.set_rich_text(runs, &cosmic_text::Attrs::new(), Shaping::Advanced, alignment);
        })?;
        let colors: Vec<_> = spans.iter().map(|span| span.color).collect();
        Ok((Rasteriser::new(gpu, shaper).inks(&lines.glyphs, &colors)?, lines))
    })
}
