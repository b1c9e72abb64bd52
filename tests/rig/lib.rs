//! Display servers, and a place to run programs on them, for the end-to-end tests and the benchmarks.
#![cfg(target_os = "linux")]
#![allow(missing_docs)]

mod applications;
mod fixtures;
mod flips;
mod gamepads;
mod held;
mod input_devices;
mod lab;
mod monado;
mod pipewire;
mod process;
mod pty;
mod server;
mod wine;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

pub use fixtures::{built, guest, once_in_a_run, prepare, take_turn};
pub use gamepads::Gamepads;
pub use held::{Held, held_frames, judge_held_frames};
pub use input_devices::{InputDevices, Touch};
pub use lab::{Lab, Row};
pub use monado::{Button, Monado, debian_13_loader};
pub use pipewire::{Ear, PipeWire, errors_ns};
pub use process::{Finished, Running};
pub use pty::Pty;
pub use server::{Screenshot, Server};
pub use wine::Wine;

/// Nothing should take this long, even on a busy machine.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// One of the system's clocks, such as `libc::CLOCK_MONOTONIC`.
pub fn clock_ns(clock: libc::clockid_t) -> i64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the pointer is to a live value.
    unsafe { libc::clock_gettime(clock, &mut time) };
    time.tv_sec * 1_000_000_000 + time.tv_nsec
}

#[track_caller]
pub fn median(values: impl IntoIterator<Item = i64>) -> i64 {
    let mut values: Vec<_> = values.into_iter().collect();
    values.sort_unstable();
    values[values.len() / 2]
}

pub fn root(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name(path)
}

/// Asks again and again, until there is an answer.
#[track_caller]
pub fn eventually<T>(what: &str, mut ask: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(answer) = ask() {
            return answer;
        }
        assert!(start.elapsed() < PATIENCE / 4, "waited in vain for {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}
