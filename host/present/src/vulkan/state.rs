//! The fixed-function state of a draw. Each type is its namesake in `wit/draw.wit`.
#![allow(missing_docs)]

use onset_core::internal::error;
use serde::Serialize;

use super::VulkanFormat;
use crate::{Blend, Filter, Format, Rect, Result};

/// How a shader sees a chain's values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
pub enum View {
    #[default]
    Stored,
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
    #[default]
    Triangles,
    TriangleStrip,
    Lines,
}

/// Which triangles are dropped. The front is anticlockwise as seen on the screen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
pub enum Cull {
    #[default]
    Off,
    Front,
    Back,
}

/// A test of a new value against the stored one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub enum Compare {
    Never,
    Less,
    Equal,
    LessEqual,
    Greater,
    NotEqual,
    GreaterEqual,
    Always,
}

/// The depth test.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Depth {
    pub compare: Compare,
    pub write: bool,
}

/// A change to the stored stencil value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub enum StencilOp {
    Keep,
    Zero,
    Replace,
    Increment,
    Decrement,
    Invert,
}

/// The stencil test.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Stencil {
    pub compare: Compare,
    pub reference: u8,
    pub on_pass: StencilOp,
    pub on_fail: StencilOp,
}

/// What lies beyond a texture's edge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
pub enum Wrap {
    #[default]
    Clamp,
    Repeat,
    Mirror,
}

/// How a texture is sampled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
pub struct Sampler {
    pub filter: Filter,
    pub mip_filter: Filter,
    pub wrap: Wrap,
}

/// What a draw makes of its vertices, and how that joins the target.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
#[non_exhaustive]
pub struct PassState {
    pub topology: Topology,
    pub blend: Blend,
    pub scissor: Option<Rect>,
    pub cull: Cull,
    pub depth: Option<Depth>,
    pub stencil: Option<Stencil>,
}

impl PassState {
    pub(crate) fn needs_depth(&self) -> bool {
        self.depth.is_some() || self.stencil.is_some()
    }
}
