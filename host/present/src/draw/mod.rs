//! Drawing on the GPU: guests' own shaders, and the stimuli that the host draws for them.

mod canvas;
mod crowding;
mod figure;
mod instance;
mod layout;
mod pass;
mod placement;
mod planes;
pub(crate) mod rehearsal;
mod scaffold;
mod scene;
mod shader;
mod sketch;
mod stimuli;
mod stroke;
mod switches;
mod target;
mod text;
mod wgsl;

pub(crate) use canvas::Canvas;
pub(crate) use figure::Shrunk;
pub use figure::{Band, Channel, Field, Figure, Spectrum};
pub use pass::{Pass, StorageBuffer};
pub use placement::Placement;
pub use planes::{PlanarChain, PlanarFormat};
pub(crate) use scaffold::Scaffold;
pub use scene::Scene;
pub(crate) use shader::host_program;
pub use shader::{Shader, serve_shader_translation};
pub use stimuli::{
    Distribution, Dots, Grating, Line, Mask, Noise, Outline, Pattern, Polygon, Shape, Stimulus, Waveform,
};
pub use target::Target;
pub(crate) use text::RecentText;
pub use text::{Alignment, Font, Span, Text, TextStyle};
