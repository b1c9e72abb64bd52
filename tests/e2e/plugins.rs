//! Plug-ins, as a Rust application loads them.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use onset_runtime::plugin::{Kind, Layout, Plugin, PluginOptions, Value};
use onset_runtime::present::{Display, Format, Size};
use onset_runtime::wasmtime::{
    self,
    component::{HasSelf, Val},
};
use onset_runtime::{Capture, Ending, Engine, ErrorCode, Guest, Host, Options, Replay, Result, Run};
use onset_tests::{Lab, guest, root};

/// Neither side is a multiple of anything.
pub const SIZE: Size = Size::new(67, 31);

pub fn compiled(path: &std::path::Path) -> Guest {
    Engine::new(Some(root("target").join("test-cache/onset"))).unwrap().load(path, &Default::default()).unwrap()
}

pub fn noise(size: Size, mut seed: u64) -> Vec<u8> {
    (0..4 * size.area()).map(|_| crate::random(&mut seed) as u8).collect()
}

pub fn inverse(picture: &[u8]) -> Vec<u8> {
    picture.iter().enumerate().map(|(index, &code)| if index % 4 == 3 { code } else { 255 - code }).collect()
}

/// A plug-in that fails the test if validation has anything to say of it.
pub struct Tested {
    pub plugin: Plugin,
    pub guest: Guest,
    printed: Arc<Mutex<Vec<u8>>>,
    format: Format,
}

impl Drop for Tested {
    fn drop(&mut self) {
        assert!(std::thread::panicking() || self.plugin.validation_messages() == 0);
    }
}

impl Tested {
    pub fn load(name: &str) -> Self {
        Self::with(compiled(&guest(name)), |_| {})
    }

    pub fn with(guest: Guest, adjust: impl FnOnce(&mut PluginOptions)) -> Self {
        let (mut options, printed) = (PluginOptions::default(), Arc::new(Mutex::new(Vec::new())));
        let kept = printed.clone();
        options.print = Some(Arc::new(move |bytes| kept.lock().unwrap().extend(bytes)));
        (options.config.validate, options.timeout) = (true, Duration::from_secs(100));
        adjust(&mut options);
        let format = options.format;
        let plugin = Plugin::load(&guest, options);
        let plugin =
            plugin.unwrap_or_else(|cause| panic!("{cause}\n{}", String::from_utf8_lossy(&printed.lock().unwrap())));
        Self { plugin, guest, printed, format }
    }

    pub fn printed(&self) -> String {
        String::from_utf8_lossy(&self.printed.lock().unwrap()).into()
    }

    /// Takes NAME=VALUE pairs with & between them.
    pub fn set(&mut self, values: &str) -> &mut Self {
        for (name, text) in values.split('&').filter_map(|pair| pair.split_once('=')) {
            self.plugin.set(name, self.plugin.parameter(name).unwrap().parse(text).unwrap()).unwrap();
        }
        self
    }

    pub fn give(&mut self, picture: &[u8], size: Size) -> &mut Self {
        self.plugin.set_image("source", picture, Layout::new(size, Format::Rgba8)).unwrap();
        self
    }

    pub fn frame(&mut self, seconds: f64, size: Size) -> Result<Vec<u8>> {
        let mut frame = vec![77; size.area() as usize * self.format.bytes()];
        let rendered = self.plugin.render(Duration::from_secs_f64(seconds), &mut frame, Layout::new(size, self.format));
        assert!(rendered.is_ok() || frame.iter().all(|&byte| byte == 77));
        rendered.map(|()| frame)
    }
}

