//! Reads gamepads and joysticks through gilrs, with none of its filters.
//!
//! One thread serves every session of the process, since gilrs's own threads never end.

mod controls;

use std::collections::BTreeMap;
use std::panic::catch_unwind;
use std::sync::{Arc, Once, Weak};
use std::time::{Duration, Instant, SystemTime};

use gilrs::{EventType, GamepadId, Gilrs, GilrsBuilder};
use onset_core::internal::{DeviceQueue, GamepadChange, InputSource, MOST_GAMEPADS, Stamp, system_ns};
use parking_lot::{Condvar, Mutex};

use self::controls::{Controls, Output};
#[cfg(target_os = "linux")]
use super::wall_clock::{LEAST_STEP_NS, WallClock};
use crate::EventQueue;

/// How long a session waits for the list of gamepads as it starts.
const START_TIMEOUT: Duration = Duration::from_secs(2);
/// While a gamepad is being read, the thread says this often that it has caught up. gilrs's wait can't be woken.
const CATCH_UP_INTERVAL: Duration = Duration::from_millis(2);
const IDLE_INTERVAL: Duration = Duration::from_millis(100);
/// A trigger is a button that goes down at the first share of its travel, and comes up at the second.
const TRIGGER_THRESHOLDS: (f32, f32) = (0.75, 0.65);

static STATE: Mutex<State> =
    Mutex::new(State { subscribers: Vec::new(), gamepads: BTreeMap::new(), failure: None, caught_up_ns: 0 });
static CAUGHT_UP: Condvar = Condvar::new();

struct State {
    subscribers: Vec<Weak<Subscriber>>,
    /// The name and the controls of each gamepad that is connected, by its number.
    gamepads: BTreeMap<u32, (String, Controls)>,
    /// Why the thread has ended.
    failure: Option<String>,
    /// All that came before this time has been sent on.
    caught_up_ns: u64,
}

impl State {
    fn queues(&self) -> impl Iterator<Item = Arc<Subscriber>> {
        self.subscribers.iter().filter_map(Weak::upgrade)
    }

    fn send(&self, number: u32, output: Output, stamp: Option<Stamp>) {
        for subscriber in self.queues() {
            match output.clone() {
                Output::Key(kind) => subscriber.0.send_from_device(0, kind, stamp),
                Output::Change(change) => subscriber.0.send_gamepad_change(number, change, stamp),
            }
        }
    }

    fn connect(&mut self, number: u32, name: &str) {
        let name: String = name.chars().filter(|letter| !letter.is_control()).collect();
        self.gamepads.entry(number).or_insert_with(|| (name.clone(), Controls::new(number)));
        self.send(number, Output::Change(GamepadChange::Connected(name)), None);
    }

    fn disconnect(&mut self, number: u32) {
        if self.gamepads.remove(&number).is_some() {
            self.send(number, Output::Change(GamepadChange::Disconnected), None);
        }
    }
}

/// A session's queue, which gets the gamepads' input until this is dropped.
pub(super) struct Subscriber(EventQueue);

impl InputSource for Subscriber {
    fn catch_up(&self, limit: Instant) {
        // Elsewhere an event has the time of its arrival, which would be after the wait's end.
        if !cfg!(target_os = "linux") {
            return;
        }
        let now = system_ns();
        let is_behind = |state: &mut State| !state.gamepads.is_empty() && state.caught_up_ns < now;
        CAUGHT_UP.wait_while_until(&mut STATE.lock(), is_behind, limit);
    }
}

pub(super) fn subscribe(events: &EventQueue) -> Arc<Subscriber> {
    static START: Once = Once::new();
    START.call_once(|| {
        let read_until_failure =
            || fail(&catch_unwind(read).unwrap_or_else(|_| "the gamepad library has crashed".into()));
        if let Err(cause) = std::thread::Builder::new().name("gamepads".into()).spawn(read_until_failure) {
            fail(&format!("a thread could not start: {cause}"));
        }
        CAUGHT_UP.wait_while_for(&mut STATE.lock(), |state| state.caught_up_ns == 0, START_TIMEOUT);
    });
    let (subscriber, mut state) = (Arc::new(Subscriber(events.clone())), STATE.lock());
    for (&number, (name, _)) in &state.gamepads {
        events.send_gamepad_change(number, GamepadChange::Connected(name.clone()), None);
    }
    state.failure.iter().for_each(|failure| events.set_gamepad_failure(failure.clone()));
    state.subscribers.retain(|subscriber| subscriber.strong_count() > 0);
    state.subscribers.push(Arc::downgrade(&subscriber));
    subscriber
}

fn fail(cause: &str) {
    let (failure, mut state) = (format!("gamepads can't be read: {cause}"), STATE.lock());
    (1..=MOST_GAMEPADS).for_each(|number| state.disconnect(number));
    state.queues().for_each(|subscriber| subscriber.0.set_gamepad_failure(failure.clone()));
    (state.failure, state.caught_up_ns) = (Some(failure), u64::MAX);
    CAUGHT_UP.notify_all();
}

