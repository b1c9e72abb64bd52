//! The warnings about answers that are lost, or taken for another trial's.

use std::time::Duration;

use onset_present::internal::{InputProblem, LONGEST_POLL};
use onset_present::{Time, Window};

use super::units::{LEAST_LIKELY_NS, UNIT_ADVICE};
use super::{Code, Warnings};

/// A poll's deadline is the time just before it, which a busy machine can leave this far behind.
const LONGEST_STALL: Duration = Duration::from_millis(250);

/// One wait for a response.
#[derive(Clone, Copy)]
pub(crate) struct Wait {
    pub began: Time,
    /// The guest's own start for it, if it named one.
    pub since: Option<Time>,
    pub deadline: Time,
}

impl Warnings {
    pub fn warn_of_input_problem(&self, problem: InputProblem) {
        match problem {
            InputProblem::FocusLost => self.warn(
                Code::FocusLost,
                "another program",
                "took the focus, so the keyboard did not reach the experiment; click its window, and check that trial's rows",
            ),
            InputProblem::PressLost => self.warn(
                Code::LostInput,
                "a key or a click",
                "was lost, since 65,536 events were waiting; if a device sends events all the time, read them \
                 regularly so that the queue does not fill",
            ),
            InputProblem::GamepadOverflow => self.warn(
                Code::LostInput,
                "a gamepad's press",
                "may have been lost, since the system dropped some of its events; close other programs, and check that trial's rows",
            ),
            InputProblem::GamepadMissing => self.warn(
                Code::EquipmentFault,
                "the gamepad that a wait needs",
                "is not connected; plug it in, and see that `onset devices` lists it. On Linux, a user who is not at \
                 the console must be in the group `input`",
            ),
            InputProblem::GamepadLost => self.warn(
                Code::EquipmentFault,
                "a gamepad",
                "was disconnected while it was in use; check its cable or its battery, and that trial's rows",
            ),
        }
    }

    /// Judges a wait that was given a deadline and got no answer. A poll is sound, and so is a wait that looks back
    /// over the time since a start.
    pub fn check_missed_deadline(&self, wait: Wait) {
        if self.is_latest_clock_reading(wait.deadline.0) {
            return;
        }
        let is_hopeless = match wait.since.filter(|since| since.0 > 0) {
            Some(since) => wait.deadline < since + Duration::from_nanos(LEAST_LIKELY_NS),
            None => wait.began.since(wait.deadline) > LONGEST_STALL,
        };
        if is_hopeless || self.looks_like_wrong_unit(wait.deadline.0) {
            let problem = format!(
                "was over before it began, so no answer could count. A deadline is a time on the clock: for a \
                 duration, give a timeout. All {UNIT_ADVICE}"
            );
            self.warn(Code::PastDeadline, "a wait for a response", &problem);
        }
    }

    /// Judges the time of a wait's answer against the latest frame, which is one of `window`'s.
    pub fn check_answer(&self, wait: Wait, answered: Time, window: &Window, frame: u64) {
        // In an animation that polls, every key comes before the latest frame.
        if wait.since.is_some() || wait.deadline.since(wait.began) <= LONGEST_POLL {
            return;
        }
        let is_early = match window.poll_result(frame) {
            Ok(Some(result)) => result.onset.is_some_and(|onset| answered < onset),
            // It has not appeared yet.
            Ok(None) => true,
            Err(_) => false,
        };
        if is_early {
            let problem = "came before the latest frame appeared, and still answered a wait; to ignore such early \
                           presses, ask for the response to the stimulus's frame, or pass its onset as `since`";
            self.warn(Code::EarlyResponse, "a key or a click", problem);
        }
    }
}
