//! Keys and the pointer.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use crate::{Duration, Event, EventKind, Instant, Point, Stimulus, input};

/// As many as in the host's own queue. A guest that never asks for them must not fill the memory with them.
const MOST_WAITING: usize = 4096;

/// A key going down.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Press {
    /// Its place, such as `KeyA`.
    pub code: String,
    /// What it typed.
    pub text: String,
    /// When.
    pub time: Instant,
}

/// A button going down.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Click {
    /// Where.
    pub position: Point,
    /// 1 is left, 2 middle and 3 right.
    pub button: u32,
    /// When.
    pub time: Instant,
    /// The index of the stimulus that was hit, if any were given.
    pub target: Option<usize>,
}

/// The state of the keyboard and the pointer, and the events that have not been taken yet.
///
/// Keep one for the whole run. An event that is taken with [`input`] or [`wait_key`](crate::wait_key) goes past it.
/// Wherever it takes a list of keys' codes, None is any key.
#[derive(Debug, Default)]
pub struct Responses {
    waiting: VecDeque<Event>,
    /// When each went down.
    held: BTreeMap<String, Instant>,
    /// When each press ended.
    releases: BTreeMap<(String, Instant), Instant>,
    position: Option<Point>,
    buttons: BTreeSet<u32>,
}

fn press_of(event: &Event, codes: Option<&[&str]>) -> Option<Press> {
    match &event.kind {
        EventKind::KeyDown(key) if !key.repeat && codes.is_none_or(|codes| codes.contains(&&*key.code)) => {
            Some(Press { code: key.code.clone(), text: key.text.clone(), time: event.time })
        }
        _ => None,
    }
}

impl Responses {
    fn receive(&mut self, event: Event) {
        match &event.kind {
            EventKind::KeyDown(key) if !key.repeat => _ = self.held.insert(key.code.clone(), event.time),
            EventKind::KeyUp(key) => {
                self.releases.extend(self.held.remove_entry(&key.code).map(|press| (press, event.time)))
            }
            EventKind::PointerMove(to) => {
                self.position = Some(*to);
                // A mouse can send a thousand a second, which would push the keys out.
                self.waiting.pop_back_if(|last| matches!(last.kind, EventKind::PointerMove(_)));
            }
            EventKind::ButtonDown(button) => {
                self.position = Some(button.position);
                self.buttons.insert(button.number);
            }
            EventKind::ButtonUp(button) => _ = self.buttons.remove(&button.number),
            _ => {}
        }
        if self.waiting.len() == MOST_WAITING {
            self.waiting.pop_front();
        }
        self.waiting.push_back(event);
    }

    fn take_arrivals(&mut self) {
        while let Some(event) = input::poll() {
            self.receive(event);
        }
    }

    /// Takes all the events that have come, without waiting. Of pointer moves in a row, only the last is kept.
    pub fn events(&mut self) -> Vec<Event> {
        self.take_arrivals();
        self.waiting.drain(..).collect()
    }

    /// Takes the next event. None if the deadline comes first.
    pub fn wait_event(&mut self, deadline: Option<Instant>) -> Option<Event> {
        if self.waiting.is_empty() {
            self.receive(input::wait(deadline)?);
        }
        self.waiting.pop_front_if(|event| deadline.is_none_or(|deadline| event.time <= deadline))
    }

    /// Waits for one of these keys to go down at or after `since`. All earlier events are dropped. None if the deadline
    /// comes first.
    pub fn wait_press(&mut self, codes: Option<&[&str]>, since: Instant, deadline: Option<Instant>) -> Option<Press> {
        loop {
            if let Some(press) = press_of(&self.wait_event(deadline)?, codes).filter(|press| press.time >= since) {
                return Some(press);
            }
        }
    }

    /// Takes the presses of these keys that have come, without waiting, and gives those from `since` on. All other events
    /// stay.
    pub fn keys(&mut self, codes: Option<&[&str]>, since: Instant) -> Vec<Press> {
        self.take_arrivals();
        let presses = self
            .waiting
            .iter()
            .filter_map(|event| press_of(event, codes))
            .filter(|press| press.time >= since)
            .collect();
        self.waiting.retain(|event| press_of(event, codes).is_none());
        presses
    }

    fn released(&self, press: &Press) -> Option<Instant> {
        self.releases.get(&(press.code.clone(), press.time)).copied()
    }

    /// How long a key was held. None while it still is.
    pub fn duration(&mut self, press: &Press) -> Option<Duration> {
        self.take_arrivals();
        Some(self.released(press)? - press.time)
    }

    /// Waits for a key to come up, and gives how long it was held. None if the deadline comes first. It drops nothing.
    pub fn wait_release(&mut self, press: &Press, deadline: Option<Instant>) -> Option<Duration> {
        while self.released(press).is_none() {
            self.receive(input::wait(deadline)?);
        }
        Some(self.released(press).filter(|&time| deadline.is_none_or(|deadline| time <= deadline))? - press.time)
    }

    /// Whether the key with this code is down now.
    pub fn is_down(&mut self, code: &str) -> bool {
        self.take_arrivals();
        self.held.contains_key(code)
    }

    /// Where the pointer is, if it has moved yet.
    pub fn pointer(&mut self) -> Option<Point> {
        self.take_arrivals();
        self.position
    }

    /// Whether one of the pointer's buttons is down now.
    pub fn is_button_down(&mut self, number: u32) -> bool {
        self.take_arrivals();
        self.buttons.contains(&number)
    }

    /// Waits for a button to go down at or after `since`: on one of `targets`, if they are given. Where they overlap
    /// it is the last, which is drawn on top. All earlier events are dropped. None if the deadline comes first.
    pub fn wait_click(
        &mut self,
        targets: Option<&[Stimulus]>,
        since: Instant,
        deadline: Option<Instant>,
    ) -> Option<Click> {
        loop {
            let Event { time, kind, .. } = self.wait_event(deadline)?;
            let EventKind::ButtonDown(button) = kind else { continue };
            let target = targets.unwrap_or_default().iter().rposition(|target| target.contains(button.position));
            if time >= since && (target.is_some() || targets.is_none()) {
                return Some(Click { position: button.position, button: button.number, time, target });
            }
        }
    }
}
