//! `frames.csv` and `events.csv`.

use std::fmt::Display;
use std::path::Path;

use onset_present::internal::{EventTime, GamepadChange, GamepadEvent};
use onset_present::{Error, ErrorCode, Event, EventKind, FrameResult, Result, Source, Status};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::cells::{guarded, unguarded, write_row};
use super::summary::{FORMAT, Summary};

pub(super) const FRAMES: &str = "frames.csv";
pub(super) const EVENTS: &str = "events.csv";
pub(super) const FRAMES_HEADER: &str =
    "window,frame,requested_ns,onset_ns,source,uncertainty_ns,missed,status,refresh\n";
pub(super) const EVENTS_HEADER: &str = "time_ns,kind,value,window,frame,source,text,repeat,uncertainty_ns\n";

/// Adds each window's frames to a file's bytes.
pub(super) fn write_frames(lines: &mut Vec<u8>, frames: &[(u32, FrameResult)]) -> std::io::Result<()> {
    let mut writer = csv::Writer::from_writer(lines);
    for (window, result) in frames {
        let FrameRow { frame, requested_ns, onset_ns, source, uncertainty_ns, missed, status, .. } =
            FrameRow::of(*window, result);
        writer.serialize((
            window,
            frame,
            requested_ns,
            onset_ns,
            source,
            uncertainty_ns,
            missed,
            status,
            result.refresh,
        ))?;
    }
    writer.flush()
}

/// A row of `frames.csv`, which describes one frame. Times are in nanoseconds on the run's clock.
#[derive(Clone, Copy, Debug, Deserialize)]
#[non_exhaustive]
pub struct FrameRow {
    /// The window's number, from 0.
    pub window: u32,
    /// The frame's number in that window, from 0.
    pub frame: u64,
    /// The time before which the frame was not to appear, in nanoseconds, or 0 if there was none. For `next` and
    /// `after` on a measured, fixed refresh rate, it is half a refresh before the refresh that was meant.
    pub requested_ns: u64,
    /// The time at which the frame appeared, in nanoseconds, or `None` unless it was shown.
    pub onset_ns: Option<u64>,
    /// The source of the timestamp `onset_ns`.
    pub source: Source,
    /// The largest error that `onset_ns` may have, in nanoseconds. The panel's own lag is not included.
    pub uncertainty_ns: u64,
    /// The number of refreshes by which the frame came late. This is a lower bound: when timestamps are uncertain, a
    /// missed refresh may go uncounted.
    pub missed: u32,
    /// The outcome of the frame: shown, discarded or unknown.
    pub status: Status,
}

/// A row of `events.csv`, which describes one input event, mark or other incident of a run.
#[derive(Clone, Debug, Default, Deserialize)]
#[non_exhaustive]
pub struct EventRow {
    /// The event's timestamp, or the onset of a mark's frame, in nanoseconds on the run's clock. It is `None` if that
    /// frame has no onset.
    pub time_ns: Option<u64>,
    /// The kind of event, such as `key-down`, `mark` or `lost`. `docs/run-folder.md` lists the kinds.
    pub kind: String,
    /// The event's value, whose meaning depends on `kind`. Examples are a key's code and a mark's text.
    pub value: String,
    /// The number of the window that the event belongs to, from 0.
    pub window: u32,
    /// The number of the frame that a mark belongs to, from 0.
    pub frame: Option<u64>,
    /// The source of the timestamp `time_ns`. For input it is `system`, `arrival` or `script`.
    pub source: String,
    /// The text that a key typed. Some other kinds of event keep a detail here, such as a gamepad's name.
    pub text: String,
    /// The auto-repeat flag of a key, which is 1 for a repeat and otherwise 0. It is `None` for other events.
    pub repeat: Option<u64>,
    /// The furthest that an input's timestamp can be from the time at which the system got the input, in nanoseconds,
    /// or `None` if that is not known.
    #[serde(default)]
    pub uncertainty_ns: Option<u64>,
}

