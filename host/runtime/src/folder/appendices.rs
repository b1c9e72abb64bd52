//! The files that a run has only if it uses what they are about, and its log.

use std::collections::hash_map::{Entry, HashMap};
use std::fs::File;
use std::io;
use std::path::Path;

use onset_present::Result;
use onset_sound::{Outcome, TimeSource};
use onset_triggers::Delivery;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::tables::read;
use super::trials::append;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Appendix {
    Sounds,
    Triggers,
    Pictures,
    Samples,
    Microphone,
    TrialTimes,
    Log,
}

impl Appendix {
    pub(super) const ALL: [Self; 7] =
        [Self::Sounds, Self::Triggers, Self::Pictures, Self::Samples, Self::Microphone, Self::TrialTimes, Self::Log];

    pub(super) fn file(self) -> &'static str {
        match self {
            Self::Sounds => "sounds.csv",
            Self::Triggers => "triggers.csv",
            Self::Pictures => "pictures.csv",
            Self::Samples => "samples.csv",
            Self::Microphone => "microphone.csv",
            Self::TrialTimes => "trial-times.csv",
            Self::Log => "log.txt",
        }
    }

    pub(super) fn header(self) -> &'static str {
        match self {
            Self::Sounds => {
                "sound,requested_ns,onset_ns,source,uncertainty_ns,status,end_ns,window,frame,clipped,resampled_from_hz\n"
            }
            Self::Triggers => "code,requested_ns,sent_ns,frame,status,trigger,window,output,source,cause\n",
            Self::Pictures => "window,frame,film,opening,picture,position_ns,due_ns\n",
            Self::Samples => "time_ns,source,stream,values\n",
            Self::Microphone => "sample,time_ns,source,uncertainty_ns\n",
            Self::TrialTimes => "trial,logged_ns,window,first_frame,last_frame\n",
            Self::Log => "",
        }
    }

    fn read<T: DeserializeOwned>(self, folder: &Path) -> Result<Vec<T>> {
        let path = folder.join(self.file());
        if path.exists() { read(&path) } else { Ok(Vec::new()) }
    }
}

/// Each file is made with its first rows.
#[derive(Default)]
pub(super) struct AppendixFiles(HashMap<Appendix, File>);

impl AppendixFiles {
    pub fn add(&mut self, folder: &Path, appendix: Appendix, lines: &[u8]) -> io::Result<()> {
        if let Entry::Vacant(place) = self.0.entry(appendix) {
            // It appears with its header, or not at all.
            let (draft, path) = (folder.join(".table.csv"), folder.join(appendix.file()));
            std::fs::write(&draft, appendix.header())?;
            crate::replacing::replace(&draft, &path)?;
            place.insert(super::trials::open_at_end(&path)?);
        }
        append(&self.0[&appendix], lines)
    }

    /// Those that have been made, with their names.
    pub fn open_files(&self) -> impl Iterator<Item = (&'static str, &File)> {
        self.0.iter().map(|(appendix, file)| (appendix.file(), file))
    }

    pub fn sync(&self) -> io::Result<()> {
        self.0.values().try_for_each(File::sync_data)
    }
}

/// A row of `sounds.csv`, which describes one sound. Times are in nanoseconds on the run's clock.
#[derive(Clone, Debug, Deserialize)]
#[non_exhaustive]
pub struct SoundRow {
    /// The sound's number in the run, from 0.
    pub sound: u64,
    /// The start time that was asked for, or the onset of the sound's frame, in nanoseconds. It is 0 if there was
    /// neither.
    pub requested_ns: u64,
    /// The time at which the first sample was played, in nanoseconds, or `None` if the sound never started.
    pub onset_ns: Option<u64>,
    /// The source of the timestamp `onset_ns`.
    pub source: TimeSource,
    /// The largest error that `onset_ns` may have, in nanoseconds. The loudspeaker's own lag is not included.
    pub uncertainty_ns: u64,
    /// The outcome of the sound, such as whether it was played on time.
    pub status: Outcome,
    /// The time at which the sound ended, in nanoseconds, if that is known.
    pub end_ns: Option<u64>,
    /// The clipping flag, which is 1 if the mix went beyond −1 to 1 while the sound played, and otherwise 0.
    pub clipped: u8,
}

