//! The hashes that tie a recording to its assets. They are taken on a thread of their own, so that opening a large
//! file costs a recorded guest no more than it does a pilot.
//!
//! A run folder that has a copy of the assets also gets each file that was opened and is not in that copy: one that is
//! hidden, or that came or changed during the run.

use std::collections::HashMap;
use std::fs::File;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, mpsc};
use std::time::{Duration, SystemTime};

use parking_lot::Mutex;
use sha2::Digest;

use super::records::put_note;
use super::wire::{Note, Sha256};
use crate::folder::{ASSETS_COPY, RunFolder};
use crate::guest::hex;

/// Files that can wait, open, to be hashed. A guest that opens one more waits too.
const BACKLOG: usize = 256;
/// How long a run that the operator has ended waits for its hashes.
const GRACE: Duration = Duration::from_millis(400);

/// How much is added to a run folder's copy of the assets, in all.
const MOST_ADDED_BYTES: u64 = 64 << 20;

/// Reads from a place in a file, whatever other threads are doing with it. On Windows it moves the file's own place.
pub(crate) fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> std::io::Result<usize> {
    loop {
        #[cfg(unix)]
        let read = std::os::unix::fs::FileExt::read_at(file, buffer, offset);
        #[cfg(windows)]
        let read = std::os::windows::fs::FileExt::seek_read(file, buffer, offset);
        match read {
            Err(cause) if cause.kind() == std::io::ErrorKind::Interrupted => {}
            other => return other,
        }
    }
}

/// Fails if `go_on` says no.
pub(super) fn sha256(file: &File, go_on: impl Fn() -> bool) -> std::io::Result<Sha256> {
    let (mut hash, mut piece, mut offset) = (sha2::Sha256::new(), vec![0; 1 << 16], 0);
    while let length @ 1.. = read_at(file, &mut piece, offset)? {
        if !go_on() {
            return Err(std::io::ErrorKind::TimedOut.into());
        }
        hash.update(&piece[..length]);
        offset += length as u64;
    }
    Ok(hash.finalize().into())
}

/// Tells one state of one file from another, so that each is hashed once.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Stamp {
    /// As `run.json` has it.
    pub name: String,
    length: u64,
    modified: Option<SystemTime>,
    inode: u64,
}

impl Stamp {
    pub fn of(name: &str, file: &File) -> std::io::Result<Self> {
        let about = file.metadata()?;
        #[cfg(unix)]
        let inode = std::os::unix::fs::MetadataExt::ino(&about);
        #[cfg(not(unix))]
        let inode = 0;
        let name = name.split('/').filter(|part| !["", "."].contains(part)).collect::<Vec<_>>().join("/");
        Ok(Self { name, length: about.len(), modified: about.modified().ok(), inode })
    }
}

struct Job {
    number: u32,
    stamp: Stamp,
    file: Arc<File>,
}

pub(crate) struct AssetHasher {
    numbers: Mutex<HashMap<Stamp, u32>>,
    jobs: Mutex<Option<mpsc::SyncSender<Job>>>,
    /// Ends, with nothing said, when the last hash has been entered.
    done: Mutex<mpsc::Receiver<()>>,
    is_cancelled: Arc<AtomicBool>,
}

impl AssetHasher {
    pub fn start(folder: Arc<RunFolder>) -> Arc<Self> {
        let (jobs, queue) = mpsc::sync_channel::<Job>(BACKLOG);
        let (hashes, results) = mpsc::channel::<(u32, String, Option<Sha256>, Option<Vec<u8>>)>();
        let (working, done) = mpsc::channel();
        let is_cancelled = Arc::new(AtomicBool::new(false));
        let cancelled = is_cancelled.clone();
        let copy = folder.path().join(ASSETS_COPY);
        let hash_each = move || {
            give_way();
            let mut room = MOST_ADDED_BYTES;
            for Job { number, stamp, file } in queue {
                let sha256 = sha256(&file, || !cancelled.load(SeqCst)).ok();
                if cancelled.load(SeqCst) {
                    return;
                }
                let is_unchanged = Stamp::of(&stamp.name, &file).is_ok_and(|now| now == stamp);
                let sha256 = sha256.filter(|_| is_unchanged);
                let added =
                    sha256.filter(|_| stamp.length <= room).and_then(|hash| lacking(&copy, &stamp, &file, hash));
                room -= added.as_ref().map_or(0, |_| stamp.length);
                _ = hashes.send((number, stamp.name, sha256, added));
            }
        };
        std::thread::Builder::new().name("asset hasher".into()).spawn(hash_each).expect("a run can start its threads");
        // A thread of low priority must not hold a lock that the guest and the presenter need, so another enters them.
        std::thread::spawn(move || {
            for (number, name, sha256, added) in results {
                enter(&folder, number, sha256, added);
                sha256.into_iter().for_each(|sha256| folder.add_asset(&name, hex(&sha256)));
            }
            drop(working);
        });
        Arc::new(Self { numbers: Mutex::default(), jobs: Mutex::new(Some(jobs)), done: Mutex::new(done), is_cancelled })
    }

