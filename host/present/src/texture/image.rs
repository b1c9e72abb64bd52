//! One image on the GPU, and the writes that are on their way to it.
//!
//! Between commands an image rests in one layout, so that any thread can record for it without asking what came
//! before. Writes wait in mapped memory until the image is needed: a frame that is shown once, as it is, goes from
//! there to the display and never enters the image.

use std::collections::HashMap;
use std::sync::{Arc, Weak};
use std::time::Duration;

use ash::vk;
use onset_core::internal::{SizeMath, ensure};
use parking_lot::{Condvar, Mutex};

use crate::vulkan::{
    Buffer, Device, Gpu, Image, ImageSpec, Layout, Level, Owned, Picture, Recording, Serial, VulkanFormat,
};
use crate::{Clock, Description, Encoding, ImageShape, Rect, Region, Result, View};

/// Regions that may wait. One more is first uploaded with the others.
const WAITING: usize = 64;
/// A finished image of this many bytes goes to the GPU at once, so that the next frame does not have to wait for it.
const UPLOADED_AT_ONCE: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// Read by shaders.
    Sampled,
    /// Only drawn into and copied from.
    Attachment,
    /// Shared with another API, which owns it between our commands. OpenGL puts the bottom row first.
    Shared { bottom_up: bool },
}

#[derive(Clone, Copy)]
enum Fill {
    Color([f32; 4]),
    /// Whatever its memory holds.
    Anything,
}

#[derive(Default)]
struct State {
    /// What the whole image is to be filled with, under the waiting regions.
    fill: Option<Fill>,
    waiting: Vec<Region>,
    /// A copy of the image's layout in mapped memory. Only the waiting regions mean anything.
    staging: Option<Arc<Buffer>>,
    staging_used_by: Serial,
    used_by: Serial,
    shown_from_staging: bool,
    /// Alive while a [`WrittenPixels`] needs `staging` to stay as it is.
    staging_reader: Weak<()>,
}

/// All of an image's pixels, in the mapped memory that they were written to. They never change.
pub(crate) struct WrittenPixels {
    staging: Arc<Buffer>,
    _reader: Arc<()>,
}

impl WrittenPixels {
    pub fn bytes(&self) -> &[u8] {
        // SAFETY: the GPU only reads a staging buffer, and while `_reader` lives, `Texture::write` takes another.
        unsafe { self.staging.bytes_to_read() }
    }
}

impl State {
    fn is_behind(&self) -> bool {
        self.fill.is_some() || !self.waiting.is_empty()
    }
}

/// Which picture a view is of. None is all of them, for a guest's shader.
type ViewKey = (Option<(u32, u32)>, View, bool);

pub(crate) struct Texture {
    views: Mutex<HashMap<ViewKey, Owned<vk::ImageView>>>,
    pub image: Image,
    pub description: Description,
    pub role: Role,
    state: Mutex<State>,
    /// Queued frames that will read it, and that will write it.
    holds: (Mutex<[u32; 2]>, Condvar),
}

impl Texture {
    pub fn new(gpu: &Gpu, description: Description, role: Role) -> Result<Arc<Self>> {
        let spec = Self::spec(&gpu.device, &description, role);
        gpu.with_room(|| {
            // The guest's limit is named before the device's, since it is the one that a flag can lift.
            drop(gpu.device.budget.charge(description.bytes_before(description.levels))?);
            Ok(Self::from_image(Image::new(&gpu.device, spec)?, description, role))
        })
    }

    pub fn spec(device: &Device, description: &Description, role: Role) -> ImageSpec {
        use vk::ImageUsageFlags as Usage;
        let twin = description.format.vulkan_srgb();
        // With the sRGB format as its own, an image is filled, halved and resolved in linear light.
        let format = twin.filter(|_| description.encoding == Encoding::Srgb).unwrap_or(description.format.vulkan());
        let mut spec = ImageSpec::new(description.size, format, Usage::TRANSFER_SRC | Usage::TRANSFER_DST);
        let features = device.format_features(format).optimal_tiling_features;
        if role == Role::Attachment || features.contains(vk::FormatFeatureFlags::COLOR_ATTACHMENT) {
            spec.usage |= Usage::COLOR_ATTACHMENT;
        }
        if role == Role::Attachment {
            spec.samples = description.samples;
        } else {
            spec.usage |= Usage::SAMPLED;
        }
        if twin.is_some() {
            spec.flags |= vk::ImageCreateFlags::MUTABLE_FORMAT;
        }
        if description.shape == ImageShape::Cube {
            spec.flags |= vk::ImageCreateFlags::CUBE_COMPATIBLE;
        }
        ImageSpec { layers: description.layers(), levels: description.levels, ..spec }
    }

