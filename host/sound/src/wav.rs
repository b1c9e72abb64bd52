//! A WAV file that is whole after every write, so that a killed run leaves one that opens.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use onset_core::Time;

use crate::stream::samples_in;

const HEADER: u64 = 44;
/// Its lengths have 32 bits.
const MOST_BYTES: u64 = u32::MAX as u64 - HEADER;

/// A file of 32-bit PCM, which every reader takes and which is finer than any converter.
pub struct Wav {
    path: PathBuf,
    file: Option<File>,
    most_bytes: u64,
    bytes: u64,
    channels: u32,
    rate: u32,
    span: Range<Time>,
}

impl Wav {
    /// One that is made at its first use, must not be there yet, and fails when it would pass this size.
    pub fn new(path: &Path, most_bytes: u64) -> Self {
        let (most_bytes, span) = (most_bytes.min(MOST_BYTES), Time(0)..Time::NEVER);
        Self { path: path.into(), file: None, most_bytes, bytes: 0, channels: 0, rate: 0, span }
    }

    /// The same, but an output that it captures mixes only this stretch of time into it.
    #[doc(hidden)]
    pub fn only(self, span: Range<Time>) -> Self {
        Self { span, ..self }
    }

    /// Those of an output's samples that it is to hold.
    pub(crate) fn wanted_samples(&self) -> Range<u64> {
        let sample = |time: Time| samples_in(time.since(Time(0)), self.rate);
        sample(self.span.start)..sample(self.span.end)
    }

    /// Makes the file, unless that has been done for the same layout.
    pub fn begin(&mut self, channels: u32, rate: u32) -> io::Result<()> {
        if self.file.is_some() {
            let is_same = (self.channels, self.rate) == (channels, rate);
            return if is_same { Ok(()) } else { Err(self.named(io::Error::other("its sample rate has changed"))) };
        }
        (self.channels, self.rate) = (channels, rate);
        self.file = Some(File::create_new(&self.path).map_err(|cause| self.named(cause))?);
        self.append(&[])
    }

    /// The samples that it has in each channel.
    pub fn length(&self) -> u64 {
        self.bytes / u64::from(4 * self.channels.max(1))
    }

    /// Adds a sample for each channel in turn.
    pub fn append(&mut self, samples: &[f32]) -> io::Result<()> {
        self.write(samples).map_err(|cause| self.named(cause))
    }

    fn named(&self, cause: io::Error) -> io::Error {
        io::Error::new(cause.kind(), format!("{} can't be written: {cause}", self.path.display()))
    }

    fn write(&mut self, samples: &[f32]) -> io::Result<()> {
        let file = self.file.as_mut().ok_or(io::ErrorKind::NotFound)?;
        let bytes = self.bytes + 4 * samples.len() as u64;
        if bytes > self.most_bytes {
            return Err(io::Error::other("it has reached --max-written, or the 4 GiB that a WAV file can hold"));
        }
        // The cast saturates, so 1 becomes the greatest code.
        let codes: Vec<u8> =
            samples.iter().flat_map(|sample| ((sample * 2f32.powi(31)).round() as i32).to_le_bytes()).collect();
        file.seek(SeekFrom::Start(HEADER + self.bytes))?;
        file.write_all(&codes)?;
        self.bytes = bytes;

        let frame = 4 * self.channels;
        let header = [
            &b"RIFF"[..],
            &((bytes + HEADER - 8) as u32).to_le_bytes(),
            b"WAVEfmt \x10\0\0\0\x01\0",
            &(self.channels as u16).to_le_bytes(),
            &self.rate.to_le_bytes(),
            &(self.rate * frame).to_le_bytes(),
            &(frame as u16).to_le_bytes(),
            b"\x20\0data",
            &(bytes as u32).to_le_bytes(),
        ];
        file.rewind()?;
        file.write_all(&header.concat())
    }
}
