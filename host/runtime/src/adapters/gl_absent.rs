//! `wit/gl.wit` on systems where memory is not shared with OpenGL, and without the feature `opengl`.

use std::sync::Arc;

use onset_present::{Error, ErrorCode, Request, Session, Uuid};
use wasmtime::component::{Resource, ResourceTable};

use super::types::{adapter, dropped};
use crate::bindings::wit::{gl, textures};
use crate::failure::Call;
use crate::outputs::Outputs;
use crate::resources::{GlShader, GuestChain, WindowKey};
use crate::windows::Windows;

adapter!(GlView { table: ResourceTable, windows: Windows, gl: Gl });

pub(crate) struct Gl;

fn absent<T>() -> Call<T> {
    Err(Error::new(ErrorCode::Unsupported, "OpenGL for guests needs Linux or Windows, and the cargo feature `opengl`")
        .into())
}

impl Gl {
    pub fn new(_is_allowed: bool, _may_copy: bool, _: Arc<Outputs>) -> Self {
        Self
    }

    pub(super) fn start(&mut self, _: &Session, _: &Request) -> Call<Option<Uuid>> {
        absent()
    }
}

impl gl::Host for GlView<'_> {
    fn sharing_path(&mut self, _: Resource<WindowKey>) -> Call<gl::Sharing> {
        absent()
    }

    fn create_chain(&mut self, _: Resource<WindowKey>, _: textures::Description) -> Call<Resource<GuestChain>> {
        absent()
    }
}

impl gl::HostFragmentShader for GlView<'_> {
    fn compile(&mut self, _: Resource<WindowKey>, _: String) -> Call<Resource<GlShader>> {
        absent()
    }

    fn set_uniform(&mut self, _: Resource<GlShader>, _: String, _: gl::Uniform) -> Call<bool> {
        absent()
    }

    fn set_texture(&mut self, _: Resource<GlShader>, _: String, _: Resource<GuestChain>) -> Call<bool> {
        absent()
    }

    fn draw(&mut self, _: Resource<GlShader>, _: Resource<GuestChain>) -> Call<()> {
        absent()
    }

    dropped!(GlShader);
}
