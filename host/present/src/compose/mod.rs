//! Putting a frame together: layers of light are blended and encoded, and raw layers go on top untouched.

mod clipping;
mod delivery;
mod dithered_background;
mod frame;
mod light_bounds;
mod output;
mod quad;
mod sparse;
mod views;

use std::sync::Arc;

use onset_color::internal::Curves;
use onset_core::internal::{RectMath, SizeMath, ensure};
use parking_lot::Mutex;

pub use clipping::Clipping;
pub use delivery::Delivery;
pub(crate) use dithered_background::warm_up_dithered_background;
pub(crate) use frame::{Frame, LAYERS, PATCHES, Patch, Placed};
pub(crate) use light_bounds::{Interval, LightBounds};
pub(crate) use output::{CODES_WGSL, LIGHT_WGSL, SHAPE_VERTICES, strips, triangles};
pub(crate) use quad::{Quad, Sampling, build_light_pipeline, build_output_pipelines};
pub(crate) use sparse::{ShapeRun, Sparse};
pub(crate) use views::EyeImages;

use self::dithered_background::DitheredBackgrounds;
use crate::texture::{Role, Texture};
use crate::vulkan::{Buffer, Gpu};
use crate::{Blend, Chain, Description, Encoding, Filter, Format, Rect, Result, Size};

/// A chain's latest committed image, placed in a frame: `layer` of `wit/textures.wit`.
#[derive(Clone, Copy)]
pub struct Layer<'a> {
    /// The chain to show. Mip level 0 of its first picture is used.
    pub chain: &'a Chain,
    /// The part to show, in pixels, which must lie within the image. `None` is the whole image.
    pub source: Option<Rect>,
    /// The place in the window, in pixels, which is clipped to the window. `None` is unscaled at the top left.
    pub destination: Option<Rect>,
    /// The filter for scaling, which works in linear light. A raw layer needs `Nearest`.
    pub filter: Filter,
    /// The way in which the layer is blended with those below it. A raw layer needs `Replace`.
    pub blend: Blend,
    /// The factor by which the layer's light is multiplied. A raw layer needs 1.
    pub gain: f32,
}

impl<'a> Layer<'a> {
    /// The whole image, unscaled, at the top left.
    pub fn new(chain: &'a Chain) -> Self {
        Self { chain, source: None, destination: None, filter: Filter::Nearest, blend: Blend::Replace, gain: 1.0 }
    }

    pub(crate) fn place(&self, gpu: &Gpu) -> Result<Placed> {
        let texture = self.chain.latest(gpu)?;
        let Self { filter, blend, gain, .. } = *self;
        let description = &texture.description;
        let source = self.source.unwrap_or(description.size.into());
        source.require_within(description.size, "a layer's source")?;
        let destination = self.destination.unwrap_or(source.size().into());
        // Beyond this, 32-bit floats no longer tell one pixel's centre from the next.
        let reach = destination.x.unsigned_abs().max(destination.y.unsigned_abs()).max(destination.size().longest());
        ensure!(
            reach <= 1 << 20,
            InvalidArgument,
            "a layer's destination ({destination}) is too large or too far from the window; the limit is 1048576 \
             pixels"
        );
        ensure!(gain.is_finite(), InvalidArgument, "a layer's gain must be finite");
        ensure!(
            description.encoding != Encoding::Raw || (filter, blend, gain) == (Filter::Nearest, Blend::Replace, 1.0),
            InvalidArgument,
            "a raw layer can't be filtered, blended or given a gain; give its chain an encoding such as srgb or linear"
        );
        Ok(Placed {
            hold: texture.hold(false),
            primaries: description.primaries,
            source,
            destination,
            filter,
            blend,
            gain,
            sparse: None,
        })
    }
}

/// What a window keeps from one frame to the next, so that a steady frame allocates nothing. Each image is used only
/// within one recording, so frames can share it.
#[derive(Default)]
pub(crate) struct Workspace {
    blending: Option<Arc<Texture>>,
    offscreen: Option<Arc<Texture>>,
    tables: Option<(Arc<Curves>, Arc<Buffer>)>,
    /// These are given up when memory is short.
    backgrounds: Option<Arc<Mutex<DitheredBackgrounds>>>,
}

fn sized(slot: &mut Option<Arc<Texture>>, gpu: &Gpu, size: Size, format: Format, role: Role) -> Result<Arc<Texture>> {
    slot.take_if(|texture| texture.description.size != size);
    let texture = match slot.take() {
        Some(texture) => texture,
        None => Texture::new(gpu, Description::new(size, format, Encoding::Linear), role)?,
    };
    Ok(slot.insert(texture).clone())
}

impl Workspace {
    /// Gives a frame all that recording it will need, so that nothing is left to fail on the presenter's thread.
    pub fn equip(&mut self, gpu: &Arc<Gpu>, frame: &mut Frame, offscreen: bool) -> Result<()> {
        if frame.blended_area().is_some() {
            frame.blending = Some(sized(&mut self.blending, gpu, frame.size, Format::Rgba32f, Role::Sampled)?);
        }
        if offscreen || frame.is_watched() {
            frame.offscreen = Some(sized(&mut self.offscreen, gpu, frame.size, frame.format, Role::Attachment)?);
        }
        if let Some(curves) = &frame.color.calibration {
            if self.tables.as_ref().is_none_or(|(loaded, _)| !Arc::ptr_eq(loaded, curves)) {
                let entries = [curves.tables.concat(), vec![0.0]].concat();
                let buffer = gpu.with_room(|| Buffer::upload(&gpu.device, size_of_val(&*entries)))?;
                // SAFETY: nothing else has the buffer yet.
                unsafe { buffer.bytes().copy_from_slice(bytemuck::cast_slice(&entries)) };
                self.tables = Some((curves.clone(), buffer));
            }
            frame.tables = self.tables.as_ref().map(|(_, buffer)| buffer.clone());
        }
        if frame.color.dither.is_some() && !frame.marks_clipping {
            let backgrounds = self.backgrounds.get_or_insert_with(|| gpu.device.budget.cache());
            // The shader gives the same pixels, so the frame is left to it if anything fails here.
            frame.dithered_background = backgrounds.lock().fill(gpu, frame).unwrap_or_default();
        }
        Ok(())
    }
}
