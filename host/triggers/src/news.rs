//! What has been sent and received.

use std::sync::Arc;

use onset_core::Time;
use serde::{Deserialize, Serialize};

/// What became of a code, from best to worst: `delivery` of `wit/triggers.wit`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Delivery {
    /// The code was sent within a millisecond of its time, and that time's uncertainty.
    Sent,
    /// The code was sent later than it was due.
    Late,
    /// The code was sent before its frame or sound, which came later than was expected.
    Early,
    /// The code was sent late, after waiting for an earlier code to leave the line.
    Delayed,
    /// The code may have been sent, but its frame is not known to have been shown.
    Unconfirmed,
    /// The code was not sent, since its frame or sound never came, or the run ended first.
    Cancelled,
    /// The code was not sent: an output could not carry it or had gone, or the operator has named no output.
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
pub struct TriggerResult {
    /// The trigger's number in the run, from 0.
    pub trigger: u64,
    /// The trigger code.
    pub code: u32,
    /// The outcome of sending the code.
    pub status: Delivery,
    /// The time at which the code was due. For a frame or a sound it is the onset, or 0 if that has none.
    pub requested: Time,
    /// The host's clock as the code was handed to the port, or the timestamp on an output that carries one.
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
pub enum Stamp {
    /// The sender's own timestamp, moved to Onset's clock by the measured offset between the two clocks.
    Sender,
    /// The host's clock as the message arrived, since the sender's timestamp could not be true.
    Arrival,
    /// The time in the operator's input script.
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
pub struct Message<T> {
    /// The time of the message, on the same clock as frame onsets.
    pub time: Time,
    /// The source of `time`.
    pub source: Stamp,
    /// The stream's number, from 0, in the order in which the operator named the streams.
    pub stream: u32,
    /// The marker's text, or the sample's value for each channel.
    pub content: T,
    /// The number of messages that were lost just before this one, since the queue was full.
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
