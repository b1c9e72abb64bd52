//! What is down, where the pointer is and who has the focus, as the events so far have left them.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use super::{Event, EventKind, Key, TimeSource};
use crate::{Point, Time};

const MOST_RELEASES: usize = 65_536;
/// The focus is with none of our windows for a moment as it goes from one to another.
const FOCUS_GRACE: Duration = Duration::from_millis(200);

#[derive(Default)]
pub(super) struct Keyboard {
    /// The keys that are down, by their codes, with the time of the press if that was seen.
    held: BTreeMap<String, (Key, Option<Time>)>,
    /// When each press ended, by its time and code.
    releases: BTreeMap<(Time, String), Time>,
}

impl Keyboard {
    pub fn follow(&mut self, event: &Event) {
        match &event.kind {
            EventKind::KeyDown(key) if key.repeat => {
                _ = self.held.entry(key.code.clone()).or_insert((key.clone(), None))
            }
            EventKind::KeyDown(key) => {
                self.release(&key.code, event.time);
                self.held.insert(key.code.clone(), (key.clone(), Some(event.time)));
            }
            EventKind::KeyUp(key) => self.release(&key.code, event.time),
            _ => {}
        }
    }

    fn release(&mut self, code: &str, time: Time) {
        if let Some((key, Some(pressed))) = self.held.remove(code) {
            self.releases.insert((pressed, key.code), time);
        }
        if self.releases.len() > MOST_RELEASES {
            self.releases.pop_first();
        }
    }

    pub fn held_keys(&self) -> impl Iterator<Item = &Key> {
        self.held.values().map(|(key, _)| key)
    }

    pub fn is_still_held(&self, code: &str, pressed: Time) -> bool {
        self.held.get(code).is_some_and(|(_, time)| *time == Some(pressed))
    }

    pub fn release_time(&self, code: &str, pressed: Time) -> Option<Time> {
        self.releases.get(&(pressed, code.to_owned())).copied()
    }
}

/// The pointer as it is now.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct PointerState {
    /// Where it is, once that is known.
    pub position: Option<Point>,
    /// The window that the position is in.
    pub window: u32,
    /// The buttons that are down.
    pub buttons: BTreeSet<u32>,
}

impl PointerState {
    pub(super) fn follow(&mut self, event: &Event) {
        match event.kind {
            EventKind::PointerMove(to) => (self.position, self.window) = (Some(to), event.window),
            EventKind::ButtonDown(button) => {
                (self.position, self.window) = (Some(button.position), event.window);
                self.buttons.insert(button.number);
            }
            EventKind::ButtonUp(button) => _ = self.buttons.remove(&button.number),
            _ => {}
        }
    }
}

/// One of our windows, through which keys can come.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum FocusHolder {
    Window(u32),
    Mirror,
}

#[derive(Default)]
pub(super) struct Focus {
    holder: Option<FocusHolder>,
    /// When it left our windows, if it has not come back.
    lost: Option<Time>,
    /// Whether that loss has been reported.
    is_reported: bool,
    /// There was a loss that ended before it could be reported.
    has_earlier_loss: bool,
    /// One of the operator's forms is open, which is meant to take the focus.
    has_form: bool,
}

impl Focus {
    pub fn follow(&mut self, event: &Event) {
        let EventKind::Focus(gained) = event.kind else { return };
        let holder = FocusHolder::Window(event.window);
        // A window system also tells a new window that it has no focus yet. A script means a loss.
        if event.source == TimeSource::Script && self.lost.is_none() {
            self.holder = Some(holder);
        }
        self.change(holder, gained, event.time);
    }

    pub fn change(&mut self, holder: FocusHolder, gained: bool, time: Time) {
        if gained {
            self.has_earlier_loss |= self.report_time().is_some_and(|due| due <= time);
            (self.holder, self.lost) = (Some(holder), None);
        } else if self.holder == Some(holder) {
            (self.holder, self.lost, self.is_reported) = (None, Some(time), false);
        }
    }

    /// A loss that outlasts a form counts from when that closed.
    pub fn set_form_open(&mut self, is_open: bool, time: Time) {
        self.has_form = is_open;
        self.lost = self.lost.map(|lost| if is_open { lost } else { time });
    }

    pub fn is_elsewhere(&self) -> bool {
        self.lost.is_some()
    }

    /// When the present loss will have lasted long enough to be reported.
    pub fn report_time(&self) -> Option<Time> {
        self.lost.filter(|_| !self.is_reported && !self.has_form).map(|lost| lost + FOCUS_GRACE)
    }

    /// Whether there is a loss to report. Each is given once.
    pub fn take_loss(&mut self, now: Time) -> bool {
        let is_due = self.report_time().is_some_and(|due| due <= now);
        self.is_reported |= is_due;
        std::mem::take(&mut self.has_earlier_loss) || is_due
    }
}

#[cfg(test)]
mod tests {
    use super::FocusHolder::{Mirror, Window};
    use super::*;

    fn ms(count: u64) -> Time {
        Time(count * 1_000_000)
    }

    #[test]
    fn only_a_focus_that_goes_to_another_program_is_lost() {
        let mut focus = Focus::default();
        for (holder, gained, time) in [
            (Window(0), false, 0),
            (Window(0), true, 900),
            (Window(0), false, 2000),
            (Mirror, true, 2001),
            (Window(1), true, 3000),
            (Mirror, false, 3001),
        ] {
            assert!(!focus.take_loss(ms(time)));
            focus.change(holder, gained, ms(time));
        }
        focus.change(Window(1), false, ms(5000));
        assert_eq!([5100, 5200, 5300].map(|time| focus.take_loss(ms(time))), [false, true, false]);
        focus.change(Window(1), true, ms(6000));
        assert!(!focus.take_loss(ms(6000)));

        // It went and came back while nobody looked.
        focus.change(Window(1), false, ms(7000));
        focus.change(Window(1), true, ms(8000));
        assert_eq!([9000, 9000].map(|time| focus.take_loss(ms(time))), [true, false]);
    }
}
