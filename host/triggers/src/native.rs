//! Serial ports and LSL themselves.

mod ftdi;

use std::io;
use std::time::Duration;

use labstream::{Buffer, Format, Query, StreamInfo};
use onset_core::{Clock, Error, ErrorCode, Result, Time};
use onset_tables::Signal;

pub(crate) use self::ftdi::latency_timer;

/// A read gives up after this long.
const PATIENCE: Duration = Duration::from_millis(20);

/// How often a port is looked at on Windows.
const LOOK: Duration = Duration::from_micros(250);

fn unsupported(message: String) -> Error {
    Error::new(ErrorCode::Unsupported, message)
}

pub(crate) struct Serial(Box<dyn serialport::SerialPort>);

impl Serial {
    pub fn open(path: &str, baud: u32) -> Result<Self> {
        let port = serialport::new(path, baud).timeout(PATIENCE).open_native().map_err(|cause| {
            let advice = match cause.kind() {
                serialport::ErrorKind::Io(io::ErrorKind::PermissionDenied) if cfg!(unix) => {
                    "join the group that owns it, such as dialout"
                }
                _ => "check that it is plugged in under that name, and that no other program has it",
            };
            unsupported(format!("the port {path} can't be opened ({cause}); {advice}"))
        })?;
        #[cfg(target_os = "linux")]
        if latency_timer(path).is_some() {
            ftdi::ask_for_low_latency(&port);
        }
        let mut port: Box<dyn serialport::SerialPort> = Box::new(port);
        // Linux raises these as it opens a port, and some boards send nothing without them. Not every port has them.
        if cfg!(windows) {
            _ = (port.write_data_terminal_ready(true), port.write_request_to_send(true));
        }
        Ok(Self(port))
    }

    pub fn share(&self) -> Result<Self> {
        self.0
            .try_clone()
            .map(Self)
            .map_err(|cause| unsupported(format!("the port can't be used for both reading and writing: {cause}")))
    }

    /// A port with no room has stopped taking bytes, and waiting for it would hold up frames.
    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        // Elsewhere the time-out is the device's, and a reader shares it.
        if cfg!(not(unix)) {
            return self.0.write_all(bytes);
        }
        self.0.set_timeout(Duration::ZERO)?;
        let written = self.0.write_all(bytes);
        self.0.set_timeout(PATIENCE)?;
        written
    }

    /// Gives what has come, which after a moment may be nothing.
    pub fn read<'a>(&mut self, buffer: &'a mut [u8]) -> io::Result<&'a [u8]> {
        // Windows takes a port's calls one at a time, so a read that waited would hold a code back. And a driver may
        // wait out the time-out for more bytes than it has, which would make their stamps late.
        let wanted = if cfg!(windows) { buffer.len().min(self.0.bytes_to_read()? as usize) } else { buffer.len() };
        if wanted == 0 {
            std::thread::sleep(LOOK);
            return Ok(&[]);
        }
        match self.0.read(&mut buffer[..wanted]) {
            Ok(0) => Err(io::ErrorKind::UnexpectedEof.into()),
            Ok(count) => Ok(&buffer[..count]),
            Err(cause) if matches!(cause.kind(), io::ErrorKind::TimedOut | io::ErrorKind::Interrupted) => Ok(&[]),
            Err(cause) => Err(cause),
        }
    }

    /// Drops what has come so far, whose times nobody knows.
    pub fn discard_input(&mut self) {
        _ = self.0.clear(serialport::ClearBuffer::Input);
    }
}

/// LSL's clock at our time 0, in seconds: the tightest of a few comparisons.
fn lsl_origin(clock: &Clock) -> f64 {
    let compare = |_| {
        let (before, theirs, after) = (clock.peek(), labstream::clock(), clock.peek());
        (after.since(before), theirs - before.0.midpoint(after.0) as f64 / 1e9)
    };
    (0..8).map(compare).min_by_key(|&(took, _)| took).map_or(0.0, |(_, origin)| origin)
}

/// A stream of markers, each a code in decimal.
pub(crate) struct Outlet(Box<labstream::Outlet>);

impl Outlet {
    pub fn open(name: &str) -> Result<Self> {
        // With a source's id, a recorder takes the stream up again in the next run.
        let about = StreamInfo::builder(name, "Markers", Format::String).irregular().channel_count(1);
        let outlet = about.source_id(&format!("onset-{name}")).build().and_then(labstream::Outlet::new);
        outlet
            .map(Box::new)
            .map(Self)
            .map_err(|cause| unsupported(format!("the LSL stream {name:?} can't be made: {cause}")))
    }

    pub fn wait_for_listener(&self, patience: Duration) -> bool {
        self.0.wait_for_consumers(patience)
    }

    pub fn listeners(&self) -> usize {
        self.0.consumer_count()
    }

    pub fn push(&self, code: u32, time: Time, clock: &Clock) -> Result<(), String> {
        self.0
            .push_text_at(&code.to_string(), lsl_origin(clock) + time.0 as f64 / 1e9)
            .map_err(|cause| cause.to_string())
    }
}

pub(crate) struct Inlet {
    pub name: String,
    inlet: labstream::Inlet,
    /// Our LSL clock less the sender's, as it was last measured.
    correction: f64,
}

impl Inlet {
    pub fn open(name: &str, patience: Duration) -> Result<Self> {
        let failed = |cause: labstream::Error| unsupported(format!("the LSL stream {name:?} can't be opened: {cause}"));
        let about = labstream::resolve_first(&Query::name(name), patience).map_err(failed)?.ok_or_else(|| {
            unsupported(format!(
                "no LSL stream is named {name:?}; start its program first, or give it longer with --lsl-wait"
            ))
        })?;
        let patience = patience.max(Duration::from_secs(5));
        let inlet = labstream::Inlet::builder(&about)
            .recover(false)
            .buffer(Buffer::Samples(1 << 14))
            .open(patience)
            .map_err(failed)?;
        let correction = inlet.wait_for_time_correction(patience);
        let correction =
            correction.ok_or_else(|| unsupported(format!("the clock of the LSL stream {name:?} can't be read")))?;
        Ok(Self { name: name.into(), inlet, correction })
    }

    /// How many messages it has dropped in all.
    pub fn dropped(&self) -> u64 {
        self.inlet.dropped()
    }

    /// The next message, if one comes in a moment, with its time in nanoseconds on our clock.
    pub fn pull(&mut self, stream: u32, clock: &Clock) -> Result<Option<(f64, Signal)>, String> {
        let pulled = if self.inlet.info().format() == Format::String {
            self.inlet
                .pull_text(PATIENCE)
                .map(|got| got.map(|(time, texts)| (time, Signal::Marker(stream, texts.join("\t")))))
        } else {
            self.inlet.pull(PATIENCE).map(|got| got.map(|(time, values)| (time, Signal::Sample(stream, values))))
        };
        self.correction = self.inlet.time_correction().unwrap_or(self.correction);
        match pulled {
            Ok(Some((time, signal))) => Ok(Some(((time + self.correction - lsl_origin(clock)) * 1e9, signal))),
            Ok(None) | Err(labstream::Error::Timeout) if !self.inlet.is_finished() => Ok(None),
            Ok(None) => Err(labstream::Error::Lost.to_string()),
            Err(cause) => Err(cause.to_string()),
        }
    }
}
