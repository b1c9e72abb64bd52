//! The one gate that a guest's calls go through, to be stopped, recorded or replayed.
//!
//! | A call that | Goes through | A replay |
//! |---|---|---|
//! | Learns something of the world | [`Gate::ask`], or [`Gate::poll`] | Gives the recorded answer |
//! | Changes what the guest will show | [`Gate::act`] | Makes it again |
//! | Sends something out of the machine | [`Gate::emit`] | Checks what would be sent, and sends nothing |
//! | Works out what must come out the same | [`Gate::agree`] | Checks it |

use std::fs::File;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::time::Duration;

use onset_present::{Clock, Error, ErrorCode, Time};

use super::assets::{AssetHasher, Stamp};
use super::records::{Encoder, Kind};
use super::replay::{Departure, Player};
use super::wire::{self, Wire};
use crate::dialogs::Dialogs;
use crate::ending::Ending;
use crate::failure::{Call, Failure};
use crate::folder::{FORMAT, RunFolder};
use crate::guest::hex;
use crate::limits::{Limits, WriteAccount};
use crate::stop::Stop;
use crate::waits::Waits;
use crate::warnings::Warnings;
use crate::watchdog::Watchdog;

/// After this many polls in a row, a guest is slowed to one each `POLL_INTERVAL`. A busy loop would otherwise record
/// tens of megabytes a second. It is slowed whether or not it is recorded, so that a pilot runs as the real thing will.
const FREE_POLLS: u32 = 64;
const POLL_INTERVAL: Duration = Duration::from_micros(20);
/// What a new asset counts as, since `run.json` is written again for it.
const ASSET_BYTES: u64 = 4096;

pub(crate) struct Recorder {
    folder: Arc<RunFolder>,
    hasher: Arc<AssetHasher>,
    encoder: Encoder,
    payload: Vec<u8>,
}

pub(crate) enum Tape {
    Off,
    Recording(Recorder),
    /// With the replay's own folder, if it has one.
    Replaying(Box<Player>, Option<Arc<RunFolder>>),
    /// Every call ends the guest.
    Closed,
}

impl Tape {
    pub fn recording(folder: Arc<RunFolder>, hasher: Arc<AssetHasher>) -> Self {
        let encoder = folder.record(Encoder::begin);
        Self::Recording(Recorder { folder, hasher, encoder, payload: Vec::new() })
    }
}

pub(crate) struct Gate {
    pub stop: Stop,
    pub written: WriteAccount,
    pub watchdog: Watchdog,
    pub waits: Waits,
    pub warnings: Warnings,
    /// The last error that the guest was given, unless it has got on since.
    pub last_error: Option<Error>,
    /// Frames that the guest has presented, in all its windows.
    pub presented: Arc<AtomicU64>,
    /// The guest is held while one of these is open.
    pub dialogs: Option<Arc<Dialogs>>,
    /// Whether the guest has been told that the run is ending. A replay comes to that from the recorded errors.
    pub has_cut_a_call_short: bool,
    wants_to_clean_up: bool,
    tape: Tape,
    clock: Clock,
    /// The last time that the guest was given. The next is recorded as a difference from it.
    last_time: Time,
    /// Polls since the last call of another kind, and when the next may be.
    polls: u32,
    next_poll: Time,
}

fn unreadable(name: &str, cause: &std::io::Error) -> Ending {
    Ending::Unable(format!("the asset {name:?} can't be read: {cause}"))
}

impl Gate {
    pub fn new(
        tape: Tape,
        stop: Stop,
        clock: Clock,
        limits: &Limits,
        presented: Arc<AtomicU64>,
        warnings: Warnings,
    ) -> Self {
        Self {
            stop,
            written: WriteAccount::new(limits.written_bytes),
            watchdog: Watchdog::new(limits.watchdog),
            waits: Waits::new(clock.clone()),
            warnings,
            last_error: None,
            presented,
            dialogs: None,
            has_cut_a_call_short: false,
            wants_to_clean_up: false,
            tape,
            clock,
            last_time: Time(0),
            polls: 0,
            next_poll: Time(0),
        }
    }

