//! What one session may use.

use std::time::Duration;

use onset_core::internal::{Limit, ensure};
use serde::{Deserialize, Serialize};

use crate::Result;

/// Bounds on one session. A refusal names the `onset run` flag that lifts the bound.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Limits {
    /// Bytes of textures and buffers, and of decoded images and fonts.
    pub gpu_bytes: u64,
    /// Windows open at once.
    pub windows: u32,
    /// Bytes of source in one shader.
    pub shader_bytes: u64,
    /// Loop steps in one invocation of a shader.
    pub shader_steps: u32,
    /// Vertices times instances in one draw.
    pub draw_vertices: u64,
    /// How long to wait for the GPU before it counts as lost.
    pub gpu_timeout: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            gpu_bytes: 2 << 30,
            windows: 8,
            shader_bytes: 64 << 10,
            shader_steps: 16_384,
            draw_vertices: 1 << 23,
            gpu_timeout: Duration::from_secs(10),
        }
    }
}

impl Limits {
    pub(crate) fn check_shader(&self, source: &str) -> Result<()> {
        let (length, most) = (source.len() as u64, self.shader_bytes);
        ensure!(
            length <= most,
            Limit,
            "{length} bytes of shader are over the limit of {most}; {advice}",
            advice = Limit::SHADER_SIZE.advice()
        );
        Ok(())
    }

    pub(crate) fn check_draw(&self, vertices: u64) -> Result<()> {
        let most = self.draw_vertices;
        ensure!(
            vertices <= most,
            Limit,
            "{vertices} vertices in one draw are over the limit of {most}; {advice}",
            advice = Limit::VERTICES.advice()
        );
        Ok(())
    }
}
