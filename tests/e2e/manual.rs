//! The built manual: its references, its links, its search, and the examples that have no test of their own.

use std::collections::BTreeSet;
use std::path::Path;

use onset_tests::{Lab, Running, built, root};

use crate::documents::{blocks, pages};

/// The pages whose Python blocks are run by tests of their own, each with how many it has.
const TESTED_ELSEWHERE: [(&str, usize); 13] = [
    ("README", 1),
    ("docs/experiments", 4),
    ("docs/films", 1),
    ("docs/plugins", 1),
    ("docs/procedures", 3),
    ("docs/psychopy", 1),
    ("docs/python", 1),
    ("docs/recipes", 12),
    ("docs/sound", 2),
    ("docs/stereo", 1),
    ("docs/studies", 2),
    ("docs/triggers", 1),
    ("docs/tutorial", 2),
];
const FOR_EXPERIMENTERS: &str = "# Writing experiments";

fn text_of(path: &Path) -> String {
    std::fs::read_to_string(path).unwrap_or_else(|cause| panic!("{}: {cause}", path.display()))
}

#[test]
fn the_references_in_the_repository_are_what_the_source_generates() {
    let (lab, generated) = (Lab::headless(), built("manual-source/reference"));
    let [generated, kept] =
        [generated, root("docs").join("reference")].map(|folder| lab.files(folder.to_str().unwrap()));
    assert!(generated.len() == 3 && generated == kept, "run `cargo xtask manual`, and commit docs/reference");
}

#[test]
fn a_public_python_name_or_argument_with_no_description_fails_the_build() {
    let lab = Lab::headless();
    for (name, source) in lab.files(root("guests").join("python/onset").to_str().unwrap()) {
        lab.write(&format!("onset/{name}"), source);
    }
    let added = "\ndef undescribed() -> None: ...\ndef half(level: float) -> None:\n    'Has a summary.'\n";
    lab.write("onset/__init__.py", [lab.read("onset/__init__.py"), added.into()].concat());
    let script = "import pathlib, python_reference; python_reference.sdk_page(pathlib.Path('onset').resolve())";
    let mut python = lab.command(built("tools/python/bin/python"), "-B -c");
    let failed = Running::start(python.arg(script).env("PYTHONPATH", root("xtask").join("manual"))).finish();
    let failed = failed.expect(1, "onset.undescribed has no docstring");
    assert!(failed.stderr.contains("onset.half does not describe its argument level"));
}

/// Python's own view of the package judges the generator's reading of the source.
#[test]
fn each_name_that_python_finds_in_the_package_is_in_the_reference() {
    let lab = Lab::headless();
    let script = "import inspect, onset
for name, thing in vars(onset).items():
    if not name.startswith('_') and getattr(thing, '__module__', '').startswith('onset'):
        print(f'`onset.{name}`')
        members = inspect.getmembers(thing, inspect.isroutine) if inspect.isclass(thing) else []
        for own, member in members:
            if not own.startswith('_') and (getattr(member, '__module__', '') or '').startswith('onset'):
                print(f'`onset.{name}.{own}`')";
    let names = crate::python::script_in(&lab, script, "").ok().stdout;
    let page = text_of(&root("docs").join("reference/python.md"));
    let missing: Vec<_> = names.lines().filter(|name| !page.contains(&format!("# {name}\n"))).collect();
    assert!(names.lines().count() > 120 && missing.is_empty(), "{missing:?}");
}

#[test]
fn every_link_and_anchor_resolves_and_nothing_is_loaded_from_the_network() {
    let (lab, manual) = (Lab::headless(), built("manual"));
    let (files, mut broken, mut checked) = (lab.files(manual.to_str().unwrap()), BTreeSet::new(), 0);
    for (name, html) in files.iter().filter(|(name, _)| name.ends_with(".html")) {
        let html = String::from_utf8_lossy(html);
        for tag in html.split('<').filter_map(|rest| rest.split_once('>')).map(|(tag, _)| tag) {
            let address = [" href=\"", " src=\""].iter().find_map(|key| tag.split_once(key)?.1.split('"').next());
            let Some(address) = address.filter(|address| !(address.contains("://") && tag.starts_with("a "))) else {
                continue;
            };
            let (file, anchor) = address.split_once('#').unwrap_or((address, ""));
            let target = if file.is_empty() { manual.join(name) } else { manual.join(name).with_file_name(file) };
            let has_anchor =
                || String::from_utf8_lossy(&std::fs::read(&target).unwrap()).contains(&format!(" id=\"{anchor}\""));
            if !target.is_file() || !(anchor.is_empty() || has_anchor()) {
                broken.insert(format!("{name}: {address}"));
            }
            checked += 1;
        }
    }
    assert!(checked > 3000 && broken.is_empty(), "of {checked}: {broken:#?}");
    let contents = text_of(&root("docs").join("SUMMARY.md"));
    for page in pages().into_iter().filter(|page| page.starts_with("docs/") && page != "docs/SUMMARY.md") {
        assert!(contents.contains(&format!("]({})", &page["docs/".len()..])), "{page} is not in the contents");
    }
}