    /// The format that is being recorded or replayed. A call must leave the records that it left in that format.
    pub fn format(&self) -> u32 {
        match &self.tape {
            Tape::Replaying(player, _) => player.format(),
            _ => FORMAT,
        }
    }

    pub fn is_recording(&self) -> bool {
        matches!(self.tape, Tape::Recording(_))
    }

    pub fn player(&mut self) -> Option<&mut Player> {
        match &mut self.tape {
            Tape::Replaying(player, _) => Some(player),
            _ => None,
        }
    }

    /// Lets no call through, and so records and replays none, until [`Self::reopen`] is given the tape back.
    pub fn close(&mut self) -> Tape {
        std::mem::replace(&mut self.tape, Tape::Closed)
    }

    pub fn reopen(&mut self, tape: Tape) {
        self.tape = tape;
    }

    pub fn is_closed(&self) -> bool {
        matches!(self.tape, Tape::Closed)
    }

    /// Holds a call back while the run is paused, and fails if it has been ended.
    fn admit(&mut self) -> Call<()> {
        if self.dialogs.as_ref().zip(self.stop.session()).is_some_and(|(dialogs, session)| dialogs.hold(session)) {
            self.watchdog.reset();
        }
        Ok(self.stop.check()?)
    }

    /// From now on, a call that the operator's ending cuts short returns to the guest, and does not end it.
    pub fn allow_clean_up(&mut self) {
        self.wants_to_clean_up = true;
        // Whoever ends a replay wants it over, and its guest could only make the calls that it made then.
        if self.player().is_none() {
            self.stop.allow_clean_up();
        }
    }

    /// Whether the guest is to be told of this error as the end of the run. If so, it then knows.
    pub fn tells_of_ending(&mut self, cause: &Error) -> bool {
        let is_told = cause.code == ErrorCode::Stopped && self.wants_to_clean_up;
        if is_told {
            self.has_cut_a_call_short = true;
            self.stop.begin_clean_up();
        }
        is_told
    }

    /// For a call that has no way to give an error: one that was cut short gives nothing.
    pub fn or_nothing_if_ending<T: Default>(&mut self, result: Call<T>) -> Call<T> {
        match result {
            Err(Failure::Error(cause)) if self.tells_of_ending(&cause) => Ok(T::default()),
            other => other,
        }
    }

    /// The time, which the guest is not given.
    pub fn peek(&self) -> Time {
        self.clock.peek()
    }

    /// A call whose answer is the world's. A replay gives the recorded answer, and does not make the call.
    pub fn ask<T: Wire>(&mut self, name: &'static str, call: impl FnOnce() -> Call<T>) -> Call<T> {
        self.admit()?;
        if let Some(recorded) = self.replayed(name) {
            return recorded;
        }
        let result = call();
        self.record(name, result.as_ref())?;
        result
    }

    /// The same for a call that a guest may make in a busy loop.
    pub fn poll<T: Wire>(&mut self, name: &'static str, call: impl FnOnce() -> Call<T>) -> Call<T> {
        let polls = self.polls.saturating_add(1);
        if polls > FREE_POLLS && !self.clock.is_simulated() && self.player().is_none() {
            self.watchdog.charge(self.next_poll.since(self.clock.peek()));
            _ = self.clock.wait_until(self.next_poll);
            self.next_poll = self.clock.peek() + POLL_INTERVAL;
        }
        let result = self.ask(name, call);
        self.polls = polls;
        result
    }

    /// A call that does something within the run. A replay makes it again, unless it failed the first time.
    pub fn act<T>(&mut self, name: &'static str, call: impl FnOnce() -> Call<T>) -> Call<T> {
        self.admit()?;
        if let Some(recorded) = self.replayed::<()>(name) {
            recorded?;
            return call().map_err(|failure| self.unexpected(name, failure));
        }
        let result = call();
        self.record(name, result.as_ref().map(|_| &()))?;
        result
    }