#[test]
fn invert_gives_255_less_each_code_at_any_size_stride_and_order_of_channels() {
    for format in [Format::Rgba8, Format::Bgra8] {
        let mut invert = Tested::with(compiled(&guest("invert")), |options| options.format = format);
        for (seed, size) in (0..).zip([SIZE, SIZE, Size::new(1, 1), Size::new(300, 7), SIZE, SIZE, SIZE]) {
            let (picture, row) = (noise(size, seed), 4 * size.width as usize);
            let padded = |pixels: &[u8], more: usize| pixels.chunks(row).collect::<Vec<_>>().join(&vec![77; more][..]);
            let mut layout = Layout::new(size, format);
            layout.stride = row + 5;
            invert.plugin.set_image("source", &padded(&picture, 5), layout).unwrap();
            let mut frame = padded(&vec![0; picture.len()], 12);
            layout.stride = row + 12;
            invert.plugin.render(Duration::ZERO, &mut frame, layout).unwrap();
            assert!(frame == padded(&inverse(&picture), 12), "{format} at {size}");
        }
    }
}

#[test]
fn a_picture_passes_through_unchanged_by_each_way_and_into_each_format() {
    let (mut tester, picture) = (Tested::load("test-plugin"), noise(SIZE, 1));
    tester.give(&picture, SIZE);
    // The first frame is copied by the CPU. After a shift the picture is on the GPU, and is copied there.
    assert!(tester.frame(0.0, SIZE).unwrap() == picture);
    let shifted = tester.set("mode=shift").frame(0.0, SIZE).unwrap();
    assert!(shifted[4 * 68..][..4 * 66] == picture[..4 * 66] && shifted[..4] == [0, 0, 0, 255]);
    for mode in ["shift", "pass", "copy-then-change", "pass"] {
        assert_eq!(tester.set(&format!("mode={mode}")).frame(0.0, SIZE).unwrap() == picture, mode != "shift", "{mode}");
    }

    let mut deep = Tested::with(tester.guest.clone(), |options| options.format = Format::Rgba16);
    let codes = deep.give(&picture, SIZE).frame(0.0, SIZE).unwrap();
    for (index, (code, &given)) in codes.as_chunks().0.iter().zip(&picture).enumerate() {
        let expected = if index % 4 == 3 { 65_535 } else { 257 * u16::from(given) };
        assert!(u16::from_le_bytes(*code).abs_diff(expected) <= 1, "{index}");
    }
    // IEC 61966-2-1 encodes these lights as 0, 0.4614, 0.7354 and 1.
    let light: Vec<_> = [0.0f32, 0.18, 0.5, 1.0]
        .iter()
        .flat_map(|gray| [*gray, *gray, *gray, 1.0])
        .flat_map(f32::to_le_bytes)
        .collect();
    tester.plugin.set_image("source", &light, Layout::new(Size::new(4, 1), Format::Rgba32f)).unwrap();
    assert!(tester.frame(0.0, Size::new(4, 1)).unwrap().iter().step_by(4).eq(&[0, 118, 188, 255]));
}

#[test]
fn a_frame_is_for_the_time_that_is_asked_for_in_any_order() {
    let mut tester = Tested::load("test-plugin");
    for nanoseconds in [5_000_000_001u64, 0, 40_000_000, 40_000_000, 1, 86_400_000_000_000, 7] {
        let mut frame = [0; 8];
        let layout = Layout::new(Size::new(2, 1), Format::Rgba8);
        tester.set("mode=time").plugin.render(Duration::from_nanos(nanoseconds), &mut frame, layout).unwrap();
        assert_eq!(u64::from_le_bytes(frame), nanoseconds);
    }
    // A renderer that knows nothing of plug-ins animates by that time too.
    let mut cube = Tested::load("cube");
    let [first, second, again] = [3.0, 1.0, 3.0].map(|seconds| cube.frame(seconds, SIZE).unwrap());
    assert!(cube.plugin.parameters().is_empty() && first == again && first != second);
}

