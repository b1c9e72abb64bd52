//! Running ffmpeg and ffprobe on a file that nobody trusts.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::PathBuf;
use std::process::{ChildStdout, Command, Stdio};
use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use onset_core::internal::BoundChild;
use onset_core::{Clock, Error, ErrorCode, Result};
use parking_lot::Mutex;

use crate::version::Version;

/// Without these, a playlist that is named as a film would open other files, or the network. The most pixels are 8K's.
/// The largest allocation has room for such a picture, and not for hours of silence in a hole in a soundtrack.
const GUARDS: &str = "-hide_banner -max_alloc 300000000 -protocol_whitelist file -format_whitelist mov,matroska,avi \
                      -max_pixels 33177600";
/// A decoder that gives nothing for this long is stuck.
const PATIENCE: Duration = Duration::from_secs(30);
const SLICE: Duration = Duration::from_millis(20);
/// Of a child's messages, only so many are kept, and so much of each.
const COMPLAINTS: usize = 8;
const LINE_BYTES: u64 = 4096;
const MOST_VERSION_BYTES: usize = 1 << 16;

pub(crate) fn bad(message: impl Into<String>) -> Error {
    Error::new(ErrorCode::BadData, message)
}

/// A film's file.
pub(crate) struct Source {
    pub file: File,
    pub path: PathBuf,
}

/// The children of one job, for another thread to kill. Dropping it kills them, and lets no more start.
#[derive(Default)]
pub(crate) struct Killer(Children);

type SharedChild = Arc<Mutex<BoundChild>>;

/// None once they have been killed.
#[derive(Clone)]
pub(crate) struct Children(Arc<Mutex<Option<Vec<SharedChild>>>>);

impl Default for Children {
    fn default() -> Self {
        Self(Arc::new(Mutex::new(Some(Vec::new()))))
    }
}

impl Killer {
    pub fn children(&self) -> Children {
        self.0.clone()
    }
}

impl Children {
    /// Kills them, and lets no more start.
    pub fn kill(&self) {
        let children = self.0.lock().take();
        children.into_iter().flatten().for_each(|child| child.lock().kill());
    }

    pub fn are_killed(&self) -> bool {
        self.0.lock().is_none()
    }
}

impl Drop for Killer {
    fn drop(&mut self) {
        self.0.kill();
    }
}

/// A child that is running. Dropping it kills it, and waits for it to go.
pub(crate) struct Process {
    child: SharedChild,
    pub output: ChildStdout,
    /// What the filter `showinfo` says of each picture.
    pub notes: mpsc::Receiver<String>,
    complaints: Option<JoinHandle<Vec<String>>>,
}

fn lines(from: impl Read) -> impl Iterator<Item = String> {
    let mut reader = BufReader::new(from);
    std::iter::from_fn(move || {
        let mut line = Vec::new();
        let length = reader.by_ref().take(LINE_BYTES).read_until(b'\n', &mut line).ok()?;
        (length > 0).then(|| String::from_utf8_lossy(&line).trim_end().to_owned())
    })
}

/// Passes notes on, and gives the first errors.
fn sort_messages(messages: impl Read, notes: &mpsc::Sender<String>) -> Vec<String> {
    let mut complaints = Vec::new();
    for line in lines(messages) {
        if line.starts_with("[Parsed_showinfo") && line.contains("] n:") {
            _ = notes.send(line);
        } else if let Some((_, text)) = line.split_once("[error] ").or_else(|| line.split_once("[fatal] "))
            && complaints.len() < COMPLAINTS
        {
            complaints.push(format!("{:.200}", text.replace("/dev/stdin: ", "")));
        }
    }
    complaints
}

impl Source {
    /// `before` goes before the file's name and `after` after it, each split at spaces.
    pub fn spawn(&self, program: &str, before: &str, after: &str, children: &Children) -> Result<Process> {
        let mut command = Command::new(program);
        command.args(GUARDS.split(' ')).args(before.split_whitespace()).arg("-i");
        // On Linux the child opens the very file that was checked and hashed, with a place in it of its own.
        if cfg!(target_os = "linux") {
            let file = self.file.try_clone().map_err(|cause| bad(format!("it can't be read: {cause}")))?;
            command.arg("/dev/stdin").stdin(file);
        } else {
            let mut name = std::ffi::OsString::from("file:");
            name.push(dunce::simplified(&self.path));
            command.arg(name).stdin(Stdio::null());
        }
        command.args(after.split_whitespace());
        Process::start(command, children)
    }

    /// Runs ffprobe, gives `take` each line that it prints, and returns its complaints.
    pub fn probe(&self, arguments: &str, clock: &Clock, take: impl FnMut(String) -> Result<()>) -> Result<Vec<String>> {
        let killer = Killer::default();
        let process = self.spawn("ffprobe", &format!("-v level+error {arguments}"), "", &killer.children())?;
        process.read_lines(clock, take)?.or_else(|cause| {
            // The film is not to blame if the program is broken, or too old.
            Version::of("ffprobe", clock)?;
            Err(bad(format!("it is not a whole MP4, QuickTime, Matroska, WebM or AVI file: {cause}")))
        })
    }
}

