//! Shader programs and their pipelines.

use std::collections::HashMap;
use std::sync::Arc;

use ash::vk;
use onset_core::internal::ensure;
use parking_lot::Mutex;

use super::bindings::Layouts;
use super::passes::{PassKey, RenderPasses};
use super::{Device, Owned};
use crate::{Blend, Compare, Cull, PassState, Result, StencilOp, Topology};

/// Pipelines that a program keeps. A guest could otherwise make them without end.
const KEPT_PIPELINES: usize = 64;

/// All that a pipeline is built for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct PipelineKey {
    pass: PassKey,
    state: PassState,
}

impl PipelineKey {
    pub fn new(format: vk::Format, samples: u32, state: PassState) -> Self {
        let pass = PassKey { format, samples, depth: state.needs_depth() };
        // These two are set as the draw is recorded.
        let stencil = state.stencil.map(|stencil| crate::Stencil { reference: 0, ..stencil });
        Self { pass, state: PassState { scissor: None, stencil, ..state } }
    }
}

/// A vertex and a fragment shader. Both entry points are named `main`.
pub(crate) struct Program {
    stages: [Owned<vk::ShaderModule>; 2],
    pipelines: Mutex<HashMap<PipelineKey, Arc<Owned<vk::Pipeline>>>>,
}

impl Program {
    /// `stages` must come from naga's validated output, for the layout of [`Slot`](super::Slot).
    pub fn new(device: &Arc<Device>, stages: &[Vec<u32>; 2]) -> Result<Self> {
        let module = |words: &[u32]| {
            let info = vk::ShaderModuleCreateInfo::default().code(words);
            // SAFETY: the code is valid SPIR-V, and pipelines outlive their modules freely.
            unsafe { device.own(device.raw.create_shader_module(&info, None), "loading a shader") }
        };
        Ok(Self { stages: [module(&stages[0])?, module(&stages[1])?], pipelines: Mutex::default() })
    }

    pub(super) fn pipeline(
        &self,
        device: &Arc<Device>,
        layouts: &Layouts,
        passes: &RenderPasses,
        key: PipelineKey,
    ) -> Result<Arc<Owned<vk::Pipeline>>> {
        if let Some(pipeline) = self.pipelines.lock().get(&key) {
            return Ok(pipeline.clone());
        }
        let pipeline = Arc::new(self.build(device, layouts, passes.get(device, key.pass)?, key)?);
        let mut pipelines = self.pipelines.lock();
        if pipelines.len() >= KEPT_PIPELINES {
            pipelines.clear();
        }
        pipelines.insert(key, pipeline.clone());
        Ok(pipeline)
    }

    fn build(
        &self,
        device: &Arc<Device>,
        layouts: &Layouts,
        render_pass: vk::RenderPass,
        PipelineKey { pass, state }: PipelineKey,
    ) -> Result<Owned<vk::Pipeline>> {
        let features = device.format_features(pass.format).optimal_tiling_features;
        ensure!(
            state.blend == Blend::Replace || features.contains(vk::FormatFeatureFlags::COLOR_ATTACHMENT_BLEND),
            Unsupported,
            "this GPU can't blend into {:?}",
            pass.format
        );
        let stages = [(0, vk::ShaderStageFlags::VERTEX), (1, vk::ShaderStageFlags::FRAGMENT)].map(|(index, stage)| {
            vk::PipelineShaderStageCreateInfo::default().stage(stage).module(self.stages[index].raw).name(c"main")
        });
        let vertices = vk::PipelineVertexInputStateCreateInfo::default();
        let assembly = vk::PipelineInputAssemblyStateCreateInfo::default().topology(match state.topology {
            Topology::Triangles => vk::PrimitiveTopology::TRIANGLE_LIST,
            Topology::TriangleStrip => vk::PrimitiveTopology::TRIANGLE_STRIP,
            Topology::Lines => vk::PrimitiveTopology::LINE_LIST,
        });
        let viewport = vk::PipelineViewportStateCreateInfo::default().viewport_count(1).scissor_count(1);
        let raster = vk::PipelineRasterizationStateCreateInfo::default()
            .line_width(1.0)
            .front_face(vk::FrontFace::COUNTER_CLOCKWISE)
            .cull_mode(match state.cull {
                Cull::Off => vk::CullModeFlags::NONE,
                Cull::Front => vk::CullModeFlags::FRONT,
                Cull::Back => vk::CullModeFlags::BACK,
            });
        let multisample = vk::PipelineMultisampleStateCreateInfo::default()
            .rasterization_samples(vk::SampleCountFlags::from_raw(pass.samples));
        let tests = tests(&state);
        let attachments = [blending(state.blend)];
        let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&attachments);
        let changing = [vk::DynamicState::VIEWPORT, vk::DynamicState::SCISSOR, vk::DynamicState::STENCIL_REFERENCE];
        let dynamic = vk::PipelineDynamicStateCreateInfo::default().dynamic_states(&changing);
        let info = vk::GraphicsPipelineCreateInfo::default()
            .stages(&stages)
            .vertex_input_state(&vertices)
            .input_assembly_state(&assembly)
            .viewport_state(&viewport)
            .rasterization_state(&raster)
            .multisample_state(&multisample)
            .depth_stencil_state(&tests)
            .color_blend_state(&blend)
            .dynamic_state(&dynamic)
            .layout(layouts.pipeline.raw)
            .render_pass(render_pass);
        // SAFETY: the shaders fit the layout and each other, and batches keep a pipeline while they use it.
        unsafe {
            let made = device.raw.create_graphics_pipelines(vk::PipelineCache::null(), &[info], None);
            device.own(made.map(|pipelines| pipelines[0]).map_err(|(_, code)| code), "building a pipeline")
        }
    }
}

