//! An open GPU: the device, its stream of work, and the objects that all drawing shares.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::sync::{Arc, OnceLock};

use ash::vk;
use parking_lot::Mutex;

use super::work::Work;
use super::{Buffer, Device, Owned, Program, program};
use crate::error::{Result, ensure, error};
use crate::{Filter, Format, Sampler, Wrap};

/// The formats and sample count that a render pass is for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct PassKey {
    pub format: vk::Format,
    pub samples: u32,
    pub depth: bool,
}

/// Drawing that is done once on a GPU, to have its driver compile what that needs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Rehearsal {
    /// The built-in stimuli, into a target.
    Stimuli { format: vk::Format, samples: u32 },
    /// Layers, into a window's frames.
    Frames { format: Format },
}

pub(crate) struct Gpu {
    pub(super) work: Mutex<Work>,
    pub(super) set_layout: Owned<vk::DescriptorSetLayout>,
    pub(super) layout: Owned<vk::PipelineLayout>,
    passes: Mutex<HashMap<PassKey, Owned<vk::RenderPass>>>,
    samplers: Mutex<HashMap<Sampler, Owned<vk::Sampler>>>,
    /// The host's own programs, by name.
    programs: Mutex<HashMap<&'static str, Arc<Program>>>,
    rehearsed: Mutex<HashSet<Rehearsal>>,
    /// A word that a guest's shader sets when it runs out of loop steps.
    overrun: OnceLock<Arc<Buffer>>,
    pub device: Arc<Device>,
}

impl Gpu {
    pub fn new(device: Arc<Device>) -> Result<Arc<Self>> {
        let (set_layout, layout) = program::layouts(&device)?;
        Ok(Arc::new(Self {
            work: Mutex::default(),
            set_layout,
            layout,
            passes: Mutex::default(),
            samplers: Mutex::default(),
            programs: Mutex::default(),
            rehearsed: Mutex::default(),
            overrun: OnceLock::new(),
            device,
        }))
    }

    pub fn has_timer(&self) -> bool {
        self.device.physical.families[self.device.family as usize].timestamp_valid_bits > 0
    }

    pub fn require_same(&self, other: &Self, what: &str) -> Result<()> {
        self.device.check()?;
        other.device.check()?;
        ensure!(std::ptr::eq(self, other), InvalidArgument, "{what} was made on another GPU");
        Ok(())
    }

    pub fn program(&self, name: &'static str, make: impl FnOnce() -> Result<Program>) -> Result<Arc<Program>> {
        Ok(match self.programs.lock().entry(name) {
            Entry::Occupied(entry) => entry.get().clone(),
            Entry::Vacant(entry) => entry.insert(Arc::new(make()?)).clone(),
        })
    }

    /// Runs `draw` and waits for the GPU to do it, unless that has been done before.
    pub fn rehearse(&self, what: Rehearsal, draw: impl FnOnce() -> Result<()>) -> Result<()> {
        if !self.rehearsed.lock().contains(&what) {
            draw()?;
            self.finish()?;
            self.rehearsed.lock().insert(what);
        }
        Ok(())
    }

    pub fn depth_format(&self) -> Result<vk::Format> {
        let draws = |&format: &vk::Format| {
            let features = self.device.format_features(format).optimal_tiling_features;
            features.contains(vk::FormatFeatureFlags::DEPTH_STENCIL_ATTACHMENT)
        };
        let found = [vk::Format::D24_UNORM_S8_UINT, vk::Format::D32_SFLOAT_S8_UINT].into_iter().find(draws);
        found.ok_or_else(|| error!(Unsupported, "this GPU has no depth and stencil format"))
    }

