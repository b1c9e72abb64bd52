//! What sound, triggers, streams and films have to tell, on its way to the run folder and to the operator.

use std::collections::BTreeMap;
use std::sync::Arc;

use onset_present::Time;
use onset_sound::{Outcome, SoundResult, TimeSource};
use onset_triggers::{Delivery, TriggerResult};
use parking_lot::Mutex;

use crate::convert::nanoseconds;
use crate::ending::Ending;
use crate::folder::{Appendix, EventRow, PictureRow, RunFolder, Summary, guarded};
use crate::stop::WeakStop;
use crate::warnings::{Code, Warnings};

/// How many sounds, and how many triggers' rows, had each status.
#[derive(Clone, Default)]
pub(crate) struct Statuses {
    pub sounds: BTreeMap<&'static str, u64>,
    pub triggers: BTreeMap<&'static str, u64>,
}

pub(crate) struct Journal {
    pub folder: Option<Arc<RunFolder>>,
    pub warnings: Warnings,
    stop: WeakStop,
    statuses: Mutex<Statuses>,
}

/// Makes a row of values that may be missing.
macro_rules! cells {
    ($($cell:expr),+ $(,)?) => { [$(Cell::text($cell)),+] };
}

trait Cell {
    fn text(self) -> String;
}

impl Cell for u64 {
    fn text(self) -> String {
        self.to_string()
    }
}

impl Cell for u32 {
    fn text(self) -> String {
        self.to_string()
    }
}

impl Cell for Time {
    fn text(self) -> String {
        self.0.to_string()
    }
}

impl Cell for &str {
    fn text(self) -> String {
        guarded(self)
    }
}

impl<T: Cell> Cell for Option<T> {
    fn text(self) -> String {
        self.map(Cell::text).unwrap_or_default()
    }
}

impl Journal {
    pub fn new(folder: Option<Arc<RunFolder>>, warnings: Warnings, stop: WeakStop) -> Arc<Self> {
        Arc::new(Self { folder, warnings, stop, statuses: Mutex::default() })
    }

    pub fn statuses(&self) -> Statuses {
        self.statuses.lock().clone()
    }

    pub fn amend(&self, change: impl FnOnce(&mut Summary)) {
        if let Some(folder) = &self.folder {
            folder.amend(change);
        }
    }

    /// Keeps a file's own rate in `run.json`, if its sound is resampled.
    pub fn note_rate(&self, name: &str, own_rate: u32, output_rate: u32) {
        if own_rate != output_rate {
            self.amend(|run| _ = run.resampled_from_hz.insert(name.into(), own_rate));
        }
    }

    pub fn row(&self, appendix: Appendix, cells: &[String]) {
        if let Some(folder) = &self.folder {
            folder.add_row(appendix, cells);
        }
    }

    fn event(&self, time: Time, kind: &str, value: String, source: &str, text: String) {
        if let Some(folder) = &self.folder {
            let (kind, source) = (kind.into(), source.into());
            folder.add_event(EventRow { time_ns: Some(time.0), kind, value, source, text, ..Default::default() });
        }
    }

    fn fault(&self, time: Time, message: String) {
        self.warnings.warn(Code::EquipmentFault, "", &message);
        self.event(time, "fault", message, "", String::new());
    }

    pub fn give_up(&self, cause: String) {
        if let Some(stop) = self.stop.upgrade() {
            stop.end_soon(Ending::Unable(cause));
        }
    }

    /// `device` is `output` or `microphone`.
    pub fn hear_sound(&self, device: &str, now: Time, news: onset_sound::News) {
        use onset_sound::News;
        match news {
            News::Began(result) => {
                let (onset, number) = (result.onset.unwrap_or_default(), result.sound.to_string());
                self.event(onset, "sound", number, result.source.name(), String::new());
            }
            News::Finished(result) => self.sound(&result),
            News::Dropout(from, to) => {
                let problem = format!("{device} had a dropout; a larger --sound-block may help");
                self.warnings.warn(Code::Dropout, "the sound", &problem);
                self.event(from, "dropout", to.since(from).as_nanos().to_string(), "", device.into());
            }
            News::Taken(sample, time, source, uncertainty) => {
                self.row(Appendix::Microphone, &cells![sample, time, source.name(), nanoseconds(uncertainty)]);
            }
            News::Lost(cause) => self.fault(now, cause),
            News::Unwritable(cause) => self.give_up(cause),
            _ => {}
        }
    }

