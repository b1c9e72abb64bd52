//! Runs a guest on a thread of its own, and sees to it that the run ends when it is told to.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Once, mpsc};
use std::time::{Duration, Instant};

use onset_runtime::{Control, Outcome, Run};

use crate::exit::{Status, leave};

/// How long a guest's thread gets to end by itself. One that is stuck in a driver is then left behind.
const PATIENCE: Duration = Duration::from_millis(550);
const TICK: Duration = Duration::from_millis(10);
/// A guest's own stack is within its thread's.
pub const STACK_BYTES: usize = 16 << 20;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// From now on, Ctrl-C and SIGTERM only raise a flag, so that files can be closed and displays given back. Before this
/// they end the process at once, and a second one still does.
pub fn catch_interrupts() {
    static CAUGHT: Once = Once::new();
    CAUGHT.call_once(|| {
        _ = ctrlc::set_handler(|| {
            if INTERRUPTED.swap(true, SeqCst) {
                std::thread::sleep(2 * PATIENCE);
                leave(Ok(Status::Interrupted));
            }
        });
        #[cfg(windows)]
        // SAFETY: the handler is a function, which lives as long as the process does.
        unsafe {
            windows_sys::Win32::System::Console::SetConsoleCtrlHandler(Some(on_console_closing), 1)
        };
    });
}

/// When its console is closed, Windows ends a process as soon as the handler returns, or after 5 seconds. So this one
/// never returns, and the run ends as it does at Ctrl-C.
#[cfg(windows)]
extern "system" fn on_console_closing(event: u32) -> i32 {
    use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, CTRL_C_EVENT};
    if [CTRL_C_EVENT, CTRL_BREAK_EVENT].contains(&event) {
        // It is left to the other handler.
        return 0;
    }
    INTERRUPTED.store(true, SeqCst);
    std::thread::sleep(6 * PATIENCE);
    leave(Ok(Status::Interrupted))
}

pub fn is_interrupted() -> bool {
    INTERRUPTED.load(SeqCst)
}

/// `tick` is called all the while.
pub fn supervise(run: Run, mut tick: impl FnMut(&Control)) -> anyhow::Result<Outcome> {
    catch_interrupts();
    #[cfg(windows)]
    crate::quick_edit::suspend();
    let (control, (sender, outcome)) = (run.control(), mpsc::channel());
    std::thread::Builder::new()
        .name("guest".into())
        .stack_size(STACK_BYTES)
        .spawn(move || _ = sender.send(run.run()))?;
    let mut ending_since = None;
    loop {
        match outcome.recv_timeout(TICK) {
            Ok(outcome) => return Ok(outcome),
            Err(mpsc::RecvTimeoutError::Timeout) => tick(&control),
            Err(mpsc::RecvTimeoutError::Disconnected) => {
                control.abandon();
                return Err(
                    crate::exit::Refusal(Status::Failed, "the host failed; this is a bug in Onset".into()).into()
                );
            }
        }
        if is_interrupted() {
            control.stop();
        }
        if control.is_ending() && ending_since.get_or_insert_with(Instant::now).elapsed() > PATIENCE {
            return Ok(control.abandon());
        }
    }
}
