//! Glyphs that have been rasterised lately, so that a text which changes in every frame has only its shaping to pay for.

use cosmic_text::{CacheKey, Command, FontSystem, SwashCache, SwashImage};

/// A cache that has grown past this is emptied. A font is charged for more than its file, which covers it.
const MOST_BYTES: usize = 512 << 10;
/// About what an entry takes beside its outline or its pixels.
const ENTRY_BYTES: usize = 128;

/// The keys name faces of one [`FontSystem`], so every call must be given the same.
pub(super) struct GlyphCache {
    glyphs: SwashCache,
    bytes: usize,
}

impl GlyphCache {
    pub fn new() -> Self {
        Self { glyphs: SwashCache::new(), bytes: 0 }
    }

    /// Forgets every glyph if there are too many. It is called before each is made, and after a text's last.
    pub fn trim(&mut self) {
        if self.bytes > MOST_BYTES {
            *self = Self::new();
        }
    }

    /// The path round a glyph, which is empty if it has none.
    pub fn outline(&mut self, system: &mut FontSystem, key: CacheKey) -> &[Command] {
        self.trim();
        let is_new = !self.glyphs.outline_command_cache.contains_key(&key);
        let outline = self.glyphs.get_outline_commands(system, key).unwrap_or_default();
        if is_new {
            self.bytes += ENTRY_BYTES + size_of_val(outline);
        }
        outline
    }

    pub fn image(&mut self, system: &mut FontSystem, key: CacheKey) -> Option<&SwashImage> {
        self.trim();
        let is_new = !self.glyphs.image_cache.contains_key(&key);
        let image = self.glyphs.get_image(system, key).as_ref();
        if is_new {
            self.bytes += ENTRY_BYTES + image.map_or(0, |image| image.data.len());
        }
        image
    }
}
