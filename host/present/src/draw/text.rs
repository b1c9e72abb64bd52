//! Text: shaped and rasterised once, then drawn as a texture of coverage.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};

use cosmic_text::{
    Align, Attrs, Buffer, CacheKey, CacheKeyFlags, Command, FontSystem, Metrics, Shaping, SwashCache, fontdb,
};
use parking_lot::Mutex;
use serde::Serialize;

use super::recent_text::{Raster, Wording};
use crate::compose::Sampling;
use crate::error::{Result, ensure, error};
use crate::texture::{Role, Texture};
use crate::vulkan::Charge;
use crate::vulkan::Gpu;
use crate::{
    Blend, Description, Encoding, Filter, Format, Placement, Point, Rect, Rgba, Session, Size, Target, Window,
};

const TEXT_BYTES: usize = 16_384;
const LINE_SPACING: f32 = 1.25;

static DEFAULT_FONT: LazyLock<Font> =
    LazyLock::new(|| Font::with(fontdb::Database::new(), None).expect("the built-in font is sound"));

/// A TrueType or OpenType font. Nothing is taken from the system, so text is the same on every machine.
pub struct Font {
    /// No other font of this process has the same.
    id: u64,
    system: Mutex<FontSystem>,
    face: fontdb::FaceInfo,
    _charge: Option<Charge>,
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

    fn with(mut faces: fontdb::Database, _charge: Option<Charge>) -> Result<Self> {
        faces.load_font_source(fontdb::Source::Binary(Arc::new(dejavu::sans::regular())));
        let face = faces.faces().next().filter(|face| !face.families.is_empty()).cloned();
        let face = face.ok_or_else(|| error!(BadData, "the font has no name"))?;
        static MADE: AtomicU64 = AtomicU64::new(0);
        let system = Mutex::new(FontSystem::new_with_locale_and_db("en-US".into(), faces));
        Ok(Self { id: MADE.fetch_add(1, Relaxed), system, face, _charge })
    }
}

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

/// Shaped text, ready to draw.
pub struct Text {
    raster: Raster,
    gpu: Arc<Gpu>,
}

/// Glyphs at their places in the box, and the box's size.
type Set = (Vec<(CacheKey, i32, i32)>, (f32, f32));

impl Text {
    /// Shapes and rasterises it, which leaves drawing it nothing to wait for. A character that no font has is an error.
    pub fn new(window: &Window, text: &str, style: TextStyle<'_>) -> Result<Self> {
        let (gpu, recent) = (window.gpu()?.clone(), window.recent_text()?);
        let TextStyle { font, size, wrap_width, alignment } = style;
        let font = font.unwrap_or(&DEFAULT_FONT).id;
        let wording = Wording { text: text.into(), font, size, wrap_width, alignment: alignment as u8 };
        let kept = recent.lock().take(&wording);
        let made = match kept {
            Some(raster) => Self { raster, gpu },
            None => Self::on(gpu, text, style)?,
        };
        recent.lock().keep(wording, made.raster.clone(), window.granted().size.area());
        Ok(made)
    }

    pub(super) fn on(gpu: Arc<Gpu>, text: &str, style: TextStyle<'_>) -> Result<Self> {
        ensure!(text.len() <= TEXT_BYTES, Limit, "text is over the limit of {TEXT_BYTES} bytes; split it");
        ensure!(
            (1.0..=2048.0).contains(&style.size),
            InvalidArgument,
            "a text size is 1 to 2048 pixels, not {}",
            style.size
        );
        let wraps = style.wrap_width.is_none_or(|width| (1.0..=1e6).contains(&width));
        ensure!(wraps, InvalidArgument, "a wrap width is 1 to 1000000 pixels");
        let font = style.font.unwrap_or(&DEFAULT_FONT);
        // A font file is a guest's, and the shaper may trip over a broken one.
        let made = catch_unwind(AssertUnwindSafe(|| {
            let system = &mut *font.system.lock();
            let (glyphs, extent) = set(system, &font.face, text, style)?;
            let (texture, ink) = rasterise(&gpu, system, &glyphs, style.size)?;
            Ok(Self { raster: Raster { texture, ink, extent }, gpu: gpu.clone() })
        }));
        made.unwrap_or_else(|_| Err(error!(BadData, "the font is damaged")))
    }

    /// The width and height of its box.
    pub fn measure(&self) -> (f32, f32) {
        self.raster.extent
    }

