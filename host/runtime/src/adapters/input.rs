//! `wit/input.wit`.

use onset_present::{self as present, Time};
use wasmtime::Result;

use super::convert::{convert, maybe};
use crate::Host;
use crate::bindings::wit::input;

convert!(enum present::TimeSource [=>] input::TimeSource { Arrival, Script });
convert!(record present::Key [=>] input::Key { code, text, repeat });
convert!(record present::Button [=>] input::Button { number, position });
convert!(enum present::EventKind [=>] input::EventKind {
    KeyDown(key), KeyUp(key), PointerMove(to), ButtonDown(button), ButtonUp(button), Wheel(by), Focus(gained),
    Resize(size), Close, Overflow(lost),
});
convert!(record present::Event [=>] input::Event { time by |time: Time| time.0, source, window, kind });

impl input::Host for Host {
    fn poll(&mut self) -> Result<Option<input::Event>> {
        let event = Host::poll(self, "input.poll", |host| Ok(host.session.wait_event(Time(0))?));
        Ok(maybe(self.alive(event)?))
    }

    fn wait(&mut self, deadline: Option<u64>) -> Result<Option<input::Event>> {
        let event =
            Host::poll(self, "input.wait", |host| Ok(host.session.wait_event(deadline.map_or(Time::NEVER, Time))?));
        Ok(maybe(self.alive(event)?))
    }
}
