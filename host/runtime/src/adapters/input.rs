//! `wit/input.wit`.

use onset_present::internal::{Responses, stopped};
use onset_present::{ErrorCode, Session, Time};
use wasmtime::Result;

use super::types::adapter;
use crate::bindings::wit::input;
use crate::convert::{convert, maybe};
use crate::ending::Ending;
use crate::failure::{Call, Failure};
use crate::tape::Gate;
use crate::tape::wire::{self, Wire};

adapter!(InputView { session: Session });

convert!(enum wire::TimeSource [=>] input::TimeSource { Arrival, Script });
convert!(record wire::Key [=>] input::Key { code, text, repeat });
convert!(record wire::Button [=>] input::Button { number, position });
convert!(enum wire::EventKind [=>] input::EventKind {
    KeyDown(key), KeyUp(key), PointerMove(to), ButtonDown(button), ButtonUp(button), Wheel(by), Focus(gained),
    Resize(size), Close, Overflow(lost),
});
convert!(record wire::Event [=>] input::Event { time, source, window, kind });

/// Makes a call that reads the event queue, through the gate. The operator is warned if input is being lost.
pub(super) fn read_input<T: Wire>(
    gate: &mut Gate,
    session: &Session,
    name: &'static str,
    call: impl FnOnce(&Responses<'_>) -> Call<T>,
) -> Call<T> {
    let (warnings, stop, dialogs) = (gate.warnings.clone(), gate.stop.clone(), gate.dialogs.clone());
    let result = gate.poll(name, || {
        let on_problem = &|problem| warnings.warn_of_input_problem(problem);
        let result = call(&Responses { queue: session.events(), on_problem });
        if !matches!(&result, Err(Failure::Error(cause)) if cause.code == ErrorCode::WrongState) {
            dialogs.iter().try_for_each(|dialogs| dialogs.hold_after_wait(session))?;
            return result;
        }
        // Nothing more can come on a virtual display. That may be because the run is paused, or its window was closed.
        dialogs.inspect(|dialogs| dialogs.decline(session.clock().peek()));
        let Some(ending) = stop.closing() else { return result };
        stop.end_after_clean_up(ending);
        Err(stopped().into())
    });
    gate.watchdog.reset();
    match result {
        // It is the operator who can end a wait for input that will never come, and not the guest.
        Err(Failure::Error(cause)) if cause.code == ErrorCode::WrongState => Err(Ending::Unable(cause.message).into()),
        other => other,
    }
}

impl input::Host for InputView<'_> {
    fn poll(&mut self) -> Result<Option<input::Event>> {
        // A guest that only polls may want no keys at all, so a lost focus is no cause for a warning here.
        let event: Call<Option<wire::Event>> =
            read_input(self.gate, self.session, "input.poll", |responses| Ok(maybe(responses.queue.wait(Time(0))?)));
        Ok(maybe(self.gate.or_nothing_if_ending(event)?))
    }

    fn wait(&mut self, deadline: Option<u64>) -> Result<Option<input::Event>> {
        let (deadline, waits) = (deadline.map_or(Time::NEVER, Time), self.gate.waits.clone());
        let event: Call<Option<wire::Event>> = read_input(self.gate, self.session, "input.wait", |responses| {
            Ok(maybe(waits.count(deadline, || responses.wait_for_event(deadline, Time::NEVER))?))
        });
        Ok(maybe(self.gate.or_nothing_if_ending(event)?))
    }
}
