//! A recorded run, and the reading back of its answers.

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use onset_present::{Error, ErrorCode, Result, Time};

use super::assets::{Stamp, sha256};
use super::records::{Decoder, Kind};
use super::wire::{self, Note, Sha256, Wire};
use crate::ending::Ending;
use crate::failure::{Call, Failure};
use crate::folder::{self, FrameRow, Summary};
use crate::guest::hex;

/// A recorded run, to be shown again.
pub struct Replay {
    /// Its `run.json`.
    pub summary: Summary,
    pub(crate) folder: PathBuf,
    /// How much of the recording's end is lost, if that is why it can't be read whole.
    pub(crate) zeroed_bytes: Option<u64>,
    /// Each window's onsets, if the replay keeps their pace.
    onsets: Vec<Vec<Option<Time>>>,
    /// By the numbers that the recording gives the assets.
    hashes: HashMap<u32, Option<Sha256>>,
}

fn bad(message: String) -> Error {
    Error::new(ErrorCode::BadData, message)
}

/// With `zeroed_bytes`, it reads the recording as far as those.
fn decoder(folder: &Path, zeroed_bytes: Option<u64>) -> Result<Decoder> {
    let path = folder.join(folder::RECORDING);
    let unreadable = |cause: std::io::Error| bad(format!("{} can't be read: {cause}", path.display()));
    let file = File::open(&path).map_err(unreadable)?;
    let Some(zeros) = zeroed_bytes else { return Decoder::new(Box::new(BufReader::new(file))) };
    let length = file.metadata().map_err(unreadable)?.len().saturating_sub(zeros);
    Ok(Decoder::new(Box::new(BufReader::new(file.take(length))))?.with_remains())
}

/// Reads a recording through, so that damage is found before anything is replayed. `length` is what it should have.
fn read_through(mut decoder: Decoder, length: Option<u64>) -> Result<Decoder> {
    while decoder.next()?.is_some() {}
    match length.filter(|&length| length != decoder.bytes()) {
        Some(length) => {
            Err(bad(format!("the recording is damaged: {} of its {length} bytes can be read", decoder.bytes())))
        }
        None => Ok(decoder),
    }
}

/// How many zeros a file ends in, if they look like what a power cut leaves: the file had grown, but its last sectors
/// had not been written.
fn zeroed_end(path: &Path) -> Option<u64> {
    const SECTOR: u64 = 512;
    /// A sound recording can end in a few zeros.
    const FEWEST: u64 = 16;
    let file = File::open(path).ok()?;
    let length = file.metadata().ok()?.len();
    let (mut end, mut piece) = (length, vec![0; 1 << 16]);
    while end > 0 {
        let start = end.saturating_sub(piece.len() as u64);
        let piece = &mut piece[..(end - start) as usize];
        (&file).seek(SeekFrom::Start(start)).and_then(|_| (&file).read_exact(piece)).ok()?;
        let last = piece.iter().rposition(|&byte| byte != 0);
        end = start + last.map_or(0, |last| last as u64 + 1);
        if last.is_some() {
            break;
        }
    }
    (length - end >= FEWEST || end.next_multiple_of(SECTOR) < length).then_some(length - end)
}

impl Replay {
    /// Opens a run folder. If `paced`, frames come at their original times, and otherwise as fast as they can.
    pub fn open(folder: &Path, paced: bool) -> Result<Self> {
        let summary = Summary::read(folder)?;
        if summary.guest.is_none() || summary.is_replay {
            return Err(bad(format!("{} has no recording: it is from a diagnosis or a replay", folder.display())));
        }
        let whole = decoder(folder, None).and_then(|decoder| read_through(decoder, summary.recording_bytes));
        let zeroed_bytes = whole.is_err().then(|| zeroed_end(&folder.join(folder::RECORDING))).flatten();
        let decoder = match zeroed_bytes {
            Some(_) => read_through(decoder(folder, zeroed_bytes)?, None)?,
            None => whole?,
        };
        let mut hashes = HashMap::new();
        for note in &decoder.notes {
            let Note::Asset { number, sha256 } = postcard::from_bytes(note).map_err(|_| decoder.damaged())?;
            hashes.insert(number, sha256);
        }
        let mut onsets = vec![Vec::new(); summary.windows.len()];
        if paced {
            for row in FrameRow::read_all(folder)? {
                if let Some(window) = onsets.get_mut(row.window as usize) {
                    window.push(row.onset_ns.map(Time));
                }
            }
        }
        Ok(Self { summary, folder: folder.into(), zeroed_bytes, onsets, hashes })
    }

    /// The folder's copy of the assets, if the folder has every file that the run opened.
    pub(crate) fn kept_assets(&self) -> Option<PathBuf> {
        let copy = self.folder.join(folder::ASSETS_COPY);
        let is_kept = |(name, sha256): (&String, &String)| {
            let places = [copy.join(name), self.folder.join(folder::kept_asset(sha256))];
            places.iter().any(|path| path.starts_with(&self.folder) && path.is_file())
        };
        (copy.is_dir() && self.summary.asset_sha256.iter().all(is_kept)).then_some(copy)
    }