#[test]
fn a_released_renderer_is_a_plug_in_with_no_parameters() {
    let released = compiled(&onset_tests::built("released/0.1.0/suite/conformance-renderer.wasm"));
    let mut suite = Tested::with(released, |options| options.args = vec!["lifecycle.ready-later".into()]);
    // It clears each frame to 0.5, finishes the first only when it is resumed, and quits after the second.
    for _ in 0..2 {
        assert!(suite.frame(0.0, SIZE).unwrap().chunks(4).all(|pixel| pixel == [188, 188, 188, 255]));
    }
    assert!(suite.plugin.parameters().is_empty() && suite.printed() == "result pass\n");
    assert_eq!(suite.frame(0.0, SIZE).unwrap_err().code, ErrorCode::Closed);
}

#[test]
fn a_plug_in_that_fails_is_an_error_disturbs_no_other_and_can_be_reloaded() {
    let (picture, mut bystander) = (noise(SIZE, 2), Tested::load("invert"));
    bystander.give(&picture, SIZE);
    let mut tester = Tested::with(compiled(&guest("test-plugin")), |options| options.limits.memory_bytes = 64 << 20);
    for (mode, code, words) in [
        ("trap", ErrorCode::Other, "panicked"),
        ("error", ErrorCode::Other, "as it was asked to"),
        ("overrun", ErrorCode::Limit, "loop steps"),
        ("eat", ErrorCode::Limit, "memory limit of 64 MiB; raise the limit on memory"),
    ] {
        let cause = tester.give(&picture, SIZE).set(&format!("mode={mode}&text=kept")).frame(0.0, SIZE).unwrap_err();
        assert!(cause.code == code && cause.message.contains(words), "{mode}: {cause:?}");
        assert_eq!(tester.set("mode=print").frame(0.0, SIZE), Err(cause));
        assert!(bystander.frame(0.0, SIZE).unwrap() == inverse(&picture));

        tester.plugin.reload(&tester.guest).unwrap();
        assert_eq!(tester.frame(0.0, SIZE).unwrap_err().code, ErrorCode::WrongState);
        assert!(
            tester.give(&picture, SIZE).frame(0.0, SIZE).unwrap() == picture && tester.printed().ends_with("kept\n")
        );
    }
    assert_eq!(tester.plugin.reload(&compiled(&guest("flicker"))).unwrap_err().code, ErrorCode::BadData);
    assert!(tester.frame(0.0, SIZE).unwrap() == picture);

    tester.plugin.reload(&bystander.guest).unwrap();
    assert!(tester.give(&picture, SIZE).frame(0.0, SIZE).unwrap() == inverse(&picture));
    assert_eq!(tester.plugin.warnings()[0].code, "reset-parameter");
}

#[test]
fn each_way_of_hanging_is_an_error_and_can_be_reloaded() {
    let (tester, picture) = (compiled(&guest("test-plugin")), noise(SIZE, 3));
    std::thread::scope(|scope| {
        for mode in ["spin", "poll", "sleep", "never-ready"] {
            let mut tester = Tested::with(tester.clone(), |options| options.timeout = Duration::from_secs(4));
            let picture = &picture;
            scope.spawn(move || {
                let cause = tester.set(&format!("mode={mode}")).frame(0.0, SIZE).unwrap_err();
                assert!(
                    cause.code == ErrorCode::Limit && cause.message.contains("a longer timeout"),
                    "{mode}: {cause}"
                );
                tester.set("mode=pass");
                tester.plugin.reload(&tester.guest).unwrap();
                assert!(tester.give(picture, SIZE).frame(0.0, SIZE).unwrap() == *picture);
            });
        }
    });
}

#[test]
fn an_image_or_a_frame_over_the_limit_gets_advice_that_names_no_flag() {
    let mut tester = Tested::with(compiled(&guest("test-plugin")), |options| options.config.limits.gpu_bytes = 8 << 20);
    let (layout, mut pixels) = (Layout::new(Size::new(2048, 2048), Format::Rgba8), vec![0; 16 << 20]);
    let rendered = tester.plugin.render(Duration::ZERO, &mut pixels, layout);
    for cause in [rendered, tester.plugin.set_image("source", &pixels, layout)].map(Result::unwrap_err) {
        assert!(cause.code == ErrorCode::Limit && cause.message.ends_with("raise the limit on GPU memory"), "{cause}");
    }
}

