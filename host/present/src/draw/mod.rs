//! Drawing on the GPU: guests' own shaders, and the stimuli that the host draws for them.

mod pass;
mod placement;
pub(crate) mod rehearsal;
mod shader;
mod stimuli;
mod target;
mod text;
mod wgsl;

pub use pass::{Pass, StorageBuffer};
pub use placement::Placement;
pub(crate) use shader::host_program;
pub use shader::{Shader, serve_shader_translation};
pub use stimuli::{
    Distribution, Dots, Grating, Line, Mask, Noise, Outline, Pattern, Polygon, Scene, Shape, Stimulus, Waveform,
};
pub use target::Target;
pub(crate) use target::{Canvas, Scaffold};
pub use text::{Alignment, Font, Text, TextStyle};
