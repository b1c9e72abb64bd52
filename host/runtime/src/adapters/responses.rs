//! `wit/responses.wit`.

use std::time::Duration;

use onset_present::internal::{KeySet, Responses, Search, error};
use onset_present::{self as present, Point, Session, Time};
use wasmtime::Result;
use wasmtime::component::Resource;

use super::input::read_input;
use super::types::adapter;
use crate::bindings::wit::responses::{self, TimeLimit};
use crate::bindings::wit::{input, stimuli, types};
use crate::convert::{convert, each, maybe, nanoseconds};
use crate::failure::Call;
use crate::resources::WindowKey;
use crate::tape::wire::{self, Wire};
use crate::waits::Waits;
use crate::warnings::{Code, Wait, Warnings};
use crate::windows::Windows;

adapter!(ResponsesView { session: Session, windows: Windows });

convert!(record wire::KeyPress [=>] responses::KeyPress { name, code, text, window, time, source, uncertainty });
convert!(record wire::ButtonPress [=>] responses::ButtonPress {
    button, position, window, time, source, uncertainty, target,
});
convert!(record wire::AxisReading [=>] responses::AxisReading { position, time, uncertainty });
convert!(record wire::PointerState [=>] responses::PointerState { position by maybe, window, buttons });

/// What a call has to work with when it is really made, and not replayed.
struct Live<'a> {
    responses: &'a Responses<'a>,
    windows: &'a Windows,
    warnings: &'a Warnings,
    waits: &'a Waits,
    began: Time,
}

impl Live<'_> {
    fn wait(&self, since: Option<u64>, limit: TimeLimit) -> Wait {
        let deadline = match limit {
            TimeLimit::Unlimited => Time::NEVER,
            TimeLimit::Deadline(time) => Time(time),
            TimeLimit::Timeout(span) => {
                self.warnings.check_timeout(span);
                self.began + Duration::from_nanos(span)
            }
        };
        Wait { began: self.began, since: since.map(Time), deadline }
    }

    fn check_if_missed<T>(&self, answer: &Option<T>, wait: Wait, limit: TimeLimit) {
        if answer.is_none() && matches!(limit, TimeLimit::Deadline(_)) {
            self.warnings.check_missed_deadline(wait);
        }
    }

    /// Waits for a key or a click, and warns of a wait or an answer that is likely to be a mistake. `find` gives the
    /// answer's time, and the answer.
    fn wait_for_answer<T>(
        &self,
        since: Option<u64>,
        limit: TimeLimit,
        find: impl FnOnce(Search) -> present::Result<Option<(Time, T)>>,
    ) -> Call<Option<T>> {
        since.into_iter().for_each(|since| self.warnings.check_start(since));
        let wait = self.wait(since, limit);
        let passes_over = !matches!(limit, TimeLimit::Timeout(0));
        let since = wait.since.unwrap_or_default();
        let search = Search { since, deadline: wait.deadline, began: wait.began, passes_over };
        let found = self.waits.count(wait.deadline, || find(search))?;
        self.check_if_missed(&found, wait, limit);
        let Some((time, answer)) = found else { return Ok(None) };
        if let Some((window, frame)) = self.windows.latest_frame() {
            self.warnings.check_answer(wait, time, window, frame);
        }
        self.warnings.note_response_time(time.0);
        Ok(Some(answer))
    }
}

impl ResponsesView<'_> {
    fn read<T: Wire>(&mut self, name: &'static str, call: impl FnOnce(&Live<'_>) -> Call<T>) -> Call<T> {
        let (warnings, windows, clock) = (self.gate.warnings.clone(), &*self.windows, self.session.clock());
        let waits = self.gate.waits.clone();
        read_input(self.gate, self.session, name, |responses| {
            call(&Live { responses, windows, warnings: &warnings, waits: &waits, began: clock.peek() })
        })
    }

    /// The same for a call that has no way to give an error.
    fn read_or_nothing<T: Wire + Default>(
        &mut self,
        name: &'static str,
        call: impl FnOnce(&Live<'_>) -> Call<T>,
    ) -> Call<T> {
        let result = self.read(name, call);
        self.gate.or_nothing_if_ending(result)
    }
}

