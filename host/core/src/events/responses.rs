//! Finds a participant's answers in the event queue, as `wit/responses.wit` specifies.

use super::device_state::PointerState;
use super::key_names::KeySet;
use super::queue::{EventQueue, InputProblem, QueueState};
use super::{Button, Event, EventKind, TimeSource};
use crate::error::{Result, ensure};
use crate::{Point, Time};

/// A key going down.
#[derive(Clone, Debug, PartialEq)]
pub struct KeyPress {
    /// The name that it was asked for by.
    pub name: String,
    /// Its place.
    pub code: String,
    /// What it typed.
    pub text: String,
    /// When it went down.
    pub time: Time,
    /// Where that time came from.
    pub source: TimeSource,
}

/// A pointer button going down.
#[derive(Clone, Debug, PartialEq)]
pub struct ButtonPress {
    /// Its number, and where the pointer was.
    pub button: Button,
    /// The window that it was in.
    pub window: u32,
    /// When it went down.
    pub time: Time,
    /// Where that time came from.
    pub source: TimeSource,
}

fn key_press(event: &Event, keys: &KeySet) -> Option<KeyPress> {
    let EventKind::KeyDown(key) = &event.kind else { return None };
    let name = keys.name_of(key)?.to_owned();
    Some(KeyPress { name, code: key.code.clone(), text: key.text.clone(), time: event.time, source: event.source })
}

/// A reader of the queue, who is told at once if answers may be getting lost.
pub struct Responses<'a> {
    /// The queue that it reads.
    pub queue: &'a EventQueue,
    /// This is called once for each problem, and not under the queue's lock.
    pub on_problem: &'a dyn Fn(InputProblem),
}

