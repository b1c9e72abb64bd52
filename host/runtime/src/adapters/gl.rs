//! `wit/gl.wit`.

use std::sync::Arc;

use onset_present::{self as present, Error, ErrorCode, GlChain, GlRenderer, Request, Session, Sharing, Uuid, Window};
use wasmtime::component::{Resource, ResourceTable};

use super::types::{adapter, dropped};
use crate::bindings::wit::{gl, textures};
use crate::convert::convert;
use crate::failure::Call;
use crate::outputs::Outputs;
use crate::resources::{GlShader, GuestChain, WindowKey};
use crate::tape::wire;
use crate::windows::{OpenWindow, Windows};

adapter!(GlView { table: ResourceTable, windows: Windows, gl: Gl });

convert!(enum wire::Sharing [=>] gl::Sharing { Semaphores, Fences, Copy });
convert!(enum gl::Uniform [=>] present::Uniform { Floats(values), Ints(values) });

/// The guest's OpenGL context, once a window has asked for it.
pub(crate) struct Gl {
    renderer: Option<GlRenderer>,
    is_allowed: bool,
    may_copy: bool,
    outputs: Arc<Outputs>,
}

fn not_asked_for() -> Error {
    Error::new(ErrorCode::WrongState, "the window was not opened for OpenGL; call set-opengl on its request")
}

impl Gl {
    pub fn new(is_allowed: bool, may_copy: bool, outputs: Arc<Outputs>) -> Self {
        Self { renderer: None, is_allowed, may_copy, outputs }
    }

    fn require_grant(&self) -> Call<()> {
        let message = "OpenGL hands the guest's text to the driver's compiler, outside the sandbox; \
                       if you trust this guest, run it with --allow gl";
        if self.is_allowed { Ok(()) } else { Err(Error::new(ErrorCode::Denied, message).into()) }
    }

    /// Starts OpenGL, and gives the UUID of the GPU that a window for it must be on.
    pub(super) fn start(&mut self, session: &Session, request: &Request) -> Call<Option<Uuid>> {
        self.require_grant()?;
        if self.renderer.as_mut().is_none_or(|renderer| renderer.with(|_| Ok(())).is_err()) {
            let allowed = &Sharing::ALL[..2 + usize::from(self.may_copy)];
            self.renderer = Some(GlRenderer::new(session, request, allowed)?);
        }
        Ok(self.renderer()?.uuid())
    }

    fn renderer(&mut self) -> Call<&mut GlRenderer> {
        Ok(self.renderer.as_mut().ok_or_else(not_asked_for)?)
    }

    fn for_window<'a>(&mut self, open: &'a OpenWindow) -> Call<(&mut GlRenderer, &'a Window)> {
        self.require_grant()?;
        Ok((self.renderer()?, open.opengl.then_some(&open.window).ok_or_else(not_asked_for)?))
    }
}

impl GlView<'_> {
    fn gl_chain(&self, chain: &Resource<GuestChain>) -> Call<Arc<GlChain>> {
        let foreign = || Error::new(ErrorCode::InvalidArgument, "OpenGL can use only a chain from gl.create-chain");
        Ok(self.table.get(chain)?.gl.clone().ok_or_else(foreign)?)
    }
}

impl gl::Host for GlView<'_> {
    fn sharing_path(&mut self, window: Resource<WindowKey>) -> Call<gl::Sharing> {
        let path: wire::Sharing = self.gate.ask("gl.sharing-path", || {
            let (renderer, window) = self.gl.for_window(self.windows.get(&window)?)?;
            Ok(renderer.sharing(window)?.into())
        })?;
        Ok(path.into())
    }

    fn create_chain(
        &mut self,
        window: Resource<WindowKey>,
        description: textures::Description,
    ) -> Call<Resource<GuestChain>> {
        let made = self.gate.act("gl.create-chain", || {
            let (renderer, window) = self.gl.for_window(self.windows.get(&window)?)?;
            let shared = renderer.create_chain(window, description.into())?;
            self.gl.outputs.note_sharing(shared.sharing());
            Ok(GuestChain { chain: shared.chain().clone(), gl: Some(Arc::new(shared)) })
        })?;
        Ok(self.table.push(made)?)
    }
}

impl gl::HostFragmentShader for GlView<'_> {
    fn compile(&mut self, window: Resource<WindowKey>, source: String) -> Call<Resource<GlShader>> {
        let made = self.gate.act("gl.compile", || {
            let (renderer, window) = self.gl.for_window(self.windows.get(&window)?)?;
            Ok(GlShader::compile(renderer, window, &source)?)
        })?;
        Ok(self.table.push(made)?)
    }

    fn set_uniform(&mut self, shader: Resource<GlShader>, name: String, value: gl::Uniform) -> Call<bool> {
        let used = self.gate.act("gl.set-uniform", || {
            Ok(self.table.get(&shader)?.set_uniform(self.gl.renderer()?, &name, &value.into())?)
        })?;
        // Compilers differ in what they find unused.
        self.gate.ask("gl.is-used", || Ok(used))
    }

    fn set_texture(&mut self, shader: Resource<GlShader>, name: String, chain: Resource<GuestChain>) -> Call<bool> {
        let chain = self.gl_chain(&chain)?;
        let used = self.table.get_mut(&shader)?.set_texture(&name, chain);
        self.gate.ask("gl.is-used", || Ok(used))
    }

    fn draw(&mut self, shader: Resource<GlShader>, target: Resource<GuestChain>) -> Call<()> {
        let target = self.gl_chain(&target)?;
        self.gate.act("gl.draw", || Ok(self.table.get(&shader)?.draw(self.gl.renderer()?, &target)?))
    }

    dropped!(GlShader);
}
