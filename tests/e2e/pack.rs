//! One file that holds a guest and its assets.

use onset_tests::{Lab, guest};
use serde_json::json;

fn packed_slideshow(flags: &str) -> Lab {
    let (maker, colleague) = (Lab::headless(), Lab::headless());
    image::GrayImage::from_pixel(2, 2, [77].into()).save(maker.write("pictures/a.png", "")).unwrap();
    maker.write("pictures/more/é.txt", "four");
    maker.write("secret", "hidden");
    std::os::unix::fs::symlink("../secret", maker.path("pictures/link")).unwrap();
    maker.onset(&format!("pack @slideshow --assets pictures -o show.wasm {flags}")).ok();
    colleague.write("show.wasm", maker.read("show.wasm"));
    colleague
}

#[test]
fn a_packed_guest_runs_replays_and_reports_with_nothing_else() {
    let lab = packed_slideshow("");
    wasmparser::Validator::new().validate_all(&lab.read("show.wasm")).map(drop).unwrap();
    lab.onset("run show.wasm --display virtual:4x4 --out run -- --hold 2").ok();
    std::fs::remove_file(lab.path("show.wasm")).unwrap();
    lab.onset("replay run --out again --capture").ok();
    assert_eq!(lab.frame("again", 0).at(0, 0), [77; 3]);
    lab.onset("report run").ok();
    assert!(String::from_utf8(lab.read("run/report.html")).unwrap().contains("data:image/png"));
}

#[test]
fn inspect_lists_what_is_inside_and_asking_grants_nothing() {
    let lab = packed_slideshow("--allow gl --max-memory 2G --max-written 1");
    let about = lab.onset("inspect show.wasm --json").ok().json();
    assert_eq!(about["assets"].as_object().unwrap().keys().collect::<Vec<_>>(), ["a.png", "more/é.txt"]);
    assert_eq!(about["asks"], json!(["--allow gl", "--max-memory 2G", "--max-written 1"]));
    assert!(lab.onset("inspect show.wasm").ok().stdout.contains("more/é.txt, 4 bytes"));

    lab.onset("run show.wasm --display virtual:4x4 --out run --max-memory 3G")
        .expect(0, "asks for --allow gl --max-written 1;");
    let summary = lab.summary("run");
    assert!(summary["allow_gl"] == false && summary["limits"]["written_bytes"] == 4u64 << 30);
}

#[test]
fn the_operators_assets_come_before_the_packed_ones() {
    let lab = packed_slideshow("");
    image::GrayImage::from_pixel(2, 2, [9].into()).save(lab.write("mine/b.png", "")).unwrap();
    lab.onset("run show.wasm --display virtual:4x4 --assets mine --out run --capture --frames 1").ok();
    assert_eq!(lab.frame("run", 0).at(0, 0), [9; 3]);
}

#[test]
fn a_pack_with_a_bad_name_or_size_is_refused_before_it_is_unpacked() {
    let lab = Lab::headless();
    let scratch = lab.path("scratch");
    std::fs::create_dir(&scratch).unwrap();
    let lab = lab.with("TMPDIR", scratch);
    for (name, length, words) in
        [("../escaped", 3, "can't be the name"), ("/escaped", 3, "can't be the name"), ("a", u64::MAX, "damaged")]
    {
        let index = json!({ "version": 1, "assets": [[name, length]], "sources": [], "asks": [] }).to_string();
        let contents = [b"\x0aonset:pack", &(index.len() as u32).to_le_bytes()[..], index.as_bytes(), b"abc"].concat();
        lab.write(
            "bad.wasm",
            [std::fs::read(guest("patch")).unwrap(), vec![0, contents.len() as u8], contents].concat(),
        );
        lab.onset("run bad.wasm --display virtual --frames 1").expect(2, words);
    }
    lab.write("large/film", vec![0; 3 << 20]);
    lab.onset("pack @patch --assets large -o large.wasm").ok();
    lab.onset("run large.wasm --display virtual --frames 1 --max-memory 2M").expect(1, "packed files are over");
    lab.onset("run large.wasm --display virtual --frames 1 --max-module-size 2M").ok();
    assert!(lab.files("scratch").is_empty());
}

#[test]
fn pack_names_what_it_leaves_out() {
    let lab = Lab::headless();
    lab.write("assets/a", "");
    lab.write("assets/.DS_Store", "");
    std::fs::create_dir(lab.path("assets/none")).unwrap();
    for (link, target) in [("out", ".."), ("broken", "no"), ("round", "."), ("kept", "a")] {
        std::os::unix::fs::symlink(target, lab.path("assets").join(link)).unwrap();
    }
    let said = lab.onset("pack @patch --assets assets -o a.wasm").expect(0, "packed 2 assets").stderr;
    let omissions =
        ["out: it is a link that leads out", "broken: it is a broken", "round: it is a link", "none/:", ".DS_Store:"];
    assert!(omissions.iter().all(|words| said.contains(&format!("left out {words}"))), "{said}");
}

#[test]
fn a_pack_that_is_cut_short_says_so() {
    let lab = packed_slideshow("");
    let whole = lab.read("show.wasm");
    lab.write("cut.wasm", &whole[..whole.len() - 20]);
    lab.onset("run cut.wasm --display virtual").expect(2, "it is cut short: at least 20 bytes are missing");
    lab.write("cut.wasm", &whole[..whole.len() / 2]);
    lab.onset("inspect cut.wasm").expect(2, "it is cut short");
}