#[test]
fn by_default_a_hostile_shader_costs_the_application_nothing() {
    let peak_kilobytes = || {
        let status = std::fs::read_to_string("/proc/self/status").unwrap();
        status.split("VmHWM:").nth(1).unwrap().split_whitespace().next().unwrap().parse::<u64>().unwrap()
    };
    // Each constant holds the one before it twice, and the compiler writes out all 2^28 numbers of the last.
    let doubling: String = (1..=28).map(|level| format!("const c{level} = array(c{0}, c{0});", level - 1)).collect();
    let source = format!("const c0 = 1.0; {doubling} fn copy() {{ var all = c28; }}");
    let mut tester = Tested::load("test-plugin");
    tester.plugin.set("text", Value::Text(source)).unwrap();
    let before = peak_kilobytes();
    let cause = tester.set("mode=shader").frame(0.0, SIZE).unwrap_err();
    assert!(cause.code == ErrorCode::Limit && cause.message.contains("the compiler's limit"), "{cause}");
    assert!(peak_kilobytes() < before + 100_000);
}

#[test]
fn a_wrong_argument_is_refused_and_an_unset_image_is_warned_of() {
    let mut tester = Tested::load("test-plugin");
    assert!(tester.frame(0.0, SIZE).unwrap().chunks(4).all(|pixel| pixel == [0, 0, 0, 255]));
    assert!(
        tester.plugin.warnings()[0].code == "unset-image" && tester.printed().contains("source has not been given")
    );
    let (plugin, layout) = (&mut tester.plugin, Layout::new(SIZE, Format::Rgba8));
    assert_eq!(plugin.parameters()[0].kind, Kind::Image);
    let refusals = [
        (plugin.set("Mode", Value::Switch(true)), "it has source, mode, text"),
        (plugin.set("mode", Value::Text("pass".into())), "one of pass"),
        (plugin.set_image("source", &[0; 9], layout), "8308 bytes, but 9"),
        (plugin.render(Duration::ZERO, &mut [0; 9], layout), "8308 bytes, but 9"),
        (plugin.render(Duration::ZERO, &mut [0; 4], Layout::new(Size::new(1, 1), Format::Bgra8)), "rgba8 frames"),
        (
            plugin.render(Duration::ZERO, &mut vec![0; 400_000], Layout::new(Size::new(100_000, 1), Format::Rgba8)),
            "a side",
        ),
    ];
    for (result, words) in refusals {
        assert!(result.as_ref().is_err_and(|cause| cause.message.contains(words)), "{words}: {result:?}");
    }
    let picture = noise(SIZE, 4);
    assert!(tester.give(&picture, SIZE).frame(0.0, SIZE).unwrap() == picture);
}

#[test]
fn a_plug_in_works_from_a_task_of_tokios() {
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    let mut tester = runtime.block_on(async { Tested::load("test-plugin") });
    runtime.block_on(async { tester.set("mode=print&text=words").frame(0.0, SIZE).unwrap() });
    assert!(tester.printed().starts_with("words\n"));
}

