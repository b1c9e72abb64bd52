//! Text in other people's fonts, from Python. The conformance suite has styles and anchors.

use std::path::Path;

use onset_tests::Lab;

use crate::languages::{Js, run_project};
use crate::python::{judge, script_in};
use crate::tables::warnings;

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

#[test]
fn a_line_wider_than_any_texture_is_wrapped() {
    let lab = Lab::headless();
    crate::python::warm_up();
    let python = "import onset\nw = onset.Window()\nw.write('word ' * 600, 1)\nw.present(onset.NEXT)\n\
                  w.write('word ' * 600, 1, wrap_width=0.95 * 1920)\nw.present(onset.NEXT)\ndef main(): pass";
    let c = format!(
        "#include \"onset.h\"\nint main(void) {{ onset_window w = onset_open(\"\");\n\
         onset_write(w, \"{}\", (types_rgba_t){{1, 1, 1, 1}}, 24); onset_present(w, ONSET_NEXT); }}",
        "word ".repeat(600)
    );
    for (language, source) in [("python", python), ("c", &c)] {
        run_project(
            &lab,
            language,
            source,
            &format!("--display virtual:1920x1080 --strict --capture --out {language}-run"),
        )
        .ok();
    }
    let wrapped = lab.frame("python-run", 1).pixels;
    assert!(wrapped.contains(&[255; 3]));
    Js::Wrapping.run(&lab, "--display virtual:1920x1080 --strict --capture --out js-run").ok();
    assert!(["python-run", "c-run", "js-run"].iter().all(|run| lab.frame(run, 0).pixels == wrapped));
}

#[test]
fn text_that_runs_off_the_window_or_over_a_widget_is_warned_of() {
    let lab = Lab::headless();
    let scale = "onset.RatingScale(w.center, 400, ['no', 'yes']), deadline=onset.now() + onset.SECOND";
    let sound = format!(
        "w.write('jug', 1, 40, (0, 0), anchor='top-left', italic=True)\nw.write('jug', 1, 40, w.size, anchor='bottom-right')\n\
         w.write('short', 1, wrap_width=5000)\nw.write('word ' * 40, 1)\nw.write('a' * 20, 1, 24, (20, 240), angle=90)\n\
         onset.ask(w, 'word ' * 20, {scale})\n\
         onset.ask(w, 'Ready?', onset.Button('OK', (550, 120)), deadline=onset.now() + onset.SECOND)\n\
         for x in range(700, -100, -40): w.write('moving', 1, 24, (x, 100)); w.present(onset.NEXT)"
    );
    let cases = [
        (&*sound, ""),
        ("w.write('line\\n' * 20, 1)", "the text \"line\\nline"),
        ("w.write('right', 1, 24, (630, 100))", "runs off the window"),
        ("for _ in range(3): w.write('still', 1, 24, (630, 100)); w.present(onset.NEXT)", "runs off the window"),
        ("w.write('a' * 40, 1, angle=90)", "runs off the window"),
        (
            &*format!("onset.ask(w, 'line\\n' * 6 + 'line', {})", scale.replace("w.center", "(320, 220)")),
            "runs over a widget",
        ),
    ];
    for (number, (lines, words)) in cases.into_iter().enumerate() {
        let source = format!("import onset\nw = onset.Window()\n{lines}\nw.present(onset.NEXT)");
        script_in(&lab, &source, &format!("--size 640x480 --out run{number}")).ok();
        let found = warnings(&lab, &format!("run{number}"), "text-overflow");
        assert!(found.len() == usize::from(number > 0) && found.concat().contains(words), "{lines}: {found:?}");
    }
    lab.onset("run @test-program --display virtual:640x480 --out rust -- responses-crowded").ok();
    let found = warnings(&lab, "rust", "text-overflow");
    assert!(found.len() == 1 && found[0].starts_with("the question \"line"), "{found:?}");
}

#[test]
fn thai_breaks_between_words() {
    let lab = Lab::headless();
    with_noto(&lab, &["NotoSansThai-Regular.ttf"]);
    // The word for "country", three times, in a box that is as wide as one and a half of it.
    let c = r#"#include "onset.h"
int main(void) {
    onset_window window = onset_open("");
    guest_string_t path = onset_string("NotoSansThai-Regular.ttf");
    stimuli_own_font_t font;
    ONSET_CHECK(stimuli_static_font_load, &path, &font);
    stimuli_text_style_t style = {{true, stimuli_borrow_font(font)}, 20, {true, 100}, STIMULI_ALIGNMENT_LEFT};
    const char *texts[] = {"ประเทศ\nประเทศ\nประเทศ", "ประเทศประเทศประเทศ", "ประเทศประเทศประเทศ"};
    for (int index = 0; index < 3; index++) {
        stimuli_span_t span = {.text = onset_string(texts[index])};
        stimuli_list_span_t spans = {&span, 1};
        stimuli_list_borrow_font_t fonts = {NULL, 0};
        stimuli_own_text_t text;
        if (index < 2)
            ONSET_CHECK(stimuli_static_text_create, window, &span.text, &style, &text);
        else
            ONSET_CHECK(stimuli_static_text_compose, window, &spans, &style, &fonts, &text);
        draw_target_t target = onset_target(window);
        types_point_t center = onset_center(window);
        types_rgba_t white = {1, 1, 1, 1};
        ONSET_CHECK(stimuli_method_text_paint, stimuli_borrow_text(text), &target, &center, &white);
        onset_present(window, ONSET_NEXT);
    }
}
"#;
    run_project(&lab, "c", c, "--display virtual:120x100 --assets assets --capture --out run").ok();
    let [by_hand, plain, composed] = [0, 1, 2].map(|number| lab.frame("run", number).pixels);
    assert!(by_hand.iter().any(|pixel| pixel[0] > 200) && plain == by_hand && composed == by_hand);
}

#[test]
fn a_text_has_the_same_pixels_whatever_was_written_before() {
    let source = "import sys, onset
window = onset.Window()
for number in range(int(sys.argv[1])):
    # The large ones are more than the host keeps of glyphs.
    window.write(f'{number} Wavy', 1, 400 if number % 100 == 50 else 20 + number % 3, bold=number % 2, wrap_width=3000)
window.clear(0)
window.write('Wavy 0123', 1, 21, (100, 30))
window.write(['Wavy ', onset.Span('0123', bold=True)], 1, 21, (100, 70))
window.present(onset.ASAP)
";
    let lab = Lab::headless();
    let [fresh, used] = [0, 280].map(|count| {
        crate::python::script_in(&lab, source, &format!("--size 200x100 --capture --out {count} -- {count}")).ok();
        lab.frame(&count.to_string(), 0).pixels
    });
    assert!(fresh == used && fresh.contains(&[255; 3]));
}
