//! Where drawing goes.

use std::sync::Arc;

use onset_color::internal::ColorSettings;
use onset_core::internal::{ensure, error};

use crate::canvas::DrawCall;
use crate::compose::{Interval, LightBounds};
use crate::texture::{Contents, RenderAttachments, Subresource};
use crate::vulkan::{Attachments, Gpu, PipelineKey, Program, Recording, VulkanFormat};
use crate::{Blend, Chain, Description, Encoding, Format, PassState, Primaries, Rect, Result, Rgba, View, Window};

/// Where drawing goes: `target` of `wit/draw.wit`.
pub enum Target<'a> {
    /// The window's next frame, as linear light.
    Window(&'a mut Window),
    /// A picture in a chain's current image.
    Chain {
        /// The chain to draw into.
        chain: &'a Chain,
        /// The picture of an array or the face of a cube, from 0.
        layer: u32,
        /// The mip level, from 0.
        level: u32,
    },
}

impl<'a> From<&'a mut Window> for Target<'a> {
    fn from(window: &'a mut Window) -> Self {
        Self::Window(window)
    }
}

impl<'a> From<&'a Chain> for Target<'a> {
    fn from(chain: &'a Chain) -> Self {
        Self::Chain { chain, layer: 0, level: 0 }
    }
}

