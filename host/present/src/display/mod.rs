//! Where frames go: a swapchain with a thread to present it, or a simulation.

pub(crate) mod direct;
mod link;
mod presenter;
mod probe;
mod simulated;
mod surface;
mod swapchain;
mod vetting;

pub(crate) use link::{Link, Queued};
pub(crate) use probe::{Started, start};
pub(crate) use simulated::Simulation;
pub use simulated::VirtualDisplay;
pub(crate) use surface::{Exclusive, Plan, Surface};
