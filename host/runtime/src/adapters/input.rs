//! `wit/input.wit`.

use onset_present::{Session, Time};
use wasmtime::Result;

use super::types::adapter;
use crate::bindings::wit::input;
use crate::convert::{convert, maybe};
use crate::tape::wire;

adapter!(InputView { session: Session });

convert!(enum wire::TimeSource [=>] input::TimeSource { Arrival, Script });
convert!(record wire::Key [=>] input::Key { code, text, repeat });
convert!(record wire::Button [=>] input::Button { number, position });
convert!(enum wire::EventKind [=>] input::EventKind {
    KeyDown(key), KeyUp(key), PointerMove(to), ButtonDown(button), ButtonUp(button), Wheel(by), Focus(gained),
    Resize(size), Close, Overflow(lost),
});
convert!(record wire::Event [=>] input::Event { time, source, window, kind });

impl InputView<'_> {
    fn next_event(&mut self, name: &'static str, deadline: Time) -> Result<Option<input::Event>> {
        let event: Option<wire::Event> = self.gate.poll(name, || Ok(maybe(self.session.wait_event(deadline)?)))?;
        self.gate.watchdog.reset();
        Ok(maybe(event))
    }
}

impl input::Host for InputView<'_> {
    fn poll(&mut self) -> Result<Option<input::Event>> {
        self.next_event("input.poll", Time(0))
    }

    fn wait(&mut self, deadline: Option<u64>) -> Result<Option<input::Event>> {
        self.next_event("input.wait", deadline.map_or(Time::NEVER, Time))
    }
}