    pub fn from_image(image: Image, description: Description, role: Role) -> Arc<Self> {
        let state = Mutex::new(State {
            fill: Some(Fill::Color([0.0; 4])),
            waiting: Vec::with_capacity(1),
            ..Default::default()
        });
        Arc::new(Self { views: Mutex::default(), image, description, role, state, holds: Default::default() })
    }

    pub fn is_bottom_up(&self) -> bool {
        self.role == Role::Shared { bottom_up: true }
    }

    /// One picture, to draw into.
    pub fn picture(&self, layer: u32, level: u32, view: View) -> Result<Picture> {
        let format = self.description.format;
        let draws = self.image.spec.usage.contains(vk::ImageUsageFlags::COLOR_ATTACHMENT);
        ensure!(draws, Unsupported, "this GPU can't draw into {format}");
        let handle = self.view((Some((layer, level)), view, false))?;
        let size = self.description.size.at_level(level);
        Ok(Picture { format: view.format(format)?, size, ..self.image.picture(handle) })
    }

    /// The first picture as it is stored, for the host's shaders.
    pub fn first_picture(&self) -> Result<vk::ImageView> {
        self.view((Some((0, 0)), View::Stored, true))
    }

    /// Every picture and level, for a guest's shader.
    pub fn all_pictures(&self, view: View) -> Result<vk::ImageView> {
        self.view((None, view, true))
    }

    fn view(&self, key @ (picture, view, sampled): ViewKey) -> Result<vk::ImageView> {
        let mut views = self.views.lock();
        if let Some(made) = views.get(&key) {
            return Ok(made.raw);
        }
        let mut info = match (picture, self.description.shape) {
            (Some((layer, level)), _) => self.image.one_picture(layer, level),
            (None, shape) => vk::ImageViewCreateInfo::default()
                .subresource_range(crate::vulkan::whole_image(vk::ImageAspectFlags::COLOR))
                .view_type(match shape {
                    ImageShape::Flat => vk::ImageViewType::TYPE_2D,
                    ImageShape::Array(_) => vk::ImageViewType::TYPE_2D_ARRAY,
                    ImageShape::Cube => vk::ImageViewType::CUBE,
                }),
        };
        if sampled && self.description.format.is_gray() {
            let red = vk::ComponentSwizzle::R;
            info.components = vk::ComponentMapping { r: red, g: red, b: red, a: vk::ComponentSwizzle::ONE };
        }
        let made = self.image.view(info, view.format(self.description.format)?)?;
        Ok(views.entry(key).or_insert(made).raw)
    }

    /// Copies rows into mapped memory. `Description::check_write` has passed, and no queued frame holds the image.
    pub fn write(self: &Arc<Self>, gpu: &Gpu, data: &[u8], stride: usize, mut region: Region) -> Result<()> {
        let is_being_read = self.state.lock().staging_reader.strong_count() > 0;
        if is_being_read || self.state.lock().waiting.len() >= WAITING {
            self.settle(&mut gpu.record()?);
        }
        if is_being_read {
            let mut state = self.state.lock();
            (state.staging, state.staging_reader) = (None, Weak::new());
        }
        let (staging, used_by) = {
            let state = self.state.lock();
            (state.staging.clone(), state.staging_used_by)
        };
        gpu.wait(used_by)?;
        let description = &self.description;
        let bytes = description.bytes_before(description.levels) as usize;
        let staging = staging.map_or_else(|| gpu.with_room(|| Buffer::staging(&gpu.device, bytes)), Ok)?;

        let size = description.size.at_level(region.level);
        let rows = region.rect.height as usize;
        if self.is_bottom_up() {
            region.rect.y = (size.height - region.rect.height) as i32 - region.rect.y;
        }
        let [row, pitch] = [region.rect.width, size.width].map(|pixels| pixels as usize * description.format.bytes());
        let mut state = self.state.lock();
        // SAFETY: the GPU has finished with the buffer, and the lock keeps other threads from recording for it.
        let mapped = unsafe { &mut staging.bytes()[description.offset_of(region)..] };
        if stride == row && row == pitch && !self.is_bottom_up() {
            mapped[..data.len()].copy_from_slice(data);
        } else {
            for (index, source) in data.chunks(stride).enumerate() {
                let index = if self.is_bottom_up() { rows - 1 - index } else { index };
                mapped[index * pitch..][..row].copy_from_slice(&source[..row]);
            }
        }
        if region.rect == size.into() {
            state.waiting.retain(|other| (other.layer, other.level) != (region.layer, region.level));
        }
        state.waiting.push(region);
        (state.staging, state.shown_from_staging) = (Some(staging), false);
        Ok(())
    }

