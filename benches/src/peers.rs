//! Whole programs on one Xvfb: Onset beside Qt and PsychoPy, and beside itself with ten times the work.

use std::process::Command;
use std::time::Instant;

use anyhow::{Result, ensure};
use onset_tests::{Lab, Running, built, root};

use crate::results::Results;

const HD: (u32, u32) = (1920, 1080);

fn start(lab: &Lab, arguments: &str) -> Running {
    Running::start(&mut lab.command(&lab.program, arguments))
}

/// Milliseconds a frame, after the first fifth of them. It records, which the peers don't.
fn onset(lab: &Lab, guest: &str, (width, height): (u32, u32), frames: u32, arguments: &str) -> f64 {
    let flags = format!("--size {width}x{height} --position 0,0 --frames {frames} --out run");
    start(lab, &format!("run {guest} {flags} -- {arguments}")).finish().ok();
    let times: Vec<_> =
        lab.table("run/frames.csv").iter().skip(frames as usize / 5).map(|row| row.number("onset_ns")).collect();
    _ = std::fs::remove_dir_all(lab.path("run"));
    (times[times.len() - 1] - times[0]) as f64 / 1e6 / (times.len() - 1) as f64
}

/// Milliseconds a frame, and the most megabytes that it held.
fn qt(lab: &Lab, (width, height): (u32, u32), frames: u32) -> [f64; 2] {
    let mut program = lab.command(built("qt-stream"), &format!("{width} {height} {frames}"));
    let mut run = Running::start(program.env("QT_QPA_UPDATE_IDLE_TIME", "0"));
    [run.line("").parse().expect("it prints a number"), run.kilobytes("VmHWM") as f64 / 1024.0]
}

fn start_psychopy(lab: &Lab, work: &str, (width, height): (u32, u32), frames: u32) -> Running {
    let mut python = lab.command(built("tools/psychopy/bin/python"), "");
    python
        .arg(root("benches").join("peers/psychopy_peer.py"))
        .arg(work)
        .args([width, height, frames].map(|number| number.to_string()));
    Running::start(python.env("HOME", lab.path("")))
}

fn psychopy(lab: &Lab, work: &str, size: (u32, u32), frames: u32) -> f64 {
    start_psychopy(lab, work, size, frames).line("ms ")[3..].parse().expect("it prints a number")
}

/// Milliseconds to its first frame's onset.
fn onset_start(lab: &Lab) -> f64 {
    let began = onset_tests::clock_ns(libc::CLOCK_MONOTONIC);
    start(lab, "run @gabor-field --size 1920x1080 --frames 1 --out run").finish().ok();
    let origin = lab.summary("run")["clock_origin_ns"].as_i64().expect("a run has a clock");
    let onset = origin + lab.table("run/frames.csv")[0].number("onset_ns");
    _ = std::fs::remove_dir_all(lab.path("run"));
    (onset - began) as f64 / 1e6
}

/// Milliseconds to its first frame.
pub fn psychopy_start(lab: &Lab) -> f64 {
    milliseconds(|| {
        let mut run = start_psychopy(lab, "gabors", HD, 1);
        (run.line("first"), run)
    })
}

pub fn milliseconds<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    let _kept = work();
    start.elapsed().as_secs_f64() * 1e3
}

/// The frames that experiments show most, from Python.
pub fn ordinary(lab: &Lab, results: &mut Results) {
    const FRAMES: u32 = 400;
    let script = std::fs::read(root("benches").join("guests/ordinary.py")).expect("it is in the checkout");
    lab.write("ordinary/ordinary.py", script);
    // Nine readings of a display whose gamma is 2.2.
    let readings =
        (0..=8).map(|step| format!("{},{}\n", step * 255 / 8, 0.4 + 120.0 * (f64::from(step) / 8.0).powf(2.2)));
    lab.write("readings.csv", "level,luminance\n".to_owned() + &readings.collect::<String>());
    let ours = |flags: &str, work: &str| onset(lab, &format!("ordinary/ordinary.py {flags}"), HD, FRAMES, work);
    // The blank screen shows what presenting alone costs each of the two.
    for (work, target) in [("blank", None), ("fixation", Some(0.8)), ("gabor", Some(0.8)), ("dots", Some(1.0))] {
        results.compare(&format!("ordinary {work}, 1080p / PsychoPy"), "ms", target, || {
            [ours("", work), psychopy(lab, work, HD, FRAMES)]
        });
    }
    for work in ["fixation", "gabor"] {
        results.compare(&format!("ordinary {work}, calibrated and dithered / plain"), "ms", Some(2.0), || {
            [ours("--calibration readings.csv --dither", work), ours("", work)]
        });
    }
}