/// A row of `triggers.csv`, which describes one trigger code on one output. Times are in nanoseconds on the run's
/// clock.
#[derive(Clone, Debug, Deserialize)]
#[non_exhaustive]
pub struct TriggerRow {
    /// The trigger code.
    pub code: u32,
    /// The time at which the code was due, in nanoseconds. For a code that went with a frame or a sound, this is its
    /// onset, or 0 if it had none.
    pub requested_ns: u64,
    /// The time at which the code was sent, in nanoseconds, or `None` if it was not sent.
    pub sent_ns: Option<u64>,
    /// The outcome of sending the code.
    pub status: Delivery,
    /// The address of the output, as `--trigger` takes it, or `virtual` or `none`.
    pub output: String,
    /// The source of the timestamp `sent_ns`: `write`, `onset` or `simulated`.
    pub source: String,
    /// The reason that the code could not be sent. It is empty unless sending failed.
    pub cause: String,
}

/// A row of `pictures.csv`, which says which picture of a film went into one frame.
#[derive(Clone, Debug, Deserialize)]
#[non_exhaustive]
pub struct PictureRow {
    /// The number of the window that the film was attached to, from 0.
    pub window: u32,
    /// The number of the window's frame, from 0.
    pub frame: u64,
    /// The name of the film's file.
    pub film: String,
    /// The number of this opening among all the films that the run opened, from 0. It tells apart two openings of the
    /// same file.
    pub opening: u64,
    /// The number of the picture within the film, from 0.
    pub picture: u64,
    /// The picture's position from the start of the film, in nanoseconds.
    pub position_ns: u64,
    /// The time at which the picture was due, in nanoseconds on the run's clock, or `None` if the film was paused.
    pub due_ns: Option<u64>,
}

/// A row of `trial-times.csv`: when a trial row was logged, and the frames that had been presented since the one before.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct TrialTimes {
    /// The number of the trial row, from 1.
    pub trial: u64,
    /// The time at which the row was logged, in nanoseconds on the run's clock.
    pub logged_ns: u64,
    /// The number of the window that presented most recently, or `None` if no frame was presented since the row before.
    pub window: Option<u32>,
    /// The number of the first frame that `window` presented since the row before, if there was one.
    pub first_frame: Option<u64>,
    /// The number of the last frame that `window` presented since the row before, if there was one.
    pub last_frame: Option<u64>,
}

impl TrialTimes {
    /// Reads a run folder's `trial-times.csv`. There are no rows if the run logged no trial, or is of format 1 or 2.
    pub fn read_all(folder: &Path) -> Result<Vec<Self>> {
        Appendix::TrialTimes.read(folder)
    }

    pub(super) fn cells(&self) -> [String; 5] {
        let Self { trial, logged_ns, window, first_frame, last_frame } = *self;
        let numbers = [Some(trial), Some(logged_ns), window.map(u64::from), first_frame, last_frame];
        numbers.map(|number| number.map(|number| number.to_string()).unwrap_or_default())
    }
}

impl SoundRow {
    /// Reads a run folder's `sounds.csv`. There are no rows if the run played no sound.
    pub fn read_all(folder: &Path) -> Result<Vec<Self>> {
        Appendix::Sounds.read(folder)
    }
}

impl TriggerRow {
    /// Reads a run folder's `triggers.csv`. There are no rows if the run sent no trigger.
    pub fn read_all(folder: &Path) -> Result<Vec<Self>> {
        Appendix::Triggers.read(folder)
    }
}

impl PictureRow {
    /// Reads a run folder's `pictures.csv`. There are no rows if the run showed no film.
    pub fn read_all(folder: &Path) -> Result<Vec<Self>> {
        Appendix::Pictures.read(folder)
    }
}