#[test]
fn a_browser_with_no_server_finds_the_answer_to_each_newcomers_question() {
    let (lab, index) = (Lab::headless(), built("manual").join("index.html"));
    for (words, answer) in [
        ("wait_key", "reference/python.html?highlight=wait_key#onsetwait_key"),
        ("gabor+arguments", "#onsetgabor"),
        ("origin", "how-to.html"),
        ("wait+half+a+second", "how-to.html"),
        ("hide+pointer", "how-to.html"),
        ("escape", "how-to.html"),
        ("read+gaze", "how-to.html"),
        ("raised+cosine", "how-to.html"),
        ("outline", "how-to.html"),
        ("checkerboard", "how-to.html"),
        ("shader+python", "shaders.html"),
        ("pandas", "how-to.html"),
    ] {
        let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
                     --disable-component-update --disable-sync --user-data-dir=browser --virtual-time-budget=20000 --dump-dom";
        let mut browser = lab.command("chromium", flags);
        // SAFETY: the call has no preconditions.
        browser.args((unsafe { libc::geteuid() } == 0).then_some("--no-sandbox"));
        let page =
            Running::start(browser.arg(format!("file://{}?search={words}", index.display()))).finish().ok().stdout;
        let results = page.split_once("id=\"mdbook-searchresults\"").map(|(_, rest)| rest).unwrap_or_default();
        let first: Vec<_> =
            results.split("<li><a href=\"").skip(1).take(5).filter_map(|rest| rest.split('"').next()).collect();
        assert!(first.iter().any(|address| address.contains(answer)), "{words}: {first:#?}");
    }
}

#[test]
fn an_experimenters_pages_need_no_word_of_the_sandboxs_workings() {
    let contents = text_of(&root("docs").join("SUMMARY.md"));
    let part = contents.split_once(FOR_EXPERIMENTERS).unwrap().1.split("\n# ").next().unwrap();
    let pages: Vec<_> = part.split("](").skip(1).map(|rest| rest.split(')').next().unwrap()).collect();
    let mut found = Vec::new();
    for page in &pages {
        let text = text_of(&root("docs").join(page)).replace(".wasm", "");
        let prose: String =
            text.split("](").map(|piece| piece.split_once(')').map_or(piece, |(_, rest)| rest)).collect();
        let words = prose.split(|letter: char| !letter.is_alphanumeric()).map(str::to_lowercase);
        let jargon = words.filter(|word| ["wasm", "webassembly", "wit", "chain", "chains"].contains(&&**word));
        found.extend(jargon.map(|word| format!("{page}: {word}")));
    }
    assert!(pages.len() > 12 && found.is_empty(), "{found:?}");
}

#[test]
fn each_flag_in_a_command_of_the_manual_is_one_of_the_programs() {
    let (lab, mut checked) = (Lab::headless(), 0);
    let mut helps = std::collections::HashMap::new();
    for page in pages() {
        for block in blocks(&page, "sh") {
            for line in block.replace("\\\n", " ").lines().filter_map(|line| line.strip_prefix("onset ")) {
                let mut words = line.split_whitespace().take_while(|word| !["--", "#", "|", "&&"].contains(word));
                let command = words.next().unwrap().to_owned();
                let help = helps.entry(command).or_insert_with_key(|command| {
                    Running::start(&mut lab.command(&lab.program, &format!("{command} --help"))).finish().ok().stdout
                });
                for flag in words.filter(|word| word.starts_with("--")) {
                    assert!(help.split([' ', '\n', ']', ',']).any(|word| word == flag), "{page}: onset {line}");
                    checked += 1;
                }
            }
        }
    }
    assert!(checked > 40, "{checked}");
}

/// A comment `<!-- flags: … -->` before a block gives it more flags, and the next CSV block as `input.csv`.
#[test]
fn every_python_example_with_no_test_of_its_own_runs_under_strict() {
    let (lab, mut count) = (Lab::headless(), 0);
    crate::python::warm_up();
    image::GrayImage::new(8, 8).save(lab.write("assets/face.png", "")).unwrap();
    let rig = "--display virtual:400x300 --strict --screen-width-cm 53 --distance-cm 60 --seed 1";
    for page in pages() {
        if let Some((_, tested)) = TESTED_ELSEWHERE.iter().find(|(name, _)| page == format!("{name}.md")) {
            assert_eq!(blocks(&page, "python").len(), *tested, "each block of {page} needs a test");
            continue;
        }
        let text = text_of(&root(".").join(&page));
        for (at, fence) in text.match_indices("```python\n") {
            let (comment, rest) = (text[..at].lines().last().unwrap_or_default(), &text[at + fence.len()..]);
            lab.write("example.py", rest.split("```").next().unwrap());
            println!("{page}, at line {}", text[..at].lines().count());
            if comment == "<!-- outside -->" {
                // It analyses a study, which the examples before it have made.
                lab.onset("collect study -o all.csv").ok();
                Running::start(&mut lab.command(built("tools/judges/bin/python"), "example.py")).finish().ok();
                continue;
            }
            let flags =
                comment.strip_prefix("<!-- flags:").and_then(|flags| flags.strip_suffix("-->")).unwrap_or_default();
            if let Some((_, table)) = rest.split_once("```csv\n") {
                lab.write("input.csv", table.split("```").next().unwrap());
            }
            count += 1;
            lab.onset(&format!("run example.py {rig} --study study --participant p{count} {flags}")).ok();
        }
    }
    assert!(count > 20, "{count}");
}

#[test]
fn onset_manual_gives_its_first_page_to_the_browser() {
    let lab = Lab::headless();
    let (page, browser) =
        (built("manual").join("index.html"), lab.write("browser", "#!/bin/sh\necho \"$1\" > part && mv part opened\n"));
    std::fs::set_permissions(&browser, std::os::unix::fs::PermissionsExt::from_mode(0o755)).unwrap();
    let lab = lab.with("BROWSER", browser);
    assert_eq!(lab.onset("manual --path").ok().stdout.trim(), page.to_str().unwrap());
    assert!(!lab.path("opened").exists());
    lab.onset("manual").ok();
    let opened = onset_tests::eventually("the browser", || std::fs::read_to_string(lab.path("opened")).ok());
    assert_eq!(opened.trim(), page.to_str().unwrap());
}
