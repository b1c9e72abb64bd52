//! Which face each character of a span is set in.

use cosmic_text::fontdb::{self, FaceInfo, Style, Weight};
use cosmic_text::{Attrs, FontSystem};
use onset_core::internal::ensure;
use unicode_segmentation::UnicodeSegmentation;

use super::font::{BUILT_IN_FACES, Font, Shaper, family};
use super::layout;
use super::raster::has_color_glyphs;
use super::scripts::is_emoji;
use crate::{Result, Span};

/// The least weight that counts as bold.
const SEMIBOLD: u16 = 600;

struct Face {
    /// As the shaper has it: its family is a name of its own, so that the shaper takes it and no other.
    info: FaceInfo,
    family: String,
    font: u64,
    /// The weights that it can have. A variable font has many.
    weights: (u16, u16),
    has_color: bool,
}

/// A face, by its index, at a weight.
pub(super) type Choice = (usize, u16);

/// All the faces that one text can use, in their order of preference.
pub(super) struct Faces(Vec<Face>);

/// Characters that steer shaping and have no shape, so that no font need have them.
fn is_invisible(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{206f}')
        || matches!(character, '\u{fe00}'..='\u{fe0f}' | '\u{feff}' | '\u{e0000}'..='\u{e0fff}')
}

impl Face {
    fn new(database: &mut fontdb::Database, mut info: FaceInfo, font: u64) -> Self {
        let name = family(&info).to_owned();
        info.families.truncate(1);
        info.families[0].0 = format!("face {}", database.len());
        info.id = database.push_face_info(info.clone());
        let about = database.with_face_data(info.id, |data, index| {
            let file = swash::FontRef::from_index(data, index as usize)?;
            let axis = file.variations().find_by_tag(swash::tag_from_bytes(b"wght"));
            Some((axis.map(|axis| (axis.min_value() as u16, axis.max_value() as u16)), has_color_glyphs(file)))
        });
        let (weights, has_color) = about.flatten().unwrap_or_default();
        Self { family: name, font, weights: weights.unwrap_or((info.weight.0, info.weight.0)), has_color, info }
    }

    fn is_slanted(&self) -> bool {
        self.info.style != Style::Normal
    }
}

impl Faces {
    /// `fallbacks` and then DejaVu Sans stand in for any of `own`.
    pub fn new(own: &[&Font], fallbacks: &[&Font]) -> (Self, Shaper) {
        let (mut database, mut faces) = (fontdb::Database::new(), Vec::<Face>::new());
        let fallbacks = fallbacks.iter().map(|font| (font.id, &font.faces));
        let built_in = (super::DEFAULT_FONT.id, &*BUILT_IN_FACES);
        for (font, infos) in fallbacks.chain([built_in]).chain(own.iter().map(|font| (font.id, &font.faces))) {
            if faces.iter().all(|face| face.font != font) {
                faces.extend(infos.iter().map(|info| Face::new(&mut database, info.clone(), font)));
            }
        }
        (Self(faces), Shaper::new(database))
    }

    /// A family's faces, the nearest to a style first. Of two that are as near, that of `font` comes first.
    fn of_family(&self, name: &str, weight: u16, is_slanted: bool, font: u64) -> Vec<Choice> {
        let members = self.0.iter().enumerate().filter(|(_, face)| face.family == name);
        let mut choices: Vec<_> =
            members.map(|(index, face)| (index, weight.max(face.weights.0).min(face.weights.1))).collect();
        choices.sort_by_key(|&(index, nearest)| {
            let face = &self.0[index];
            (face.is_slanted() != is_slanted, nearest.abs_diff(weight), face.font != font)
        });
        choices
    }

    /// The faces to try for a span's characters, in order.
    fn for_span(&self, span: &Span<'_>, font: &Font) -> Vec<Choice> {
        let own = &font.faces[0];
        let weight = if span.bold { own.weight.0.max(Weight::BOLD.0) } else { own.weight.0 };
        let is_slanted = span.italic || own.style != Style::Normal;
        let mut choices = self.of_family(family(own), weight, is_slanted, font.id);
        let last_fallback = self.0.iter().rposition(|face| face.font == super::DEFAULT_FONT.id).unwrap_or(0);
        for face in &self.0[..=last_fallback] {
            if choices.iter().all(|&(index, _)| self.0[index].family != face.family) {
                choices.extend(self.of_family(&face.family, weight, is_slanted, face.font));
            }
        }
        choices
    }

    /// Bold and italic are never faked, and never dropped.
    fn require_style(&self, (index, weight): Choice, span: &Span<'_>, cluster: &str) -> Result<()> {
        let face = &self.0[index];
        let style = match (span.bold, span.italic) {
            (true, true) => "bold italic",
            (true, false) => "bold",
            (false, _) => "italic",
        };
        let has_style = (weight >= SEMIBOLD || !span.bold) && (face.is_slanted() || !span.italic);
        ensure!(
            has_style || face.has_color || cluster.chars().all(|c| c.is_whitespace() || is_invisible(c)),
            NotFound,
            "the font {:?} has no {style} face here for {cluster:?}; load a file that has, and list it among the fonts",
            face.family
        );
        Ok(())
    }

    fn has(&self, system: &mut FontSystem, (index, weight): Choice, cluster: &str) -> bool {
        system.get_font(self.0[index].info.id, Weight(weight)).is_some_and(|font| {
            let characters = font.as_swash().charmap();
            cluster.chars().all(|character| is_invisible(character) || characters.map(character) != 0)
        })
    }

    /// Cuts a span where its face changes. What no face has stays with the first, for the shaper to try.
    pub fn runs<'a>(&self, system: &mut FontSystem, span: &Span<'a>, font: &Font) -> Result<Vec<(&'a str, Choice)>> {
        let choices = self.for_span(span, font);
        let mut runs: Vec<(std::ops::Range<usize>, Choice)> = Vec::new();
        for (start, cluster) in span.text.grapheme_indices(true) {
            let colored = choices.iter().filter(|(index, _)| self.0[*index].has_color && is_emoji(cluster));
            // An emoji font has digits and a space too, for its keycaps.
            let plain = choices.iter().filter(|(index, _)| !self.0[*index].has_color || *index == choices[0].0);
            let mut in_order = colored.chain(plain).chain(&choices).copied();
            let choice = in_order.find(|&choice| self.has(system, choice, cluster)).unwrap_or(choices[0]);
            self.require_style(choice, span, cluster)?;
            match runs.last_mut() {
                Some((range, last)) if *last == choice => range.end += cluster.len(),
                _ => runs.push((start..start + cluster.len(), choice)),
            }
        }
        Ok(runs.into_iter().map(|(range, choice)| (&span.text[range], choice)).collect())
    }

    pub fn attributes(&self, (index, weight): Choice) -> Attrs<'_> {
        layout::attributes(&self.0[index].info).weight(Weight(weight))
    }
}
