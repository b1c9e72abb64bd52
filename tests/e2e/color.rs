//! Deep swapchains, HDR metadata, calibration files and image files. The conformance suite has the arithmetic.

use image::{ImageEncoder, Rgb, Rgb32FImage, RgbImage};
use onset_tests::{Lab, Server, eventually};
use serde_json::json;

/// A deep capture has each code scaled to 16 bits.
fn code(lab: &Lab, run: &str, max: u32) -> [u32; 3] {
    lab.frame(run, 0).at(0, 0).map(|sample| (f64::from(sample) * f64::from(max) / 65535.0).round() as u32)
}

#[test]
fn westons_deep_swapchains_are_real() {
    let server = Server::weston("gl");
    for (precision, format, code) in
        [("10", "10a2", "1023,341,0"), ("16", "rgba16", "65535,21845,0"), ("16f", "rgba16f", "1,0.3333,0")]
    {
        let lab = Lab::on(&server);
        let run = lab.start(&format!("run @patch --fullscreen --precision {precision} --out run -- --code {code}"));
        eventually(precision, || (server.screenshot().at(320, 240) == [255, 85, 0]).then_some(()));
        run.interrupt().expect(130, "");
        assert!(lab.summary("run")["windows"][0]["granted"]["format"].as_str().unwrap().ends_with(format));
        eventually("the window to go", || (server.screenshot().at(320, 240) != [255, 85, 0]).then_some(()));
    }
}

#[test]
fn captures_hold_the_published_code_values() {
    let lab = Lab::headless();
    let patch = |run: &str, flags: &str| {
        lab.onset(&format!("run @patch --display virtual:3x3 --frames 1 --capture --out {run} {flags}")).ok()
    };
    // ST 2084 puts 100 nits at 0.5081 and 1,000 nits at 0.7518 of full range.
    patch("100", "--hdr hdr10 -- --linear 100,100,100");
    patch("1000", "--hdr hdr10 -- --linear 1000,1000,1000");
    assert_eq!([code(&lab, "100", 1023), code(&lab, "1000", 1023)], [[520; 3], [769; 3]]);
    patch("raw", "--precision 16 -- --code 1,32769,65534");
    assert_eq!(code(&lab, "raw", 65535), [1, 32769, 65534]);
    // In scRGB, 1.0 is 80 nits.
    patch("half", "--precision 16f --color-space scrgb -- --linear 80,400,20");
    assert_eq!(image::open(lab.path("half/frames/000000.exr")).unwrap().to_rgb32f()[(1, 1)].0, [1.0, 5.0, 0.25]);
}

#[test]
fn metadata_is_sent_when_it_changes_and_after_a_resize() {
    let server = Server::xvfb("200x200x24");
    let lab = Lab::on(&server).with_layer(json!({ "hdr": true, "timing": ["display-timing"] }));
    let mut run = lab.start("run @test-program --hdr hdr10 --size 32x32 -- hdr");
    run.line("frame 8");
    let (before, sent) = (lab.logged("swapchain").len(), lab.logged("metadata"));
    let ours: Vec<_> =
        sent.iter().filter(|line| line["green"] == json!([0.125, 0.75])).map(|line| line["metadata"].clone()).collect();
    assert_eq!(ours, [json!([0.5, 1000.0, 500.0, 100.0]), json!([0.5, 1000.0, 700.0, 100.0])]);

    server.xdotool(&format!("windowsize {} 50 40", server.window("hdr")));
    eventually("metadata again", || (lab.logged("metadata").len() > sent.len()).then_some(()));
    run.interrupt().expect(130, "");
    // VK_COLOR_SPACE_HDR10_ST2084_EXT
    assert!(lab.logged("swapchain").iter().all(|line| line["color_space"] == 1_000_104_008));
    assert_eq!(lab.logged("swapchain")[before..].last().unwrap()["swapchain"], json!([50, 40]));
    assert_eq!(lab.logged("metadata").last(), sent.last());
    assert_eq!(lab.logged("dimming").last().unwrap()["dimming"], true);
}

#[test]
fn a_calibration_file_is_inverted_however_it_was_saved() {
    let lab = Lab::headless();
    // A display with a gamma of 2 gives a quarter of its range at half of its codes.
    let rows = || (0..=16).map(|step| (f64::from(step) / 16.0, 0.5 + f64::from(step * step) * 100.0 / 256.0));
    let clean: String = rows().map(|(level, nits)| format!("{level},{nits}\n")).collect();
    let messy: String =
        rows().rev().map(|(level, nits)| format!("{level};{nits}\r\n;\r\n").replace('.', ",")).collect();
    lab.write("clean.csv", format!("level,luminance\n{clean}"));
    let messy = format!("\u{feff}Monitor 2;\r\nLevel;Luminance\r\n{messy}");
    lab.write("messy.csv", messy.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    let patch = |name: &str| {
        lab.onset(&format!("run @patch --display virtual:2x2 --precision 16 --frames 1 --capture --out {name} --calibration {name}.csv -- --linear 0.25,0.0625,1"))
    };
    for name in ["clean", "messy"] {
        patch(name).ok();
        assert_eq!(code(&lab, name, 1020), [510, 255, 1020]);
    }
    lab.write("wrong.csv", "level,luminance\n0,1\n0.25,10\n0.5,60\n0.75,30\n1,100\n");
    patch("wrong").expect(2, "line 5");
}

#[test]
fn the_slideshow_turns_a_jpeg_upright_and_keeps_an_exrs_light() {
    let lab = Lab::headless();
    // White on the left of 32 by 16. EXIF's orientation 6 turns it clockwise, which brings the left to the top.
    let (picture, mut jpeg) = (RgbImage::from_fn(32, 16, |x, _| Rgb([if x < 16 { 255 } else { 0 }; 3])), Vec::new());
    let mut encoder = image::codecs::jpeg::JpegEncoder::new_with_quality(&mut jpeg, 100);
    encoder.set_exif_metadata(b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0".to_vec()).unwrap();
    encoder.encode_image(&picture).unwrap();
    lab.write("assets/a.jpg", jpeg);
    Rgb32FImage::from_pixel(2, 2, Rgb([0.5, 0.18, 1.0])).save(lab.path("assets/b.exr")).unwrap();
    lab.onset("run @slideshow --display virtual:40x40 --assets assets --out run --capture -- --hold 1").ok();
    let frame = lab.frame("run", 0);
    assert_eq!([(8, 4), (8, 28), (20, 4)].map(|(x, y)| frame.at(x, y)[0] > 250), [true, false, false]);
    // IEC 61966-2-1.
    assert_eq!(lab.frame("run", 1).at(1, 1), [188, 118, 255]);
}
