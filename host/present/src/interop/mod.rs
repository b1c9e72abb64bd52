//! Sharing a chain's memory with OpenGL, or with another Vulkan device.

mod client;
mod gl;
mod shared;

pub use client::{ClientChain, GpuId, VulkanClient};
pub use gl::{GlChain, GlClient, GlRenderer, GlShader, Sharing, Uniform};
pub use shared::{ExportedImage, ExportedSemaphores, SharedChain};