/// Reads the rows of a file whose last one may have been cut short.
pub(super) fn read<T: DeserializeOwned>(path: &Path) -> Result<Vec<T>> {
    let bad =
        |problem: &dyn Display| Error::new(ErrorCode::BadData, format!("{} can't be read: {problem}", path.display()));
    let bytes = std::fs::read(path).map_err(|cause| bad(&cause))?;
    let whole = &bytes[..bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |last| last + 1)];
    let mut reader = csv::Reader::from_reader(whole);
    let mut rows = reader.deserialize().peekable();
    let mut all = Vec::new();
    while let Some(row) = rows.next() {
        match row {
            Ok(row) => all.push(row),
            Err(_) if rows.peek().is_none() && whole.len() < bytes.len() => {}
            Err(cause) => return Err(bad(&cause)),
        }
    }
    Ok(all)
}

impl FrameRow {
    /// The row for one of a window's frames.
    pub fn of(window: u32, result: &FrameResult) -> Self {
        let FrameResult { frame, source, missed, status, .. } = *result;
        let (requested_ns, onset_ns) = (result.requested.0, result.onset.map(|time| time.0));
        Self {
            window,
            frame,
            requested_ns,
            onset_ns,
            source,
            uncertainty_ns: result.uncertainty.as_nanos() as u64,
            missed,
            status,
        }
    }

    /// Reads a run folder's `frames.csv`.
    pub fn read_all(folder: &Path) -> Result<Vec<Self>> {
        read(&folder.join(FRAMES))
    }
}

impl EventRow {
    /// Reads a run folder's `events.csv`, and removes the apostrophes that keep spreadsheets from running formulas.
    pub fn read_all(folder: &Path) -> Result<Vec<Self>> {
        let mut rows: Vec<Self> = read(&folder.join(EVENTS))?;
        let format = Summary::read(folder).map_or(FORMAT, |summary| summary.format_version);
        for text in rows.iter_mut().flat_map(|row| [&mut row.value, &mut row.text]) {
            *text = unguarded(text, format);
        }
        Ok(rows)
    }

    pub(super) fn of(event: &Event) -> Self {
        let (kind, value) = match &event.kind {
            EventKind::KeyDown(key) => ("key-down", key.code.clone()),
            EventKind::KeyUp(key) => ("key-up", key.code.clone()),
            EventKind::PointerMove(to) => ("pointer-move", format!("{} {}", to.x, to.y)),
            EventKind::ButtonDown(button) => ("button-down", button.number.to_string()),
            EventKind::ButtonUp(button) => ("button-up", button.number.to_string()),
            EventKind::Wheel(by) => ("wheel", format!("{} {}", by.x, by.y)),
            EventKind::Focus(gained) => ("focus", gained.to_string()),
            EventKind::Resize(size) => ("resize", size.to_string()),
            EventKind::Close => ("close", String::new()),
            EventKind::Overflow(lost) => ("overflow", lost.to_string()),
        };
        let (text, repeat) = match &event.kind {
            EventKind::KeyDown(key) | EventKind::KeyUp(key) => (key.text.clone(), Some(key.repeat.into())),
            _ => Default::default(),
        };
        Self { kind: kind.into(), value, window: event.window, text, repeat, ..Self::at(EventTime::of(event)) }
    }

    pub(super) fn of_gamepad(GamepadEvent { time, number, change }: &GamepadEvent) -> Self {
        let (kind, value, text) = match change {
            GamepadChange::Connected(name) => ("gamepad-connected", number.to_string(), name.clone()),
            GamepadChange::Disconnected => ("gamepad-disconnected", number.to_string(), String::new()),
            GamepadChange::Axis(code, position) => ("axis", format!("{code} {position}"), String::new()),
        };
        Self { kind: kind.into(), value, text, ..Self::at(*time) }
    }

    fn at(EventTime { time, source, uncertainty, is_system_time }: EventTime) -> Self {
        Self {
            time_ns: Some(time.0),
            source: if is_system_time { "system" } else { source.name() }.into(),
            uncertainty_ns: uncertainty.map(|span| span.as_nanos() as u64),
            ..Self::default()
        }
    }

    pub(super) fn write(&self, lines: &mut Vec<u8>) {
        let number = |known: Option<u64>| known.map(|number| number.to_string()).unwrap_or_default();
        let cells = [
            number(self.time_ns),
            self.kind.clone(),
            guarded(&self.value),
            self.window.to_string(),
            number(self.frame),
            self.source.clone(),
            guarded(&self.text),
            number(self.repeat),
            number(self.uncertainty_ns),
        ];
        write_row(lines, &cells);
    }
}
