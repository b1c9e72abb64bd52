//! The text and the colours of the operator's windows.

use crate::{Alignment, Font, Result, Rgba, Text, TextStyle, Window};

const fn light(r: f32, g: f32, b: f32) -> Rgba {
    Rgba { r, g, b, a: 1.0 }
}

// They are dark, since the room often is.
pub(super) const PAPER: Rgba = light(0.008, 0.01, 0.014);
pub(super) const BOX: Rgba = light(0.03, 0.036, 0.05);
pub(super) const INK: Rgba = light(0.78, 0.8, 0.86);
pub(super) const FAINT_INK: Rgba = light(0.33, 0.37, 0.45);
pub(super) const ACCENT: Rgba = light(0.02, 0.13, 0.56);
pub(super) const WARNING: Rgba = light(0.87, 0.42, 0.08);

/// Sets text in a font of its own, so that a guest never waits for it to have done with the built-in one.
pub(super) struct Labels(Font);

impl Labels {
    pub fn new() -> Result<Self> {
        Font::built_in().map(Self)
    }

    /// A character that the font lacks is shown as a question mark, and so are the others beyond ASCII with it.
    pub fn set(&self, window: &Window, words: &str, size: f32, wrap_width: Option<f32>) -> Result<Text> {
        let style = TextStyle { font: Some(&self.0), size, wrap_width, alignment: Alignment::Left };
        let words: String =
            words.chars().map(|character| if character.is_control() { ' ' } else { character }).collect();
        let in_ascii = || words.chars().map(|character| if character.is_ascii() { character } else { '?' });
        Text::new(window, &words, style).or_else(|_| Text::new(window, &in_ascii().collect::<String>(), style))
    }
}
