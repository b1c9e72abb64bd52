//! What tests need to have been built, and how their processes take turns.
//!
//! A test asks `cargo xtask` for a fixture as it first uses it, so that running one test builds only what that one needs.

use std::collections::BTreeSet;
use std::fs::File;
use std::path::PathBuf;
use std::process::Command;
use std::sync::{Mutex, PoisonError};

use crate::root;

/// The fixture of `xtask/src/fixtures.rs` that makes a path below `target`. The tools that are installed have none.
fn fixture_of(path: &str) -> Option<&'static str> {
    let is_port = ["-c.wasm", "-py.wasm", "-js.wasm"].iter().any(|ending| path.ends_with(ending));
    match path.split('/').next()? {
        "debug" => Some("programs"),
        "manual" | "manual-source" => Some("manual"),
        "test-libraries" => Some("libraries"),
        "guests" | "projects" if path.contains("/vignette-") => Some("plugins"),
        "guests" if is_port => Some("ports"),
        "guests" | "wasm" => Some("guests"),
        "released" => Some("released-suites"),
        "test-install" => Some("install"),
        "test-dist" => Some("dist"),
        _ => None,
    }
}

/// Brings a fixture up to date, unless xtask has built them all before it started the tests.
pub fn prepare(fixture: &'static str) {
    static PREPARED: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut prepared = PREPARED.lock().unwrap_or_else(PoisonError::into_inner);
    if std::env::var_os("ONSET_FIXTURES_ARE_READY").is_none() && !prepared.contains(fixture) {
        let status = Command::new("cargo").args(["xtask", "prepare", fixture]).current_dir(root(".")).status();
        assert!(status.unwrap().success(), "the fixture {fixture} could not be built");
        prepared.insert(fixture);
    }
}

/// Gives the whole path of something in `target`, once it has been built.
pub fn built(path: &str) -> PathBuf {
    fixture_of(path).into_iter().for_each(prepare);
    let path = root("target").join(path);
    assert!(path.exists(), "{} is missing; `cargo xtask test` builds it", path.display());
    path
}

pub fn guest(name: &str) -> PathBuf {
    built(&format!("guests/{name}.wasm"))
}

fn lock_file(name: &str) -> PathBuf {
    let folder = root("target").join("test-locks");
    std::fs::create_dir_all(&folder).unwrap();
    folder.join(name)
}

/// Keeps other tests that ask for the same name waiting, until the result is dropped.
pub fn take_turn(name: &str) -> File {
    let lock = File::create(lock_file(name)).unwrap();
    lock.lock().unwrap();
    lock
}

/// Does some work in the first test of a run that asks for it. The others wait until it is done.
pub fn once_in_a_run(name: &str, work: impl FnOnce()) {
    let this_run = std::env::var("NEXTEST_RUN_ID").unwrap_or_else(|_| std::process::id().to_string());
    let (_turn, stamp) = (take_turn(name), lock_file(name).with_extension("done"));
    if std::fs::read_to_string(&stamp).ok().as_ref() != Some(&this_run) {
        work();
        std::fs::write(stamp, this_run).unwrap();
    }
}
