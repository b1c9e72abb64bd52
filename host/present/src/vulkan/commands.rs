//! The commands that drawing is made of.
//!
//! These take raw handles. Their callers, all in this crate, keep each object alive with [`Recording::keep`], check
//! rectangles against sizes, and name the layout that an image is really in. Every `SAFETY` note here rests on that.

use ash::vk;
use onset_core::internal::RectMath;
use serde::Serialize;

use super::descriptor_sets::BoundSlots;
use super::passes::PassKey;
use super::{PipelineKey, Program, Recording, Slot, VulkanRect, VulkanSize};
use crate::{PassState, Rect, Result, Size};

pub(crate) type Layout = vk::ImageLayout;

/// A part of one picture at one mip level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Region {
    /// The pixels, which must lie within the mip level.
    pub rect: Rect,
    /// The picture of an array or the face of a cube, from 0.
    pub layer: u32,
    /// The mip level, from 0.
    pub level: u32,
}

impl From<Rect> for Region {
    fn from(rect: Rect) -> Self {
        Self { rect, layer: 0, level: 0 }
    }
}

/// One picture of an image, as it is drawn into.
#[derive(Clone, Copy)]
pub(crate) struct Picture {
    pub image: vk::Image,
    pub view: vk::ImageView,
    pub format: vk::Format,
    pub size: Size,
    pub samples: u32,
}

/// One mip level of an image, with that level's size.
#[derive(Clone, Copy)]
pub(crate) struct Level {
    pub image: vk::Image,
    pub layout: Layout,
    pub level: u32,
    pub size: Size,
}

/// What a render pass draws into. Each must be in its attachment layout.
#[derive(Clone, Copy)]
pub(crate) struct Attachments {
    pub color: Picture,
    pub depth: Option<vk::ImageView>,
}

impl From<Picture> for Attachments {
    fn from(color: Picture) -> Self {
        Self { color, depth: None }
    }
}

/// The colour and depth views that a render pass draws into.
pub(super) type PassTarget = (vk::ImageView, Option<vk::ImageView>);

const SLOTS: usize = 2 + super::BUFFERS + 2 * super::TEXTURES;

/// What a draw's shaders read.
#[derive(Default)]
pub(crate) struct Inputs {
    buffers: [vk::DescriptorBufferInfo; SLOTS],
    images: [vk::DescriptorImageInfo; SLOTS],
    bound: BoundSlots,
}

impl Inputs {
    pub fn buffer(&mut self, slot: Slot, range: vk::DescriptorBufferInfo) {
        self.buffers[slot.binding() as usize] = range;
        self.bound |= 1 << slot.binding();
    }

    pub fn texture(&mut self, index: usize, view: vk::ImageView) {
        let info = vk::DescriptorImageInfo::default().image_view(view).image_layout(Layout::SHADER_READ_ONLY_OPTIMAL);
        self.image(Slot::Texture(index), info);
    }

    pub fn sampler(&mut self, index: usize, sampler: vk::Sampler) {
        self.image(Slot::Sampler(index), vk::DescriptorImageInfo::default().sampler(sampler));
    }

    fn image(&mut self, slot: Slot, info: vk::DescriptorImageInfo) {
        self.images[slot.binding() as usize] = info;
        self.bound |= 1 << slot.binding();
    }
}

pub(crate) fn whole_image(aspect_mask: vk::ImageAspectFlags) -> vk::ImageSubresourceRange {
    vk::ImageSubresourceRange {
        aspect_mask,
        level_count: vk::REMAINING_MIP_LEVELS,
        layer_count: vk::REMAINING_ARRAY_LAYERS,
        ..Default::default()
    }
}

fn pictures(base_array_layer: u32, layer_count: u32, mip_level: u32) -> vk::ImageSubresourceLayers {
    vk::ImageSubresourceLayers { aspect_mask: vk::ImageAspectFlags::COLOR, mip_level, base_array_layer, layer_count }
}

const ALL: vk::PipelineStageFlags = vk::PipelineStageFlags::ALL_COMMANDS;
const READ_WRITE: vk::AccessFlags =
    vk::AccessFlags::from_raw(vk::AccessFlags::MEMORY_READ.as_raw() | vk::AccessFlags::MEMORY_WRITE.as_raw());