    /// A call that sends `output` to equipment. It is recorded before it is sent. A replay checks that it would send
    /// the same, gives the recorded answer, and never calls `send`.
    pub fn emit<O, T>(&mut self, name: &'static str, output: O, send: impl FnOnce(O) -> Call<T>) -> Call<T>
    where
        O: Wire + PartialEq + Clone,
        T: Wire,
    {
        self.agree(name, output.clone(), || format!("what {name} sends"))?;
        self.ask(name, || send(output))
    }

    /// Something that the guest worked out or read, which a replay must come to as well. `what` names it.
    pub fn agree<T>(&mut self, name: &'static str, value: T, what: impl FnOnce() -> String) -> Call<()>
    where
        T: Wire + PartialEq + Clone,
    {
        if self.ask(name, || Ok(value.clone()))? == value {
            return Ok(());
        }
        Err(self.diverged(format!("{} is not as it was recorded", what())))
    }

    /// An asset that a replay must find unchanged. Its stamp is from before anything was read from it.
    pub fn agree_on_asset(&mut self, stamp: std::io::Result<Stamp>, name: &str, file: Arc<File>) -> Call<()> {
        let stamp = stamp.map_err(|cause| unreadable(name, &cause))?;
        match &mut self.tape {
            Tape::Off | Tape::Closed => Ok(()),
            Tape::Recording(recorder) => {
                let (number, is_new) = recorder.hasher.number(stamp, file);
                self.written.charge(if is_new { name.len() as u64 + ASSET_BYTES } else { 0 })?;
                self.ask("asset-number", || Ok(number)).map(drop)
            }
            Tape::Replaying(..) => {
                let recorded = self.recorded_hash(name)?;
                self.check_asset(&stamp.name, &stamp, &file, recorded)
            }
        }
    }

    /// In place of [`Self::agree_on_asset`], for a file that a replay can't be sure to find: the run folder gets a copy.
    pub fn keep_asset(&mut self, bytes: Vec<u8>) -> Call<()> {
        let Tape::Recording(recorder) = &self.tape else { return Ok(()) };
        let number =
            recorder.hasher.keep(&recorder.folder, bytes, |length| self.written.charge(length + ASSET_BYTES))?;
        self.ask("asset-number", || Ok(number)).map(drop)
    }

    /// Stops a replay unless a file has the hash that was `recorded`, if one was.
    pub fn check_asset(&mut self, name: &str, stamp: &Stamp, file: &File, recorded: Option<wire::Sha256>) -> Call<()> {
        let Tape::Replaying(player, folder) = &mut self.tape else { return Ok(()) };
        let hash = player.hash(stamp, file).map_err(|cause| unreadable(name, &cause))?;
        if recorded.is_some_and(|recorded| recorded != hash) {
            return Err(self.diverged(format!("the asset {name:?} is not as it was recorded")));
        }
        folder.iter().for_each(|folder| folder.add_asset(name, hex(&hash)));
        Ok(())
    }

    /// In a replay, the hash of the asset that the run opened next.
    pub fn recorded_hash(&mut self, name: &str) -> Call<Option<wire::Sha256>> {
        if self.format() == 1 {
            return self.ask("asset-hash", || Ok([0; 32])).map(Some);
        }
        let number = self.ask("asset-number", || Ok(0))?;
        match self.player().map(|player| player.recorded_hash(number, name)) {
            Some(found) => found.map_err(|departure| self.depart(departure)),
            None => Ok(None),
        }
    }

    pub fn now(&mut self) -> Call<Time> {
        let (clock, last) = (self.clock.clone(), self.last_time);
        let step: u64 = self.poll("now", || Ok(clock.now().0 - last.0))?;
        self.last_time = Time(last.0.saturating_add(step));
        self.warnings.note_clock_reading(self.last_time.0);
        Ok(self.last_time)
    }

    /// The last time that [`Self::now`] gave.
    pub fn last_time(&self) -> Time {
        self.last_time
    }

    pub fn sleep_until(&mut self, time: Time) -> Call<()> {
        let (clock, dialogs, stop) = (self.clock.clone(), self.dialogs.clone(), self.stop.clone());
        let waits = self.waits.clone();
        let slept = self.ask("sleep", || {
            waits.count(time, || clock.wait_until(time))?;
            dialogs.zip(stop.session()).map_or(Ok(()), |(dialogs, session)| dialogs.hold_after_wait(session))
        });
        self.watchdog.reset();
        self.or_nothing_if_ending(slept)
    }

    /// A replayed call failed where the recorded one did not.
    pub fn unexpected(&self, name: &str, failure: Failure) -> Failure {
        match failure {
            Failure::Error(cause) if cause.code == ErrorCode::Unsupported || cause.is_loss() => {
                Ending::Unable(format!("this machine can't replay the run: {cause}")).into()
            }
            Failure::Error(cause) if cause.code != ErrorCode::Stopped => {
                self.diverged(format!("{name} failed, although it succeeded in the original run: {cause}"))
            }
            other => other,
        }
    }

    pub fn diverged(&self, difference: String) -> Failure {
        let calls = if let Tape::Replaying(player, _) = &self.tape { player.calls() } else { 0 };
        let frames = self.presented.load(SeqCst);
        Ending::Diverged(format!("the replay differs at call {calls}, after {frames} frames: {difference}")).into()
    }

    fn depart(&self, departure: Departure) -> Failure {
        match departure {
            Departure::Differs(difference) => self.diverged(difference),
            Departure::Ends(ending) => ending.into(),
        }
    }

    /// The recorded answer if this is a replay, and a trap if the gate is closed.
    fn replayed<T: Wire>(&mut self, name: &str) -> Option<Call<T>> {
        if self.is_closed() {
            return Some(Err(Ending::Limit(format!("the guest called {name} after it had been ended")).into()));
        }
        let answer = self.player()?.answer(name);
        Some(answer.unwrap_or_else(|departure| Err(self.depart(departure))))
    }

    fn record<T: Wire>(&mut self, name: &'static str, result: Result<&T, &Failure>) -> Call<()> {
        self.polls = 0;
        if matches!(result, Err(Failure::Error(cause)) if cause.code == ErrorCode::Stopped) {
            self.stop.check()?;
        }
        let Tape::Recording(Recorder { folder, encoder, payload, .. }) = &mut self.tape else { return Ok(()) };
        payload.clear();
        let (kind, encoded) = match result {
            Ok(value) => (Kind::Value, postcard::to_io(value, &mut *payload)),
            Err(Failure::Error(cause)) => {
                (Kind::Error, postcard::to_io(&wire::Error::from(cause.clone()), &mut *payload))
            }
            Err(Failure::Trap(_)) => return Ok(()),
        };
        encoded.map_err(|cause| Ending::Unable(format!("{name} can't be recorded: {cause}")))?;
        let kind = if payload.is_empty() { Kind::Nothing } else { kind };
        self.written.charge(payload.len() as u64 + 2)?;
        folder.record(|records| encoder.put(records, name, kind, payload));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::folder::{Contents, Settings};
    use crate::tape::{Replay, header};

    fn gate(tape: Tape) -> Gate {
        let warnings = Warnings::new(crate::console::Stdio::new(None, None), None);
        Gate::new(tape, Stop::default(), Clock::simulated(), &Limits::default(), Arc::default(), warnings)
    }

    #[test]
    fn a_replay_checks_an_output_and_never_sends_it() {
        let place = tempfile::tempdir().unwrap();
        let contents = Contents::Recording { guest: b"", sources: &Default::default(), header: header() };
        let folder = RunFolder::for_guest(place.path(), "guest", "", Settings::default(), contents).unwrap();
        let mut sent = Vec::new();
        let mut recording = gate(Tape::recording(folder.clone(), AssetHasher::start(folder.clone())));
        for code in [7u8, 9] {
            recording.emit("trigger", code, |code| Ok(*sent.push_mut(code) as u64 * 100)).unwrap();
        }
        folder.finish(Ending::Done).unwrap();
        assert_eq!(sent, [7, 9]);

        let player = Player::new(Replay::open(place.path(), false).unwrap(), false).unwrap();
        let mut replaying = gate(Tape::Replaying(Box::new(player), None));
        let mut emit = |code: u8| replaying.emit("trigger", code, |_| -> Call<u64> { panic!("it was sent again") });
        assert_eq!(emit(7).unwrap(), 700);
        let Err(Failure::Trap(trap)) = emit(8) else { panic!("another code passed") };
        assert!(trap.to_string().contains("what trigger sends is not as it was recorded"), "{trap}");
    }
}
