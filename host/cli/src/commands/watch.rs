//! `onset run --watch`.

use std::path::PathBuf;
use std::sync::mpsc;
use std::time::{Duration, SystemTime};

use onset_present::Display;
use onset_runtime::{Ending, Guest, World};

use super::run::{Arguments, Launcher, conclude};
use crate::exit::{Exit, Status, leave, say};
use crate::supervise::{catch_interrupts, is_interrupted};

const INTERVAL: Duration = Duration::from_millis(100);

type Stamps = Vec<(PathBuf, Option<(u64, SystemTime)>)>;

fn stamps(arguments: &Arguments, launcher: &Launcher<'_>) -> Stamps {
    let files = launcher.project.as_ref().map_or(vec![arguments.guest.clone()], |project| project.sources());
    let stamp = |path: &PathBuf| path.metadata().ok().and_then(|about| Some((about.len(), about.modified().ok()?)));
    files.into_iter().map(|path| (path.clone(), stamp(&path))).collect()
}

/// Sends each new guest that loads. A change counts once the files have been still for a moment.
fn follow(arguments: &Arguments, launcher: &Launcher<'_>, guests: &mpsc::Sender<Guest>) {
    let (mut loaded, mut seen) = (None, stamps(arguments, launcher));
    loop {
        let now = stamps(arguments, launcher);
        if now == seen && loaded.as_ref() != Some(&now) {
            match launcher.load() {
                Ok(guest) => _ = guests.send(guest),
                Err(cause) => say(format!("{cause:#}\nNothing is reloaded until that is mended.")),
            }
            loaded = Some(now.clone());
        }
        seen = now;
        std::thread::sleep(INTERVAL);
    }
}

fn run_each(launcher: &Launcher<'_>, display: &Display, guests: &mpsc::Receiver<Guest>) -> Exit {
    let mut next = None;
    while !is_interrupted() {
        let Some(guest) = next.take().or_else(|| guests.recv_timeout(INTERVAL).ok()) else { continue };
        let outcome = launcher.launch(&guest, display.clone(), |control| {
            let Ok(changed) = guests.try_recv() else { return };
            say("reloading");
            if [guest.world(), changed.world()] == [World::Renderer; 2] && !control.is_ending() {
                control.reload(changed);
            } else {
                next = Some(changed);
                control.stop();
            }
        })?;
        if next.is_none() {
            let status = conclude(&outcome);
            if matches!(outcome.ending, Ending::Frames | Ending::Closed | Ending::Interrupted) {
                return Ok(status);
            }
            say("waiting for a change");
        }
    }
    Ok(Status::Interrupted)
}

pub(super) fn main(arguments: &Arguments, launcher: &Launcher<'_>, display: &Display) -> Exit {
    catch_interrupts();
    let (sender, guests) = mpsc::channel();
    std::thread::scope(|scope| {
        scope.spawn(move || follow(arguments, launcher, &sender));
        // A build may be under way, and is not waited for.
        leave(run_each(launcher, display, &guests))
    })
}
