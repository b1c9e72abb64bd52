//! A run's marks, responses and trial rows, as the events of the Brain Imaging Data Structure.

mod events;
mod recorded;
mod sidecar;

pub use events::{Choices, Lasting, events};
pub use recorded::Recorded;
pub use sidecar::{description, sidecar};