pub(crate) fn installing_advice() -> String {
    let installer = match std::env::consts::OS {
        "windows" => "winget",
        "macos" => "brew",
        _ => "apt",
    };
    format!("install ffmpeg 4.4 or later, as with `{installer} install ffmpeg`")
}

/// The start of what ffmpeg or ffprobe prints for `-version`. A program that fails gives what it printed until then.
pub(crate) fn version_text(program: &str, clock: &Clock) -> Result<String> {
    let (mut command, killer, mut text) = (Command::new(program), Killer::default(), String::new());
    command.arg("-version").stdin(Stdio::null());
    _ = Process::start(command, &killer.children())?.read_lines(clock, |line| {
        if text.len() < MOST_VERSION_BYTES {
            text.extend([&line, "\n"]);
        }
        Ok(())
    })?;
    Ok(text)
}

impl Process {
    fn start(mut command: Command, children: &Children) -> Result<Self> {
        let program = command.get_program().display().to_string();
        command.stdout(Stdio::piped()).stderr(Stdio::piped()).env("AV_LOG_FORCE_NOCOLOR", "1").env_remove("FFREPORT");
        // Ctrl-C is for the host, which then ends its children. If the host is killed, their pipes break.
        let mut bound = BoundChild::spawn(command, None).map_err(|cause| {
            let problem = format!("films need the program {program}, which could not start ({cause})");
            Error::new(ErrorCode::Unsupported, format!("{problem}; {}", installing_advice()))
        })?;
        let (Some(output), Some(messages)) = (bound.take_stdout(), bound.take_stderr()) else {
            return Err(bad("the decoder's output can't be read"));
        };
        let (sender, notes) = mpsc::channel();
        let mut process = Self { child: Arc::new(Mutex::new(bound)), output, notes, complaints: None };
        process.complaints = Some(thread("ffmpeg's log", move || sort_messages(messages, &sender))?);
        let mut others = children.0.lock();
        let others = others.as_mut().ok_or_else(|| bad("the film has been closed"))?;
        others.retain(|other| Arc::strong_count(other) > 1);
        others.push(process.child.clone());
        Ok(process)
    }

    /// Gives `take` each line that the child prints. The inner result is that of [`Self::finish`].
    fn read_lines(
        mut self,
        clock: &Clock,
        mut take: impl FnMut(String) -> Result<()>,
    ) -> Result<Result<Vec<String>, String>> {
        let (sender, printed) = mpsc::sync_channel(1024);
        let reader = thread("film index", move || {
            _ = lines(&mut self.output).try_for_each(|line| sender.send(line));
            self.finish()
        })?;
        while let Some(line) = receive(&printed, clock)? {
            take(line)?;
        }
        Ok(reader.join().unwrap_or_else(|_| Err("its reader failed".into())))
    }

    /// Waits for its end, once its output has ended. It gives its complaints, or why it failed.
    pub fn finish(&mut self) -> Result<Vec<String>, String> {
        let complaints = self.complaints.take().and_then(|thread| thread.join().ok()).unwrap_or_default();
        // The lock is not held for long, so that it can still be killed.
        let status = loop {
            match self.child.lock().try_wait().map_err(|cause| cause.to_string())? {
                Some(status) => break status,
                None => std::thread::sleep(Duration::from_micros(200)),
            }
        };
        match complaints.first() {
            _ if status.success() => Ok(complaints),
            Some(first) if status.code().is_some() => Err(first.clone()),
            _ => Err(format!("the decoder died ({status})")),
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // The killer may hold it for longer.
        _ = self.child.lock().kill_and_wait();
    }
}

pub(crate) fn thread<T: Send + 'static>(
    name: &str,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<JoinHandle<T>> {
    let started = std::thread::Builder::new().name(name.into()).spawn(work);
    started.map_err(|cause| Error::new(ErrorCode::Other, format!("a film's thread could not start: {cause}")))
}

/// The next thing that a decoder's thread sends, or none once it has ended. A simulated clock stands still meanwhile.
pub(crate) fn receive<T>(from: &mpsc::Receiver<T>, clock: &Clock) -> Result<Option<T>> {
    let start = Instant::now();
    loop {
        match from.recv_timeout(SLICE) {
            Ok(sent) => return Ok(Some(sent)),
            Err(mpsc::RecvTimeoutError::Disconnected) => return Ok(None),
            Err(_) if start.elapsed() > PATIENCE => {
                return Err(bad(format!("the film's decoder has given no output for {PATIENCE:?}")));
            }
            Err(_) => clock.check()?,
        }
    }
}