/// Frames with many small things, from Python. The window is so small that a GPU would be of no help.
pub fn busy(lab: &Lab, results: &mut Results) {
    const SIZE: (u32, u32) = (128, 128);
    lab.write("busy/busy.py", std::fs::read(root("benches").join("guests/busy.py")).expect("it is in the checkout"));
    std::fs::create_dir_all(lab.path("busy/assets")).expect("the lab can be written in");
    for index in 0..24 {
        let picture = image::RgbImage::from_fn(32, 32, |x, y| image::Rgb([8 * x as u8, 8 * y as u8, 10 * index]));
        picture.save(lab.path(format!("busy/assets/{index}.png"))).expect("the lab can be written in");
    }
    for (name, work, peers_work, frames, target) in [
        ("100 rectangles", "rectangles", "rectangles", 200, 0.25),
        ("40 letters", "letters", "letters", 200, 0.5),
        ("24 images", "images", "images", 300, 0.5),
        ("changing text", "text", "text", 600, 0.5),
        ("1,000 dots", "dots", "dots", 600, 0.7),
        ("1,000 dots with a seed", "seeded-dots", "dots", 600, 0.7),
    ] {
        results.compare(&format!("busy: {name} / PsychoPy"), "ms", Some(target), || {
            [onset(lab, "busy/busy.py", SIZE, frames, work), psychopy(lab, &format!("busy-{peers_work}"), SIZE, frames)]
        });
    }
}

/// One script of Builder's, in both.
pub fn builder(lab: &Lab, results: &mut Results) {
    let python = |script: &std::path::Path| {
        Running::start(lab.command(built("tools/psychopy/bin/python"), "").arg(script).env("HOME", lab.path("")))
    };
    results.compare("busy: a Builder script / PsychoPy", "ms", Some(1.0), || {
        if !lab.path("builder").exists() {
            python(&root("benches").join("peers/builder_demo.py")).finish().ok();
        }
        let frame = |mut run: Running| run.line("ms ")[3..].parse().expect("it prints a number");
        [frame(start(lab, "run --psychopy builder/stroop.py")), frame(python(&lab.path("builder/stroop.py")))]
    });
}

fn build_qt_program() -> Result<()> {
    let flags = String::from_utf8(Command::new("pkg-config").args(["--cflags", "--libs", "Qt6Gui"]).output()?.stdout)?;
    let mut compiler = Command::new("g++");
    compiler
        .args(["-O2", "-fPIC", "-Wall", "-Werror", "-o"])
        .args([root("target").join("qt-stream"), root("benches").join("peers/stream.cpp")]);
    ensure!(compiler.args(flags.split_whitespace()).status()?.success(), "the Qt program did not compile");
    Ok(())
}

pub fn compare(lab: &Lab, results: &mut Results) -> Result<()> {
    if ["stream, 4K / Qt", "peak memory of stream, 1080p / Qt"].iter().any(|name| results.wants(name)) {
        build_qt_program()?;
    }
    for (name, size, frames, target) in [("1080p", HD, 400, 0.7), ("4K", (3840, 2160), 120, 1.0)] {
        results.compare(&format!("stream, {name} / Qt"), "ms", Some(target), || {
            [onset(lab, "@stream", size, frames, ""), qt(lab, size, frames)[0]]
        });
    }
    results.compare("float image, 1080p / PsychoPy", "ms", Some(0.3), || {
        [onset(lab, "@test-program", HD, 80, "float-image"), psychopy(lab, "image", HD, 50)]
    });
    results.compare("gabor-field, 1080p / PsychoPy", "ms", Some(0.67), || {
        [onset(lab, "@gabor-field", HD, 40, ""), psychopy(lab, "gabors", HD, 40)]
    });
    results.compare("gabor-field in Python, 64 pixels / PsychoPy", "ms", Some(0.33), || {
        [onset(lab, "@gabor-field-py", (64, 64), 80, ""), psychopy(lab, "gabors", (64, 64), 80)]
    });
    results.compare("start to first frame / PsychoPy", "ms", Some(0.2), || [onset_start(lab), psychopy_start(lab)]);
    results.compare("peak memory of stream, 1080p / Qt", "MB", Some(1.5), || {
        let run = start(lab, "run @stream --size 1920x1080");
        std::thread::sleep(std::time::Duration::from_millis(1500));
        let ours = run.kilobytes("VmHWM") as f64 / 1024.0;
        drop(run);
        [ours, qt(lab, HD, 200)[1]]
    });
    Ok(())
}

/// Each is the time for a tenth of ten times the work, over the time for the work.
pub fn scale(lab: &Lab, results: &mut Results) {
    results.compare("scale: 10 times the pixels, a tenth / 1080p", "ms", Some(1.1), || {
        [onset(lab, "@stream", (6072, 3415), 30, "") / 10.0, onset(lab, "@stream", HD, 200, "")]
    });
    results.compare("scale: 10,000 Gabors, a tenth / 1,000", "ms", Some(1.1), || {
        [onset(lab, "@gabor-field", HD, 10, "--count 10000") / 10.0, onset(lab, "@gabor-field", HD, 30, "")]
    });
    results.compare("scale: a frame of 20,000 / of 2,000", "ms", Some(1.1), || {
        [20_000, 2000].map(|frames| onset(lab, "@stream", (64, 64), frames, ""))
    });
}

/// Each view is as large as the one. Flat grey costs nothing to draw, so it shows what putting views together costs.
pub fn stereo(lab: &Lab, results: &mut Results) {
    for (name, count, frames) in [("1000 Gabors", 1000, 60), ("flat grey", 0, 400)] {
        let views = |flags: &str, views: u32| {
            let arguments = format!("eye-gabors --views {views} --count {count}");
            onset(lab, &format!("@test-program {flags}"), (960 * views, 1080), frames, &arguments)
        };
        results.compare(&format!("two views of {name} / one"), "ms", Some(2.1), || {
            [views("--stereo side-by-side", 2), views("", 1)]
        });
    }
}
