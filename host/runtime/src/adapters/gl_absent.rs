//! `wit/gl.wit` where memory can't be shared through file descriptors.

use onset_present::{Request, Uuid};
use wasmtime::component::Resource;

use super::{GuestChain, WindowKey};
use crate::bindings::wit::{gl, textures};
use crate::host::Call;
use crate::{Error, ErrorCode, Host};

#[derive(Default)]
pub(crate) struct Gl;

pub enum GlShader {}

fn absent<T>() -> Call<T> {
    Err(Error::new(ErrorCode::Unsupported, "OpenGL for guests needs Linux").into())
}

impl Host {
    pub(super) fn start_gl(&mut self, _: &Request) -> Call<Option<Uuid>> {
        absent()
    }
}

impl gl::Host for Host {
    fn sharing_path(&mut self, _: Resource<WindowKey>) -> Call<gl::Sharing> {
        absent()
    }

    fn create_chain(&mut self, _: Resource<WindowKey>, _: textures::Description) -> Call<Resource<GuestChain>> {
        absent()
    }
}

impl gl::HostFragmentShader for Host {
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

    super::dropped!(GlShader);
}