    /// Draws it with its box centred on a point, moved by less than a pixel so that it stays sharp.
    pub fn paint(&self, target: Target<'_>, center: Point, color: Rgba) -> Result<()> {
        self.gpu.require_same(&*target.gpu()?, "the text")?;
        let Raster { texture, ink, extent } = self.raster.clone();
        let (width, height) = (ink.width as f32, ink.height as f32);
        let x = (center.x - extent.0 / 2.0).round() + ink.x as f32 + width / 2.0;
        let y = (center.y - extent.1 / 2.0).round() + ink.y as f32 + height / 2.0;
        let placement = Placement { source: None, center: Point { x, y }, width, height, angle: 0.0, tint: color };
        let (matrix, filter, blend) = (glam::DMat3::IDENTITY, Filter::Nearest, Blend::Over);
        let sampling = Sampling { texture, matrix, filter, blend, as_coverage: true };
        target.paint_quads(&sampling, vec![placement.quad(ink.size())?], true)
    }
}

fn set(system: &mut FontSystem, face: &fontdb::FaceInfo, text: &str, style: TextStyle<'_>) -> Result<Set> {
    let attributes = Attrs::new()
        .family(fontdb::Family::Name(&face.families[0].0))
        .weight(face.weight)
        .style(face.style)
        .stretch(face.stretch)
        .cache_key_flags(CacheKeyFlags::DISABLE_HINTING);
    let alignment = match style.alignment {
        Alignment::Natural => None,
        Alignment::Left => Some(Align::Left),
        Alignment::Center => Some(Align::Center),
        Alignment::Right => Some(Align::Right),
    };
    let mut buffer = Buffer::new_empty(Metrics::relative(style.size, LINE_SPACING));
    buffer.set_size(style.wrap_width, None);
    buffer.set_text(text, &attributes, Shaping::Advanced, alignment);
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
            if !characters.chars().all(|c| c.is_control() || c.is_whitespace()) {
                ensure!(glyph.glyph_id != 0, NotFound, "no font has {characters:?}; load one that does from /assets");
                let placed = glyph.physical((0.0, run.line_y.round()), 1.0);
                ensure!(
                    placed.x.unsigned_abs().max(placed.y.unsigned_abs()) < 1 << 24,
                    Limit,
                    "the text is over the limit of a texture's size"
                );
                glyphs.push((placed.cache_key, placed.x, placed.y));
            }
        }
    }
    Ok((glyphs, (width, height)))
}

fn rasterise(
    gpu: &Gpu,
    system: &mut FontSystem,
    glyphs: &[(CacheKey, i32, i32)],
    em: f32,
) -> Result<(Arc<Texture>, Rect)> {
    // The outlines give the size, so that it is checked before any glyph is rasterised.
    let mut cache = SwashCache::new();
    let (mut low, mut high) = ([0, 0], [1, 1]);
    for &(key, x, y) in glyphs {
        for command in cache.get_outline_commands(system, key).unwrap_or_default() {
            let points = match *command {
                Command::MoveTo(a) | Command::LineTo(a) => [a; 3],
                Command::QuadTo(a, b) => [a, b, b],
                Command::CurveTo(a, b, c) => [a, b, c],
                Command::Close => continue,
            };
            for point in points {
                ensure!(point.x.abs().max(point.y.abs()) <= 16.0 * em, BadData, "the font has a glyph over 16 em wide");
                let at = [x + point.x as i32, y - point.y as i32];
                (low, high) = ([0, 1].map(|i| low[i].min(at[i] - 2)), [0, 1].map(|i| high[i].max(at[i] + 3)));
            }
        }
    }
    let size = Size::new(high[0].abs_diff(low[0]), high[1].abs_diff(low[1]));
    let texture = Texture::new(gpu, Description::new(size, Format::Gray8, Encoding::Linear), Role::Sampled)?;
    let mut coverage = vec![0u8; size.area() as usize];
    for &(key, x, y) in glyphs {
        let Some(image) = cache.get_image_uncached(system, key) else { continue };
        let place = image.placement;
        let area =
            Rect { x: x + place.left - low[0], y: y - place.top - low[1], width: place.width, height: place.height };
        let Some(part) = area.clipped(size) else { continue };
        // A colour glyph has four bytes a pixel, of which the last is its coverage.
        let depth = image.data.len() / area.size().area() as usize;
        for (row, column) in
            (part.y..part.y + part.height as i32).flat_map(|row| (0..part.width as i32).map(move |i| (row, part.x + i)))
        {
            let source = (row - area.y) as usize * area.width as usize + (column - area.x) as usize;
            let pixel = &mut coverage[row as usize * size.width as usize + column as usize];
            *pixel = pixel.saturating_add(image.data[source * depth + depth - 1]);
        }
    }
    texture.write(gpu, &coverage, size.width as usize, Rect::from(size).into())?;
    Ok((texture, Rect { x: low[0], y: low[1], ..size.into() }))
}
