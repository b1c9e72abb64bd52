//! `wit/draw.wit`.

use onset_present::{self as present, Pass, Shader, StorageBuffer, Target};
use wasmtime::Result;
use wasmtime::component::{Resource, ResourceTable};

use super::types::{adapter, dropped};
use crate::bindings::wit::{draw, types};
use crate::convert::{convert, maybe};
use crate::failure::Call;
use crate::resources::{GuestChain, WindowKey};
use crate::windows::Windows;

adapter!(DrawView { table: ResourceTable, windows: Windows });

convert!(enum draw::View [=>] present::View { Stored, Srgb });
convert!(enum draw::Topology [=>] present::Topology { Triangles, TriangleStrip, Lines });
convert!(enum draw::Cull [=>] present::Cull { Off, Front, Back });
convert!(enum draw::Compare [=>] present::Compare { Never, Less, Equal, LessEqual, Greater, NotEqual, GreaterEqual, Always });
convert!(enum draw::StencilOp [=>] present::StencilOp { Keep, Zero, Replace, Increment, Decrement, Invert });
convert!(enum draw::Wrap [=>] present::Wrap { Clamp, Repeat, Mirror });
convert!(record draw::Depth [=>] present::Depth { compare, write });
convert!(record draw::Stencil [=>] present::Stencil { compare, reference, on_pass, on_fail });
convert!(record draw::Sampler [=>] present::Sampler { filter, mip_filter, wrap });

impl DrawView<'_> {
    /// A call that draws. `call` gets the table, for what it draws with.
    pub(super) fn draw_into(
        &mut self,
        name: &'static str,
        target: &draw::Target,
        call: impl FnOnce(&ResourceTable, Target<'_>) -> Call<()>,
    ) -> Call<()> {
        if let draw::Target::Window(window) = target {
            self.windows.get_mut(window)?.settle_size(self.gate)?;
        }
        self.act_on(name, target, call)
    }

    /// A call that names a target, and leaves the frame in the making alone.
    pub(super) fn act_on(
        &mut self,
        name: &'static str,
        target: &draw::Target,
        call: impl FnOnce(&ResourceTable, Target<'_>) -> Call<()>,
    ) -> Call<()> {
        let target = match target {
            draw::Target::Window(key) => Target::Window(self.windows.window_mut(key)?),
            draw::Target::Chain(part) => {
                Target::Chain { chain: &self.table.get(&part.chain)?.chain, layer: part.layer, level: part.level }
            }
        };
        self.gate.act(name, || call(self.table, target))
    }
}

impl draw::Host for DrawView<'_> {
    fn clear(&mut self, target: draw::Target, color: types::Rgba) -> Call<()> {
        self.draw_into("clear", &target, |_, target| Ok(target.clear(color.into())?))?;
        self.gate.warnings.check_opacity(color.into());
        Ok(())
    }
}

impl draw::HostShader for DrawView<'_> {
    fn compile(&mut self, window: Resource<WindowKey>, source: String) -> Call<Resource<Shader>> {
        let made = self.gate.act("shader.compile", || Ok(Shader::compile(self.windows.window(&window)?, &source)?))?;
        Ok(self.table.push(made)?)
    }

    dropped!(Shader);
}

impl draw::HostBuffer for DrawView<'_> {
    fn create(&mut self, window: Resource<WindowKey>, size: u32) -> Call<Resource<StorageBuffer>> {
        let made = self.gate.act("buffer.create", || Ok(StorageBuffer::new(self.windows.window(&window)?, size)?))?;
        Ok(self.table.push(made)?)
    }

    fn write(&mut self, buffer: Resource<StorageBuffer>, offset: u32, data: Vec<u8>) -> Call<()> {
        self.gate.act("buffer.write", || Ok(self.table.get(&buffer)?.write(offset, &data)?))
    }

    dropped!(StorageBuffer);
}

macro_rules! setters {
    ($($method:ident($type:ty) $($field:ident).+ by $how:expr;)+) => {$(
        fn $method(&mut self, pass: Resource<Pass>, value: $type) -> Result<()> {
            self.table.get_mut(&pass)?.$($field).+ = $how(value);
            Ok(())
        }
    )+};
}

impl draw::HostPass for DrawView<'_> {
    fn new(&mut self, shader: Resource<Shader>) -> Result<Resource<Pass>> {
        let pass = Pass::new(self.table.get(&shader)?);
        Ok(self.table.push(pass)?)
    }

    fn set_uniforms(&mut self, pass: Resource<Pass>, data: Vec<u8>) -> Call<()> {
        Ok(self.table.get_mut(&pass)?.set_uniforms(&data)?)
    }

    fn set_buffer(&mut self, pass: Resource<Pass>, slot: u32, buffer: Resource<StorageBuffer>) -> Call<()> {
        let buffer = self.table.get(&buffer)?.clone();
        self.gate.act("pass.set-buffer", || Ok(self.table.get_mut(&pass)?.set_buffer(slot, &buffer)?))
    }

    fn set_texture(
        &mut self,
        pass: Resource<Pass>,
        slot: u32,
        chain: Resource<GuestChain>,
        view: draw::View,
    ) -> Call<()> {
        let chain = self.table.get(&chain)?.chain.clone();
        self.gate.act("pass.set-texture", || Ok(self.table.get_mut(&pass)?.set_texture(slot, &chain, view.into())?))
    }

    fn set_sampler(&mut self, pass: Resource<Pass>, slot: u32, sampler: draw::Sampler) -> Call<()> {
        Ok(self.table.get_mut(&pass)?.set_sampler(slot, sampler.into())?)
    }

    setters! {
        set_target_view(draw::View) target_view by Into::into;
        set_topology(draw::Topology) state.topology by Into::into;
        set_blend(types::Blend) state.blend by Into::into;
        set_scissor(Option<types::Rect>) state.scissor by maybe;
        set_cull(draw::Cull) state.cull by Into::into;
        set_depth(Option<draw::Depth>) state.depth by maybe;
        set_stencil(Option<draw::Stencil>) state.stencil by maybe;
    }

    fn draw(&mut self, pass: Resource<Pass>, target: draw::Target, vertices: u32, instances: u32) -> Call<()> {
        self.draw_into("pass.draw", &target, |table, target| Ok(table.get(&pass)?.draw(target, vertices, instances)?))
    }

    fn prepare(&mut self, pass: Resource<Pass>, target: draw::Target, vertices: u32, instances: u32) -> Call<()> {
        self.act_on("pass.prepare", &target, |table, target| {
            Ok(table.get(&pass)?.prepare(target, vertices, instances)?)
        })
    }

    dropped!(Pass);
}