/// Returns only if it fails, and says why.
fn read() -> String {
    let builder = GilrsBuilder::new().with_default_filters(false).with_force_feedback(false);
    let gilrs = match builder.set_axis_to_btn(TRIGGER_THRESHOLDS.0, TRIGGER_THRESHOLDS.1).build() {
        Ok(gilrs) => gilrs,
        Err(cause) if cfg!(target_os = "linux") => {
            return format!("{cause}; they need libudev.so.1, as from `apt install libudev1`");
        }
        Err(cause) => return cause.to_string(),
    };
    // Linux stamps the events itself. Elsewhere their times are those of their arrival here.
    if !cfg!(target_os = "linux") {
        onset_core::internal::ask_for_realtime_without_waiting();
    }
    for (id, gamepad) in gilrs.gamepads() {
        number_of(id).into_iter().for_each(|number| STATE.lock().connect(number, gamepad.os_name()));
    }
    let mut reader = Reader {
        gilrs,
        #[cfg(target_os = "linux")]
        wall_clock: WallClock::default(),
    };
    loop {
        reader.turn();
    }
}

/// A gamepad that is connected again gets its old number.
fn number_of(id: GamepadId) -> Option<u32> {
    u32::try_from(usize::from(id) + 1).ok().filter(|&number| number <= MOST_GAMEPADS)
}

struct Reader {
    gilrs: Gilrs,
    #[cfg(target_os = "linux")]
    wall_clock: WallClock,
}

impl Reader {
    fn turn(&mut self) {
        let began = system_ns();
        // A step of the time of day is to be noticed now, and not at the next press.
        #[cfg(target_os = "linux")]
        self.wall_clock.offset_since(began);
        // gilrs also gives none when it is through with the devices that it last found ready.
        while let Some(event) = self.gilrs.next_event().or_else(|| self.gilrs.next_event()) {
            self.pass_on(event);
        }
        let mut state = STATE.lock();
        state.caught_up_ns = began;
        let is_wanted = !state.gamepads.is_empty() && state.queues().next().is_some();
        drop(state);
        CAUGHT_UP.notify_all();

        let waiting = Instant::now();
        match self.gilrs.next_event_blocking(Some(if is_wanted { CATCH_UP_INTERVAL } else { IDLE_INTERVAL })) {
            Some(event) => self.pass_on(event),
            // Its wait ends at once, again and again, from when a device is unplugged until udev tells of that.
            None => std::thread::sleep((CATCH_UP_INTERVAL / 2).saturating_sub(waiting.elapsed())),
        }
    }

    fn pass_on(&mut self, event: gilrs::Event) {
        let (Some(number), mut state) = (number_of(event.id), STATE.lock()) else { return };
        if event.event == EventType::Disconnected {
            return state.disconnect(number);
        }
        // On Windows a gamepad's first input can come before the news of it.
        if !state.gamepads.contains_key(&number)
            && let Some(gamepad) = self.gilrs.connected_gamepad(event.id)
        {
            state.connect(number, gamepad.os_name());
        }
        if cfg!(target_os = "linux") && event.time == SystemTime::UNIX_EPOCH {
            state.queues().for_each(|subscriber| subscriber.0.note_gamepad_overflow());
        }
        let stamp = self.stamp(event.time, state.caught_up_ns);
        let Some((_, controls)) = state.gamepads.get_mut(&number) else { return };
        let outputs = match event.event {
            EventType::ButtonPressed(button, code) => controls.button(button, code.into_u32(), true),
            EventType::ButtonReleased(button, code) => controls.button(button, code.into_u32(), false),
            EventType::ButtonChanged(button, position, code) => controls.pressure(button, code.into_u32(), position),
            EventType::AxisChanged(axis, position, code) => controls.axis(axis, code.into_u32(), position),
            _ => Vec::new(),
        };
        outputs.into_iter().for_each(|output| state.send(number, output, stamp));
    }

    /// The kernel gives the time of day. What gilrs makes up after the kernel's buffer has overflowed has the time 0.
    #[cfg(target_os = "linux")]
    fn stamp(&mut self, time: SystemTime, quiet_ns: u64) -> Option<Stamp> {
        let wall_ns = u64::try_from(time.duration_since(SystemTime::UNIX_EPOCH).ok()?.as_nanos()).ok()?;
        let system_ns = wall_ns.checked_add_signed(-self.wall_clock.offset_since(quiet_ns)?).filter(|_| wall_ns > 0)?;
        Some(Stamp { system_ns, uncertainty: Duration::from_nanos(LEAST_STEP_NS), is_system_time: true })
    }

    /// gilrs's time is only its own reading of the clock.
    #[cfg(not(target_os = "linux"))]
    fn stamp(&self, _: SystemTime, _quiet_ns: u64) -> Option<Stamp> {
        None
    }
}
