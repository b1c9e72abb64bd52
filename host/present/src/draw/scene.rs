//! Drawing stimuli, at once or from a scene that is kept.

use onset_core::internal::Charge;

use crate::canvas::DrawCall;
use crate::canvas::instance::{Instance, check_seconds};
use crate::canvas::layout::{count_shapes_and_corners, lay_out};
use crate::{Result, Stimulus, Target, Window};

/// Stimuli that have been checked and laid out for the GPU: `scene` of `wit/stimuli.wit`.
pub struct Scene {
    instances: Vec<Instance>,
    corners: Vec<[f32; 2]>,
    _charge: Charge,
}

impl Scene {
    /// Keeps stimuli, to be drawn any number of times.
    pub fn new(window: &Window, stimuli: &[Stimulus]) -> Result<Self> {
        Self::on(&window.gpu()?.device, stimuli)
    }

    fn on(device: &crate::vulkan::Device, stimuli: &[Stimulus]) -> Result<Self> {
        let (count, points) = count_shapes_and_corners(stimuli);
        device.limits.check_draw(4 * count as u64)?;
        device.check_storage(count * size_of::<Instance>())?;
        let _charge = device.budget.charge((count * size_of::<Instance>() + (points + 1) * 8) as u64)?;
        let (instances, corners) = lay_out(stimuli, count)?;
        Ok(Self { instances, corners, _charge })
    }

    /// Draws them in order, with each grating drifted for `seconds`.
    pub fn paint(&self, target: Target<'_>, seconds: f64) -> Result<()> {
        check_seconds(seconds)?;
        if self.instances.iter().any(Instance::is_signed) {
            target.require_signed()?;
        }
        let gabors_only = self.instances.iter().all(Instance::is_gabor);
        target
            .submit(DrawCall::Shapes { instances: &self.instances, corners: &self.corners, seconds, gabors_only }, true)
    }
}

impl Target<'_> {
    /// Draws stimuli in order, all in one draw.
    pub fn paint(self, stimuli: &[Stimulus]) -> Result<()> {
        Scene::on(&self.gpu()?.device, stimuli)?.paint(self, 0.0)
    }

    /// The same with hard edges: a pixel belongs to a shape if its centre does. Of shapes that share an edge, each pixel
    /// along it belongs to exactly one.
    pub fn paint_without_antialiasing(self, stimuli: &[Stimulus]) -> Result<()> {
        let mut scene = Scene::on(&self.gpu()?.device, stimuli)?;
        scene.instances.iter_mut().for_each(Instance::turn_antialiasing_off);
        scene.paint(self, 0.0)
    }
}
