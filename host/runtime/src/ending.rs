//! How a run ends.

use onset_present::{Counters, Source, Warning};
use serde::{Deserialize, Serialize};

/// Why a run ended. It is also the trap that ends one from within a call.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[serde(tag = "how", content = "message", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Ending {
    /// The guest finished.
    #[error("the guest finished")]
    Done,
    /// It presented as many frames as it was allowed.
    #[error("the last frame was reached")]
    Frames,
    /// The user closed the window, or pressed Ctrl+Q.
    #[error("the operator closed the window")]
    Closed,
    /// [`Control::stop`](crate::Control::stop) was called, as on Ctrl-C.
    #[error("the run was interrupted")]
    Interrupted,
    /// The guest trapped, or ended with an error.
    #[error("{0}")]
    Failed(String),
    /// It broke a limit.
    #[error("{0}")]
    Limit(String),
    /// The machine could not do what was asked, or stopped being able to.
    #[error("{0}")]
    Unable(String),
    /// A replay differed from its recording.
    #[error("{0}")]
    Diverged(String),
    /// A run folder says this until the run ends, so one that still does is from a process that was killed.
    #[error("the run was cut short: the process ended without closing its folder")]
    CutShort,
    /// The run was [strict](crate::Options::strict), and had a warning with this code.
    #[error("the run is strict, so the warning `{0}` has ended it")]
    Warned(String),
    /// The operator ended a run of a study, or declined its form.
    #[error("the operator ended the run")]
    Stopped,
}

impl Ending {
    /// Whether the run went as far as the guest or `--frames` meant it to.
    pub fn is_complete(&self) -> bool {
        matches!(self, Self::Done | Self::Frames)
    }

    pub(crate) fn is_the_operators(&self) -> bool {
        matches!(self, Self::Closed | Self::Interrupted | Self::Stopped)
    }
}

/// What came of a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// Why it ended.
    pub ending: Ending,
    /// What is left to say of that, if the guest has printed the error that it gave up on. The ending repeats it.
    pub brief: Option<String>,
    /// The fates of the frames of all its windows.
    pub frames: Counters,
    /// The worst source of any frame's onset.
    pub source: Option<Source>,
    /// The time from each shown frame to the next in the same window, on average.
    pub mean_interval: Option<std::time::Duration>,
    /// Messages from the validation layer.
    pub validation_messages: u64,
    /// How OpenGL's pixels passed, if it drew: `semaphores`, `fences` or `copy`.
    pub gl_sharing: Option<&'static str>,
    /// How many sounds had each status of `sounds.csv`.
    pub sounds: std::collections::BTreeMap<&'static str, u64>,
    /// The same for the rows of `triggers.csv`.
    pub triggers: std::collections::BTreeMap<&'static str, u64>,
    /// Its warnings, in the order in which they were first noticed.
    pub warnings: Vec<Warning>,
}
