//! Image files, against other people's decoders; and drawing them, from Python.

use onset_tests::Lab;

use crate::python::{judge, script_in};

const DUMP: &str = "
import sys, onset
for name in sys.argv[1:]:
    pixels = onset.images.Image.load(name).to_pixels()
    with open(f'/data/{name}', 'wb') as file:
        file.write(f'{pixels.size.width} {pixels.size.height} {pixels.format.name}\\n'.encode() + pixels.data)
";

fn header_and_pixels(file: &[u8]) -> (&str, &[u8]) {
    let end = file.iter().position(|&byte| byte == b'\n').unwrap();
    (std::str::from_utf8(&file[..end]).unwrap(), &file[end + 1..])
}

#[test]
fn each_format_is_read_as_an_outside_decoder_reads_it() {
    let lab = Lab::headless();
    judge(&lab, "image_files.py");
    let expected = lab.files("expected");
    let (warned, quiet): (Vec<_>, Vec<_>) =
        expected.keys().map(String::as_str).partition(|name| name.starts_with("warns"));
    assert!(quiet.len() > 90 && warned.len() == 13);
    let run =
        script_in(&lab, DUMP, &format!("--out run -- {}", expected.keys().cloned().collect::<Vec<_>>().join(" ")));
    run.ok();
    let mut wrong = Vec::new();
    for (name, expected) in &expected {
        let found = lab.read(&format!("run/data/{name}"));
        let ((header, found), (wanted, expected)) = (header_and_pixels(&found), header_and_pixels(expected));
        let (wanted, tolerance) = wanted.rsplit_once(' ').unwrap();
        let error = found.iter().zip(expected).map(|(found, expected)| found.abs_diff(*expected)).max().unwrap();
        if (header, found.len()) != (wanted, expected.len()) || error > tolerance.parse().unwrap() {
            wrong.push(format!("{name} is {header} for {wanted}, and {error} out"));
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
    lab.onset("replay run --out again").ok();

    let load = "import sys, onset\nfor name in sys.argv[1:]: onset.images.Image.load(name)";
    let errors = script_in(&lab, load, &format!("-- {}", quiet.join(" "))).ok().stderr;
    assert!(!errors.contains("warning"), "{errors}");
    for name in warned {
        let words = match name.split(['-', '.']).nth(1).unwrap() {
            "profile" => "has a colour profile, which is not applied",
            "gamma" => "names a gamma",
            "frames" => "has several frames",
            "signed" => "has floats below 0",
            "ones" => "has only the codes 0 and 1",
            _ => "has floats that look like codes",
        };
        let errors = script_in(&lab, load, &format!("-- {name} {name}")).ok().stderr;
        assert_eq!(errors.matches(&format!("warning: {name} {words}")).count(), 1, "{errors}");
    }
    for (name, words) in [("cut.jpg", "it is cut short"), ("planar-tiles.tif", "separate planes of tiles")] {
        script_in(&lab, load, &format!("-- {name}")).expect(1, words);
    }
    let source =
        "import onset\nwindow = onset.Window()\nwindow.draw_image('half-clear.exr')\nwindow.present(onset.ASAP)";
    script_in(&lab, source, "--size 2x2 --capture --out clear").ok();
    assert_eq!(lab.frame("clear", 0).at(1, 1), [188; 3]);
}

#[test]
fn a_picture_is_shrunk_as_pillow_shrinks_its_light() {
    let lab = Lab::headless();
    let reference = "
import numpy as np
from PIL import Image
light = np.random.default_rng(2).uniform(0.2, 0.8, (211, 300)).astype(np.float32)
np.save('assets/noise.npy', light)
small = np.asarray(Image.fromarray(light).resize((70, 96), Image.LANCZOS)).astype(float)
Image.fromarray(np.round(65535 * (1.055 * small ** (1 / 2.4) - 0.055)).astype(np.uint16)).save('small.png')
";
    std::fs::create_dir(lab.path("assets")).unwrap();
    judge(&lab, lab.write("reference.py", reference));
    let source = "import onset\nwindow = onset.Window()\nwindow.draw_image('noise.npy', (35, 48), size=(70, 96))\nwindow.present(onset.ASAP)";
    script_in(&lab, source, "--size 70x96 --precision 16 --capture --out run").ok();
    let (found, expected) = (lab.frame("run", 0), image::open(lab.path("small.png")).unwrap().into_luma16());
    let error = expected.enumerate_pixels().map(|(x, y, code)| found.at(x, y)[0].abs_diff(code[0].into())).max();
    assert!(error <= Some(2), "{error:?} of 65535");
}

#[test]
fn draw_image_scales_turns_tints_and_masks() {
    let lab = Lab::headless();
    let gray = |name: &str, width, height, code: fn(u32, u32) -> u8| {
        image::GrayImage::from_fn(width, height, |x, y| [code(x, y)].into()).save(lab.write(name, "")).unwrap();
    };
    gray("assets/grating.png", 700, 700, |x, _| if x % 7 == 0 { 255 } else { 0 });
    gray("assets/ramp.png", 5, 3, |x, y| (50 * x + y + 1) as u8);
    gray("assets/left.png", 70, 70, |x, _| if x < 35 { 255 } else { 64 });
    gray("assets/white.png", 1, 1, |_, _| 255);
    image::RgbaImage::from_fn(70, 70, |_, y| [0, 0, 0, if y < 35 { 255 } else { 0 }].into())
        .save(lab.path("assets/top.png"))
        .unwrap();
    let source = "
import onset
window = onset.Window()
window.preload(['grating.png', 'ramp.png'])
def show(*arguments, **options):
    window.draw_image(*arguments, **options)
    window.present(onset.NEXT)
show('grating.png', (35, 35), size=(70, 70))
show('grating.png', (35, 35), size=(70, None), angle=33)
show('ramp.png', (10, 10))
show('ramp.png', (10, 10), size=(-5, 3), angle=90)
show('white.png', size=(70, 70), tint=(1, 0.5, 0), opacity=0.5)
for mask in ['left.png', 'top.png', 'circle', 'gaussian']:
    show('white.png', size=(70, 70), mask=mask)
show('white.png', (30, 40), size=(200, 200), angle=20, mask=onset.rectangle((10, 20), 4, 6, 1))
";
    script_in(&lab, source, "--size 70x70 --capture --out run").ok();
    let at = |frame, x, y| lab.frame("run", frame).at(x, y)[0];
    for (frame, inside) in [(0, 3..67), (1, 15..55)] {
        let frame = lab.frame("run", frame);
        // A seventh of white's light is the code 105.6.
        assert!(
            inside.clone().all(|x| inside.clone().all(|y| frame.at(x, y)[0].abs_diff(106) <= 1)),
            "{:?}",
            frame.pixels[35 * 70..36 * 70].iter().map(|pixel| pixel[0]).collect::<Vec<_>>()
        );
    }
    assert_eq!([at(2, 6, 8), at(2, 7, 8), at(2, 11, 10), at(2, 12, 10)], [0, 1, 203, 0]);
    assert_eq!([at(3, 10, 7), at(3, 8, 7), at(3, 10, 11)], [201, 203, 1]);
    assert_eq!(lab.frame("run", 4).at(9, 9), [188, 137, 0]);
    assert_eq!([at(5, 34, 9), at(5, 35, 9), at(6, 9, 34), at(6, 9, 35)], [255, 137, 255, 0]);
    // At (46, 35) the bell is exp(−132.5 / 272.2) = 0.615.
    assert_eq!([at(7, 1, 35), at(7, 8, 8), at(8, 46, 35)], [255, 0, 206]);
    let lit = lab.frame("run", 9).pixels.iter().filter(|pixel| pixel[0] > 0).count();
    assert_eq!((lit, at(9, 8, 17), at(9, 11, 22)), (24, 255, 255));
    lab.onset("replay run --capture --out again").ok();
    assert!(lab.files("run/frames") == lab.files("again/frames"));
}

/// Together they are four times the limit. `cargo xtask bench` has the thousand photographs.
#[test]
fn more_images_than_fit_in_memory_are_shown_in_turn() {
    let lab = Lab::headless();
    for slide in 0..128u8 {
        let file = [&b"P5 512 512 255\n"[..], &[slide; 512 * 512]].concat();
        lab.write(&format!("assets/{slide:03}.pgm"), file);
    }
    lab.write("assets/notes.txt", "");
    let flags = "--size 4x4 --max-gpu-memory 8M --capture";
    let run = lab.onset(&format!("run @slideshow --display virtual --assets assets {flags} --out rust -- --hold 1"));
    run.expect(0, "Skipping \"notes.txt\"");
    let source = "import onset\nwindow = onset.Window()\nnames = [f'{slide:03}.pgm' for slide in range(128)]\nwindow.preload(names)\n\
                  for name in names:\n    window.draw_image(name)\n    window.present(onset.NEXT)";
    script_in(&lab, source, &format!("{flags} --out python")).ok();
    for run in ["rust", "python"] {
        assert!((0..128).all(|slide| lab.frame(run, slide).at(1, 1) == [slide; 3]), "{run}");
        lab.onset(&format!("replay {run} --out {run}-again")).ok();
    }
}
