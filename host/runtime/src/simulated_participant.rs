//! Input that comes a set time after a frame: an input script's answers to marks, and those that a guest gives itself.

use std::collections::{HashMap, VecDeque};
use std::time::Duration;

use onset_design::internal::Random;
use onset_present::internal::ScriptedQueue;
use onset_present::{Event, FrameResult, Reaction, Time};
use parking_lot::Mutex;

use crate::stop::WeakStop;

/// An answer can name a frame this far back.
const HISTORY: usize = 4096;
/// Keeps its chances apart from a guest's own numbers, which may come from the same seed and the same generator.
const OWN_STREAM: u64 = 0x7061_7274_6963_6970;

/// Events whose times count from a frame's onset, which is not known yet.
struct Waiting {
    window: u32,
    frame: u64,
    events: Vec<Event>,
}

struct State {
    /// Each window's latest frames.
    onsets: HashMap<u32, VecDeque<(u64, Option<Time>)>>,
    waiting: Vec<Waiting>,
    random: Random,
}

pub(crate) struct SimulatedParticipant {
    reactions: Vec<Reaction>,
    /// Whether a guest's own answers are given.
    is_dry_run: bool,
    state: Mutex<State>,
    stop: WeakStop,
}

impl SimulatedParticipant {
    pub fn new(reactions: Vec<Reaction>, is_dry_run: bool, seed: u64, stop: WeakStop) -> Self {
        let state = State { onsets: HashMap::new(), waiting: Vec::new(), random: Random::new(seed ^ OWN_STREAM) };
        Self { reactions, is_dry_run, state: Mutex::new(state), stop }
    }

    pub fn note_frame(&self, window: u32, result: &FrameResult) {
        if !self.is_dry_run && self.reactions.is_empty() {
            return;
        }
        let state = &mut *self.state.lock();
        let onsets = state.onsets.entry(window).or_insert_with(|| VecDeque::with_capacity(HISTORY + 1));
        onsets.push_back((result.frame, result.onset));
        onsets.drain(..onsets.len().saturating_sub(HISTORY));
        for due in state.waiting.extract_if(.., |waiting| (waiting.window, waiting.frame) == (window, result.frame)) {
            self.schedule(due, result.onset);
        }
    }

    /// If the frame was not seen, the times count from now.
    fn schedule(&self, Waiting { window, mut events, .. }: Waiting, onset: Option<Time>) {
        let Some(stop) = self.stop.upgrade() else { return };
        let Some(session) = stop.session() else { return };
        let start = onset.unwrap_or_else(|| session.clock().peek());
        for event in &mut events {
            (event.time, event.window) = (start + Duration::from_nanos(event.time.0), window);
        }
        session.events().schedule(events);
    }

    fn after_frame(&self, answer: Waiting) {
        let state = &mut *self.state.lock();
        let mut latest_first = state.onsets.get(&answer.window).into_iter().flatten().rev();
        match latest_first.find(|(frame, _)| *frame == answer.frame) {
            Some(&(_, onset)) => self.schedule(answer, onset),
            None => state.waiting.push(answer),
        }
    }

    /// Gives the input script's answers to a mark.
    pub fn note_mark(&self, window: u32, frame: u64, text: &str) {
        for Reaction { mark, events } in &self.reactions {
            if text.strip_prefix(mark).is_some_and(|rest| rest.is_empty() || rest.starts_with(' ')) {
                self.after_frame(Waiting { window, frame, events: events.clone() });
            }
        }
    }

    /// In a dry run, gives the `right` answer with this chance, and otherwise any of the `wrong` ones.
    pub fn answer(&self, (window, frame): (u32, u64), right: Vec<Event>, mut wrong: Vec<Vec<Event>>, chance: f64) {
        if !self.is_dry_run {
            return;
        }
        let mut state = self.state.lock();
        let events = match state.random.uniform() < chance {
            true => right,
            false if wrong.is_empty() => return,
            false => wrong.swap_remove(state.random.below(wrong.len())),
        };
        drop(state);
        self.after_frame(Waiting { window, frame, events });
    }
}
