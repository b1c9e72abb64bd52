//! A free font to name for characters that no loaded one has.

use unicode_script::{Script, UnicodeScript};

/// By its block, or by the selector that asks for a picture and not the one that asks for text.
pub(super) fn is_emoji(cluster: &str) -> bool {
    !cluster.contains('\u{fe0e}') && cluster.contains(|c| matches!(c, '\u{fe0f}' | '\u{1f000}'..='\u{1faff}'))
}

/// Noto has a family for nearly every script, which is nearly always called after it.
pub(super) fn font_for(characters: &str) -> Option<String> {
    let script =
        characters.chars().map(|c| c.script()).find(|&script| !matches!(script, Script::Common | Script::Inherited));
    let is_east_asian = |c| matches!(c, '\u{2e80}'..='\u{33ff}' | '\u{fe30}'..='\u{fe4f}' | '\u{ff00}'..='\u{ffef}');
    let name = match script {
        Some(Script::Han | Script::Hiragana | Script::Katakana | Script::Hangul | Script::Bopomofo) => "Sans CJK",
        Some(Script::Latin | Script::Greek | Script::Cyrillic) => "Sans",
        Some(Script::Tibetan) => "Serif Tibetan",
        Some(Script::Nko) => "Sans NKo",
        // Such as a character for private use.
        Some(Script::Unknown) => return None,
        Some(script) => return Some(format!("Noto Sans {}", script.full_name().replace('_', " "))),
        None if is_emoji(characters) => "Color Emoji",
        None if characters.contains(is_east_asian) => "Sans CJK",
        None if characters.contains(|c| matches!(c, '\u{1d400}'..='\u{1d7ff}' | '\u{2a00}'..='\u{2aff}')) => {
            "Sans Math"
        }
        None => "Sans Symbols 2, Noto Sans Symbols or Noto Color Emoji",
    };
    Some(format!("Noto {name}"))
}