    /// The image's pixels, if all of them are still waiting in mapped memory.
    pub fn written_pixels(&self) -> Option<WrittenPixels> {
        let mut state = self.state.lock();
        let staging = state.staging.clone().filter(|_| self.is_wholly_written(&state) && self.role == Role::Sampled)?;
        let reader = state.staging_reader.upgrade().unwrap_or_default();
        state.staging_reader = Arc::downgrade(&reader);
        Some(WrittenPixels { staging, _reader: reader })
    }

    /// Forgets what the image holds: next time it is needed, it is this colour.
    pub fn refill(&self, color: [f32; 4]) {
        let mut state = self.state.lock();
        state.waiting.clear();
        state.fill = Some(Fill::Color(color));
    }

    /// Forgets what the image holds, at no cost. Only what is drawn after this may be shown.
    pub fn discard(&self) {
        let mut state = self.state.lock();
        state.waiting.clear();
        state.fill = Some(Fill::Anything);
    }

    /// Records whatever is waiting.
    pub fn settle(self: &Arc<Self>, recording: &mut Recording<'_>) {
        self.with(recording, self.rest().0, |_| {});
    }

    /// Uploads what has been written, and lets go of the copy in mapped memory. This is for an image that is finished.
    pub fn release_staging(self: &Arc<Self>, gpu: &Gpu) -> Result<()> {
        let Some(bytes) = self.state.lock().staging.as_ref().map(|staging| staging.size) else { return Ok(()) };
        self.settle(&mut gpu.record()?);
        self.state.lock().staging = None;
        if bytes >= UPLOADED_AT_ONCE { gpu.flush() } else { Ok(()) }
    }

    /// The batch after which the image is up to date and out of use, if no queued frame holds it.
    #[cfg(any(target_os = "linux", windows))]
    pub fn quiet_after(self: &Arc<Self>, gpu: &Gpu) -> Result<Serial> {
        let is_behind = self.state.lock().is_behind();
        if is_behind {
            self.settle(&mut gpu.record()?);
        }
        Ok(self.state.lock().used_by)
    }

    /// Its first picture, in the order that its rows lie.
    #[cfg(any(target_os = "linux", windows))]
    pub fn read(self: &Arc<Self>, gpu: &Arc<Gpu>) -> Result<crate::Pixels> {
        let mut copy = crate::Readback::new(gpu, self.description.size, self.description.format)?;
        self.with(&mut gpu.record()?, Layout::TRANSFER_SRC_OPTIMAL, |recording| copy.copy(recording, self.image.raw()));
        copy.wait()
    }

