//! Robust OpenGL 3.3 contexts with no surface, through EGL.

use std::ffi::{CStr, c_void};

use glutin::api::egl::context::PossiblyCurrentContext;
use glutin::api::egl::device::Device;
use glutin::api::egl::display::Display;
use glutin::config::{Api, ConfigSurfaceTypes, ConfigTemplateBuilder};
use glutin::context::{ContextApi, ContextAttributesBuilder, GlProfile, Robustness, Version};
use glutin::display::GetGlDisplay;
use glutin::prelude::*;
use onset_core::internal::error;

use crate::Result;

pub(super) struct Context(PossiblyCurrentContext);

impl Context {
    /// One for each device, in turn, or why it has none. Each comes current.
    pub fn each() -> Result<impl Iterator<Item = Result<Self, String>>> {
        let devices = Device::query_devices()
            .map_err(|cause| error!(Unsupported, "OpenGL needs EGL (on Debian: apt install libegl1): {cause}"))?;
        Ok(devices.map(|device| Self::on(&device).map_err(|cause| cause.to_string())))
    }

    fn on(device: &Device) -> Result<Self, glutin::error::Error> {
        let template =
            ConfigTemplateBuilder::new().with_api(Api::OPENGL).with_surface_type(ConfigSurfaceTypes::empty()).build();
        let attributes = ContextAttributesBuilder::new()
            .with_context_api(ContextApi::OpenGl(Some(Version::new(3, 3))))
            .with_profile(GlProfile::Core)
            .with_robustness(Robustness::RobustLoseContextOnReset)
            .build(None);
        // SAFETY: no native handle is passed.
        unsafe {
            let display = Display::with_device(device, None)?;
            let config = display.find_configs(template)?.next().ok_or(glutin::error::ErrorKind::BadConfig)?;
            display.create_context(&config, &attributes)?.make_current_surfaceless().map(Self)
        }
    }

    pub fn function(&self, name: &CStr) -> *const c_void {
        self.0.display().get_proc_address(name)
    }

    /// False if it has been lost.
    pub fn make_current(&self) -> bool {
        self.0.make_current_surfaceless().is_ok()
    }

    pub fn release(&self) {
        _ = self.0.make_not_current_in_place();
    }
}
