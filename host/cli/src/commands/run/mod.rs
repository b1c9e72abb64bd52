//! `onset run`.

mod arguments;
mod changes;
mod equipment;
mod launcher;
mod stereo;
mod study;
mod watch;

use std::path::Path;

pub use arguments::{Arguments, RunFlags};

use self::launcher::Launcher;
use crate::exit::{Exit, conclude};

pub fn start(guest: &Path, flags: &RunFlags) -> Exit {
    let launcher = Launcher::new(guest, flags)?;
    if flags.watch {
        return flags.place.with(|display| watch::main(&launcher, &display));
    }
    let guest = launcher.load()?;
    flags.place.with(|display| Ok(conclude(&launcher.launch(&guest, display, |_| {})?)))
}

pub fn main(Arguments { guest, flags }: Arguments) -> Exit {
    start(&guest, &flags)
}
