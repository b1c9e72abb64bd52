//! Keeps a key that is held while the focus goes and comes back from counting as two presses.

use std::collections::BTreeSet;

use crate::Key;

/// All of a desktop's windows share one, since there is one keyboard.
#[derive(Default)]
pub(super) struct HeldKeys {
    /// The codes of the keys that were reported down, and not yet up.
    reported_down: BTreeSet<String>,
    /// Those that were down when the focus last left.
    interrupted: BTreeSet<String>,
    /// Those of them that were still down when it came back.
    resumed: BTreeSet<String>,
}

impl HeldKeys {
    /// Notes a key going down. The window system calls the first repeat of a resumed key a press, and this corrects it.
    pub fn press(&mut self, key: &mut Key) {
        key.repeat |= self.resumed.contains(&key.code);
        self.interrupted.remove(&key.code);
        self.reported_down.insert(key.code.clone());
    }

    pub fn release(&mut self, code: &str) {
        for codes in [&mut self.reported_down, &mut self.interrupted, &mut self.resumed] {
            codes.remove(code);
        }
    }

    /// Gives the keys to report as up, since their real releases go to whichever window has the focus then.
    pub fn lose_focus(&mut self) -> BTreeSet<String> {
        self.interrupted.extend(self.reported_down.iter().cloned());
        self.interrupted.append(&mut self.resumed);
        std::mem::take(&mut self.reported_down)
    }

    /// Notes a key that is down as the focus comes. The system is asked for those a moment late, so a key that was not
    /// down before may be a new press, whose own event is still to come.
    pub fn find_down(&mut self, code: &str) {
        self.resumed.extend(self.interrupted.take(code));
    }
}
