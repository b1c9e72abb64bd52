//! A helper process, such as ffmpeg or the shader compiler, that only the host may end.

use std::io;
use std::process::{ChildStderr, ChildStdin, ChildStdout, Command, ExitStatus};

use process_wrap::std::{ChildWrapper, CommandWrap};

/// A child process that Ctrl-C does not reach. Dropping it kills it and all that it has started, and waits for it.
///
/// On Unix it leads a process group of its own. On Windows it is in a job object, which also ends it if the host is killed.
pub struct BoundChild {
    child: Box<dyn ChildWrapper>,
    /// Once a process has been waited for, its id can be given to another, which must not get our signals.
    has_been_reaped: bool,
}

impl BoundChild {
    /// Starts a process. `memory_bytes` limits it on Windows. Elsewhere a process sets its own limits.
    pub fn spawn(command: Command, memory_bytes: Option<usize>) -> io::Result<Self> {
        let mut command = CommandWrap::from(command);
        system::isolate(&mut command);
        let bound = Self { child: command.spawn()?, has_been_reaped: false };
        system::set_limits(&*bound.child, memory_bytes)?;
        Ok(bound)
    }

    /// Takes the pipe to its standard input, if the command asked for one.
    pub fn take_stdin(&mut self) -> Option<ChildStdin> {
        self.child.stdin().take()
    }

    /// Takes the pipe from its standard output, if the command asked for one.
    pub fn take_stdout(&mut self) -> Option<ChildStdout> {
        self.child.stdout().take()
    }

    /// Takes the pipe from its standard error, if the command asked for one.
    pub fn take_stderr(&mut self) -> Option<ChildStderr> {
        self.child.stderr().take()
    }

    /// Gives its exit status if it has ended, without waiting.
    pub fn try_wait(&mut self) -> io::Result<Option<ExitStatus>> {
        let status = self.child.try_wait()?;
        self.has_been_reaped |= status.is_some();
        Ok(status)
    }

    /// Kills it and all that it has started, without waiting for them to go.
    pub fn kill(&mut self) {
        if !self.has_been_reaped {
            _ = self.child.start_kill();
        }
    }

    /// Kills it unless it has ended, and gives its exit status.
    pub fn kill_and_wait(&mut self) -> io::Result<ExitStatus> {
        self.kill();
        self.has_been_reaped = true;
        self.child.wait()
    }
}

impl Drop for BoundChild {
    fn drop(&mut self) {
        _ = self.kill_and_wait();
    }
}

#[cfg(unix)]
mod system {
    use process_wrap::std::{ChildWrapper, CommandWrap, ProcessGroup};

    pub fn isolate(command: &mut CommandWrap) {
        command.wrap(ProcessGroup::leader());
    }

    pub fn set_limits(_child: &dyn ChildWrapper, _memory_bytes: Option<usize>) -> std::io::Result<()> {
        Ok(())
    }
}

#[cfg(windows)]
mod system {
    use std::any::Any;
    use std::io;
    use std::os::windows::io::{AsHandle, AsRawHandle};

    use process_wrap::std::{ChildWrapper, CommandWrap, CreationFlags, JobObject, JobObjectChild, KillOnDrop};
    use windows_sys::Win32::System::JobObjects::*;
    use windows_sys::Win32::System::Threading::{CREATE_NEW_PROCESS_GROUP, CREATE_NO_WINDOW};

    /// With a hidden console of its own, the child gets neither Ctrl-C nor the closing of our console. With no console,
    /// any program that it started would open one over the stimulus.
    pub fn isolate(command: &mut CommandWrap) {
        command.wrap(CreationFlags(CREATE_NEW_PROCESS_GROUP | CREATE_NO_WINDOW)).wrap(KillOnDrop).wrap(JobObject);
    }

    /// The child is running by now, but the shader compiler does nothing until it has been sent its input.
    pub fn set_limits(child: &dyn ChildWrapper, memory_bytes: Option<usize>) -> io::Result<()> {
        let child = (child as &dyn Any).downcast_ref::<JobObjectChild>();
        let job = child.ok_or_else(|| io::Error::other("it is in no job object"))?.job_handle().as_handle();
        let mut limits = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
        // A crash must end it at once, and not wait on a dialogue box in front of the participant.
        limits.BasicLimitInformation.LimitFlags =
            JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE | JOB_OBJECT_LIMIT_DIE_ON_UNHANDLED_EXCEPTION;
        if let Some(bytes) = memory_bytes {
            limits.BasicLimitInformation.LimitFlags |= JOB_OBJECT_LIMIT_PROCESS_MEMORY;
            limits.ProcessMemoryLimit = bytes;
        }
        let (address, size) = (std::ptr::from_ref(&limits).cast(), size_of_val(&limits) as u32);
        // SAFETY: the job is open, and the structure is live and is the one that this class of information takes.
        match unsafe { SetInformationJobObject(job.as_raw_handle(), JobObjectExtendedLimitInformation, address, size) }
        {
            0 => Err(io::Error::last_os_error()),
            _ => Ok(()),
        }
    }
}

#[cfg(all(test, unix))]
mod tests {
    use std::io::{BufRead, BufReader, Read};
    use std::process::Stdio;

    use super::*;

    /// An `ffmpeg` on the path is often a script that starts the real one.
    #[test]
    fn what_a_child_has_started_ends_with_it() {
        let mut command = Command::new("sh");
        command.args(["-c", "(echo started; sleep 20; echo survived) & wait"]).stdout(Stdio::piped());
        let mut child = BoundChild::spawn(command, None).unwrap();
        let (mut output, mut text) = (BufReader::new(child.take_stdout().unwrap()), String::new());
        output.read_line(&mut text).unwrap();
        drop(child);
        output.read_to_string(&mut text).unwrap();
        assert_eq!(text, "started\n");
    }
}
