//! OpenGL draws, and Vulkan presents the same memory.

mod chain;
mod external;
mod renderer;
mod shader;

pub use chain::{GlChain, GlClient};
pub use renderer::GlRenderer;
pub use shader::{GlShader, Uniform};

crate::names::named_enum! {
    /// How pixels pass between OpenGL and Vulkan, best first: `sharing` of `wit/gl.wit`.
    Sharing { Semaphores = "semaphores", Fences = "fences", Copy = "copy" }
}