impl<'a> Recording<'a> {
    /// Where a command goes that is not allowed within a render pass.
    fn target(&mut self) -> (&'a ash::Device, vk::CommandBuffer) {
        self.end_pass();
        (&self.gpu.device.raw, self.batch().commands)
    }

    /// Orders all earlier use of a colour image before all later use, and changes its layout.
    pub fn transition(&mut self, image: vk::Image, from: Layout, to: Layout) {
        self.hand_over(image, vk::ImageAspectFlags::COLOR, [from, to], [vk::QUEUE_FAMILY_IGNORED; 2]);
    }

    /// The same for any aspect, and from one queue family to another.
    pub fn hand_over(
        &mut self,
        image: vk::Image,
        aspect: vk::ImageAspectFlags,
        layouts: [Layout; 2],
        owners: [u32; 2],
    ) {
        let barrier = vk::ImageMemoryBarrier::default()
            .image(image)
            .subresource_range(whole_image(aspect))
            .src_access_mask(vk::AccessFlags::MEMORY_WRITE)
            .dst_access_mask(READ_WRITE)
            .old_layout(layouts[0])
            .new_layout(layouts[1])
            .src_queue_family_index(owners[0])
            .dst_queue_family_index(owners[1]);
        let (api, commands) = self.target();
        // SAFETY: see the module's note.
        unsafe { api.cmd_pipeline_barrier(commands, ALL, ALL, Default::default(), &[], &[], &[barrier]) };
    }

    /// Orders all earlier use of memory before all later use, the CPU's included.
    pub fn barrier(&mut self) {
        let barrier = vk::MemoryBarrier::default()
            .src_access_mask(vk::AccessFlags::MEMORY_WRITE)
            .dst_access_mask(READ_WRITE | vk::AccessFlags::HOST_READ);
        let (api, commands) = self.target();
        let later = ALL | vk::PipelineStageFlags::HOST;
        // SAFETY: a global barrier names no object.
        unsafe { api.cmd_pipeline_barrier(commands, ALL, later, Default::default(), &[barrier], &[], &[]) };
    }

    /// Fills an image that is in `TRANSFER_DST_OPTIMAL`.
    pub fn fill_image(&mut self, image: vk::Image, color: [f32; 4]) {
        let (api, commands) = self.target();
        let (value, range) = (vk::ClearColorValue { float32: color }, whole_image(vk::ImageAspectFlags::COLOR));
        // SAFETY: see the module's note.
        unsafe { api.cmd_clear_color_image(commands, image, Layout::TRANSFER_DST_OPTIMAL, &value, &[range]) };
    }

    pub fn copy_buffer(&mut self, from: vk::DescriptorBufferInfo, to: vk::Buffer, dst_offset: u64) {
        let (api, commands) = self.target();
        let region = vk::BufferCopy { src_offset: from.offset, dst_offset, size: from.range };
        // SAFETY: see the module's note.
        unsafe { api.cmd_copy_buffer(commands, from.buffer, to, &[region]) };
    }

    /// Copies rows that start at `offset` and are `row_pixels` apart into a part of an image.
    pub fn upload(&mut self, from: vk::Buffer, offset: usize, row_pixels: u32, to: vk::Image, region: Region) {
        let copy = vk::BufferImageCopy::default()
            .buffer_offset(offset as u64)
            .buffer_row_length(row_pixels)
            .image_subresource(pictures(region.layer, 1, region.level))
            .image_offset(region.rect.offset())
            .image_extent(region.rect.size().extent().into());
        let (api, commands) = self.target();
        // SAFETY: see the module's note.
        unsafe { api.cmd_copy_buffer_to_image(commands, from, to, Layout::TRANSFER_DST_OPTIMAL, &[copy]) };
    }

    pub(super) fn download(&mut self, from: vk::Image, size: Size, to: vk::Buffer) {
        let copy =
            vk::BufferImageCopy::default().image_subresource(pictures(0, 1, 0)).image_extent(size.extent().into());
        let (api, commands) = self.target();
        // SAFETY: see the module's note.
        unsafe { api.cmd_copy_image_to_buffer(commands, from, Layout::TRANSFER_SRC_OPTIMAL, to, &[copy]) };
    }

