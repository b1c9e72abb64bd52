//! A likely mistake, or a doubt about a run's data.

use serde::{Deserialize, Serialize};

/// Something that went as it was asked, but almost surely not as it was meant. `docs/reference/warnings.md` lists the codes.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Warning {
    /// The kind of warning, such as `clipped-light`. A code never changes, and later releases add more.
    pub code: String,
    /// The cause and the fix, for a person. It describes the first time that this happened.
    pub message: String,
    /// How many times it happened.
    pub count: u64,
    /// The window of [`Self::frame`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub window: Option<u32>,
    /// The first frame that it happened in, or else the frame that the guest was then making.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub frame: Option<u64>,
    /// When it was first noticed, on the run's clock.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time_ns: Option<u64>,
}

impl Warning {
    /// A warning of something that has happened once, at no frame or time in particular.
    pub fn new(code: impl Into<String>, message: impl Into<String>) -> Self {
        Self { code: code.into(), message: message.into(), count: 1, window: None, frame: None, time_ns: None }
    }
}

impl std::fmt::Display for Warning {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} [{}", self.message, self.code)?;
        if let Some(frame) = self.frame {
            write!(f, ", frame {frame}")?;
        }
        if let Some(window) = self.window.filter(|&window| window > 0) {
            write!(f, " of window {window}")?;
        }
        f.write_str("]")
    }
}
