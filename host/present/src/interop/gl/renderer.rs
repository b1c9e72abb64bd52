//! The host's own OpenGL context, for guests.

use std::mem::ManuallyDrop;

use glutin::api::egl::context::PossiblyCurrentContext;
use glutin::api::egl::{device::Device, display::Display};
use glutin::config::{Api, ConfigSurfaceTypes, ConfigTemplateBuilder};
use glutin::context::{ContextApi, ContextAttributesBuilder, GlProfile, Robustness, Version};
use glutin::prelude::*;

use super::{GlChain, GlClient};
use crate::error::{Result, error};
use crate::{Description, ErrorCode, Request, Session, Sharing, Uuid, Window};

/// A robust OpenGL context with no surface. It is current only during its own calls, so it disturbs no other.
pub struct GlRenderer {
    client: ManuallyDrop<GlClient>,
    context: ManuallyDrop<PossiblyCurrentContext>,
    /// A context that did not finish its work can't be used or destroyed without waiting for it.
    hung: bool,
}

// SAFETY: between calls the context is current on no thread, and every call needs `&mut self`.
unsafe impl Send for GlRenderer {}

impl GlRenderer {
    /// Opens a context on the GPU that `request` names, or else the first that can make one.
    pub fn new(session: &Session, request: &Request, allowed: &[Sharing]) -> Result<Self> {
        let request = request.overridden_by(&session.config().overrides);
        let numbered = session.gpus().into_iter().find(|gpu| Some(gpu.index) == request.gpu).map(|gpu| gpu.uuid);
        let wanted = request.gpu_uuid.filter(|&uuid| uuid != Uuid::default()).or(numbered);
        let devices = Device::query_devices()
            .map_err(|cause| error!(Unsupported, "OpenGL needs EGL (on Debian: apt install libegl1): {cause}"))?;
        let mut reason = String::from("EGL lists no device");
        for device in devices {
            match Self::on(&device, allowed) {
                Ok(renderer) if wanted.is_none() || renderer.uuid().is_none_or(|uuid| Some(uuid) == wanted) => {
                    return Ok(renderer);
                }
                Ok(_) => reason = format!("none of its devices has the UUID {}", wanted.unwrap_or_default()),
                Err(cause) => reason = cause.to_string(),
            }
        }
        Err(error!(Unsupported, "OpenGL 3.3 could not start: {reason}"))
    }

    fn on(device: &Device, allowed: &[Sharing]) -> Result<Self, glutin::error::Error> {
        let template =
            ConfigTemplateBuilder::new().with_api(Api::OPENGL).with_surface_type(ConfigSurfaceTypes::empty()).build();
        let attributes = ContextAttributesBuilder::new()
            .with_context_api(ContextApi::OpenGl(Some(Version::new(3, 3))))
            .with_profile(GlProfile::Core)
            .with_robustness(Robustness::RobustLoseContextOnReset)
            .build(None);
        // SAFETY: no native handle is passed. The client is used and dropped only with this context current.
        unsafe {
            let display = Display::with_device(device, None)?;
            let config = display.find_configs(template)?.next().ok_or(glutin::error::ErrorKind::BadConfig)?;
            let context = display.create_context(&config, &attributes)?.make_current_surfaceless()?;
            let client = GlClient::new(|name| display.get_proc_address(name), allowed);
            // The core profile draws nothing without one, even if it is empty.
            let mut vertices = 0;
            gl::GenVertexArrays(1, &mut vertices);
            gl::BindVertexArray(vertices);
            gl::Disable(gl::DITHER);
            context.make_not_current_in_place()?;
            Ok(Self { client: ManuallyDrop::new(client), context: ManuallyDrop::new(context), hung: false })
        }
    }

    /// The UUID of its GPU, if it can share.
    pub fn uuid(&self) -> Option<Uuid> {
        self.client.uuid()
    }

    /// Which way chains for this window will go.
    pub fn sharing(&mut self, window: &Window) -> Result<Sharing> {
        self.with(|client| client.sharing(window))
    }

    /// Makes a chain that its shaders can draw into and read.
    pub fn create_chain(&mut self, window: &Window, description: Description) -> Result<GlChain> {
        self.with(|client| client.create_chain(window, description))
    }

    /// Runs OpenGL commands of the caller's own, with the context current.
    pub fn with<T>(&mut self, work: impl FnOnce(&GlClient) -> Result<T>) -> Result<T> {
        let lost = || error!(DeviceLost, "the OpenGL context was lost");
        if self.hung || self.context.make_current_surfaceless().is_err() {
            return Err(lost());
        }
        self.client.empty_bin();
        let result = work(&self.client);
        // SAFETY: the context is current, and was made robust.
        let reset = gl::GetGraphicsResetStatus::is_loaded() && unsafe { gl::GetGraphicsResetStatus() } != gl::NO_ERROR;
        self.hung = reset || result.as_ref().is_err_and(|cause| cause.code == ErrorCode::DeviceLost);
        if !self.hung {
            _ = self.context.make_not_current_in_place();
        }
        if reset { Err(lost()) } else { result }
    }
}

impl Drop for GlRenderer {
    fn drop(&mut self) {
        if !self.hung && self.context.make_current_surfaceless().is_ok() {
            // SAFETY: neither is used again, and the client goes while the context is current.
            unsafe {
                ManuallyDrop::drop(&mut self.client);
                _ = self.context.make_not_current_in_place();
                ManuallyDrop::drop(&mut self.context);
            }
        }
    }
}
