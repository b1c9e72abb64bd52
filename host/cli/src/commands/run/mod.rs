//! `onset run`.

mod arguments;
mod changes;
mod launcher;
mod watch;

pub use arguments::Arguments;

use self::launcher::Launcher;
use crate::exit::{Exit, conclude};

pub fn main(arguments: Arguments) -> Exit {
    let launcher = Launcher::new(&arguments)?;
    if arguments.watch {
        return arguments.place.with(|display| watch::main(&arguments.guest, &launcher, &display));
    }
    let guest = launcher.load()?;
    arguments.place.with(|display| Ok(conclude(&launcher.launch(&guest, display, |_| {})?)))
}
