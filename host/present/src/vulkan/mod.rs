//! Vulkan objects, each owned by a type that destroys it.

mod batch;
mod bindings;
mod commands;
mod convert;
mod descriptor_sets;
mod device;
mod doing;
mod gpu;
mod instance;
mod limits;
mod memory;
mod passes;
mod physical;
pub(crate) mod present_timing;
mod program;
mod readback;
mod recording;
mod state;

pub(crate) use batch::{DRAWS_IN_A_RECORDING, SCRATCH_BYTES, Semaphores, Serial};
pub(crate) use bindings::{BUFFERS, Slot, TEXTURES};
pub use commands::Region;
pub(crate) use commands::{Attachments, Inputs, Layout, Level, Picture, whole_image};
pub(crate) use convert::{VulkanFormat, VulkanRect, VulkanSize, vulkan_color_space};
pub(crate) use device::{Device, Owned};
#[cfg(any(target_os = "linux", windows))]
pub(crate) use device::{MEMORY_EXTENSION, SEMAPHORE_EXTENSION};
pub(crate) use doing::Doing;
pub(crate) use gpu::{Gpu, Switches, WarmUp};
pub(crate) use instance::{Instance, Maker};
pub use limits::Limits;
pub(crate) use memory::{Buffer, Image, ImageSpec};
pub(crate) use physical::Physical;
pub use physical::{GpuInfo, GpuKind, Uuid};
pub(crate) use program::{PipelineKey, Program};
pub use readback::Readback;
pub(crate) use recording::Recording;
pub use state::{Compare, Cull, Depth, PassState, Sampler, Stencil, StencilOp, Topology, View, Wrap};
