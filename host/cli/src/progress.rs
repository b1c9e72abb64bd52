//! Signs of life during long work. They show only if the work does last, and bars show only on a terminal.

use std::io::IsTerminal;
use std::path::Path;
use std::sync::mpsc;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};
use onset_runtime::{Engine, Guest, Limits};

const QUIET: Duration = Duration::from_millis(400);
/// An editor's console is no terminal. A line there stays, so it is written only for a long wait.
const LONG_QUIET: Duration = Duration::from_secs(3);
const COMPILING: &str = "compiling for this computer; this is needed only once";

/// A bar if the total is known, and otherwise a count. It is cleared when it is dropped.
pub fn bar(what: &'static str, total: Option<u64>) -> ProgressBar {
    let template = if total.is_some() { "{msg} {wide_bar} {pos}/{len}, {eta} left" } else { "{spinner} {msg} {pos}" };
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::with_draw_target(total, ProgressDrawTarget::stderr())
        .with_style(style)
        .with_message(what)
        .with_finish(ProgressFinish::AndClear)
}

/// Loads a guest, and says so if that takes a compile.
pub fn load(engine: &Engine, path: &Path, limits: &Limits) -> onset_runtime::Result<Guest> {
    while_compiling(|| engine.load(path, limits))
}

pub fn while_compiling<T>(load: impl FnOnce() -> T) -> T {
    let (done, wait) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let lasts = |time| wait.recv_timeout(time) == Err(mpsc::RecvTimeoutError::Timeout);
            if !std::io::stderr().is_terminal() {
                if lasts(LONG_QUIET) {
                    crate::exit::say(COMPILING);
                }
            } else if lasts(QUIET) {
                let spinner = ProgressBar::new_spinner().with_message(COMPILING);
                spinner.enable_steady_tick(Duration::from_millis(100));
                _ = wait.recv();
                spinner.finish_and_clear();
            }
        });
        let guest = load();
        drop(done);
        guest
    })
}