impl Target<'_> {
    /// Fills it with a colour, and resets its depth and stencil.
    pub fn clear(mut self, color: Rgba) -> Result<()> {
        ensure!(
            color.to_array().iter().all(|value| value.is_finite()),
            InvalidArgument,
            "a colour's values must be finite numbers"
        );
        self.for_each_eye(|target| target.clear_one(color))
    }

    /// A window with both of its eyes selected is two targets.
    fn for_each_eye(&mut self, mut work: impl FnMut(Target<'_>) -> Result<()>) -> Result<()> {
        match self {
            Self::Window(window) => window.for_selected(|window| work(Target::Window(window))),
            Self::Chain { .. } => work(self.again()),
        }
    }

    fn clear_one(mut self, color: Rgba) -> Result<()> {
        let view = self.light_view()?;
        // What drawing leaves is multiplied by its alpha.
        let alpha = color.a.clamp(0.0, 1.0);
        let color = [color.r * alpha, color.g * alpha, color.b * alpha, alpha];
        if let Self::Window(window) = &mut self {
            let canvas = window.canvas()?;
            (canvas.light, canvas.cleared_to) = (LightBounds::flat(Interval::of_color(color)), color);
            if canvas.defer_clear(color) {
                return Ok(());
            }
        }
        self.open(view, None, |gpu, attachments, picture| attachments.clear(gpu, picture, color))?;
        self.set_contents(Contents::Unknown);
        Ok(())
    }

    /// This is for a chain that has just been drawn into.
    fn set_contents(&self, contents: Contents) {
        if let Self::Chain { chain, .. } = self {
            chain.set_contents(contents);
        }
    }

    /// The same target, for one draw of several.
    pub(super) fn again(&mut self) -> Target<'_> {
        match self {
            Self::Window(window) => Target::Window(window),
            &mut Self::Chain { chain, layer, level } => Target::Chain { chain, layer, level },
        }
    }

    pub(super) fn gpu(&self) -> Result<Arc<Gpu>> {
        match self {
            Self::Window(window) => window.gpu().cloned(),
            Self::Chain { chain, .. } => Ok(chain.gpu().clone()),
        }
    }

    /// The view through which the host's stimuli write light.
    pub(super) fn light_view(&self) -> Result<View> {
        let Self::Chain { chain, .. } = self else { return Ok(View::Stored) };
        let Description { encoding, format, .. } = chain.description();
        match encoding {
            Encoding::Raw | Encoding::Linear => Ok(View::Stored),
            Encoding::Srgb if format.vulkan_srgb().is_some() => Ok(View::Srgb),
            _ => Err(error!(
                InvalidArgument,
                "stimuli can't be drawn into a chain of {encoding} {format}; use a linear chain"
            )),
        }
    }

    /// Blending into whole code values cuts off what is negative, which would take the dark lobes from a Gabor.
    pub(super) fn require_signed(&self) -> Result<()> {
        let format = if let Self::Chain { chain, .. } = self { chain.description().format } else { Format::Rgba32f };
        let advice = "use the window, or a linear chain of floats";
        ensure!(
            format.max_code().is_none(),
            InvalidArgument,
            "negative light, as in the dark bars of an added grating, can't be blended into {format}; {advice}"
        );
        Ok(())
    }

    /// Its gamut, if it holds light, and the settings that give its unit of light.
    pub(super) fn light(&self) -> (Option<Primaries>, &ColorSettings) {
        match self {
            Self::Window(window) => (Some(window.color().drawing_primaries), window.color()),
            Self::Chain { chain, .. } => {
                let Description { encoding, primaries, .. } = chain.description();
                ((encoding != Encoding::Raw).then_some(primaries), chain.color())
            }
        }
    }

    /// Draws shapes, quads or a figure. In a window that can wait until the frame is whole, unless what they read may change.
    pub(super) fn submit(mut self, call: DrawCall<'_>, can_wait: bool) -> Result<()> {
        self.for_each_eye(|target| target.submit_one(call, can_wait))
    }

    fn submit_one(mut self, call: DrawCall<'_>, can_wait: bool) -> Result<()> {
        let gpu = self.gpu()?;
        let (program, mut state) = call.pipeline(&gpu)?;
        if let Self::Window(window) = &mut self {
            let canvas = window.canvas()?;
            let Description { format, samples, size, .. } = canvas.description();
            // A GPU that can't blend says so now.
            gpu.pipeline(&program, PipelineKey::new(format.vulkan(), samples, state))?;
            if gpu.switches.finds_clipping {
                call.widen(&mut canvas.light, size);
            }
            if can_wait && canvas.defer(call) {
                return Ok(());
            }
            state.scissor = Some(call.bounds(size).unwrap_or_default());
        }
        self.draw(self.light_view()?, &program, state, |recording, into| call.record(recording, into.color, None))?;
        if call.has_normal_noise() {
            self.set_contents(Contents::DrawnNoise);
        }
        Ok(())
    }

    /// Says that a guest's shader is drawing into it, whose light can be anything.
    pub(super) fn forget_light_bounds(&mut self) -> Result<()> {
        self.for_each_eye(|target| {
            if let Target::Window(window) = target {
                window.canvas()?.light.draw(Interval::UNKNOWN, Blend::Over);
            }
            Ok(())
        })
    }

    /// Records `commands` with the target's attachments ready. They change nothing outside the state's scissor.
    pub(super) fn draw(
        &mut self,
        view: View,
        program: &Program,
        state: PassState,
        mut commands: impl FnMut(&mut Recording<'_>, Attachments) -> Result<()>,
    ) -> Result<()> {
        self.for_each_eye(|mut target| {
            target.open(view, state.scissor, |gpu, attachments, chosen| {
                // A compile within the recording would hold up every presenter on this GPU.
                let Description { format, samples, .. } = attachments.description;
                gpu.pipeline(program, PipelineKey::new(chosen.view.format(format)?, samples, state))?;
                attachments.draw(gpu, chosen, state.needs_depth(), &mut commands)
            })
        })
    }

    fn open(
        &mut self,
        view: View,
        reach: Option<Rect>,
        work: impl FnOnce(&Gpu, &mut RenderAttachments, Subresource<'_>) -> Result<()>,
    ) -> Result<()> {
        let gpu = self.gpu()?;
        match self {
            Self::Window(window) => {
                let (texture, attachments) = window.canvas()?.open(&gpu, reach)?;
                work(&gpu, attachments, Subresource { texture, layer: 0, level: 0, view: View::Stored })
            }
            &mut Self::Chain { chain, layer, level } => {
                let description = chain.description();
                description.require_picture(layer, level)?;
                let resolvable = description.samples == 1 || level == 0;
                ensure!(resolvable, InvalidArgument, "only level 0 of a multisampled chain can be drawn into");
                let mut attachments = chain.attachments();
                let texture = chain.current()?;
                ensure!(
                    !texture.is_bottom_up(),
                    InvalidArgument,
                    "a chain that is shared with OpenGL can be drawn into only by OpenGL"
                );
                chain.forget_range();
                work(&gpu, &mut attachments, Subresource { texture, layer, level, view })
            }
        }
    }
}
