//! `onset run --watch`.

use std::sync::mpsc;
use std::time::Duration;

use onset_present::Display;
use onset_runtime::{Ending, Guest, World};

use super::changes::Changes;
use super::launcher::Launcher;
use crate::exit::{Exit, Status, conclude, leave, say};
use crate::supervise::{catch_interrupts, is_interrupted};

const INTERVAL: Duration = Duration::from_millis(100);

/// Sends each new guest that loads.
fn follow(launcher: &Launcher<'_>, guests: &mpsc::Sender<Guest>) {
    let mut changes = Changes::of(|| launcher.files());
    loop {
        match launcher.load() {
            Ok(guest) => _ = guests.send(guest),
            Err(cause) => say(format!("{cause:#}\nNothing is reloaded until that is fixed.")),
        }
        changes.wait();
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
            if matches!(outcome.ending, Ending::Frames | Ending::Closed | Ending::Interrupted | Ending::Stopped) {
                return Ok(status);
            }
            say("waiting for a change");
        }
    }
    Ok(Status::Interrupted)
}

pub(super) fn main(launcher: &Launcher<'_>, display: &Display) -> Exit {
    catch_interrupts();
    let (sender, guests) = mpsc::channel();
    std::thread::scope(|scope| {
        scope.spawn(move || follow(launcher, &sender));
        // A build may be under way, and is not waited for.
        leave(run_each(launcher, display, &guests))
    })
}