    pub fn copy_image(&mut self, from: vk::Image, source: Rect, to: vk::Image, destination: Rect) {
        let copy = vk::ImageCopy {
            src_subresource: pictures(0, 1, 0),
            src_offset: source.offset(),
            dst_subresource: pictures(0, 1, 0),
            dst_offset: destination.offset(),
            extent: source.size().extent().into(),
        };
        let (api, commands) = self.target();
        let (read, write) = (Layout::TRANSFER_SRC_OPTIMAL, Layout::TRANSFER_DST_OPTIMAL);
        // SAFETY: see the module's note.
        unsafe { api.cmd_copy_image(commands, from, read, to, write, &[copy]) };
    }

    /// Averages a multisampled picture into the first picture of an image.
    pub fn resolve(&mut self, from: Picture, to: vk::Image) {
        let region = vk::ImageResolve::default()
            .src_subresource(pictures(0, 1, 0))
            .dst_subresource(pictures(0, 1, 0))
            .extent(from.size.extent().into());
        let (api, commands) = self.target();
        let (read, write) = (Layout::TRANSFER_SRC_OPTIMAL, Layout::TRANSFER_DST_OPTIMAL);
        // SAFETY: see the module's note.
        unsafe { api.cmd_resolve_image(commands, from.image, read, to, write, &[region]) };
    }

    /// Scales the pictures at one level of an image onto those of another, with linear filtering.
    pub fn scale(&mut self, from: Level, to: Level, layers: u32) {
        let corners = |Level { size, .. }| {
            [vk::Offset3D::default(), vk::Offset3D { x: size.width as i32, y: size.height as i32, z: 1 }]
        };
        let blit = vk::ImageBlit {
            src_subresource: pictures(0, layers, from.level),
            src_offsets: corners(from),
            dst_subresource: pictures(0, layers, to.level),
            dst_offsets: corners(to),
        };
        let (api, commands) = self.target();
        // SAFETY: see the module's note. The caller has checked that the formats can be blitted and filtered.
        unsafe {
            api.cmd_blit_image(commands, from.image, from.layout, to.image, to.layout, &[blit], vk::Filter::LINEAR)
        };
        self.barrier();
    }

    /// Where a command goes that draws into these attachments. Draws within one pass take effect in their order with no
    /// barrier between them, and a pass costs a driver far more than a draw does.
    fn within_pass(&mut self, into: Attachments) -> Result<(&'a ash::Device, vk::CommandBuffer)> {
        if self.open_pass != Some((into.color.view, into.depth)) {
            self.begin_pass(into)?;
        }
        Ok((&self.gpu.device.raw, self.batch().commands))
    }

    fn begin_pass(&mut self, into: Attachments) -> Result<()> {
        let Picture { view, format, size, samples, .. } = into.color;
        let pass = self.gpu.passes.get(&self.gpu.device, PassKey { format, samples, depth: into.depth.is_some() })?;
        let views = [view, into.depth.unwrap_or_default()];
        let info = vk::FramebufferCreateInfo::default()
            .render_pass(pass)
            .attachments(&views[..1 + into.depth.iter().len()])
            .width(size.width)
            .height(size.height)
            .layers(1);
        let (api, commands) = self.target();
        // SAFETY: see the module's note. The batch keeps the framebuffer.
        unsafe {
            let framebuffer = self.gpu.device.own(api.create_framebuffer(&info, None), "making a framebuffer")?;
            let begin = vk::RenderPassBeginInfo::default()
                .render_pass(pass)
                .framebuffer(framebuffer.raw)
                .render_area(Rect::from(size).area());
            self.batch().framebuffers.push(framebuffer);
            api.cmd_begin_render_pass(commands, &begin, vk::SubpassContents::INLINE);
        }
        self.open_pass = Some((view, into.depth));
        Ok(())
    }

    /// Ends the render pass, if one is open, and orders what it drew before all that follows.
    pub(super) fn end_pass(&mut self) {
        if self.open_pass.take().is_some() {
            let (api, commands) = self.target();
            // SAFETY: the buffer is within a render pass, which has one subpass.
            unsafe { api.cmd_end_render_pass(commands) };
            self.barrier();
        }
    }