fn tests(state: &PassState) -> vk::PipelineDepthStencilStateCreateInfo<'static> {
    // `Compare` is declared in Vulkan's order.
    let compare = |compare: Compare| vk::CompareOp::from_raw(compare as i32);
    let change = |change| match change {
        StencilOp::Keep => vk::StencilOp::KEEP,
        StencilOp::Zero => vk::StencilOp::ZERO,
        StencilOp::Replace => vk::StencilOp::REPLACE,
        StencilOp::Increment => vk::StencilOp::INCREMENT_AND_WRAP,
        StencilOp::Decrement => vk::StencilOp::DECREMENT_AND_WRAP,
        StencilOp::Invert => vk::StencilOp::INVERT,
    };
    let mut tests = vk::PipelineDepthStencilStateCreateInfo::default();
    if let Some(depth) = state.depth {
        tests = tests.depth_test_enable(true).depth_write_enable(depth.write).depth_compare_op(compare(depth.compare));
    }
    if let Some(stencil) = state.stencil {
        let face = vk::StencilOpState::default()
            .compare_op(compare(stencil.compare))
            .pass_op(change(stencil.on_pass))
            .fail_op(change(stencil.on_fail))
            .depth_fail_op(change(stencil.on_fail))
            .compare_mask(0xff)
            .write_mask(0xff);
        tests = tests.stencil_test_enable(true).front(face).back(face);
    }
    tests
}

fn blending(blend: Blend) -> vk::PipelineColorBlendAttachmentState {
    use vk::BlendFactor as Factor;
    let (new, old) = match blend {
        Blend::Replace => (Factor::ONE, Factor::ZERO),
        Blend::Over => (Factor::SRC_ALPHA, Factor::ONE_MINUS_SRC_ALPHA),
        Blend::Premultiplied => (Factor::ONE, Factor::ONE_MINUS_SRC_ALPHA),
        Blend::Add | Blend::Subtract => (Factor::SRC_ALPHA, Factor::ONE),
        Blend::Multiply => (Factor::DST_COLOR, Factor::ZERO),
    };
    // Only what covers the target changes its alpha.
    let covers = matches!(blend, Blend::Replace | Blend::Over | Blend::Premultiplied);
    vk::PipelineColorBlendAttachmentState::default()
        .blend_enable(blend != Blend::Replace)
        .src_color_blend_factor(new)
        .dst_color_blend_factor(old)
        .color_blend_op(if blend == Blend::Subtract { vk::BlendOp::REVERSE_SUBTRACT } else { vk::BlendOp::ADD })
        .src_alpha_blend_factor(if covers { Factor::ONE } else { Factor::ZERO })
        .dst_alpha_blend_factor(if covers { old } else { Factor::ONE })
        .color_write_mask(vk::ColorComponentFlags::RGBA)
}