    fn sound(&self, result: &SoundResult) {
        let &SoundResult { sound, requested, onset, source, uncertainty, status, end, frame, is_clipped, .. } = result;
        *self.statuses.lock().sounds.entry(status.name()).or_default() += 1;
        let warn = |code: Code, problem: &str| self.warnings.warn(code, &format!("sound {sound}"), problem);
        if status == Outcome::Late {
            warn(
                Code::LateSound,
                "was late; schedule the sound, and present any frame that it goes with, earlier than its onset by at \
                 least the sound output's latency",
            );
        }
        if result.has_starved && status == Outcome::Broken {
            warn(
                Code::Dropout,
                "is a film's soundtrack, and broke off because the film's decoder fell behind or failed",
            );
        }
        if let Some((rate, peak)) = result.resampled_from.zip(result.overshoot) {
            let factor = (100.0 / peak).floor() / 100.0;
            let problem = format!(
                "was resampled from {rate} Hz, which made its peaks overshoot to {peak:.2}, and so it has been clipped; \
                 multiply its gain by {factor}, or run with --sound-rate {rate}"
            );
            warn(Code::ClippedSound, &problem);
        } else if is_clipped {
            warn(Code::ClippedSound, "was too loud, and has been clipped; lower its gain");
        }
        if source == TimeSource::Estimate && onset.is_some() {
            warn(Code::EstimatedSound, "has an onset that is only an estimate");
        }
        let (window, frame) = frame.unzip();
        let (source, uncertainty, status) = (source.name(), nanoseconds(uncertainty), status.name());
        let (clipped, rate) = (u32::from(is_clipped), result.resampled_from);
        let cells = cells![sound, requested, onset, source, uncertainty, status, end, window, frame, clipped, rate];
        self.row(Appendix::Sounds, &cells);
    }

    pub fn hear_ports(&self, news: onset_triggers::News) {
        use onset_triggers::News;
        match news {
            News::Trigger(result) => self.trigger(&result),
            News::Marker(marker) => {
                self.event(marker.time, "marker", marker.content, marker.source.name(), marker.stream.to_string());
            }
            News::Sample(sample) if self.folder.is_some() => {
                let values: Vec<_> = sample.content.iter().map(|value| format!("{value:?}")).collect();
                let mut cells = cells![sample.time, sample.source.name(), sample.stream].to_vec();
                // In brackets it is JSON's and Python's list, and no spreadsheet's formula.
                cells.push(format!("[{}]", values.join(",")));
                self.row(Appendix::Samples, &cells);
            }
            News::Fault(time, message) => self.fault(time, message),
            _ => {}
        }
    }

    fn trigger(&self, result: &TriggerResult) {
        let &TriggerResult { trigger, code, status, requested, sent, frame, ref output, source, ref cause, .. } =
            result;
        *self.statuses.lock().triggers.entry(status.name()).or_default() += 1;
        let warn = |kind: Code, problem: &str| self.warnings.warn(kind, &format!("the trigger code {code}"), problem);
        if let Some(cause) = cause {
            warn(Code::UnsentTrigger, &format!("was not sent: {cause}"));
        } else if status == Delivery::Delayed {
            warn(
                Code::DelayedTrigger,
                "had to wait for the previous trigger's pulse to end; send triggers further apart, or shorten \
                 --trigger-pulse-ms",
            );
        }
        let ((window, frame), source) = (frame.unzip(), sent.map(|_| source));
        let cells =
            cells![code, requested, sent, frame, status.name(), trigger, window, &**output, source, cause.as_deref()];
        self.row(Appendix::Triggers, &cells);
    }

    pub fn picture(&self, row: &PictureRow) {
        let &PictureRow { window, frame, ref film, opening, picture, position_ns, due_ns } = row;
        self.row(Appendix::Pictures, &cells![window, frame, &**film, opening, picture, position_ns, due_ns]);
    }
}
