//! Translating a guest's shader where it can do no harm. A short source can cost any amount of time and memory.

use std::ffi::OsString;
use std::io::{Read, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use onset_core::internal::{BoundChild, error};

use super::wgsl::{self, Translation};
use crate::{Error, Result};

/// naga recurses over expressions, and a source file can be one long expression. Untouched pages cost nothing.
const STACK_BYTES: usize = 512 << 20;
pub(super) const HEAP_BYTES: usize = 1 << 30;
const HELPER_BYTES: usize = STACK_BYTES + HEAP_BYTES;
pub(super) const HELPER_TIME: Duration = Duration::from_secs(5);

/// Translates it in the `helper` program. With none, Linux has a copy of this process do it, and other systems a thread.
pub(crate) fn translate_for_guest(helper: &[OsString], source: &str, steps: u32) -> Result<Translation> {
    match helper {
        [program, arguments @ ..] => in_child_process(program, arguments, source, steps),
        #[cfg(target_os = "linux")]
        [] => on_large_stack(|| super::forked::translate(source, steps)),
        #[cfg(not(target_os = "linux"))]
        [] => on_large_stack(|| wgsl::translate(source, Some(steps))),
    }
}

pub(super) fn over_the_limit(limit: &str) -> Error {
    error!(Limit, "the shader is over the compiler's limit of {limit}; simplify it")
}

pub(super) fn compiler_failed() -> Error {
    error!(Compile, "the shader compiler failed on this source")
}

fn on_large_stack(work: impl FnOnce() -> Result<Translation> + Send) -> Result<Translation> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
        let thread = thread.map_err(|cause| error!(Other, "the shader compiler could not start: {cause}"))?;
        thread.join().unwrap_or_else(|_| Err(compiler_failed()))
    })
}

fn in_child_process(program: &OsString, arguments: &[OsString], source: &str, steps: u32) -> Result<Translation> {
    let mut command = Command::new(program);
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut helper = BoundChild::spawn(command, Some(HELPER_BYTES))
        .map_err(|cause| error!(Other, "the shader compiler {program:?} could not start: {cause}"))?;
    let (pipes, request) = (helper.take_stdin().zip(helper.take_stdout()), serde_json::to_vec(&(source, steps)));
    let (sender, answer) = mpsc::channel();
    std::thread::spawn(move || {
        let (mut input, mut output) = pipes?;
        input.write_all(&request.ok()?).ok()?;
        drop(input);
        let mut bytes = Vec::new();
        output.read_to_end(&mut bytes).ok()?;
        sender.send(serde_json::from_slice::<Result<Translation>>(&bytes).ok()?).ok()
    });
    let answer = answer.recv_timeout(HELPER_TIME);
    let status = helper.kill_and_wait();
    match answer {
        Ok(translation) => translation,
        Err(RecvTimeoutError::Timeout) => Err(over_the_limit(&format!("{HELPER_TIME:?}"))),
        Err(RecvTimeoutError::Disconnected) => {
            let mut last_words = String::new();
            _ = helper.take_stderr().map(|stderr| stderr.take(4096).read_to_string(&mut last_words));
            // These are what Rust's runtime says as it aborts.
            if last_words.contains("memory allocation of") {
                Err(over_the_limit("1 GiB"))
            } else if last_words.contains("has overflowed its stack") {
                Err(over_the_limit("nesting"))
            } else {
                let status = status.map_or_else(|cause| cause.to_string(), |status| status.to_string());
                Err(error!(
                    Other,
                    "the shader compiler {program:?} ended with no answer ({status}); this is no fault of the shader's"
                ))
            }
        }
    }
}

/// The whole job of the process that [`Config::shader_helper`](crate::Config::shader_helper) names: it translates one
/// shader from standard input to standard output.
pub fn serve_shader_translation() -> std::io::Result<()> {
    #[cfg(target_os = "linux")]
    {
        let most = HELPER_BYTES as libc::rlim_t;
        // SAFETY: the pointers are to live values, and the limits bind only this process.
        unsafe {
            libc::setrlimit(libc::RLIMIT_DATA, &libc::rlimit { rlim_cur: most, rlim_max: most });
            libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 });
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
        }
    }
    let (source, steps): (String, u32) = serde_json::from_reader(std::io::stdin().lock())?;
    let mut answer = std::io::stdout();
    answer.write_all(&serde_json::to_vec(&on_large_stack(|| wgsl::translate(&source, Some(steps))))?)?;
    answer.flush()
}