    /// The number that a note will give the file's hash under, and whether the file is new.
    pub(super) fn number(&self, stamp: Stamp, file: Arc<File>) -> (u32, bool) {
        let mut numbers = self.numbers.lock();
        if let Some(&number) = numbers.get(&stamp) {
            return (number, false);
        }
        let number = numbers.len() as u32;
        numbers.insert(stamp.clone(), number);
        let jobs = self.jobs.lock().clone();
        if let Some(jobs) = jobs {
            _ = jobs.send(Job { number, stamp, file: apart(file) });
        }
        (number, true)
    }

    /// Numbers some bytes as an asset. If they are new, and `charge` allows their length, the run folder gets a copy.
    pub(super) fn keep<E>(
        &self,
        folder: &RunFolder,
        bytes: Vec<u8>,
        charge: impl FnOnce(u64) -> Result<(), E>,
    ) -> Result<u32, E> {
        let (sha256, length): (Sha256, _) = (sha2::Sha256::digest(&bytes).into(), bytes.len() as u64);
        let stamp = Stamp { name: hex(&sha256), length, modified: None, inode: 0 };
        let mut numbers = self.numbers.lock();
        if let Some(&number) = numbers.get(&stamp) {
            return Ok(number);
        }
        charge(length)?;
        let number = numbers.len() as u32;
        numbers.insert(stamp, number);
        enter(folder, number, Some(sha256), Some(bytes));
        Ok(number)
    }

    /// Waits for the hashes that are owed, but only for a moment once `is_hurried`.
    pub fn finish(&self, is_hurried: impl Fn() -> bool) {
        self.jobs.lock().take();
        while self.done.lock().recv_timeout(GRACE) == Err(mpsc::RecvTimeoutError::Timeout) {
            if is_hurried() {
                self.is_cancelled.store(true, SeqCst);
                return;
            }
        }
    }
}

/// A file's bytes, if there is a `copy` of the assets and they are not in it.
fn lacking(copy: &Path, stamp: &Stamp, file: &File, hash: Sha256) -> Option<Vec<u8>> {
    let copied = || File::open(copy.join(&stamp.name)).and_then(|copied| sha256(&copied, || true));
    if !copy.is_dir() || copied().is_ok_and(|copied| copied == hash) {
        return None;
    }
    let (mut bytes, mut filled) = (vec![0; usize::try_from(stamp.length).ok()?], 0);
    while filled < bytes.len() {
        filled += read_at(file, &mut bytes[filled..], filled as u64).ok().filter(|&count| count > 0)?;
    }
    (Sha256::from(sha2::Sha256::digest(&bytes)) == hash).then_some(bytes)
}

/// Notes an asset's hash in the recording, after any copy of it that the run folder is to keep.
fn enter(folder: &RunFolder, number: u32, sha256: Option<Sha256>, copy: Option<Vec<u8>>) {
    if let Some((sha256, copy)) = sha256.zip(copy) {
        folder.keep_asset(&hex(&sha256), copy.into());
    }
    if let Ok(note) = postcard::to_stdvec(&Note::Asset { number, sha256 }) {
        folder.record(|records| put_note(records, &note));
    }
}

/// The same file, opened again. Windows takes the reads of one opening in turn, so the guest's would wait for the hasher's.
#[cfg(windows)]
#[allow(unsafe_code)]
fn apart(file: Arc<File>) -> Arc<File> {
    use std::os::windows::io::{AsRawHandle, HandleOrInvalid, OwnedHandle};
    use windows_sys::Win32::Storage::FileSystem::*;
    let sharing = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
    // SAFETY: the file is open, and the handle is new and ours.
    let again =
        unsafe { HandleOrInvalid::from_raw_handle(ReOpenFile(file.as_raw_handle(), FILE_GENERIC_READ, sharing, 0)) };
    OwnedHandle::try_from(again).map_or(file, |handle| Arc::new(handle.into()))
}

#[cfg(not(windows))]
fn apart(file: Arc<File>) -> Arc<File> {
    file
}

/// Lets the guest and the presenter have the processor first.
#[allow(unsafe_code)]
fn give_way() {
    #[cfg(target_os = "linux")]
    // SAFETY: no pointer is passed. On Linux this changes the calling thread alone.
    unsafe {
        libc::setpriority(libc::PRIO_PROCESS, 0, 19);
    }
    #[cfg(windows)]
    // SAFETY: the handle stands for the calling thread.
    unsafe {
        use windows_sys::Win32::System::Threading::{GetCurrentThread, SetThreadPriority, THREAD_PRIORITY_LOWEST};
        SetThreadPriority(GetCurrentThread(), THREAD_PRIORITY_LOWEST);
    }
}
