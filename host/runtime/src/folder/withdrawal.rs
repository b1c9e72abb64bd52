//! Gives back the folder of a run that was refused before it had any data.

use std::path::Path;

use super::appendices::Appendix;
use super::tables::{self, EventRow};
use super::writer::{SOURCE, kept_asset};
use super::{COMPRESSED_GUEST, DATA, GUEST, RECORDING, summary};

/// The files that a folder has as its run starts.
const FIRST_FILES: [&str; 6] = [summary::FILE, tables::FRAMES, tables::EVENTS, GUEST, COMPRESSED_GUEST, RECORDING];
/// What a window causes merely by opening, and a gamepad by lying there. The key that goes up is the one that started the
/// command.
const IDLE_EVENTS: [&str; 7] =
    ["focus", "resize", "pointer-move", "key-up", "gamepad-connected", "gamepad-disconnected", "axis"];
/// The `onset` command's name for the captured mix. With no rows in `sounds.csv` it is silence.
const SOUND_CAPTURE: &str = "sound.wav";

/// Removes what a folder has as its run starts.
pub(super) fn remove_first_files(folder: &Path) {
    FIRST_FILES.iter().for_each(|name| _ = std::fs::remove_file(folder.join(name)));
    _ = std::fs::remove_dir(folder.join(DATA));
    _ = std::fs::remove_dir_all(folder.join(SOURCE));
}

/// Whether one of a folder's entries is the host's own, and holds nothing that running again would not make again.
fn is_dispensable(folder: &Path, name: &str) -> bool {
    let path = folder.join(name);
    let has_only = |header: &str| path.metadata().is_ok_and(|about| about.len() == header.len() as u64);
    if let Some(appendix) = Appendix::ALL.into_iter().find(|appendix| appendix.file() == name) {
        return appendix == Appendix::Log || has_only(appendix.header());
    }
    match name {
        tables::FRAMES => has_only(tables::FRAMES_HEADER),
        tables::EVENTS => {
            EventRow::read_all(folder).is_ok_and(|rows| rows.iter().all(|row| IDLE_EVENTS.contains(&&*row.kind)))
        }
        DATA => std::fs::read_dir(&path).is_ok_and(|mut entries| entries.next().is_none()),
        SOURCE | SOUND_CAPTURE => true,
        _ => FIRST_FILES.contains(&name) || name.strip_prefix(&kept_asset("")).is_some_and(|hash| hash.len() == 64),
    }
}

/// Empties a run folder, unless it has a frame, a response, a row, a guest's file or anyone else's.
pub(super) fn empty_if_unused(folder: &Path) {
    let Ok(entries) = std::fs::read_dir(folder) else { return };
    let names: Option<Vec<String>> = entries.map(|entry| entry.ok()?.file_name().into_string().ok()).collect();
    let Some(names) = names.filter(|names| names.iter().all(|name| is_dispensable(folder, name))) else { return };
    remove_first_files(folder);
    names.iter().for_each(|name| _ = std::fs::remove_file(folder.join(name)));
}
