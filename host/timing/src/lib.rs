//! Onset's frame scheduler: when to submit each frame, when it will appear, and whether it was late.
//!
//! The scheduler is a state machine with no I/O, no threads and no clock. Real displays, the virtual display, stereo
//! and headsets all drive it, and so does the seeded simulation in this crate's tests. Its rule is that a frame may be
//! late, and is then reported so, but is never early.
//!
//! The crate also compares onsets with the light that a photodiode saw, for `onset diagnose`.
//!
//! The types of its results are public, and `onset-present` re-exports them.

mod evidence;
mod grid;
mod input;
mod latency;
mod lateness;
mod model;
mod photodiode;
mod results;
mod scan_line;
mod scheduler;
mod spacing;
mod timeline;

pub use results::{Counters, FrameResult, Source, Status};
pub use spacing::Spacing;

/// What only Onset's own crates use. It is no part of the public interface, and can change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::input::{Claim, Input, Outcome, Pacing, Setup, Timestamp};
    pub use crate::model::{DisplayModel, Kind};
    pub use crate::photodiode::{
        Change, Comparison, Doubt, Edges, Hold, LONGEST_LAG, Lag, Trace, compare, edges_of_keys, find_edges, holds,
    };
    pub use crate::scan_line::{DisplayAdapter, Progress, ScanLineTiming, ScanPosition, VideoSignal};
    pub use crate::scheduler::{HISTORY, Scheduler};
    pub use crate::timeline::{Submission, Timeline};
}
