//! Exit statuses, and what is said on the way out.

use std::fmt::Display;
use std::io::Write;
use std::sync::OnceLock;

use onset_present::Desktop;
use onset_runtime::{Ending, ErrorCode, Outcome, printable};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Done = 0,
    Failed = 1,
    Usage = 2,
    Unable = 3,
    Warned = 4,
    Stopped = 5,
    Interrupted = 130,
}

pub type Exit = anyhow::Result<Status>;

/// An error with a status of its own. Any other is taken for a bad file.
#[derive(Debug)]
pub struct Refusal(pub Status, pub String);

impl Display for Refusal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.1)
    }
}

impl std::error::Error for Refusal {}

/// A message, on standard error. Much of what is said comes from guests and files, so none of it may drive a terminal.
pub fn say(message: impl Display) {
    _ = writeln!(std::io::stderr(), "onset: {}", printable(&message.to_string()));
}

/// A result, on standard output. A reader that has gone is no error, but a result that is lost is.
pub fn print(result: impl Display) {
    match writeln!(std::io::stdout(), "{}", printable(&result.to_string())) {
        Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => {
            leave(Err(Refusal(Status::Unable, format!("standard output can't be written: {cause}")).into()))
        }
        _ => {}
    }
}

pub fn print_json(value: &impl serde::Serialize) -> anyhow::Result<()> {
    print(serde_json::to_string_pretty(value)?);
    Ok(())
}

impl Status {
    pub fn of_ending(ending: &Ending) -> Self {
        match ending {
            Ending::Done | Ending::Frames | Ending::Closed => Self::Done,
            Ending::Interrupted => Self::Interrupted,
            Ending::Unable(_) => Self::Unable,
            Ending::Stopped => Self::Stopped,
            Ending::Warned(_) => Self::Warned,
            _ => Self::Failed,
        }
    }

    fn of_error(cause: &anyhow::Error) -> Self {
        match (cause.downcast_ref(), cause.downcast_ref::<onset_runtime::Error>().map(|cause| cause.code)) {
            (Some(&Refusal(status, _)), _) => status,
            (_, Some(ErrorCode::Unsupported | ErrorCode::DeviceLost | ErrorCode::SurfaceLost | ErrorCode::Other)) => {
                Self::Unable
            }
            (_, Some(ErrorCode::Limit)) => Self::Failed,
            (_, Some(ErrorCode::Stopped)) => Self::Interrupted,
            _ if cause.is::<onset_toolchain::Missing>() => Self::Unable,
            _ => Self::Usage,
        }
    }
}

/// Says why a run ended, unless it simply finished, and gives the status for that.
pub fn conclude(outcome: &Outcome) -> Status {
    if !outcome.ending.is_complete() {
        say(outcome.brief.clone().unwrap_or_else(|| outcome.ending.to_string()));
    }
    if outcome.validation_messages > 0 && outcome.ending != Ending::Interrupted {
        say(format!("Vulkan's validation layer gave {} messages", outcome.validation_messages));
        return Status::Failed;
    }
    Status::of_ending(&outcome.ending)
}

/// Runs a compiler. All that it prints is a message, and its failure is the guest's.
pub fn compile(command: &mut std::process::Command) -> anyhow::Result<()> {
    onset_toolchain::run(command.stdout(std::io::stderr()))
        .map_err(|cause| Refusal(Status::Failed, format!("{cause:#}")).into())
}

/// The desktop, whose screens get their modes back on the way out.
pub static DESKTOP: OnceLock<Desktop> = OnceLock::new();

/// Ends the process.
pub fn leave(exit: Exit) -> ! {
    DESKTOP.get().map(Desktop::restore_modes);
    let status = exit.unwrap_or_else(|cause| {
        say(format!("{cause:#}"));
        Status::of_error(&cause)
    });
    // A driver's exit handlers can wait for a thread that is stuck, or pull the ground from under one that is running.
    // Every file is closed by now, and every line is written.
    #[cfg(unix)]
    // SAFETY: the call has no preconditions.
    unsafe {
        libc::_exit(status as i32)
    }
    #[cfg(windows)]
    {
        use windows_sys::Win32::System::Threading::{GetCurrentProcess, TerminateProcess};
        crate::quick_edit::restore();
        // SAFETY: the handle stands for this process.
        unsafe { TerminateProcess(GetCurrentProcess(), status as u32) };
        std::process::exit(status as i32)
    }
}