    /// A pass that keeps its attachments' contents and layouts.
    pub(super) fn render_pass(&self, key: PassKey) -> Result<vk::RenderPass> {
        let mut passes = self.passes.lock();
        if let Some(pass) = passes.get(&key) {
            return Ok(pass.raw);
        }
        let color = vk::AttachmentReference { attachment: 0, layout: vk::ImageLayout::COLOR_ATTACHMENT_OPTIMAL };
        let depth =
            vk::AttachmentReference { attachment: 1, layout: vk::ImageLayout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL };
        let describe = |format, layout| {
            vk::AttachmentDescription::default()
                .format(format)
                .samples(vk::SampleCountFlags::from_raw(key.samples))
                .load_op(vk::AttachmentLoadOp::LOAD)
                .store_op(vk::AttachmentStoreOp::STORE)
                .stencil_load_op(vk::AttachmentLoadOp::LOAD)
                .stencil_store_op(vk::AttachmentStoreOp::STORE)
                .initial_layout(layout)
                .final_layout(layout)
        };
        let mut attachments = vec![describe(key.format, color.layout)];
        let mut subpass = vk::SubpassDescription::default().color_attachments(std::slice::from_ref(&color));
        if key.depth {
            attachments.push(describe(self.depth_format()?, depth.layout));
            subpass = subpass.depth_stencil_attachment(&depth);
        }
        let subpasses = [subpass];
        let info = vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpasses);
        // SAFETY: the pass is new, and lives until the GPU has drained.
        let pass = unsafe { self.device.own(self.device.raw.create_render_pass(&info, None), "making a render pass")? };
        Ok(passes.entry(key).or_insert(pass).raw)
    }

    pub fn sampler(&self, sampler: Sampler) -> Result<vk::Sampler> {
        let mut samplers = self.samplers.lock();
        if let Some(made) = samplers.get(&sampler) {
            return Ok(made.raw);
        }
        let filter = if sampler.filter == Filter::Linear { vk::Filter::LINEAR } else { vk::Filter::NEAREST };
        let wrap = match sampler.wrap {
            Wrap::Clamp => vk::SamplerAddressMode::CLAMP_TO_EDGE,
            Wrap::Repeat => vk::SamplerAddressMode::REPEAT,
            Wrap::Mirror => vk::SamplerAddressMode::MIRRORED_REPEAT,
        };
        let info = vk::SamplerCreateInfo::default()
            .mag_filter(filter)
            .min_filter(filter)
            .mipmap_mode(match sampler.mip_filter {
                Filter::Nearest => vk::SamplerMipmapMode::NEAREST,
                Filter::Linear => vk::SamplerMipmapMode::LINEAR,
            })
            .address_mode_u(wrap)
            .address_mode_v(wrap)
            .address_mode_w(wrap)
            .max_lod(vk::LOD_CLAMP_NONE);
        // SAFETY: the sampler is new, and lives until the GPU has drained.
        let made = unsafe { self.device.own(self.device.raw.create_sampler(&info, None), "making a sampler")? };
        Ok(samplers.entry(sampler).or_insert(made).raw)
    }

    pub fn overrun_flag(&self) -> Result<vk::DescriptorBufferInfo> {
        if self.overrun.get().is_none() {
            let flag = Buffer::download(&self.device, 4)?;
            // SAFETY: nothing else has the buffer yet.
            unsafe { flag.bytes().fill(0) };
            _ = self.overrun.set(flag);
        }
        Ok(self.overrun.get().expect("set above").range(0, 4))
    }

    /// Fails, once, if a shader has run out of loop steps: what it drew is not what it asked for.
    pub fn check_overrun(&self) -> Result<()> {
        let Some(flag) = self.overrun.get() else { return Ok(()) };
        // SAFETY: the word is mapped and aligned. The GPU may be setting it, and either value is of use.
        if unsafe { flag.bytes().as_ptr().cast::<u32>().read_volatile() } == 0 {
            return Ok(());
        }
        self.finish()?;
        // SAFETY: the GPU is idle, and only the thread that draws calls this.
        unsafe { flag.bytes().fill(0) };
        Err(error!(
            Limit,
            "a shader ran past the limit of {} loop steps, so what it drew is wrong; --max-shader-steps lifts it",
            self.device.limits.shader_steps
        ))
    }
}

impl Drop for Gpu {
    fn drop(&mut self) {
        if !self.work.get_mut().drain() {
            // A GPU that is still running must keep what it uses, and destroying its device would wait for it.
            std::mem::forget(std::mem::take(self.work.get_mut()));
            std::mem::forget(std::mem::take(self.passes.get_mut()));
            std::mem::forget(std::mem::take(self.samplers.get_mut()));
            std::mem::forget(self.overrun.take());
        }
    }
}
