//! Translating WGSL to SPIR-V, for guests' shaders and the host's own.

mod dead_branches;
#[cfg(target_os = "linux")]
mod forked;
mod isolation;
pub(crate) mod wgsl;

use std::sync::Arc;

pub use isolation::serve_shader_translation;
pub(crate) use isolation::translate_for_guest;

use crate::Result;
use crate::vulkan::{Gpu, Program};

/// Gives one of the host's own programs, which is built from these constants and pieces of source when it is first needed.
pub(crate) fn host_program(
    gpu: &Gpu,
    name: &'static str,
    switches: &[(&str, bool)],
    pieces: &[&str],
) -> Result<Arc<Program>> {
    gpu.program(name, || {
        let mut source = pieces.join("\n");
        let for_all = [("DRAWS_AS_0_2", gpu.switches.draws_as_0_2), ("FINDS_CLIPPING", gpu.switches.finds_clipping)];
        source.extend(switches.iter().chain(&for_all).map(|(name, value)| format!("const {name} = {value};\n")));
        Program::new(&gpu.device, &wgsl::translate(&source, None)?.stages)
    })
}
