//! `wit/gl.wit`.

use std::sync::Arc;

pub use onset_present::GlShader;
use onset_present::{self as present, GlChain, GlRenderer, Request, Sharing, Uuid, Window};
use wasmtime::component::{Resource, ResourceTableError};

use super::convert::convert;
use super::{GuestChain, WindowKey};
use crate::bindings::wit::{gl, textures};
use crate::host::Call;
use crate::{Error, ErrorCode, Host};

convert!(enum Sharing [=>] gl::Sharing { Semaphores, Fences, Copy });
convert!(enum gl::Uniform [=>] present::Uniform { Floats(values), Ints(values) });

/// The guest's OpenGL context, once a window has asked for it.
#[derive(Default)]
pub(crate) struct Gl(Option<GlRenderer>);

impl Gl {
    fn renderer(&mut self) -> Call<&mut GlRenderer> {
        Ok(self.0.as_mut().ok_or_else(not_asked_for)?)
    }
}

fn not_asked_for() -> Error {
    Error::new(ErrorCode::WrongState, "the window was not opened for OpenGL; call set-opengl on its request")
}

impl Host {
    fn require_gl(&self) -> Call<()> {
        let message = "OpenGL hands the guest's text to the driver's compiler, outside the sandbox; \
                       if you trust this guest, run it with --allow gl";
        Ok(self.grants.settings.allow_gl.then_some(()).ok_or_else(|| Error::new(ErrorCode::Denied, message))?)
    }

    /// Starts OpenGL, and gives the UUID of the GPU that a window for it must be on.
    pub(super) fn start_gl(&mut self, request: &Request) -> Call<Option<Uuid>> {
        self.require_gl()?;
        if self.gl.0.as_mut().is_none_or(|renderer| renderer.with(|_| Ok(())).is_err()) {
            let allowed = &Sharing::ALL[..2 + usize::from(self.grants.allow_gl_copy)];
            self.gl.0 = Some(GlRenderer::new(&self.session, request, allowed)?);
        }
        Ok(self.gl.renderer()?.uuid())
    }

    fn gl_window(&mut self, key: &Resource<WindowKey>) -> Call<(&mut GlRenderer, &Window)> {
        self.require_gl()?;
        let open = self.windows.get(&key.rep()).ok_or(ResourceTableError::NotPresent)?;
        Ok((self.gl.renderer()?, open.opengl.then_some(&open.window).ok_or_else(not_asked_for)?))
    }

    fn gl_chain(&self, chain: &Resource<GuestChain>) -> Call<Arc<GlChain>> {
        let foreign = || Error::new(ErrorCode::InvalidArgument, "OpenGL can use only a chain from gl.create-chain");
        Ok(self.table.get(chain)?.gl.clone().ok_or_else(foreign)?)
    }
}

impl gl::Host for Host {
    fn sharing_path(&mut self, window: Resource<WindowKey>) -> Call<gl::Sharing> {
        let path = self.ask("gl.sharing-path", |host| {
            host.gl_window(&window).and_then(|(renderer, window)| Ok(renderer.sharing(window)?))
        });
        path.map(Into::into)
    }

    fn create_chain(
        &mut self,
        window: Resource<WindowKey>,
        description: textures::Description,
    ) -> Call<Resource<GuestChain>> {
        self.make("gl.create-chain", |host| {
            let (renderer, window) = host.gl_window(&window)?;
            let shared = renderer.create_chain(window, description.into())?;
            host.control.note_sharing(shared.sharing());
            Ok(GuestChain { chain: shared.chain().clone(), gl: Some(Arc::new(shared)) })
        })
    }
}

impl gl::HostFragmentShader for Host {
    fn compile(&mut self, window: Resource<WindowKey>, source: String) -> Call<Resource<GlShader>> {
        self.make("gl.compile", |host| {
            host.gl_window(&window).and_then(|(renderer, window)| Ok(GlShader::compile(renderer, window, &source)?))
        })
    }

    fn set_uniform(&mut self, shader: Resource<GlShader>, name: String, value: gl::Uniform) -> Call<bool> {
        let used = self.act("gl.set-uniform", |host| {
            Ok(host.table.get(&shader)?.set_uniform(host.gl.renderer()?, &name, &value.into())?)
        })?;
        // Compilers differ in what they find unused.
        self.ask("gl.is-used", |_| Ok(used))
    }

    fn set_texture(&mut self, shader: Resource<GlShader>, name: String, chain: Resource<GuestChain>) -> Call<bool> {
        let chain = self.gl_chain(&chain)?;
        let used = self.table.get_mut(&shader)?.set_texture(&name, chain);
        self.ask("gl.is-used", |_| Ok(used))
    }

    fn draw(&mut self, shader: Resource<GlShader>, target: Resource<GuestChain>) -> Call<()> {
        let target = self.gl_chain(&target)?;
        self.act("gl.draw", |host| Ok(host.table.get(&shader)?.draw(host.gl.renderer()?, &target)?))
    }

    super::dropped!(GlShader);
}
