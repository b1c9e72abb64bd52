//! An open GPU: the device, its stream of work, and the objects that all drawing shares.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, OnceLock};

use ash::vk;
use onset_core::internal::{Limit, ensure, error};
use parking_lot::Mutex;

use super::batch::Work;
use super::bindings::{self, Layouts};
use super::passes::RenderPasses;
use super::{Buffer, Device, Image, ImageSpec, Layout, Owned, PipelineKey, Program, Recording};
use crate::{Filter, Format, Result, Sampler, Size, Wrap};

/// Drawing that is done once on a GPU, to have its driver compile what that needs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum WarmUp {
    /// The built-in stimuli, into a target.
    Stimuli { format: vk::Format, samples: u32 },
    /// Layers, into a window's frames.
    Frames { format: Format },
}

/// What a session has chosen for all of the host's own drawing. [`Config`](crate::Config) says what each means.
#[derive(Clone, Copy)]
pub(crate) struct Switches {
    pub draws_as_0_2: bool,
    pub finds_clipping: bool,
}

pub(crate) struct Gpu {
    pub switches: Switches,
    pub(super) work: Mutex<Work>,
    pub(super) layouts: Layouts,
    pub(super) passes: RenderPasses,
    samplers: Mutex<HashMap<Sampler, Owned<vk::Sampler>>>,
    /// Gives the texel that a place, in texels, lies in. In software that is much quicker than fetching it by its index.
    pub texel_sampler: Arc<Owned<vk::Sampler>>,
    /// The host's own programs, by name.
    programs: Mutex<HashMap<&'static str, Arc<Program>>>,
    warmed_up: Mutex<HashSet<WarmUp>>,
    /// A word that a guest's shader sets when it runs out of loop steps.
    overrun: OnceLock<Arc<Buffer>>,
    filler: OnceLock<Arc<(Owned<vk::ImageView>, Image)>>,
    pub device: Arc<Device>,
}

impl Gpu {
    pub fn new(device: Arc<Device>, switches: Switches) -> Result<Arc<Self>> {
        let texels = vk::SamplerCreateInfo::default()
            .unnormalized_coordinates(true)
            .address_mode_u(vk::SamplerAddressMode::CLAMP_TO_EDGE)
            .address_mode_v(vk::SamplerAddressMode::CLAMP_TO_EDGE);
        // SAFETY: the sampler is new, and is nearest with no levels, as such coordinates require. Batches keep it alive.
        let texel_sampler = unsafe { device.own(device.raw.create_sampler(&texels, None), "making a sampler")? };
        Ok(Arc::new(Self {
            switches,
            texel_sampler: Arc::new(texel_sampler),
            work: Mutex::default(),
            layouts: bindings::layouts(&device)?,
            passes: RenderPasses::default(),
            samplers: Mutex::default(),
            programs: Mutex::default(),
            warmed_up: Mutex::default(),
            overrun: OnceLock::new(),
            filler: OnceLock::new(),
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
        if let Some(made) = self.programs.lock().get(name) {
            return Ok(made.clone());
        }
        // With the lock free, another thread can make another meanwhile.
        let made = Arc::new(make()?);
        Ok(self.programs.lock().entry(name).or_insert(made).clone())
    }

    pub fn pipeline(&self, program: &Program, key: PipelineKey) -> Result<Arc<Owned<vk::Pipeline>>> {
        program.pipeline(&self.device, &self.layouts, &self.passes, key)
    }

    /// Runs `draw` and waits for the GPU to do it, unless that has been done before.
    pub fn warm_up(&self, what: WarmUp, draw: impl FnOnce() -> Result<()>) -> Result<()> {
        if !self.warmed_up.lock().contains(&what) {
            draw()?;
            self.finish()?;
            self.warmed_up.lock().insert(what);
        }
        Ok(())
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

    /// An image to bind where a shader names one and will not read it.
    pub fn filler(&self, recording: &mut Recording<'_>) -> Result<vk::ImageView> {
        if self.filler.get().is_none() {
            let format = vk::Format::R8G8B8A8_UNORM;
            let image =
                Image::new(&self.device, ImageSpec::new(Size::new(1, 1), format, vk::ImageUsageFlags::SAMPLED))?;
            let view = image.view(image.one_picture(0, 0), format)?;
            recording.transition(image.raw(), Layout::UNDEFINED, Layout::SHADER_READ_ONLY_OPTIMAL);
            // Only one recording is open at a time, so nothing else can have set it.
            _ = self.filler.set(Arc::new((view, image)));
        }
        let filler = self.filler.get().expect("set above");
        recording.keep(filler);
        Ok(filler.0.raw)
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
            "a shader ran past the limit of {} loop steps, so what it drew is wrong; {advice}",
            self.device.limits.shader_steps,
            advice = Limit::SHADER_STEPS.advice()
        ))
    }
}

impl Drop for Gpu {
    fn drop(&mut self) {
        if !self.work.get_mut().drain() {
            // A GPU that is still running must keep what it uses, and destroying its device would wait for it.
            std::mem::forget(std::mem::take(self.work.get_mut()));
            std::mem::forget(std::mem::take(&mut self.passes));
            std::mem::forget(std::mem::take(self.samplers.get_mut()));
            std::mem::forget(self.overrun.take());
        }
    }
}
