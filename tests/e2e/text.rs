//! Text in other people's fonts, from Python. The conformance suite has styles and anchors.

use std::path::Path;

use onset_tests::Lab;

use crate::python::{judge, script_in};

pub fn with_noto(lab: &Lab, names: &[&str]) {
    for name in names {
        let file = std::fs::read(Path::new("/usr/share/fonts/truetype/noto").join(name));
        lab.write(
            &format!("assets/{name}"),
            file.unwrap_or_else(|_| panic!("{name} is missing; `cargo xtask test` installs it")),
        );
    }
}

#[test]
fn colour_glyphs_are_drawn_or_refused() {
    let lab = Lab::headless();
    with_noto(&lab, &["NotoColorEmoji.ttf"]);
    judge(&lab, "color_fonts.py");
    let source = "
import onset
window = onset.Window()
for options in [{'font': 'layers.ttf'}, {'fonts': ['layers.ttf']}, {'font': 'NotoColorEmoji.ttf'}, {'fonts': 'NotoColorEmoji.ttf'}]:
    window.write('😀', 'lime', 40, (10, 50), anchor='baseline-left', **options)
    window.present(onset.NEXT)
window.write('😀', 'lime', font='gradient.ttf')
";
    script_in(&lab, source, "--size 70x70 --capture --out run")
        .expect(3, "gradients (COLR 1) or SVG, which can't be drawn");
    for frame in [0, 1].map(|number| lab.frame("run", number)) {
        let found = [(10, 10), (49, 49), (9, 10), (10, 9), (49, 50)].map(|(x, y)| frame.at(x, y));
        let expected = [[255, 0, 0], [0, 0, 255], [0; 3], [0; 3], [0; 3]];
        assert!(
            found.as_flattened().iter().zip(expected.as_flattened()).all(|(a, b)| a.abs_diff(*b) <= 1),
            "{found:?}"
        );
    }
    for frame in [2, 3].map(|number| lab.frame("run", number)) {
        let yellow = frame.pixels.iter().filter(|&&[red, green, blue]| red > 220 && green > 160 && blue < 100).count();
        assert!(yellow > 700, "{yellow}");
    }
    lab.onset("replay run --capture --out again").ok();
    assert!(lab.files("run/frames") == lab.files("again/frames"));
}

#[test]
fn the_font_that_an_error_names_has_the_script() {
    let lab = Lab::headless();
    let words = "हिन्दी বাংলা தமிழ் తెలుగు ಕನ್ನಡ മലയാളം ગુજરાતી ਪੰਜਾਬੀ ଓଡ଼ିଆ සිංහල ไทย ខ្មែរ မြန်မာ བོད አማርኛ ᏣᎳᎩ ދިވެހި ܣܘܪܝܝܐ 🦄";
    let ask = "import sys, onset\nwindow = onset.Window()\nfor word in sys.argv[1:]:\n    try: window.write(word, 1)\n    \
               except onset.Err as refusal: print(str(refusal).split('such as ')[1])";
    let named = script_in(&lab, ask, &format!("-- {words} 漢 ひ 한")).ok().stdout;
    let (names, east_asian) = named.split_at(named.find("Noto Sans CJK").unwrap());
    assert_eq!(east_asian, "Noto Sans CJK\n".repeat(3));
    let file = |name: &str| name.replace(' ', "") + if name.contains("Emoji") { ".ttf" } else { "-Regular.ttf" };
    let files: Vec<_> = names.lines().map(file).collect();
    assert_eq!(files.len(), words.split(' ').count(), "{names}");
    with_noto(&lab, &files.iter().map(String::as_str).collect::<Vec<_>>());
    // With all of them as a list, each word must come out as it does in its own font.
    let check = format!(
        "
import onset
window, files = onset.Window(), {files:?}
def pixels(word, **options):
    window.clear(0)
    window.write(word, 1, 20, (2, 40), anchor='baseline-left', **options)
    return onset.textures.grab(window, []).data
print(all(pixels(word, font=file) == pixels(word, fonts=files) != pixels('') for word, file in zip('{words}'.split(), files)))
"
    );
    assert_eq!(script_in(&lab, &check, "--size 200x60").ok().stdout, "True\n");
}