    /// The folder's copy of the guest.
    pub fn guest_path(&self) -> PathBuf {
        let compressed = self.folder.join(folder::COMPRESSED_GUEST);
        if compressed.exists() { compressed } else { self.folder.join(folder::GUEST) }
    }
}

/// A replay that is under way.
pub(crate) struct Player {
    pub replay: Replay,
    /// The first paced frame's onset, then and now.
    pub origin: Option<(Time, Time)>,
    decoder: Decoder,
    /// The hashes of the assets as they are now.
    hashed: HashMap<Stamp, Sha256>,
    /// An asset that the run ended too soon to hash is taken as it is.
    takes_unhashed: bool,
}

/// How a replay departs from its recording.
pub(super) enum Departure {
    Differs(String),
    Ends(Ending),
}

impl Player {
    pub fn new(replay: Replay, takes_unhashed: bool) -> Result<Self> {
        Ok(Self {
            decoder: decoder(&replay.folder, replay.zeroed_bytes)?,
            replay,
            origin: None,
            hashed: HashMap::new(),
            takes_unhashed,
        })
    }

    pub fn format(&self) -> u32 {
        self.decoder.format
    }

    pub fn calls(&self) -> u64 {
        self.decoder.calls
    }

    /// A frame's onset in the original run, if the replay keeps its pace.
    pub fn onset(&self, window: u32, frame: u64) -> Option<Time> {
        *self.replay.onsets.get(window as usize)?.get(frame as usize)?
    }

    /// The recorded answer to the next call, which must have this name.
    pub(super) fn answer<T: Wire>(&mut self, name: &str) -> Result<Call<T>, Departure> {
        let answer = match self.decoder.next() {
            Ok(None) => return Err(Departure::Ends(Ending::CutShort)),
            Ok(Some(record)) if record.name != name => {
                return Err(Departure::Differs(format!(
                    "the guest called {name}, where the recording has {}",
                    record.name
                )));
            }
            Ok(Some(record)) if record.kind == Kind::Error => {
                postcard::from_bytes::<wire::Error>(record.payload).ok().map(|cause| Err(Failure::Error(cause.into())))
            }
            Ok(Some(record)) => postcard::from_bytes(record.payload).ok().map(Ok),
            Err(_) => None,
        };
        answer.ok_or_else(|| Departure::Ends(Ending::Diverged(self.decoder.damaged().message)))
    }

    pub(super) fn hash(&mut self, stamp: &Stamp, file: &File) -> std::io::Result<Sha256> {
        if let Some(&hash) = self.hashed.get(stamp) {
            return Ok(hash);
        }
        let hash = sha256(file, || true)?;
        self.hashed.insert(stamp.clone(), hash);
        Ok(hash)
    }

    /// The run folder's canonical path, and the name there of its own copy of the asset with this hash, if it has one.
    pub fn kept_file(&self, sha256: &Sha256) -> Option<(PathBuf, String)> {
        let name = folder::kept_asset(&hex(sha256));
        self.replay.folder.join(&name).is_file().then(|| Some((self.replay.folder.canonicalize().ok()?, name)))?
    }

    /// The hash that an asset had in the original run. None if that is not known, and need not be.
    pub(super) fn recorded_hash(&self, number: u32, name: &str) -> Result<Option<Sha256>, Departure> {
        match self.replay.hashes.get(&number) {
            Some(&Some(hash)) => Ok(Some(hash)),
            Some(None) => Err(Departure::Differs(format!("the asset {name:?} was changed while the run was using it"))),
            None if self.takes_unhashed => Ok(None),
            None => Err(Departure::Ends(Ending::Diverged(format!(
                "the run ended before the asset {name:?} had been hashed; to go on with that file unchecked, name its \
                 folder with --assets"
            )))),
        }
    }

    /// A replay is whole when it has used up its recording, however the original ended.
    pub fn judge(&mut self, ending: Ending) -> Ending {
        let was_complete = self.replay.summary.ended.is_complete() && self.replay.zeroed_bytes.is_none();
        match (self.decoder.is_at_end(), ending) {
            (_, ending @ (Ending::Diverged(_) | Ending::Interrupted | Ending::Closed | Ending::Stopped)) => ending,
            (Err(cause), _) => Ending::Diverged(cause.message),
            (Ok(true), Ending::CutShort) if was_complete => {
                Ending::Diverged("the recording ends before the run did: it has been cut short".into())
            }
            (Ok(true), Ending::Unable(cause)) if was_complete => Ending::Unable(cause),
            (Ok(true), ending @ (Ending::Failed(_) | Ending::Limit(_))) if was_complete => Ending::Diverged(format!(
                "the replay differs after its last call: the run ended well, but now {ending}"
            )),
            (Ok(true), _) => Ending::Done,
            (Ok(false), Ending::Unable(cause)) => Ending::Unable(cause),
            (Ok(false), ending) => Ending::Diverged(format!(
                "the replay differs at call {}: the recording goes on, but {ending}",
                self.decoder.calls
            )),
        }
    }
}
