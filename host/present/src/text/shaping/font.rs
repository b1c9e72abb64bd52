//! Font files.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, LazyLock};

use cosmic_text::{FontSystem, fontdb};
use onset_core::internal::{Charge, ensure, error};
use parking_lot::Mutex;

use super::faces::Faces;
use super::glyph_cache::GlyphCache;
use crate::{Result, Session};

pub(super) static DEFAULT_FONT: LazyLock<Font> =
    LazyLock::new(|| Font::built_in().expect("the built-in font is sound"));

/// DejaVu Sans, in its four styles.
pub(super) static BUILT_IN_FACES: LazyLock<Vec<fontdb::FaceInfo>> = LazyLock::new(|| {
    use dejavu::sans::{bold, bold_oblique, oblique, regular};
    let mut faces = fontdb::Database::new();
    for file in [regular(), bold(), oblique(), bold_oblique()] {
        faces.load_font_source(fontdb::Source::Binary(Arc::new(file)));
    }
    faces.faces().cloned().collect()
});

/// A TrueType or OpenType font. Nothing is taken from the system, so text is the same on every machine.
pub struct Font {
    /// No other font of this process has the same.
    pub(in crate::text) id: u64,
    /// For plain text: its file's faces, and then DejaVu Sans.
    pub(super) plain: Mutex<Shaper>,
    /// For spans that are all in this font, once there have been any.
    pub(super) styled: Mutex<Option<(Faces, Shaper)>>,
    /// The file's first face, and any others of that family.
    pub(super) faces: Vec<fontdb::FaceInfo>,
    _charge: Option<Charge>,
}

pub(super) fn family(face: &fontdb::FaceInfo) -> &str {
    face.families.first().map_or("", |(name, _)| name)
}

/// Some faces as the shaper has them, with their latest glyphs.
pub(super) struct Shaper {
    pub system: FontSystem,
    pub glyphs: GlyphCache,
}

impl Shaper {
    pub fn new(faces: fontdb::Database) -> Self {
        Self { system: FontSystem::new_with_locale_and_db("en-US".into(), faces), glyphs: GlyphCache::new() }
    }
}

impl Font {
    /// Reads a font file's bytes.
    pub fn new(session: &Session, bytes: Vec<u8>) -> Result<Self> {
        let charge = session.budget().charge(bytes.len() as u64 + (1 << 20))?;
        let mut faces = fontdb::Database::new();
        faces.load_font_data(bytes);
        ensure!(!faces.is_empty(), BadData, "this is not a TrueType or OpenType font");
        Self::with(faces, Some(charge))
    }

    /// DejaVu Sans.
    pub(crate) fn built_in() -> Result<Self> {
        Self::with(fontdb::Database::new(), None)
    }

    fn with(mut all: fontdb::Database, _charge: Option<Charge>) -> Result<Self> {
        /// More than a family has, though a file can claim any number.
        const MAX_FACES: usize = 32;
        all.load_font_source(fontdb::Source::Binary(Arc::new(dejavu::sans::regular())));
        let first = all.faces().next().filter(|face| !face.families.is_empty());
        let first = first.ok_or_else(|| error!(BadData, "the font has no name"))?;
        let faces = all.faces().filter(|face| family(face) == family(first)).take(MAX_FACES).cloned().collect();
        static MADE: AtomicU64 = AtomicU64::new(0);
        Ok(Self {
            id: MADE.fetch_add(1, Relaxed),
            plain: Mutex::new(Shaper::new(all)),
            styled: Mutex::default(),
            faces,
            _charge,
        })
    }
}
