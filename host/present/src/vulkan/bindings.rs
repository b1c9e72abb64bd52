//! The one binding layout that every program uses.

use std::sync::Arc;

use ash::vk;

use super::{Device, Owned};
use crate::Result;

/// Storage buffers that a shader can read.
pub(crate) const BUFFERS: usize = 4;
/// Textures that it can read, and samplers.
pub(crate) const TEXTURES: usize = 8;

/// A place in the binding layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) enum Slot {
    Uniforms,
    Overrun,
    Buffer(usize),
    Texture(usize),
    Sampler(usize),
}

impl Slot {
    pub fn all() -> impl Iterator<Item = Self> {
        let textures = (0..TEXTURES).map(Self::Texture).chain((0..TEXTURES).map(Self::Sampler));
        [Self::Uniforms, Self::Overrun].into_iter().chain((0..BUFFERS).map(Self::Buffer)).chain(textures)
    }

    pub fn binding(self) -> u32 {
        (match self {
            Self::Uniforms => 0,
            Self::Overrun => 1,
            Self::Buffer(index) => 2 + index,
            Self::Texture(index) => 2 + BUFFERS + index,
            Self::Sampler(index) => 2 + BUFFERS + TEXTURES + index,
        }) as u32
    }

    pub(super) fn kind(self) -> vk::DescriptorType {
        match self {
            Self::Uniforms => vk::DescriptorType::UNIFORM_BUFFER,
            Self::Overrun | Self::Buffer(_) => vk::DescriptorType::STORAGE_BUFFER,
            Self::Texture(_) => vk::DescriptorType::SAMPLED_IMAGE,
            Self::Sampler(_) => vk::DescriptorType::SAMPLER,
        }
    }
}

pub(super) fn pool_sizes(sets: u32) -> Vec<vk::DescriptorPoolSize> {
    Slot::all().map(|slot| vk::DescriptorPoolSize { ty: slot.kind(), descriptor_count: sets }).collect()
}

pub(super) struct Layouts {
    pub set: Owned<vk::DescriptorSetLayout>,
    pub pipeline: Owned<vk::PipelineLayout>,
}

pub(super) fn layouts(device: &Arc<Device>) -> Result<Layouts> {
    let bindings: Vec<_> = Slot::all()
        .map(|slot| {
            vk::DescriptorSetLayoutBinding::default()
                .binding(slot.binding())
                .descriptor_type(slot.kind())
                .descriptor_count(1)
                .stage_flags(vk::ShaderStageFlags::VERTEX | vk::ShaderStageFlags::FRAGMENT)
        })
        .collect();
    let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
    // SAFETY: both handles are new, and a layout may be destroyed while work that was recorded with it runs.
    unsafe {
        let set = device.own(device.raw.create_descriptor_set_layout(&info, None), "making a binding layout")?;
        let info = vk::PipelineLayoutCreateInfo::default().set_layouts(std::slice::from_ref(&set.raw));
        let pipeline = device.own(device.raw.create_pipeline_layout(&info, None), "making a pipeline layout")?;
        Ok(Layouts { set, pipeline })
    }
}