impl responses::Host for ResponsesView<'_> {
    fn wait_response(
        &mut self,
        window: Resource<WindowKey>,
        frame: u64,
        keys: Option<Vec<String>>,
        timeout: Option<u64>,
    ) -> Call<responses::Response> {
        let (onset, press): (Option<u64>, Option<wire::KeyPress>) = self.read("responses.wait-response", |live| {
            if keys.as_ref().is_some_and(Vec::is_empty) {
                return Err(error!(
                    InvalidArgument,
                    "the list of keys is empty; name some keys, or leave the list out to accept any key"
                )
                .into());
            }
            let (keys, open) = (KeySet::new(keys)?, live.windows.get(&window)?);
            timeout.into_iter().for_each(|span| live.warnings.check_timeout(span));
            let Some(onset) = open.window.wait_result(frame)?.onset else {
                let problem = "was not seen, so it has no response, since there is no onset to time one from; keep \
                               the window in sight, and repeat that trial";
                live.warnings.warn_at(Some((open.id, frame)), Code::UnseenFrame, "a frame", problem);
                return Ok((None, None));
            };
            let deadline = timeout.map_or(Time::NEVER, |span| onset + Duration::from_nanos(span));
            let search = Search { since: onset, deadline, began: onset, passes_over: true };
            let press = live.waits.count(deadline, || live.responses.wait_for_key(&keys, search))?;
            live.warnings.note_event_time(onset.0);
            press.iter().for_each(|press| live.warnings.note_response_time(press.time.0));
            Ok((Some(onset.0), maybe(press)))
        })?;
        let response_time = press.as_ref().zip(onset).map(|(press, onset)| press.time.saturating_sub(onset));
        Ok(responses::Response { onset, press: maybe(press), response_time })
    }

    fn wait_press(
        &mut self,
        keys: Option<Vec<String>>,
        since: Option<u64>,
        limit: TimeLimit,
    ) -> Call<Option<responses::KeyPress>> {
        let press: Option<wire::KeyPress> = self.read("responses.wait-press", |live| {
            let keys = KeySet::new(keys)?;
            live.wait_for_answer(since, limit, |search| {
                let press = live.responses.wait_for_key(&keys, search)?;
                Ok(press.map(|press| (press.time, press.into())))
            })
        })?;
        Ok(maybe(press))
    }

    fn take_presses(&mut self, keys: Option<Vec<String>>) -> Call<Vec<responses::KeyPress>> {
        let presses: Vec<wire::KeyPress> =
            self.read("responses.take-presses", |live| Ok(each(live.responses.take_presses(&KeySet::new(keys)?)?)))?;
        Ok(each(presses))
    }

    fn wait_release(&mut self, code: String, pressed: u64, limit: TimeLimit) -> Call<Option<u64>> {
        self.read("responses.wait-release", |live| {
            let wait = live.wait(Some(pressed), limit);
            let released = live
                .waits
                .count(wait.deadline, || live.responses.wait_for_release(&code, Time(pressed), wait.deadline))?;
            live.check_if_missed(&released, wait, limit);
            Ok(released.map(|time| time.0.saturating_sub(pressed)))
        })
    }

    fn is_down(&mut self, keys: Option<Vec<String>>) -> Call<bool> {
        self.read("responses.is-down", |live| Ok(live.responses.is_down(&KeySet::new(keys)?)?))
    }

    fn wait_click(
        &mut self,
        targets: Option<Vec<stimuli::Stimulus>>,
        since: Option<u64>,
        limit: TimeLimit,
    ) -> Result<Option<responses::ButtonPress>> {
        let targets: Option<Vec<present::Stimulus>> = targets.map(each);
        let target_at = |point: Point| targets.as_ref()?.iter().rposition(|target| present::is_hit(target, point));
        let is_wanted = |point: Point| targets.is_none() || target_at(point).is_some();
        let click: Option<wire::ButtonPress> = self.read_or_nothing("responses.wait-click", |live| {
            live.wait_for_answer(since, limit, |search| {
                let Some(click) = live.responses.wait_for_click(is_wanted, search)? else { return Ok(None) };
                let recorded = wire::ButtonPress {
                    button: click.button.number,
                    position: click.button.position.into(),
                    window: click.window,
                    time: click.time.0,
                    source: click.source.into(),
                    uncertainty: click.uncertainty.map(nanoseconds),
                    target: target_at(click.button.position).map(|index| index as u32),
                };
                Ok(Some((click.time, recorded)))
            })
        })?;
        Ok(maybe(click))
    }

    fn pointer(&mut self) -> Result<responses::PointerState> {
        let pointer: wire::PointerState =
            self.read_or_nothing("responses.pointer", |live| Ok(live.responses.pointer()?.into()))?;
        Ok(pointer.into())
    }

    fn place_pointer(&mut self, window: Resource<WindowKey>, position: types::Point) -> Call<()> {
        let size = self.windows.get_mut(&window)?.read_size(self.gate, present::Window::size)?;
        self.read("responses.place-pointer", |live| {
            let (open, position) = (live.windows.get(&window)?, Point::from(position));
            let is_within = |place: f32, side: u32| (0.0..side as f32).contains(&place);
            if !is_within(position.x, size.width) || !is_within(position.y, size.height) {
                let Point { x, y } = position;
                return Err(error!(InvalidArgument, "({x}, {y}) is outside the window, which is {size}").into());
            }
            open.window.check()?;
            // A guest must not be able to keep the mouse from an operator who has turned to another program.
            if live.responses.is_focus_elsewhere()? {
                let problem = "was not moved, since another program has the focus; click the experiment's window";
                live.warnings.warn(Code::FocusLost, "the pointer", problem);
                return Ok(());
            }
            open.window.place_pointer(position)?;
            Ok(live.responses.set_pointer(open.id, position)?)
        })
    }

    fn gamepads(&mut self) -> Call<Vec<responses::Gamepad>> {
        let gamepads: Vec<(u32, String)> = self.read("responses.gamepads", |live| Ok(live.responses.gamepads()?))?;
        Ok(gamepads.into_iter().map(|(number, name)| responses::Gamepad { number, name }).collect())
    }

    fn axis(&mut self, name: String) -> Call<Option<responses::AxisReading>> {
        let reading: Option<wire::AxisReading> =
            self.read("responses.axis", |live| Ok(maybe(live.responses.axis(&name)?)))?;
        Ok(maybe(reading))
    }

    fn wait_event(&mut self, limit: TimeLimit) -> Result<Option<input::Event>> {
        let event: Option<wire::Event> = self.read_or_nothing("responses.wait-event", |live| {
            let wait = live.wait(None, limit);
            let event =
                live.waits.count(wait.deadline, || live.responses.wait_for_event(wait.deadline, wait.deadline))?;
            live.check_if_missed(&event, wait, limit);
            Ok(maybe(event))
        })?;
        Ok(maybe(event))
    }

    fn take_events(&mut self) -> Result<Vec<input::Event>> {
        let events: Vec<wire::Event> =
            self.read_or_nothing("responses.take-events", |live| Ok(each(live.responses.take_events()?)))?;
        Ok(each(events))
    }

    fn discard_passed_events(&mut self) -> Result<()> {
        Ok(self.read("responses.discard-passed-events", |live| {
            live.responses.discard_passed_events();
            Ok(())
        })?)
    }
}
