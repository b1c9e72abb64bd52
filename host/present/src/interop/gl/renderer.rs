//! The host's own OpenGL context, for guests.

use std::mem::ManuallyDrop;

use onset_core::internal::error;

use super::context::Context;
use super::{GlChain, GlClient};
use crate::{Description, ErrorCode, Request, Result, Session, Sharing, Uuid, Window};

/// A robust OpenGL context. It is current only during its own calls, so it disturbs no other.
pub struct GlRenderer {
    client: ManuallyDrop<GlClient>,
    context: ManuallyDrop<Context>,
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
        let mut reason = String::from("it has no device");
        for context in Context::each()? {
            match context.map(|context| Self::on(context, allowed)) {
                Ok(renderer) if wanted.is_none() || renderer.uuid().is_none_or(|uuid| Some(uuid) == wanted) => {
                    return Ok(renderer);
                }
                Ok(_) => reason = format!("none of its devices has the UUID {}", wanted.unwrap_or_default()),
                Err(cause) => reason = cause,
            }
        }
        Err(error!(Unsupported, "OpenGL 3.3 could not start: {reason}"))
    }

    /// The context must be current.
    fn on(context: Context, allowed: &[Sharing]) -> Self {
        // SAFETY: the client is used and dropped only with this context current.
        let client = unsafe {
            let client = GlClient::new(|name| context.function(name), allowed);
            // The core profile draws nothing without one, even if it is empty.
            let mut vertices = 0;
            gl::GenVertexArrays(1, &mut vertices);
            gl::BindVertexArray(vertices);
            gl::Disable(gl::DITHER);
            client
        };
        context.release();
        Self { client: ManuallyDrop::new(client), context: ManuallyDrop::new(context), hung: false }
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
        if self.hung || !self.context.make_current() {
            return Err(lost());
        }
        self.client.empty_bin();
        let result = work(&self.client);
        // SAFETY: the context is current, and was made robust.
        let reset = gl::GetGraphicsResetStatus::is_loaded() && unsafe { gl::GetGraphicsResetStatus() } != gl::NO_ERROR;
        self.hung = reset || result.as_ref().is_err_and(|cause| cause.code == ErrorCode::DeviceLost);
        if !self.hung {
            self.context.release();
        }
        if reset { Err(lost()) } else { result }
    }
}

impl Drop for GlRenderer {
    fn drop(&mut self) {
        if !self.hung && self.context.make_current() {
            // SAFETY: neither is used again, and the client goes while the context is current.
            unsafe {
                ManuallyDrop::drop(&mut self.client);
                self.context.release();
                ManuallyDrop::drop(&mut self.context);
            }
        }
    }
}
