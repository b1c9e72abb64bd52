//! The fixed-function state of a draw. Each type is its namesake in `wit/draw.wit`.

use onset_core::internal::error;
use serde::Serialize;

use super::VulkanFormat;
use crate::{Blend, Filter, Format, Rect, Result};

/// How a shader sees a chain's values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
pub enum View {
    /// The shader sees the values as they are stored.
    #[default]
    Stored,
    /// The shader sees linear light, which is decoded from sRGB when read and encoded when written. This needs the
    /// format `rgba8` or `bgra8`.
    Srgb,
}

impl View {
    pub(crate) fn format(self, format: Format) -> Result<ash::vk::Format> {
        match self {
            Self::Stored => Ok(format.vulkan()),
            Self::Srgb => format
                .vulkan_srgb()
                .ok_or_else(|| error!(InvalidArgument, "only rgba8 and bgra8 have an sRGB view, not {format}")),
        }
    }
}

/// What vertices make.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
pub enum Topology {
    /// Each three vertices make a triangle.
    #[default]
    Triangles,
    /// Each vertex makes a triangle with the two before it.
    TriangleStrip,
    /// Each two vertices make a line that is one pixel wide.
    Lines,
}

/// Which triangles are dropped. The front is anticlockwise as seen on the screen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
pub enum Cull {
    /// No triangles are dropped.
    #[default]
    Off,
    /// Triangles that face the viewer are dropped.
    Front,
    /// Triangles that face away from the viewer are dropped.
    Back,
}

/// A test of a new value against the stored one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub enum Compare {
    /// The test never passes.
    Never,
    /// The test passes if the new value is less than the stored value.
    Less,
    /// The test passes if the new value equals the stored value.
    Equal,
    /// The test passes if the new value is less than or equal to the stored value.
    LessEqual,
    /// The test passes if the new value is greater than the stored value.
    Greater,
    /// The test passes if the new value differs from the stored value.
    NotEqual,
    /// The test passes if the new value is greater than or equal to the stored value.
    GreaterEqual,
    /// The test always passes.
    Always,
}

/// The depth test.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Depth {
    /// The comparison that a fragment's depth must pass.
    pub compare: Compare,
    /// Whether a depth that passes is stored.
    pub write: bool,
}

/// A change to the stored stencil value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub enum StencilOp {
    /// The stored value is kept.
    Keep,
    /// The stored value becomes 0.
    Zero,
    /// The stored value becomes the reference.
    Replace,
    /// The stored value goes up by 1, and wraps round.
    Increment,
    /// The stored value goes down by 1, and wraps round.
    Decrement,
    /// The stored value's bits are flipped.
    Invert,
}

/// The stencil test.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Stencil {
    /// The comparison that must pass, with the reference as the new value.
    pub compare: Compare,
    /// The reference value.
    pub reference: u8,
    /// The change that is made when both this test and the depth test pass.
    pub on_pass: StencilOp,
    /// The change that is made when either test fails.
    pub on_fail: StencilOp,
}

/// What lies beyond a texture's edge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
pub enum Wrap {
    /// The texels at the edge are extended.
    #[default]
    Clamp,
    /// The texture repeats.
    Repeat,
    /// The texture repeats, mirrored each time.
    Mirror,
}

/// How a texture is sampled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
pub struct Sampler {
    /// The filter between texels.
    pub filter: Filter,
    /// The filter between mip levels.
    pub mip_filter: Filter,
    /// The rule for coordinates beyond the texture's edge.
    pub wrap: Wrap,
}

/// What a draw makes of its vertices, and how that joins the target.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
#[non_exhaustive]
pub struct PassState {
    /// The primitives that the vertices make.
    pub topology: Topology,
    /// The way in which the output is blended with the target. A target that is not of floats first clamps the output
    /// to 0 to 1.
    pub blend: Blend,
    /// The only pixels that may change. `None` is the whole target.
    pub scissor: Option<Rect>,
    /// The triangles that are dropped.
    pub cull: Cull,
    /// The depth test, if there is one.
    pub depth: Option<Depth>,
    /// The stencil test, if there is one.
    pub stencil: Option<Stencil>,
}

impl PassState {
    pub(crate) fn needs_depth(&self) -> bool {
        self.depth.is_some() || self.stencil.is_some()
    }
}
