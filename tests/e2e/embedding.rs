//! The Rust API, driven as an application would drive it.

use std::io::Write;
use std::sync::{Arc, LazyLock, Mutex};

use onset_runtime::present::{Config, Desktop, Display, Request, Session, Shader, Time};
use onset_runtime::{Capture, Ending, Engine, ErrorCode, Guest, Options, Outcome, Replay, Run};
use onset_tests::{Lab, eventually, root};

#[derive(Clone, Default)]
struct Printed(Arc<Mutex<Vec<u8>>>);

impl Write for Printed {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

impl Printed {
    fn text(&self) -> String {
        String::from_utf8(self.0.lock().unwrap().clone()).unwrap()
    }
}

fn load(name: &str) -> Guest {
    static ENGINE: LazyLock<Engine> =
        LazyLock::new(|| Engine::new(Some(root("target").join("test-cache/onset"))).unwrap());
    ENGINE.load(&onset_tests::guest(name), &Default::default()).unwrap()
}

fn display() -> Display {
    Display::Virtual("virtual:8x8".parse().unwrap())
}

fn options(arguments: &str) -> (Options, Printed) {
    let (mut options, printed) = (Options::default(), Printed::default());
    options.args = arguments.split_whitespace().map(String::from).collect();
    options.config.validate = true;
    options.stdout = Some(Box::new(printed.clone()));
    options.stderr = Some(Box::new(std::io::sink()));
    (options, printed)
}

fn spawn(run: Run) -> std::thread::JoinHandle<Outcome> {
    std::thread::Builder::new().stack_size(16 << 20).spawn(|| run.run()).unwrap()
}

#[test]
fn a_guest_runs_and_its_frames_come_back() {
    let (mut options, _) = options("--dark 1 --light 1");
    let reds = Arc::new(Mutex::new(Vec::new()));
    let kept = reds.clone();
    options.frames = Some(4);
    options.capture = Some(Capture::new(
        |_, _| true,
        move |_, _, pixels| {
            kept.lock().unwrap().push(pixels.values().next().unwrap()[0]);
            Ok(())
        },
    ));
    let outcome = Run::new(&load("flicker"), display(), options).unwrap().run();
    assert_eq!((outcome.ending, outcome.frames.shown, outcome.validation_messages), (Ending::Frames, 4, 0));
    assert_eq!(*reds.lock().unwrap(), [0.0, 255.0, 0.0, 255.0]);
}

#[test]
fn one_run_that_traps_leaves_another_to_be_stopped() {
    let guest = load("test-program");
    let (spinning, printed) = options("spin");
    let run = Run::new(&guest, display(), spinning).unwrap();
    let (control, thread) = (run.control(), spawn(run));
    eventually("a frame", || printed.text().contains("shown").then_some(()));
    let trapped = Run::new(&guest, display(), options("panic").0).unwrap().run();
    assert!(matches!(trapped.ending, Ending::Failed(_)) && !control.is_ending());
    control.stop();
    assert_eq!(thread.join().unwrap().ending, Ending::Interrupted);
}

#[test]
fn a_guest_runs_on_a_worker_of_tokios() {
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    let (mut options, printed) = options("writes");
    let lab = Lab::headless();
    options.out = Some(lab.path("run"));
    let run = Run::new(&load("test-program"), display(), options).unwrap();
    assert_eq!(runtime.block_on(async { run.run() }).ending, Ending::Done);
    assert_eq!(printed.text(), "one two\n");
}

#[test]
fn another_thread_that_reads_the_clock_does_not_change_a_dry_run() {
    let guest = load("test-program");
    let waits = |is_watched: bool| {
        let (options, printed) = options("waits");
        let run = Run::new(&guest, display(), options).unwrap();
        let clock = run.session().clock().clone();
        let thread = spawn(run);
        while is_watched && !thread.is_finished() {
            clock.now();
        }
        assert_eq!(thread.join().unwrap().ending, Ending::Done);
        // The last column is the wall clock's.
        let took: Vec<_> = printed.text().lines().map(|line| line.rsplit_once(',').unwrap().0.to_owned()).collect();
        (took, clock.peek())
    };
    let alone = waits(false);
    assert!(alone.1 > Time(100_000_000));
    assert_eq!(waits(true), alone);
}

#[test]
fn a_recording_goes_on_through_a_reload() {
    let lab = Lab::headless();
    let (mut recording, printed) = options("");
    recording.out = Some(lab.path("run"));
    let run = Run::new(&load("cube"), display(), recording).unwrap();
    let (control, thread) = (run.control(), spawn(run));
    eventually("frames", || (control.frames_presented() > 2).then_some(()));
    control.reload(load("test-renderer"));
    eventually("the new guest's frame", || (printed.text().contains("frame") || thread.is_finished()).then_some(()));
    control.stop();
    let outcome = thread.join().unwrap();
    assert_eq!(outcome.ending, Ending::Interrupted);
    let presented = outcome.frames.presented;

    let replayed = lab.onset("replay run --display virtual").expect(0, &format!("replayed {presented} frames"));
    assert_eq!(replayed.stdout, printed.text());
    let replay = Replay::open(&lab.path("run"), false).unwrap();
    assert_eq!(replay.summary.guest_sha256.as_deref(), Some(load("cube").sha256()));
}

/// Each life of the guest prints about 60 bytes.
#[test]
fn a_reload_does_not_reset_the_limit_on_writing() {
    let guest = load("test-renderer");
    let (mut options, printed) = options("");
    options.limits.written_bytes = 200;
    let run = Run::new(&guest, display(), options).unwrap();
    let (control, thread) = (run.control(), spawn(run));
    for lives in 1..=10 {
        eventually("a frame", || {
            (thread.is_finished() || printed.text().matches("frame").count() == lives).then_some(())
        });
        control.reload(guest.clone());
    }
    control.stop();
    assert!(matches!(thread.join().unwrap().ending, Ending::Limit(message) if message.contains("--max-written")));
}

#[test]
fn a_shader_helper_that_dies_is_not_taken_for_a_shader_that_is_too_big() {
    let mut config = Config::default();
    config.shader_helper = ["sh", "-c", "kill -SEGV $$"].map(Into::into).into();
    let window = Session::new(display(), config).unwrap().open(&Request::default()).unwrap();
    let cause = Shader::compile(&window, "").err().unwrap();
    assert!(cause.code == ErrorCode::Other && cause.message.contains("SIGSEGV"), "{cause}");
}

#[test]
fn a_misplaced_or_second_event_loop_is_called_that() {
    let attempt = || std::thread::spawn(|| Desktop::run(drop)).join().unwrap();
    assert!(attempt().unwrap_err().message.contains("main thread"));
    assert!(attempt().unwrap_err().message.contains("one event loop"));
}

#[test]
fn an_application_gets_the_warnings_and_can_be_strict() {
    for (is_strict, ending) in [(false, Ending::Frames), (true, Ending::Warned("clipped-light".into()))] {
        let (mut options, _) = options("--linear 2,0,0");
        (options.frames, options.strict) = (Some(2), is_strict);
        let outcome = Run::new(&load("patch"), display(), options).unwrap().run();
        let [warning] = &outcome.warnings[..] else { panic!("{:?}", outcome.warnings) };
        assert_eq!((outcome.ending, &*warning.code, warning.frame), (ending, "clipped-light", Some(0)));
    }
}
