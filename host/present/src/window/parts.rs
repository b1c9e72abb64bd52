//! What opening a window on one GPU came to.

use std::sync::Arc;

use super::Output;
use super::timing::duration;
use crate::display::{Link, Plan, Started};
use crate::vulkan::Gpu;
use crate::{Evidence, Granted, Precision, Request, Result, Trust, Viewport};

pub(crate) struct Parts {
    pub gpu: Arc<Gpu>,
    pub link: Arc<Link>,
    pub plan: Plan,
    pub granted: Granted,
    pub viewport: Viewport,
    pub output: Output,
}

impl Parts {
    pub fn new(
        gpu: Arc<Gpu>,
        link: Arc<Link>,
        plan: Plan,
        started: Started,
        viewport: Viewport,
        output: Output,
        request: &Request,
    ) -> Self {
        let model = link.model();
        let source = model.source();
        let mut granted = Granted {
            gpu: gpu.device.physical.info.clone(),
            system: match output {
                Output::Presenter => viewport.system(),
                Output::Headset(_) => "openxr",
                Output::Simulation(_) => "virtual",
            }
            .into(),
            size: viewport.state().size,
            format: plan.format,
            precision: Precision::of(plan.format).unwrap_or(Precision::Unorm8),
            color_space: plan.space,
            samples: request.samples.unwrap_or(1),
            present_mode: plan.mode,
            fullscreen: request.fullscreen && request.parent_window.is_none(),
            exclusive: started.exclusive,
            source,
            nominal_interval: model.claim().period.map(duration),
            variable_refresh: started.variable_refresh,
            realtime: started.realtime,
            extensions: gpu.device.extensions.iter().map(|name| name.to_string_lossy().into_owned()).collect(),
            xwayland: viewport.state().xwayland,
            trust: None,
            stereo: None,
            headset: started.headset,
        };
        let evidence = Evidence {
            uncertainty: started.uncertainty,
            interval: model.is_measured().then(|| duration(model.period())),
            jitter: started.jitter,
        };
        granted.trust = Some(Trust::judge(&granted, &evidence));
        Self { gpu, link, plan, granted, viewport, output }
    }

    /// Fails, and ends the presenter, if the onsets are not as good as the request needs.
    pub fn check_trust(&self, request: &Request) -> Result<()> {
        let Some(trust) = &self.granted.trust else { return Ok(()) };
        request.check_trust(self.granted.source, trust).inspect_err(|_| self.link.close())
    }
}
