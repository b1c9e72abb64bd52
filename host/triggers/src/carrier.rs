//! The outputs that carry codes.

use std::collections::HashMap;
use std::io;
use std::time::Duration;

use onset_core::{Clock, Time};

use crate::native::{Outlet, Serial};
use crate::news::{News, Tell};
use crate::parallel::Parallel;

/// A line stays at zero for this long, or for a pulse if that is shorter, so that an amplifier sees the next code begin.
const REST: Duration = Duration::from_millis(2);
/// The first zero gets longer, since a port that has just been opened may be slow to pass it on.
const FIRST_REST: Duration = Duration::from_millis(10);
/// What a box that is sent no zero is allowed for a pulse of its own, and a rest. A BioSemi's pulse is 8 ms.
const OWN_PULSE: Duration = Duration::from_millis(10);

pub(crate) struct Carrier {
    pub name: String,
    pub kind: Kind,
}

pub(crate) enum Kind {
    Line(Line),
    /// With none it is simulated. The flag is whether it had a listener at the last look.
    Outlet(Option<Outlet>, bool),
    /// For each window, its latest frame that has a code, and that code.
    Pixel(HashMap<u32, (u64, u32)>),
    /// The operator has named no output.
    Nowhere,
}

/// What sets a line's eight bits.
pub(crate) enum Port {
    Serial(Serial),
    Parallel(Parallel),
}

impl Port {
    fn write(&mut self, byte: u8) -> io::Result<()> {
        match self {
            Self::Serial(serial) => serial.write(&[byte]),
            Self::Parallel(parallel) => parallel.write(byte),
        }
    }
}

/// Wires that hold one code at a time, as a parallel port or a serial trigger box has.
pub(crate) struct Line {
    /// With none it is simulated.
    port: Option<Port>,
    pulse: Duration,
    pub is_one_byte: bool,
    /// When the code that it holds is to go.
    pub zero_at: Option<Time>,
    pub free_from: Time,
    pub failure: Option<String>,
    /// Whether the port had no room for the latest zero.
    owes_zero: bool,
}

impl Line {
    pub fn new(port: Option<Port>, pulse: Duration, is_one_byte: bool) -> Self {
        Self { port, pulse, is_one_byte, zero_at: None, free_from: Time(0), failure: None, owes_zero: false }
    }

    /// Sets the line to zero, whatever the last program left on it, so that the first code can be seen to begin. A box
    /// that makes its own pulses is sent nothing.
    pub fn set_to_rest(&mut self) -> io::Result<()> {
        if let Some(port) = self.port.as_mut().filter(|_| !self.pulse.is_zero()) {
            port.write(0)?;
            std::thread::sleep(FIRST_REST);
        }
        Ok(())
    }

    /// Gives the time of the write, which in a simulation is `planned`.
    fn write(&mut self, byte: u8, planned: Time, clock: &Clock) -> io::Result<Time> {
        self.port.as_mut().map_or(Ok(planned), |port| port.write(byte).map(|()| clock.peek()))
    }

    /// A port that is only full may take the next code.
    fn fail(&mut self, name: &str, cause: &io::Error, clock: &Clock, tell: &Tell) -> String {
        if cause.kind() == io::ErrorKind::TimedOut {
            return format!("{name} is not accepting data, so the write timed out");
        }
        let message = self.failure.insert(format!("{name} has gone ({cause})")).clone();
        tell(News::Fault(clock.peek(), message.clone()));
        message
    }

    /// The pulse is timed from the real write, so that a late one is not cut short.
    pub fn raise(&mut self, name: &str, code: u32, planned: Time, clock: &Clock, tell: &Tell) -> Result<Time, String> {
        if self.owes_zero {
            let lowered = self.write(0, planned, clock).map_err(|cause| self.fail(name, &cause, clock, tell))?;
            (self.owes_zero, self.free_from) = (false, lowered + REST);
            return Err(format!("{name} still held the previous code, since it had not been reset to zero"));
        }
        let sent = self.write(code as u8, planned, clock).map_err(|cause| self.fail(name, &cause, clock, tell))?;
        if self.pulse.is_zero() {
            self.free_from = sent + OWN_PULSE;
        } else {
            self.zero_at = Some(sent + self.pulse);
        }
        Ok(sent)
    }

    pub fn lower_if_due(&mut self, name: &str, now: Time, clock: &Clock, tell: &Tell) {
        let Some(planned) = self.zero_at.take_if(|&mut time| time <= now) else { return };
        match self.write(0, planned, clock) {
            Ok(lowered) => self.free_from = lowered + REST.min(self.pulse),
            Err(cause) if cause.kind() == io::ErrorKind::TimedOut => {
                self.owes_zero = true;
                tell(News::Fault(
                    now,
                    format!("{name} could not be reset to zero after a code, since the write timed out"),
                ));
            }
            Err(cause) => _ = self.fail(name, &cause, clock, tell),
        }
    }
}
