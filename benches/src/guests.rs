//! What the sandbox costs: writing pixels, computing them, and recording.

#[path = "../../guests/examples/src/bin/gabor/pixels.rs"]
mod pixels;

use std::cell::LazyCell;
use std::hint::black_box;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use onset_present::{Display, VirtualDisplay};
use onset_runtime::{Engine, Guest, Limits, Options, Run};
use onset_tests::{Lab, Running, root};

use crate::results::{Results, quantile};

pub fn load(engine: onset_runtime::Result<Engine>, name: &str) -> Guest {
    engine.and_then(|engine| engine.load(&onset_tests::guest(name), &Limits::default())).expect("the guest loads")
}

pub fn run(guest: &Guest, display: Display, options: Options) {
    let ending = Run::new(guest, display, options).expect("the run starts").run().ending;
    assert!(ending.is_complete(), "{ending}");
}

/// A guest's output. At each line it times the guest's last step, and then the native one.
struct Turns<F> {
    native: F,
    resumed: Instant,
    times: mpsc::Sender<[Duration; 2]>,
}

impl<F: FnMut()> std::io::Write for Turns<F> {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        let (guest, start) = (self.resumed.elapsed(), Instant::now());
        (self.native)();
        _ = self.times.send([guest, start.elapsed()]);
        self.resumed = Instant::now();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

/// The median milliseconds of a guest's steps and of `native`, taken in turn.
fn in_turn(guest: &Guest, arguments: &str, native: impl FnMut() + Send + 'static) -> [f64; 2] {
    let (mut options, (times, taken)) = (Options::default(), mpsc::channel());
    options.args = arguments.split(' ').map(String::from).collect();
    options.stdout = Some(Box::new(Turns { native, resumed: Instant::now(), times }));
    run(guest, Display::Virtual(VirtualDisplay::default()), options);
    let taken: Vec<_> = taken.try_iter().skip(3).collect();
    [0, 1].map(|side| quantile(taken.iter().map(|pair| pair[side].as_secs_f64() * 1e3).collect(), 0.5))
}

pub fn write(results: &mut Results) {
    let guest = load(Engine::new(None), "test-program");
    for (name, width, height, count) in [("1080p", 1920, 1080, 100), ("4K", 3840, 2160, 40), ("8K", 7680, 4320, 15)] {
        results.compare(&format!("write, {name} / memcpy"), "ms", Some(1.15), || {
            let (from, mut to) = (vec![7u8; width * height * 4], vec![1; width * height * 4]);
            in_turn(&guest, &format!("write --size {width},{height} --count {count}"), move || {
                black_box(&mut to).copy_from_slice(&from)
            })
        });
    }
}

pub fn pixel_loop(results: &mut Results) {
    let [exact, loose] =
        [Engine::new(None), Engine::for_measuring(false, true)].map(|engine| load(engine, "test-program"));
    let time = |guest: &Guest| {
        let (gabor, mut image) = (pixels::Gabor::new(), vec![0.0; pixels::SIDE * pixels::SIDE]);
        let native = move || (0..100u8).for_each(|step| gabor.fill(black_box(&mut image), f32::from(step) / 100.0));
        in_turn(guest, "pixel-loop --count 30", native)
    };
    results.compare("pixel loop, 100 frames / native", "ms", Some(1.6), || time(&exact));
    results.compare("pixel loop with NaNs left as they come / native", "ms", None, || time(&loose));
}

/// The same interpreter and script, compiled by Onset and by wasmtime as it comes. The other rows say what each of
/// Onset's two kinds of check adds.
pub fn calculations(lab: &Lab, results: &mut Results) {
    let script = std::fs::read(root("benches").join("guests/calculations.py")).expect("it is in the checkout");
    lab.write("calculations/calculations.py", script);
    let compiled = |is_deterministic, can_interrupt| {
        LazyCell::new(move || {
            let mut packing = lab.command(&lab.program, "pack calculations/calculations.py -o calculations.wasm");
            Running::start(&mut packing).finish().ok();
            let engine = Engine::for_measuring(is_deterministic, can_interrupt);
            engine.and_then(|engine| engine.load(&lab.path("calculations.wasm"), &Limits::default())).expect("it loads")
        })
    };
    let plain = compiled(false, false);
    for (checks, guest, target) in [
        ("all checks", compiled(true, true), Some(1.25)),
        ("NaNs alone", compiled(true, false), None),
        ("interrupts alone", compiled(false, true), None),
    ] {
        for (name, work) in [("Python loop", "loop"), ("NumPy Gabor", "gabor")] {
            results.compare(&format!("{name}, {checks} / plain wasmtime"), "ms", target, || {
                [&guest, &plain].map(|guest| in_turn(guest, work, || {})[0])
            });
        }
    }
}

pub fn recording(lab: &Lab, results: &mut Results) {
    let guest = load(Engine::new(None), "stream");
    let frame = |size: &str, frames: u64, is_recorded: bool| {
        let (mut options, start) = (Options::default(), Instant::now());
        (options.out, options.frames) = (is_recorded.then(|| lab.path("run")), Some(frames));
        run(&guest, Display::Virtual(format!("virtual:{size}").parse().expect("it is a display")), options);
        let time = start.elapsed().as_secs_f64() * 1e3 / frames as f64;
        _ = std::fs::remove_dir_all(lab.path("run"));
        time
    };
    // Pixels are not recorded, so the cost is that of any size. It is found at a small one, where noise does not hide it.
    results.compare("stream at 1080p, and its recording / alone", "ms", Some(1.02), || {
        let costs = (0..5).map(|_| frame("8x8", 4000, true) - frame("8x8", 4000, false)).collect();
        let alone = frame("1920x1080", 600, false);
        [alone + quantile(costs, 0.5), alone]
    });
    if results.wants("million frames") {
        let (start, mut command) = (
            Instant::now(),
            lab.command(
                &lab.program,
                "run @test-program --display virtual:4x4 --out million -- endless --count 1000000",
            ),
        );
        let mut run = Running::start(&mut command);
        run.patience *= 5;
        let [before, after] = ["warm", "done"].map(|word| {
            run.line(word);
            [run.kilobytes("VmRSS") as f64 / 1024.0, run.descriptors() as f64]
        });
        results.state("a million frames, recorded: memory gained", "MB", after[0] - before[0], Some(1.0));
        results.state("a million frames, recorded: descriptors gained", "", after[1] - before[1], Some(0.0));
        let hour = start.elapsed().as_secs_f64() * 216.0 / 1100.0;
        results.state("an hour at 60 Hz on the virtual display, 4x4", "s", hour, None);
    }
}

/// Each of the files is a link to the same gibibyte, so that each opening is the first of its name.
pub fn large_asset(lab: &Lab, results: &mut Results) {
    const NAME: &str = "opening a 1 GiB asset, recorded / not";
    if !results.wants(NAME) {
        return;
    }
    let film = lab.write("film", vec![1; 1 << 30]);
    std::fs::create_dir(lab.path("films")).expect("the lab can be written");
    for number in 0..9 {
        std::fs::hard_link(&film, lab.path(format!("films/{number}"))).expect("the lab can be written");
    }
    let open = |flags: &str| {
        let arguments = format!("run @test-program --assets films {flags} -- opens");
        let printed = Running::start(&mut lab.command(&lab.program, &arguments)).finish().ok().stdout;
        _ = std::fs::remove_dir_all(lab.path("run"));
        quantile(printed.lines().flat_map(str::parse::<f64>).collect(), 0.5) / 1e3
    };
    results.compare(NAME, "µs", Some(1.1), || [open("--out run"), open("")]);
}

/// With the default limits. Each of the files is a link to one of ten, which have a photograph's mix of shading and grain.
pub fn slideshow(lab: &Lab, results: &mut Results) {
    if !results.wants("a thousand photographs") {
        return;
    }
    std::fs::create_dir(lab.path("slides")).expect("the lab can be written");
    for number in 0..1000u32 {
        let (original, slide) = (lab.path(format!("{}.jpg", number % 10)), lab.path(format!("slides/{number:03}.jpg")));
        if number < 10 {
            let grain = |x: u32, y: u32| (x * y + number).wrapping_mul(2_654_435_761) >> 27;
            let pixel = |x, y| [x / 5, y / 4, 20 * number].map(|shade| (shade + grain(x, y)) as u8).into();
            image::RgbImage::from_fn(1024, 768, pixel).save(&original).expect("the lab can be written");
        }
        std::fs::hard_link(original, slide).expect("the lab can be written");
    }
    let arguments = "run @slideshow --display virtual:1024x768 --assets slides --out slideshow --frames";
    let [few, all] = [100, 1000].map(|frames| {
        let (start, run) = (
            Instant::now(),
            Running::start(&mut lab.command(&lab.program, &format!("{arguments} {frames} -- --hold 1"))),
        );
        let peak = run.peak_kilobytes();
        run.finish().expect(0, &format!("{frames} shown"));
        std::fs::remove_dir_all(lab.path("slideshow")).expect("the lab can be written");
        (peak as f64 / 1024.0, start.elapsed().as_secs_f64() * 1e3 / f64::from(frames))
    });
    results.state("a thousand photographs: peak memory over a hundred's", "times", all.0 / few.0, Some(1.1));
    results.state("a thousand photographs: peak memory", "MB", all.0, None);
    results.state("a thousand photographs: each", "ms", all.1, None);
}
