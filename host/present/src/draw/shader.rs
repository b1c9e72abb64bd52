//! A guest's compiled shaders.

use std::sync::Arc;

use onset_core::internal::{Charge, ensure};

use crate::shader::translate_for_guest;
use crate::shader::wgsl::{Need, Translation};
use crate::vulkan::{Gpu, Program, Slot};
use crate::{GpuKind, Result, Window};

/// llvmpipe ends loops in silence after 65,535 steps, so there our budget has to run out first.
const SOFTWARE_STEPS: u32 = 60_000;
/// What a driver is taken to hold for a program and its pipelines, so that their number is bounded too.
const PROGRAM_BYTES: u64 = 1 << 20;

/// A WGSL module with one vertex and one fragment entry point: `shader` of `wit/draw.wit`.
#[derive(Clone)]
pub struct Shader(pub(super) Arc<Compiled>);

pub(super) struct Compiled {
    pub program: Program,
    pub needs: Vec<(Slot, Need)>,
    pub gpu: Arc<Gpu>,
    _charge: Charge,
}

impl Shader {
    /// Compiles it for the window's GPU.
    pub fn compile(window: &Window, source: &str) -> Result<Self> {
        let gpu = window.gpu()?.clone();
        let device = &gpu.device;
        device.limits.check_shader(source)?;
        let _charge = device.budget.charge(PROGRAM_BYTES)?;
        let most = if device.physical.info.kind == GpuKind::Software { SOFTWARE_STEPS } else { u32::MAX };
        let steps = device.limits.shader_steps.min(most);
        let Translation { stages, needs, per_sample } = translate_for_guest(window.shader_helper(), source, steps)?;
        let features = &device.physical.features;
        let can_report = features.fragment_stores_and_atomics & features.vertex_pipeline_stores_and_atomics != 0;
        let loops = needs.iter().any(|need| need.0 == Slot::Overrun);
        ensure!(
            can_report || !loops,
            Unsupported,
            "this GPU can't report a loop that runs too long, so shaders can't have loops on it; write the shader \
             without them"
        );
        ensure!(
            features.sample_rate_shading != 0 || !per_sample,
            Unsupported,
            "this GPU can't shade each sample; leave out `sample_index` and `@interpolate(…, sample)`"
        );
        Ok(Self(Arc::new(Compiled { program: Program::new(device, &stages)?, needs, gpu, _charge })))
    }
}