    /// Records `commands` with the image up to date and in `layout`.
    pub fn with<T>(
        self: &Arc<Self>,
        recording: &mut Recording<'_>,
        layout: Layout,
        commands: impl FnOnce(&mut Recording<'_>) -> T,
    ) -> T {
        self.enter(recording, layout);
        let result = commands(recording);
        self.leave(recording, layout);
        result
    }

    /// Brings the image up to date and into `layout`, until [`Self::leave`].
    pub fn enter(self: &Arc<Self>, recording: &mut Recording<'_>, layout: Layout) {
        recording.keep(self);
        let (image, writing) = (self.image.raw(), Layout::TRANSFER_DST_OPTIMAL);
        let state = &mut *self.state.lock();
        state.used_by = recording.serial();
        if !state.is_behind() {
            return self.pass(recording, layout, true);
        }
        match state.fill.take() {
            Some(fill) => {
                recording.transition(image, Layout::UNDEFINED, writing);
                if let Fill::Color(color) = fill
                    && !self.is_wholly_written(state)
                {
                    recording.fill_image(image, color);
                }
            }
            None => self.pass(recording, writing, true),
        }
        if let Some(staging) = state.staging.as_ref().filter(|_| !state.waiting.is_empty()) {
            recording.keep(staging);
            state.staging_used_by = recording.serial();
            for region in state.waiting.drain(..) {
                let pitch = self.description.size.at_level(region.level).width;
                recording.barrier();
                recording.upload(staging.raw(), self.description.offset_of(region), pitch, image, region);
            }
        }
        recording.transition(image, writing, layout);
    }

    pub fn leave(&self, recording: &mut Recording<'_>, layout: Layout) {
        self.pass(recording, layout, false);
    }

    /// Takes the image from its rest into `layout`, or back.
    fn pass(&self, recording: &mut Recording<'_>, layout: Layout, entering: bool) {
        let ((rest, shared), image) = (self.rest(), self.image.raw());
        // A release and its acquire must name the same layouts, so ownership passes with no change of layout.
        let (aspect, ours) = (vk::ImageAspectFlags::COLOR, recording.gpu.device.family);
        if shared && entering {
            recording.hand_over(image, aspect, [rest; 2], [vk::QUEUE_FAMILY_EXTERNAL, ours]);
        }
        if layout != rest {
            let (from, to) = if entering { (rest, layout) } else { (layout, rest) };
            recording.transition(image, from, to);
        }
        if shared && !entering {
            recording.hand_over(image, aspect, [rest; 2], [ours, vk::QUEUE_FAMILY_EXTERNAL]);
        }
    }

    fn rest(&self) -> (Layout, bool) {
        match self.role {
            Role::Sampled => (Layout::SHADER_READ_ONLY_OPTIMAL, false),
            Role::Attachment => (Layout::COLOR_ATTACHMENT_OPTIMAL, false),
            Role::Shared { .. } => (Layout::GENERAL, true),
        }
    }

    fn is_wholly_written(&self, state: &State) -> bool {
        self.description.is_plain()
            && state.waiting.first().is_some_and(|first| first.rect == self.description.size.into())
    }

    /// Copies bits to an image of the same format that is in `TRANSFER_DST_OPTIMAL`, top row first.
    pub fn copy_to(self: &Arc<Self>, recording: &mut Recording<'_>, source: Rect, image: vk::Image, destination: Rect) {
        let mut state = self.state.lock();
        // An image that is shown a second time is worth having in the GPU's own memory.
        let direct = self.is_wholly_written(&state)
            && self.role == Role::Sampled
            && !std::mem::replace(&mut state.shown_from_staging, true);
        if let Some(staging) = state.staging.as_ref().filter(|_| direct) {
            recording.keep(staging);
            let (offset, pitch) = (self.description.offset_of(source.into()), self.description.size.width);
            recording.upload(staging.raw(), offset, pitch, image, destination.into());
            state.staging_used_by = recording.serial();
        } else {
            drop(state);
            self.with(recording, Layout::TRANSFER_SRC_OPTIMAL, |recording| {
                if !self.is_bottom_up() {
                    return recording.copy_image(self.image.raw(), source, image, destination);
                }
                let top = self.description.size.height as i32 - 1 - source.y;
                for row in 0..source.height as i32 {
                    let from = Rect { y: top - row, height: 1, ..source };
                    recording.copy_image(self.image.raw(), from, image, Rect { y: destination.y + row, ..destination });
                }
            });
        }
    }

    pub fn level(&self, level: u32, layout: Layout) -> Level {
        Level { image: self.image.raw(), layout, level, size: self.description.size.at_level(level) }
    }

    /// Whether it can be scaled from and to.
    pub fn can_scale(&self, device: &Device) -> bool {
        use vk::FormatFeatureFlags as Feature;
        let needed = Feature::BLIT_SRC | Feature::BLIT_DST | Feature::SAMPLED_IMAGE_FILTER_LINEAR;
        device.format_features(self.image.spec.format).optimal_tiling_features.contains(needed)
    }

    /// Notes that a queued frame will read the image, or write it.
    pub fn hold(self: &Arc<Self>, writes: bool) -> Hold {
        self.holds.0.lock()[usize::from(writes)] += 1;
        Hold { texture: self.clone(), writes }
    }

    pub fn is_held(&self) -> bool {
        *self.holds.0.lock() != [0, 0]
    }

    /// Waits until no queued frame will read the image, or none will write it.
    pub fn wait_for_frames(&self, writers: bool, clock: &Clock) -> Result<()> {
        let mut holds = self.holds.0.lock();
        while holds[usize::from(writers)] > 0 {
            clock.check()?;
            self.holds.1.wait_for(&mut holds, Duration::from_millis(20));
        }
        Ok(())
    }
}

/// A queued frame's claim on a texture.
pub(crate) struct Hold {
    pub texture: Arc<Texture>,
    writes: bool,
}

impl Drop for Hold {
    fn drop(&mut self) {
        self.texture.holds.0.lock()[usize::from(self.writes)] -= 1;
        self.texture.holds.1.notify_all();
    }
}