    /// Fills rectangles with a colour, if there is one, and resets depth and stencil there, if they are attached.
    pub fn fill(&mut self, into: Attachments, areas: &[Rect], color: Option<[f32; 4]>) -> Result<()> {
        let areas = areas.iter().filter_map(|area| area.clipped(into.color.size));
        let color = color.map(|float32| vk::ClearAttachment {
            aspect_mask: vk::ImageAspectFlags::COLOR,
            color_attachment: 0,
            clear_value: vk::ClearValue { color: vk::ClearColorValue { float32 } },
        });
        let depth = into.depth.map(|_| vk::ClearAttachment {
            aspect_mask: vk::ImageAspectFlags::DEPTH | vk::ImageAspectFlags::STENCIL,
            color_attachment: 0,
            clear_value: vk::ClearValue { depth_stencil: vk::ClearDepthStencilValue { depth: 1.0, stencil: 0 } },
        });
        for area in areas {
            let (api, commands) = self.within_pass(into)?;
            let rect = vk::ClearRect { rect: area.area(), base_array_layer: 0, layer_count: 1 };
            for attachment in color.into_iter().chain(depth) {
                // SAFETY: the pass has this attachment, and the rectangle lies within it.
                unsafe { api.cmd_clear_attachments(commands, &[attachment], &[rect]) };
            }
        }
        Ok(())
    }

    /// One draw. `into` has a depth buffer exactly if `state` needs one, and `inputs` holds all that `program` uses.
    pub fn draw(
        &mut self,
        into: Attachments,
        program: &Program,
        state: PassState,
        inputs: &Inputs,
        [vertices, instances]: [u32; 2],
    ) -> Result<()> {
        let (gpu, Picture { format, size, samples, .. }) = (self.gpu, into.color);
        let Some(scissor) = state.scissor.unwrap_or(size.into()).clipped(size) else { return Ok(()) };
        let pipeline = gpu.pipeline(program, PipelineKey::new(format, samples, state))?;
        self.keep(&pipeline);
        let set = self.bind(inputs)?;
        let viewport = vk::Viewport::default().width(size.width as f32).height(size.height as f32).max_depth(1.0);
        let reference = state.stencil.map_or(0, |stencil| stencil.reference.into());
        let (api, commands) = self.within_pass(into)?;
        // SAFETY: see the module's note. The pipeline was built for this pass and this layout.
        unsafe {
            let graphics = vk::PipelineBindPoint::GRAPHICS;
            api.cmd_bind_pipeline(commands, graphics, pipeline.raw);
            api.cmd_bind_descriptor_sets(commands, graphics, gpu.layouts.pipeline.raw, 0, &[set], &[]);
            api.cmd_set_viewport(commands, 0, &[viewport]);
            api.cmd_set_scissor(commands, 0, &[scissor.area()]);
            api.cmd_set_stencil_reference(commands, vk::StencilFaceFlags::FRONT_AND_BACK, reference);
            api.cmd_draw(commands, vertices, instances, 0, 0);
        }
        Ok(())
    }

    fn bind(&mut self, inputs: &Inputs) -> Result<vk::DescriptorSet> {
        let gpu = self.gpu;
        let api = &gpu.device.raw;
        let set = self.batch().sets.take(gpu.layouts.set.raw, inputs.bound)?;
        let mut writes = [vk::WriteDescriptorSet::default(); SLOTS];
        let mut count = 0;
        for (index, slot) in Slot::all().enumerate().filter(|&(index, _)| inputs.bound & (1 << index) != 0) {
            let write = writes[count].dst_set(set).dst_binding(slot.binding()).descriptor_type(slot.kind());
            writes[count] = match slot {
                Slot::Texture(_) | Slot::Sampler(_) => write.image_info(&inputs.images[index..=index]),
                _ => write.buffer_info(&inputs.buffers[index..=index]),
            };
            count += 1;
        }
        // SAFETY: see the module's note. No command that is still to run uses the set.
        unsafe { api.update_descriptor_sets(&writes[..count], &[]) };
        Ok(set)
    }
}
