//! The report, and a guest's text in a page, a spreadsheet and a terminal.

use onset_tests::{Lab, Running, Server};
use serde_json::json;

#[test]
fn a_guests_text_stays_text() {
    let lab = Lab::headless();
    let run = lab.onset("run @test-program --display virtual:64x48 --out run -- awkward-text").ok();
    assert!(!run.stderr.contains(['\u{1b}', '\u{7}']));
    let (trials, events) = (lab.table("run/data/trials.csv"), lab.table("run/events.csv"));
    assert_eq!([&trials[1]["text"], &events[1]["value"]], ["'=HYPERLINK(\"x\",\"y\")"; 2]);
    assert_eq!(
        [&trials[2]["text"], &trials[3]["text"], &trials[0]["number"], &trials[0]["whole"], &trials[0]["none"]],
        ["-3.5", "a,\"b\"\nc é字", "-0.25", "-7", ""]
    );

    lab.onset("report run").ok();
    let mut browser = lab.command(
        "chromium",
        "--headless --no-sandbox --disable-gpu --disable-background-networking --user-data-dir=profile --dump-dom",
    );
    let page =
        Running::start(browser.arg(format!("file://{}", lab.path("run/report.html").display()))).finish().ok().stdout;
    assert!(page.contains("&lt;script&gt;document.title='broken'&lt;/script&gt;&lt;b&gt;&amp;amp;"));
    assert!(!page.contains("<script") && !page.contains("=\"http") && page.matches("<img").count() == 5);
}

#[test]
fn each_miss_is_reported_with_its_mark() {
    let server = Server::xvfb("32x32x24");
    // Each white frame comes two refreshes late.
    let lab = Lab::on(&server).with_layer(json!({ "timing": ["display-timing"], "late": [255] }));
    lab.onset("run @flicker --fullscreen --frames 30 --out run -- --dark 9 --light 1").ok();
    let report = lab.onset("report run --json").ok().json();
    let mishaps = report["windows"][0]["mishaps"].as_array().unwrap();
    for frame in [9, 19, 29] {
        assert!(
            mishaps.iter().any(|mishap| mishap["frame"] == frame
                && mishap["mark"] == "light"
                && mishap["missed"].as_u64() >= Some(2)),
            "{report}"
        );
    }
}

#[test]
fn the_page_for_an_hour_at_240_hz_is_small() {
    let lab = Lab::headless();
    lab.onset("diagnose --display virtual:8x8@240 --frames 5 --out run");
    let mut table = String::from("window,frame,requested_ns,onset_ns,source,uncertainty_ns,missed,status,refresh\n");
    for frame in 0..864_000u64 {
        let refresh = frame + (frame + 1) / 100;
        table += &format!(
            "0,{frame},0,{},simulated,0,{},shown,{refresh}\n",
            refresh * 4_166_667,
            u8::from(frame % 100 == 99)
        );
    }
    lab.write("run/frames.csv", table);
    lab.onset("report run").ok();
    let page = String::from_utf8(lab.read("run/report.html")).unwrap();
    assert!(page.len() < 2 << 20 && page.contains("<td>8640 frames, by 8640 refreshes in all"), "{} bytes", page.len());
}
