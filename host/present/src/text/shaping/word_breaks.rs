//! Where a line may break in scripts that have no spaces between their words: Thai, Lao, Khmer and Burmese.

use icu_segmenter::LineSegmenter;
use unicode_script::{Script, UnicodeScript};

const ZERO_WIDTH_SPACE: char = '\u{200b}';

fn has_no_spaces(character: char) -> bool {
    matches!(character.script(), Script::Thai | Script::Lao | Script::Khmer | Script::Myanmar)
}

/// Gives the parts of a text back with a zero-width space between such words, at which the shaper can break a line.
/// A word may run on from one part into the next.
pub(super) fn marked<'a>(parts: impl Iterator<Item = &'a str> + Clone) -> Vec<String> {
    let whole: String = parts.clone().collect();
    let is_between_words = |&at: &usize| whole[..at].ends_with(has_no_spaces) && whole[at..].starts_with(has_no_spaces);
    let mut breaks = Vec::new();
    if whole.contains(has_no_spaces) {
        // A dictionary gives the same breaks on every machine, which a neural network's floats might not.
        breaks.extend(LineSegmenter::new_dictionary(Default::default()).segment_str(&whole).filter(is_between_words));
    }
    let (mut marked, mut at) = (Vec::new(), 0);
    for part in parts {
        let mut text = String::with_capacity(part.len());
        for character in part.chars() {
            text.push(character);
            at += character.len_utf8();
            text.extend(breaks.binary_search(&at).is_ok().then_some(ZERO_WIDTH_SPACE));
        }
        marked.push(text);
    }
    marked
}

#[test]
fn thai_words_are_parted_across_spans_and_other_text_is_left_alone() {
    // "Language", "Thai" and "easy".
    assert_eq!(marked(["ภาษาไ", "ทยง่าย so-so"].into_iter()), ["ภาษา\u{200b}ไ", "ทย\u{200b}ง่าย so-so"]);
}
