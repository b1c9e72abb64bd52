//! What has been sent and received.

use std::sync::Arc;

use onset_core::Time;
use serde::{Deserialize, Serialize};

/// What became of a code, from best to worst: `delivery` of `wit/triggers.wit`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[allow(missing_docs)]
pub enum Delivery {
    Sent,
    Late,
    Early,
    Delayed,
    Unconfirmed,
    Cancelled,
    Failed,
}

impl Delivery {
    /// Its name in files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Sent => "sent",
            Self::Late => "late",
            Self::Early => "early",
            Self::Delayed => "delayed",
            Self::Unconfirmed => "unconfirmed",
            Self::Cancelled => "cancelled",
            Self::Failed => "failed",
        }
    }
}

/// A code's fate on one output: `trigger-result` of `wit/triggers.wit`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct TriggerResult {
    pub trigger: u64,
    pub code: u32,
    pub status: Delivery,
    pub requested: Time,
    pub sent: Option<Time>,
    /// The window and the frame that it went with.
    pub frame: Option<(u32, u64)>,
    /// The output's address, `virtual` or `none`.
    pub output: String,
    /// Where `sent` came from: `write` for the clock as a write returned, `onset` for the time that it was due, or
    /// `simulated`.
    pub source: &'static str,
    /// Why it failed.
    pub cause: Option<String>,
}

/// Where a message's time came from: `stamp` of `wit/streams.wit`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Stamp {
    Sender,
    Arrival,
    Script,
}

impl Stamp {
    /// Its name in files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Sender => "sender",
            Self::Arrival => "arrival",
            Self::Script => "script",
        }
    }
}

/// A marker's text or a sample's values: `marker` and `sample` of `wit/streams.wit`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Message<T> {
    pub time: Time,
    pub source: Stamp,
    pub stream: u32,
    pub content: T,
    pub lost: u32,
}

/// What ports and streams have to tell. It is told on the threads that serve them, so pass it on and return.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum News {
    /// A code's fate on one output is known.
    Trigger(TriggerResult),
    /// A marker has come, whether or not anything reads it.
    Marker(Message<String>),
    /// So has a sample.
    Sample(Message<Vec<f64>>),
    /// A port, a stream or a listener has gone or has misbehaved, at this time.
    Fault(Time, String),
}

pub(crate) type Tell = Arc<dyn Fn(News) + Send + Sync>;
