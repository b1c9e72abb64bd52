//! A run's marks, responses, sounds, triggers and trial rows, as the events of the Brain Imaging Data Structure.

mod events;
mod recorded;
mod sidecar;
mod trials;

pub use events::{Choices, Lasting, events};
pub use recorded::Recorded;
pub use sidecar::{description, sidecar};
pub use trials::Placing;
