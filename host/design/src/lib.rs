//! Onset's adaptive procedures, trial orders and moving dots. Guests reach them through `wit/design.wit`, whose comments
//! are their specification.
//!
//! A replay works all of this out again, so the numbers must be the same on every system and in every release. Only
//! `libm` is used for functions that IEEE 754 does not define exactly, and every sum has a fixed order.
//!
//! The crate has no public interface of its own.

mod curves;
mod dots;
mod doubts;
mod grid;
mod information;
mod orders;
mod procedure;
mod quest;
mod quest_plus;
mod random;
mod saved;
mod staircase;
mod work;

/// What only Onset's own crates use. It is no part of the public interface, and can change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::curves::Curve;
    pub use crate::dots::{Motion, MovingDots, NoiseMotion};
    pub use crate::doubts::{Doubt, DoubtKind};
    pub use crate::grid::{Estimate, Parameter};
    pub use crate::orders::{latin_square, shuffle};
    pub use crate::procedure::{Answer, Procedure};
    pub use crate::quest::QuestSettings;
    pub use crate::quest_plus::{Model, QuestPlusSettings};
    pub use crate::random::Random;
    pub use crate::staircase::{Scale, StaircaseSettings};
    pub use crate::work::{Memory, Work};
}
