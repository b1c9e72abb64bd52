//! Holding onsets to the light that a photodiode saw.
//!
//! A patch turns white and black for the irregular times of [`holds`]. [`find_edges`] finds the changes in a sound
//! card's samples, and [`edges_of_keys`] in a response box's keys. Neither knows the onsets. [`compare`] then pairs the
//! edges with the onsets, and gives figures only if there is no doubt of the pairing.

mod edges;
mod holds;
mod keys;
mod matching;
mod trace;

use std::ops::Range;

pub use edges::find_edges;
pub use holds::{Hold, holds};
pub use keys::edges_of_keys;
pub use matching::{Change, Comparison, LONGEST_LAG, Lag, compare};
use onset_core::Time;
pub use trace::Trace;

/// What a sensor saw.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Edges {
    /// The times of each kind of edge, in order. Which kind is a rise of the light depends on the wiring.
    pub kinds: Vec<Vec<Time>>,
    /// The spans in which no edge can have been lost to a dropout.
    pub watched: Vec<Range<Time>>,
}

/// Why no figure can be given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// Nothing stands out from the noise.
    NoSignal,
    /// Too few changes had both an onset and an unbroken signal.
    TooFewWatched,
    /// The edges do not keep to the pattern of the flashes at any likely lag.
    Unrelated,
    /// The edges keep to the pattern, but many others lie among them.
    StrayEdges,
}

impl std::fmt::Display for Doubt {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::NoSignal => "the photodiode saw no flashes, or none that stood out from its noise",
            Self::TooFewWatched => "too few flashes had both a reported onset and a photodiode signal with no gaps",
            Self::Unrelated => "the photodiode's signal does not follow the flashes",
            Self::StrayEdges => "the photodiode's signal has many rises and falls that match no flash",
        })
    }
}

/// The value that this part of them is below, or 0 if there are none.
fn quantile(values: impl IntoIterator<Item = f64>, part: f64) -> f64 {
    let mut values: Vec<_> = values.into_iter().collect();
    if values.is_empty() {
        return 0.0;
    }
    let place = (values.len() as f64 * part) as usize;
    *values.select_nth_unstable_by(place, f64::total_cmp).1
}

fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    quantile(values, 0.5)
}
