//! Shaping text into lines of glyphs.

use cosmic_text::{Align, Attrs, Buffer, CacheKey, CacheKeyFlags, FontSystem, Metrics, fontdb};
use onset_core::internal::{ensure, error};

use super::font::family;
use super::scripts;
use crate::{Alignment, Result, TextStyle};

const LINE_SPACING: f32 = 1.25;

/// A glyph at its place in the box.
#[derive(Clone, Copy)]
pub(super) struct Glyph {
    pub key: CacheKey,
    pub x: i32,
    pub y: i32,
    pub span: usize,
    pub takes_room: bool,
}

pub(super) struct Lines {
    pub glyphs: Vec<Glyph>,
    /// The box's width and height.
    pub extent: (f32, f32),
    pub baseline: f32,
}

pub(super) fn metrics(size: f32) -> Metrics {
    Metrics::relative(size, LINE_SPACING)
}

pub(super) fn attributes(face: &fontdb::FaceInfo) -> Attrs<'_> {
    Attrs::new()
        .family(fontdb::Family::Name(family(face)))
        .weight(face.weight)
        .style(face.style)
        .stretch(face.stretch)
        .cache_key_flags(CacheKeyFlags::DISABLE_HINTING)
}

/// `fill` gives the buffer its words. Their attributes' metadata is the number of their span.
pub(super) fn set(
    system: &mut FontSystem,
    style: TextStyle<'_>,
    fill: impl FnOnce(&mut Buffer, Option<Align>),
) -> Result<Lines> {
    let alignment = match style.alignment {
        Alignment::Natural => None,
        Alignment::Left => Some(Align::Left),
        Alignment::Center => Some(Align::Center),
        Alignment::Right => Some(Align::Right),
    };
    let mut buffer = Buffer::new_empty(metrics(style.size));
    buffer.set_size(style.wrap_width, None);
    fill(&mut buffer, alignment);
    buffer.shape_until_scroll(system, false);
    let width =
        style.wrap_width.unwrap_or_else(|| buffer.layout_runs().map(|run| run.line_w).fold(0.0, f32::max).ceil());
    if style.wrap_width.is_none() {
        // Lines can be aligned only now that the box has a width.
        buffer.set_wrap(cosmic_text::Wrap::None);
        buffer.set_size(Some(width), None);
        buffer.shape_until_scroll(system, false);
    }
    let (mut glyphs, mut height) = (Vec::new(), 0.0);
    for run in buffer.layout_runs() {
        height = run.line_top + run.line_height;
        for glyph in run.glyphs {
            let characters = run.text.get(glyph.start..glyph.end).unwrap_or_default();
            if characters.chars().all(|c| c.is_control() || c.is_whitespace()) {
                continue;
            }
            if glyph.glyph_id == 0 {
                let example = scripts::font_for(characters).map(|name| format!(", such as {name}")).unwrap_or_default();
                return Err(error!(NotFound, "no font has {characters:?}; load one that does from /assets{example}"));
            }
            let placed = glyph.physical((0.0, run.line_y.round()), 1.0);
            let is_near = placed.x.unsigned_abs().max(placed.y.unsigned_abs()) < 1 << 24;
            ensure!(
                is_near,
                Limit,
                "the text is larger than this GPU's largest texture; make it smaller, wrap it, or split it"
            );
            let (key, span) = (placed.cache_key, glyph.metadata);
            glyphs.push(Glyph { key, x: placed.x, y: placed.y, span, takes_room: glyph.w > 0.0 });
        }
    }
    let baseline = buffer.layout_runs().next().map_or(0.0, |run| run.line_y.round());
    Ok(Lines { glyphs, extent: (width, height), baseline })
}
