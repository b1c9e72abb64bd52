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

/// A row of `sounds.csv`.
#[derive(Clone, Debug, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct SoundRow {
    pub sound: u64,
    pub requested_ns: u64,
    pub onset_ns: Option<u64>,
    pub source: TimeSource,
    pub uncertainty_ns: u64,
    pub status: Outcome,
    pub end_ns: Option<u64>,
    pub clipped: u8,
}

/// A row of `triggers.csv`.
#[derive(Clone, Debug, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct TriggerRow {
    pub code: u32,
    pub requested_ns: u64,
    pub sent_ns: Option<u64>,
    pub status: Delivery,
    pub output: String,
    pub source: String,
    pub cause: String,
}

/// A row of `pictures.csv`.
#[derive(Clone, Debug, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct PictureRow {
    pub window: u32,
    pub frame: u64,
    pub film: String,
    pub opening: u64,
    pub picture: u64,
    pub position_ns: u64,
    pub due_ns: Option<u64>,
}

/// A row of `trial-times.csv`: when a trial row was logged, and the frames that had been presented since the one before.
#[derive(Clone, Copy, Debug, Deserialize)]
#[allow(missing_docs)]
pub struct TrialTimes {
    /// It counts from 1.
    pub trial: u64,
    pub logged_ns: u64,
    pub window: Option<u32>,
    pub first_frame: Option<u64>,
    pub last_frame: Option<u64>,
}

impl TrialTimes {
    /// Reads a run folder's, which has none if it logged no row, or is of format 1 or 2.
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
    /// Reads a run folder's, which has none if it played none.
    pub fn read_all(folder: &Path) -> Result<Vec<Self>> {
        Appendix::Sounds.read(folder)
    }
}

impl TriggerRow {
    /// Reads a run folder's, which has none if it sent none.
    pub fn read_all(folder: &Path) -> Result<Vec<Self>> {
        Appendix::Triggers.read(folder)
    }
}

impl PictureRow {
    /// Reads a run folder's, which has none if it showed no film.
    pub fn read_all(folder: &Path) -> Result<Vec<Self>> {
        Appendix::Pictures.read(folder)
    }
}
