//! The warning about a time that looks as if it were in seconds or milliseconds.

use super::{Code, Warnings};

/// No experiment means a duration that is shorter than this many nanoseconds, or a time that is earlier.
pub(crate) const LEAST_LIKELY_NS: u64 = 100_000;
/// Nor does it add less than this to a time that it was given.
const LEAST_LIKELY_OFFSET_NS: u64 = 1000;
const MILLISECOND: u64 = 1_000_000;
pub(crate) const UNIT_ADVICE: &str =
    "times are in nanoseconds, so multiply seconds by SECOND and milliseconds by MILLISECOND";

/// Times that the guest has lately been given, and may be counting from.
#[derive(Default)]
pub(super) struct GivenTimes {
    clock_reading: Option<u64>,
    /// Onsets and the times of responses, the latest first.
    events: [u64; 8],
    latest_response: Option<u64>,
    /// A simulated clock starts at 0, so a time up to this one may be a true reading of it.
    latest_tiny: u64,
}

impl GivenTimes {
    fn note_if_tiny(&mut self, time: u64) {
        if time < LEAST_LIKELY_NS {
            self.latest_tiny = self.latest_tiny.max(time);
        }
    }

    /// Whether a duration is an onset with whole milliseconds added. A round time can't tell, and so is not counted from.
    fn looks_like_a_time(&self, duration: u64) -> bool {
        self.counted_from()
            .any(|given| given % MILLISECOND != 0 && duration > given && (duration - given).is_multiple_of(MILLISECOND))
    }

    fn counted_from(&self) -> impl Iterator<Item = u64> + Clone {
        self.events.into_iter().chain(self.clock_reading).filter(|&given| given > 0)
    }

    fn looks_mistaken(&self, time: u64) -> bool {
        if time < LEAST_LIKELY_NS {
            return time > self.latest_tiny;
        }
        let mut offsets = self.counted_from().filter_map(|given| time.checked_sub(given));
        // A round number of milliseconds after one time can fall just after another by chance.
        offsets.clone().any(|offset| offset < LEAST_LIKELY_OFFSET_NS)
            && !offsets.any(|offset| offset % MILLISECOND == 0)
    }
}

impl Warnings {
    pub fn note_clock_reading(&self, time: u64) {
        let mut given = self.0.given_times.lock();
        given.clock_reading = Some(time);
        given.note_if_tiny(time);
    }

    /// Notes an onset, or a response's time, that the guest is being given.
    pub fn note_event_time(&self, time: u64) {
        let mut given = self.0.given_times.lock();
        if !given.events.contains(&time) {
            given.events.rotate_right(1);
            given.events[0] = time;
        }
        given.note_if_tiny(time);
    }

    pub fn note_response_time(&self, time: u64) {
        self.note_event_time(time);
        self.0.given_times.lock().latest_response = Some(time);
    }

    pub fn is_latest_clock_reading(&self, time: u64) -> bool {
        self.0.given_times.lock().clock_reading == Some(time)
    }

    /// Whether a time is a few nanoseconds after the run began, or after a time that the guest was given.
    pub fn looks_like_wrong_unit(&self, time: u64) -> bool {
        self.0.given_times.lock().looks_mistaken(time)
    }

    /// A frame's number is as likely a mistake here as a wrong unit.
    pub fn check_trigger_time(&self, time: u64) {
        if self.looks_like_wrong_unit(time) {
            let problem = format!(
                "is only a few nanoseconds after the time that it counts from; {UNIT_ADVICE}. To send a code with a \
                 frame, pass the window and not the frame's number"
            );
            self.warn(Code::WrongUnit, "a trigger's time", &problem);
        }
    }

    /// `subject` names the time, as in "a frame's due time".
    pub fn check_time(&self, subject: &str, time: u64) {
        if self.looks_like_wrong_unit(time) {
            let problem = format!("is only a few nanoseconds after the time that it counts from; {UNIT_ADVICE}");
            self.warn(Code::WrongUnit, subject, &problem);
        }
    }

    /// Checks a wait's `since`. A nanosecond after the last response is a sound way to ask for the next.
    pub fn check_start(&self, since: u64) {
        let latest_response = self.0.given_times.lock().latest_response;
        if latest_response.is_none_or(|latest| since.checked_sub(latest) != Some(1)) {
            self.check_time("the start of a wait", since);
        }
    }

    pub fn check_timeout(&self, nanoseconds: u64) {
        self.check_duration("a timeout", nanoseconds);
        let looks_like_a_time = self.0.given_times.lock().looks_like_a_time(nanoseconds);
        if looks_like_a_time {
            self.warn(
                Code::WrongUnit,
                "a timeout",
                "looks like a time on the clock; give just the duration, without adding the current time to it",
            );
        }
    }

    pub fn check_duration(&self, subject: &str, nanoseconds: u64) {
        if (1..LEAST_LIKELY_NS).contains(&nanoseconds) {
            let subject = format!("{subject} of {nanoseconds} ns");
            self.warn(
                Code::WrongUnit,
                &subject,
                &format!("is so short that it is probably in the wrong unit; {UNIT_ADVICE}"),
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn seconds_and_milliseconds_are_told_from_nanoseconds() {
        let (on, off) = (16_666_667, 1_016_666_666);
        let given = GivenTimes {
            clock_reading: Some(2_000_000_123),
            events: [off, on, 0, 0, 0, 0, 0, 0],
            latest_response: None,
            latest_tiny: 2000,
        };
        for mistaken in [2500, 60_000, on + 1, off + 500, 2_000_000_125] {
            assert!(given.looks_mistaken(mistaken), "{mistaken}");
        }
        for meant in [0, 1000, 2000, on, on + 1_000_000_000, off + 8_333_333, 2_000_000_123, 5_000_000_000] {
            assert!(!given.looks_mistaken(meant), "{meant}");
        }
        assert!(given.looks_like_a_time(on + 2_000_000_000) && !given.looks_like_a_time(2_000_000_000));
        assert!(GivenTimes::default().looks_mistaken(2));
    }
}