#[test]
fn a_recorded_plug_in_replays_with_its_times_values_images_and_sizes() {
    let lab = Lab::headless();
    let mut vignette = Tested::with(compiled(&guest("vignette")), |options| options.out = Some(lab.path("run")));
    let wide = Size::new(90, 20);
    let steps = [(0.7, Some(1), "radius=0.3", SIZE), (0.2, None, "caption=a", SIZE), (9.5, Some(2), "color=red", wide)];
    let frames = steps.map(|(seconds, seed, values, size)| {
        seed.into_iter().for_each(|seed| _ = vignette.give(&noise(size, seed), size));
        vignette.set(values).frame(seconds, size).unwrap()
    });
    vignette.plugin.reload(&vignette.guest).unwrap();
    drop(vignette);
    assert!(lab.summary("run")["ended"]["how"] == "done" && lab.path("run-2/run.json").exists());
    lab.onset("replay run --display virtual --capture --out again").ok();
    for (number, frame) in (0..).zip(frames) {
        let codes = frame.chunks(4).map(|pixel| [pixel[0], pixel[1], pixel[2]].map(u32::from));
        assert!(codes.eq(lab.frame("again", number).pixels), "{number}");
    }
}

mod bindings {
    onset_runtime::wasmtime::component::bindgen!({
        inline: "package example:plugin; interface settings { level: func() -> u8; } world application { import settings; }",
        imports: { default: trappable },
        wasmtime_crate: onset_runtime::wasmtime,
    });
}

struct Levels(Vec<u8>);

impl bindings::example::plugin::settings::Host for Host {
    fn level(&mut self) -> wasmtime::Result<u8> {
        assert!(self.data::<String>().is_none());
        self.record("level", |levels: &mut Levels| levels.0.remove(0))
    }
}

#[test]
fn an_applications_own_import_has_its_data_and_replays_without_it() {
    let (lab, guest) = (Lab::headless(), compiled(&guest("plugin")));
    let run = |mut options: Options, levels: Option<Vec<u8>>| {
        let reds = Arc::new(Mutex::new(Vec::new()));
        let kept = reds.clone();
        let keep = move |_, _, pixels: onset_runtime::present::Pixels| {
            kept.lock().unwrap().push(pixels.data[0]);
            Ok(())
        };
        (options.capture, options.config.validate) = (Some(Capture::new(|_, _| true, keep)), true);
        let mut run = Run::new(&guest, Display::Virtual("virtual:8x8".parse().unwrap()), options).unwrap();
        levels.into_iter().for_each(|levels| run.set_data(Levels(levels)));
        bindings::Application::add_to_linker::<Host, HasSelf<Host>>(run.linker(), |host| host).unwrap();
        let outcome = run.run();
        assert_eq!(outcome.validation_messages, 0);
        (outcome.ending, std::mem::take(&mut *reds.lock().unwrap()))
    };
    let mut recorded = Options::default();
    (recorded.frames, recorded.out) = (Some(3), Some(lab.path("run")));
    assert_eq!(run(recorded, Some(vec![9, 200, 31])), (Ending::Frames, vec![9, 200, 31]));
    let replay = Replay::open(&lab.path("run"), false).unwrap().into_options();
    assert_eq!(run(replay, None), (Ending::Done, vec![9, 200, 31]));
    assert!(matches!(run(Options::default(), None).0, Ending::Unable(cause) if cause.contains("set_data")));
}

#[test]
fn a_plug_ins_imports_are_prepared_at_each_load() {
    let loads = Arc::new(Mutex::new(0));
    let counter = loads.clone();
    let mut tester = Tested::with(compiled(&guest("test-plugin")), |options| {
        options.prepare = Some(Arc::new(move |run| {
            *counter.lock().unwrap() += 1;
            // This takes the place of one of the host's own, so that the plug-in can print what it gives.
            run.set_data(*counter.lock().unwrap());
            let mut parameters = run.linker().allow_shadowing(true).instance("onset:present/plugin@0.1.2")?;
            parameters.func_new("get-text", |mut store, _, _, answers| {
                let text = Val::String(format!("load {}", store.data_mut().data::<i32>().unwrap()));
                answers[0] = Val::Result(Ok(Some(Box::new(text))));
                Ok(())
            })
        }));
    });
    tester.plugin.reload(&tester.guest).unwrap();
    tester.set("mode=print").frame(0.0, SIZE).unwrap();
    assert!(tester.printed().starts_with("load 2\n"));
}