impl Responses<'_> {
    fn wait_for<T>(&self, deadline: Time, look: impl FnMut(&mut QueueState) -> Option<T>) -> Result<Option<T>> {
        self.queue.wait_for(deadline, Some(self.on_problem), look)
    }

    /// Looks at the state as it is now. Like any poll that finds nothing, it moves a simulated clock on a little.
    fn look<T: Default>(&self, mut look: impl FnMut(&mut QueueState) -> T) -> Result<T> {
        let mut found = T::default();
        self.wait_for(Time(0), |state| {
            state.unread.keep_arrivals();
            found = look(state);
            None::<()>
        })?;
        Ok(found)
    }

    fn wait_for_press<T>(
        &self,
        since: Option<Time>,
        deadline: Time,
        answer: impl Fn(&Event) -> Option<T>,
    ) -> Result<Option<T>> {
        let span = since.unwrap_or_default()..=deadline;
        let mut from = if since.is_some() { 0 } else { self.queue.state().unread.first_unpassed() };
        let found = self.wait_for(deadline, |state| {
            state.unread.take_first_press(&mut from, |event| span.contains(&event.time).then(|| answer(event))?)
        })?;
        if found.is_none() {
            self.queue.state().unread.pass_over(deadline);
        }
        Ok(found)
    }

    /// Takes the first press of one of these keys from `since` to `deadline`. With no `since`, it is the first that no
    /// earlier wait has passed over.
    pub fn wait_for_key(&self, keys: &KeySet, since: Option<Time>, deadline: Time) -> Result<Option<KeyPress>> {
        self.wait_for_press(since, deadline, |event| key_press(event, keys))
    }

    /// The same for a button that goes down at a place that `is_hit` accepts.
    pub fn wait_for_click(
        &self,
        is_hit: impl Fn(Point) -> bool,
        since: Option<Time>,
        deadline: Time,
    ) -> Result<Option<ButtonPress>> {
        self.wait_for_press(since, deadline, |event| match event.kind {
            EventKind::ButtonDown(button) if is_hit(button.position) => {
                Some(ButtonPress { button, window: event.window, time: event.time, source: event.source })
            }
            _ => None,
        })
    }

    /// Takes all the presses of these keys that have come.
    pub fn take_presses(&self, keys: &KeySet) -> Result<Vec<KeyPress>> {
        self.look(|state| state.unread.take_presses(|event| key_press(event, keys)))
    }

    /// Gives the time at which a press ended, unless that is after the deadline.
    pub fn wait_for_release(&self, code: &str, pressed: Time, deadline: Time) -> Result<Option<Time>> {
        let state = self.queue.state();
        let is_known =
            state.keyboard.is_still_held(code, pressed) || state.keyboard.release_time(code, pressed).is_some();
        drop(state);
        ensure!(
            is_known,
            NotFound,
            "no key {code:.40} went down at {}; pass the code and time of a recent press",
            pressed.0
        );
        let released = self.wait_for(deadline, |state| {
            state.unread.keep_arrivals();
            state.keyboard.release_time(code, pressed)
        })?;
        Ok(released.filter(|&time| time <= deadline))
    }

    /// Whether any of these keys is down now.
    pub fn is_down(&self, keys: &KeySet) -> Result<bool> {
        self.look(|state| state.keyboard.held_keys().any(|key| keys.name_of(key).is_some()))
    }

    /// The pointer as it is now.
    pub fn pointer(&self) -> Result<PointerState> {
        self.look(|state| state.pointer.clone())
    }

    /// Takes the pointer to be here, until an event says otherwise.
    pub fn set_pointer(&self, window: u32, position: Point) -> Result<()> {
        self.look(|state| (state.pointer.position, state.pointer.window) = (Some(position), window))
    }

    /// Whether another program has the focus now.
    pub fn is_focus_elsewhere(&self) -> Result<bool> {
        self.look(|state| state.focus.is_elsewhere())
    }

    /// Takes the oldest event, waiting until `deadline` for one, unless it came after `latest`.
    pub fn wait_for_event(&self, deadline: Time, latest: Time) -> Result<Option<Event>> {
        self.wait_for(deadline, |state| state.unread.take_oldest(latest))
    }

    /// Takes all the events that have come. Of pointer moves in a row, it gives only the last.
    pub fn take_events(&self) -> Result<Vec<Event>> {
        let is_move = |event: &Event| matches!(event.kind, EventKind::PointerMove(_));
        self.look(|state| {
            let mut events: Vec<Event> = Vec::new();
            while let Some(event) = state.unread.take_oldest(Time::NEVER) {
                events.pop_if(|last| is_move(last) && is_move(&event));
                events.push(event);
            }
            events
        })
    }

    /// Drops the events that waits have passed over.
    pub fn discard_passed_events(&self) {
        self.queue.state().unread.discard_passed();
    }
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;

    use super::*;
    use crate::events::{ScriptedQueue, scripted_event};
    use crate::{Clock, Key};

    fn down(time: u64, code: &str) -> Event {
        scripted_event(Time(time), EventKind::KeyDown(Key { code: code.into(), text: String::new(), repeat: false }))
    }

    fn moved(time: u64) -> Event {
        scripted_event(Time(time), EventKind::PointerMove(Point { x: time as f32, y: 0.0 }))
    }

    fn keys(name: &str) -> KeySet {
        KeySet::new(Some(vec![name.into()])).unwrap()
    }

    /// Runs a test on a simulated clock, and gives the problems that were reported.
    fn with_script(script: Vec<Event>, test: impl FnOnce(&Responses<'_>, &Clock)) -> Vec<InputProblem> {
        let (clock, problems) = (Clock::simulated(), RefCell::new(Vec::new()));
        let queue = EventQueue::scripted(clock.clone(), script, |_| ());
        test(&Responses { queue: &queue, on_problem: &|problem| problems.borrow_mut().push(problem) }, &clock);
        problems.into_inner()
    }

    fn time_of(found: Result<Option<KeyPress>>) -> Option<u64> {
        found.unwrap().map(|press| press.time.0)
    }

    #[test]
    fn a_wait_takes_its_answer_and_leaves_all_else_in_order() {
        let script = vec![moved(1), down(2, "Digit5"), moved(3), down(4, "KeyF"), down(5, "Digit5")];
        with_script(script.clone(), |responses, _| {
            assert_eq!(time_of(responses.wait_for_key(&keys("f"), None, Time::NEVER)), Some(4));
            let rest: Vec<_> = std::iter::from_fn(|| responses.queue.wait(Time(9)).unwrap()).collect();
            assert_eq!(rest, [0, 1, 2, 4].map(|index| script[index].clone()));
        });
    }

    #[test]
    fn a_wait_with_no_start_goes_on_from_where_the_last_one_ended() {
        let script = vec![down(2, "Space"), down(4, "KeyF"), down(4, "KeyF"), down(6, "Space"), down(8, "Space")];
        with_script(script, |responses, clock| {
            clock.wait_until(Time(100)).unwrap();
            let wait = |name, since: Option<u64>, deadline| {
                time_of(responses.wait_for_key(&keys(name), since.map(Time), Time(deadline)))
            };
            assert_eq!([wait("f", None, 50), wait("f", None, 50), wait("f", None, 7)], [Some(4), Some(4), None]);
            assert_eq!([wait("space", None, 50), wait("space", Some(1), 50)], [Some(8), Some(2)]);
            responses.discard_passed_events();
            assert_eq!(responses.take_events().unwrap(), []);
        });
    }

    /// A mouse that reports each millisecond, for two minutes.
    fn busy_mouse() -> Vec<Event> {
        let event = |time| if time % 50_000 == 0 { down(time, "KeyF") } else { moved(time) };
        (1..120_000).map(event).collect()
    }

    #[test]
    fn a_moving_mouse_costs_no_key_whether_the_guest_waits_or_is_busy() {
        for is_busy in [false, true] {
            let problems = with_script(busy_mouse(), |responses, clock| {
                if is_busy {
                    clock.wait_until(Time(120_000)).unwrap();
                }
                assert_eq!(time_of(responses.wait_for_key(&keys("j"), None, Time(120_000))), None);
                let presses = responses.take_presses(&keys("f")).unwrap();
                assert_eq!(presses.iter().map(|press| press.time.0).collect::<Vec<_>>(), [50_000, 100_000]);
                assert_eq!(responses.pointer().unwrap().position, Some(Point { x: 119_999.0, y: 0.0 }));
            });
            assert_eq!(problems, []);
        }
    }

    #[test]
    fn a_press_that_finds_no_room_is_reported() {
        for is_busy in [false, true] {
            let problems = with_script((1..=65_537).map(|time| down(time, "Byte0")).collect(), |responses, clock| {
                if is_busy {
                    clock.wait_until(Time(70_000)).unwrap();
                }
                responses.wait_for_key(&keys("f"), None, Time(70_000)).unwrap();
            });
            assert_eq!(problems, [InputProblem::PressLost]);
        }
    }
}
