//! A guest's GLSL fragment shader.
//!
//! Every call into OpenGL here is made within `GlRenderer::with`, so the context is current.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use onset_core::internal::{Charge, ensure, error};
use serde::Serialize;

use super::chain::{Bin, Names};
use super::{GlChain, GlClient, GlRenderer};
use crate::{Result, Window};

/// One triangle that covers the viewport.
const VERTEX: &str = "#version 330 core
void main() { gl_Position = vec4(gl_VertexID == 1 ? 3.0 : -1.0, gl_VertexID == 2 ? 3.0 : -1.0, 0.0, 1.0); }";

const SHADERTOY: &str = "uniform vec3 iResolution, iChannelResolution[4];
uniform float iTime, iTimeDelta;
uniform int iFrame;
uniform vec4 iMouse, iDate;
uniform sampler2D iChannel0, iChannel1, iChannel2, iChannel3;
out vec4 onset_color;
void mainImage(out vec4, in vec2);
void main() { vec4 color = vec4(0.0, 0.0, 0.0, 1.0); mainImage(color, gl_FragCoord.xy); onset_color = color; }";

/// A uniform's value: `uniform` of `wit/gl.wit`.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub enum Uniform {
    /// Floats: one to four for `float` to `vec4`, 9 or 16 by columns for a matrix, or a multiple for an array.
    Floats(Vec<f32>),
    /// Integers: one to four for `int` to `ivec4` or for `bool`, or a multiple for an array.
    Ints(Vec<i32>),
}

#[derive(Clone, Copy)]
struct Declared {
    location: i32,
    kind: u32,
    length: usize,
}

/// A fragment shader that covers a whole image: `fragment-shader` of `wit/gl.wit`.
pub struct GlShader {
    program: u32,
    uniforms: HashMap<String, Declared>,
    textures: BTreeMap<String, Option<Arc<GlChain>>>,
    bin: Bin,
    _charge: Charge,
}

/// Puts what the host supplies before the source, without moving its line numbers.
fn complete(source: &str) -> String {
    let source = source.trim_start_matches('\u{feff}');
    let code = || source.lines().map(|line| line.split("//").next().unwrap_or_default());
    let defines = |name: &str| {
        let words = code()
            .flat_map(|line| line.split(|c: char| !c.is_alphanumeric() && c != '_'))
            .filter(|word| !word.is_empty());
        words.clone().zip(words.skip(1)).any(|pair| pair == ("void", name))
    };
    match (defines("mainImage") && !defines("main"), code().any(|line| line.trim_start().starts_with("#version"))) {
        (true, _) => format!("#version 330 core\n{SHADERTOY}\n#line 1\n{}", source.replace("#version", "//")),
        (false, false) => format!("#version 330 core\n#line 1\n{source}"),
        (false, true) => source.into(),
    }
}

/// # Safety
/// A context must be current, and `read` must be the log function for `object`.
unsafe fn log(object: u32, read: unsafe fn(u32, i32, *mut i32, *mut std::ffi::c_char)) -> String {
    let (mut text, mut length) = (vec![0u8; 4096], 0);
    // SAFETY: the caller's promise, and there is room for as much as is asked for.
    unsafe { read(object, text.len() as i32, &mut length, text.as_mut_ptr().cast()) };
    String::from_utf8_lossy(&text[..length as usize]).trim_end().into()
}

impl GlShader {
    /// Compiles plain GLSL, or Shadertoy's `mainImage` form.
    pub fn compile(renderer: &mut GlRenderer, window: &Window, source: &str) -> Result<Self> {
        let device = &window.gpu()?.device;
        device.limits.check_shader(source)?;
        let _charge = device.budget.charge(1 << 20)?;
        renderer.with(|client| {
            let (uniforms, textures) = Default::default();
            // SAFETY: see the module's note.
            let program = unsafe { gl::CreateProgram() };
            let mut shader = Self { program, uniforms, textures, bin: client.bin.clone(), _charge };
            shader.link(source)?;
            shader.list_uniforms()?;
            Ok(shader)
        })
    }

    fn link(&self, source: &str) -> Result<()> {
        let mut passed = 0;
        // SAFETY: see the module's note. Each source goes with its length.
        unsafe {
            for (stage, text) in [(gl::VERTEX_SHADER, VERTEX), (gl::FRAGMENT_SHADER, &complete(source))] {
                let part = gl::CreateShader(stage);
                gl::ShaderSource(part, 1, &text.as_ptr().cast(), &(text.len() as i32));
                gl::CompileShader(part);
                gl::GetShaderiv(part, gl::COMPILE_STATUS, &mut passed);
                gl::AttachShader(self.program, part);
                // It lasts as long as it is attached.
                gl::DeleteShader(part);
                ensure!(passed != 0, Compile, "{}", with_source(&log(part, gl::GetShaderInfoLog), source));
            }
            gl::LinkProgram(self.program);
            gl::GetProgramiv(self.program, gl::LINK_STATUS, &mut passed);
            ensure!(passed != 0, Compile, "{}", log(self.program, gl::GetProgramInfoLog));
        }
        Ok(())
    }

    fn list_uniforms(&mut self) -> Result<()> {
        let mut count = 0;
        // SAFETY: see the module's note.
        unsafe { gl::GetProgramiv(self.program, gl::ACTIVE_UNIFORMS, &mut count) };
        for index in 0..count as u32 {
            let (mut name, mut used, mut length, mut kind) = ([0u8; 1100], 0, 0, 0);
            // SAFETY: see the module's note. The name is cut to the room given, and ends in a zero.
            let location = unsafe {
                gl::GetActiveUniform(
                    self.program,
                    index,
                    name.len() as i32,
                    &mut used,
                    &mut length,
                    &mut kind,
                    name.as_mut_ptr().cast(),
                );
                gl::GetUniformLocation(self.program, name.as_ptr().cast())
            };
            let name = String::from_utf8_lossy(&name[..used as usize]).trim_end_matches("[0]").to_owned();
            let plain = location >= 0 && (width(kind).is_some() || (kind, length) == (gl::SAMPLER_2D, 1));
            ensure!(
                plain,
                Compile,
                "the uniform {name} is not a float, int or bool, a vector, mat3, mat4 or sampler2D"
            );
            if kind == gl::SAMPLER_2D {
                self.textures.insert(name.clone(), None);
            }
            self.uniforms.insert(name, Declared { location, kind, length: length as usize });
        }
        Ok(())
    }

    /// Sets a uniform. False if the shader does not use one of that name.
    pub fn set_uniform(&self, renderer: &mut GlRenderer, name: &str, value: &Uniform) -> Result<bool> {
        renderer.with(|client| self.require_own(client).and_then(|()| self.set(name, value)))
    }

    fn set(&self, name: &str, value: &Uniform) -> Result<bool> {
        let Some(&Declared { location, kind, length }) = self.uniforms.get(name) else { return Ok(false) };
        let (is_float, width) =
            width(kind).ok_or_else(|| error!(InvalidArgument, "{name} is a sampler; give it a texture"))?;
        let given = match value {
            Uniform::Floats(values) if is_float => values.len(),
            Uniform::Ints(values) if !is_float => values.len(),
            _ => 0,
        };
        let numbers = if is_float { "floats" } else { "ints" };
        ensure!(
            given > 0 && given.is_multiple_of(width),
            InvalidArgument,
            "the uniform {name} takes {numbers}, {width} at a time"
        );
        // A driver may cut an array short at the last element that is used.
        let count = (given / width).min(length) as i32;
        // SAFETY: see the module's note. The function fits the uniform's type, and there are values for `count`.
        unsafe {
            gl::UseProgram(self.program);
            match (value, width) {
                (Uniform::Floats(values), 9) => gl::UniformMatrix3fv(location, count, 0, values.as_ptr()),
                (Uniform::Floats(values), 16) => gl::UniformMatrix4fv(location, count, 0, values.as_ptr()),
                (Uniform::Floats(values), _) => [gl::Uniform1fv, gl::Uniform2fv, gl::Uniform3fv, gl::Uniform4fv]
                    [width - 1](location, count, values.as_ptr()),
                (Uniform::Ints(values), _) => [gl::Uniform1iv, gl::Uniform2iv, gl::Uniform3iv, gl::Uniform4iv]
                    [width - 1](location, count, values.as_ptr()),
            }
        }
        Ok(true)
    }

    /// Binds a chain to a `sampler2D`. False if the shader does not use one of that name.
    pub fn set_texture(&mut self, name: &str, chain: Arc<GlChain>) -> bool {
        self.textures.get_mut(name).map(|slot| *slot = Some(chain)).is_some()
    }

    /// Draws into a chain's current image.
    pub fn draw(&self, renderer: &mut GlRenderer, target: &GlChain) -> Result<()> {
        let mut sources: Vec<&GlChain> = Vec::new();
        for (name, chain) in &self.textures {
            let chain = chain
                .as_deref()
                .ok_or_else(|| error!(InvalidArgument, "the shader needs the texture {name}, which is not set"))?;
            if !sources.iter().any(|&other| std::ptr::eq(other, chain)) {
                sources.push(chain);
            }
        }
        let extent = |chain: &GlChain| {
            [chain.chain().description().size.width as f32, chain.chain().description().size.height as f32, 1.0]
        };
        let channel =
            |index| self.textures.get(&format!("iChannel{index}")).and_then(Option::as_deref).map_or([0.0; 3], extent);
        renderer.with(|client| {
            self.require_own(client)?;
            // Plain GLSL may have its own idea of these two.
            let width = self
                .uniforms
                .get("iResolution")
                .and_then(|declared| width(declared.kind))
                .map_or(3, |(_, width)| width.min(3));
            _ = self.set("iResolution", &Uniform::Floats(extent(target)[..width].to_vec()));
            _ = self.set("iChannelResolution", &Uniform::Floats((0..4).flat_map(channel).collect()));
            self.draw_with(client, &sources, &mut Vec::new(), target)
        })
    }

    /// Borrows each source in turn, and draws while it has them all.
    fn draw_with(&self, client: &GlClient, sources: &[&GlChain], names: &mut Vec<u32>, target: &GlChain) -> Result<()> {
        if let Some(next) = sources.get(names.len()) {
            return client.read(next, |name| {
                names.push(name);
                self.draw_with(client, sources, names, target)
            })?;
        }
        // SAFETY: see the module's note. Linking has checked that there are units enough.
        client.draw(target, || unsafe {
            gl::UseProgram(self.program);
            for (unit, (name, chain)) in (0..).zip(&self.textures) {
                let source = sources
                    .iter()
                    .position(|&source| chain.as_deref().is_some_and(|chain| std::ptr::eq(source, chain)));
                gl::ActiveTexture(gl::TEXTURE0 + unit);
                gl::BindTexture(gl::TEXTURE_2D, source.map_or(0, |index| names[index]));
                gl::Uniform1i(self.uniforms[name].location, unit as i32);
            }
            gl::DrawArrays(gl::TRIANGLES, 0, 3);
        })
    }

    fn require_own(&self, client: &GlClient) -> Result<()> {
        ensure!(Arc::ptr_eq(&self.bin, &client.bin), InvalidArgument, "the shader belongs to another OpenGL context");
        Ok(())
    }
}

impl Drop for GlShader {
    fn drop(&mut self) {
        self.bin.lock().push(Names { programs: vec![self.program], ..Default::default() });
    }
}

/// Whether a uniform of this type takes floats, and how many numbers make one.
fn width(kind: u32) -> Option<(bool, usize)> {
    let floats = [gl::FLOAT, gl::FLOAT_VEC2, gl::FLOAT_VEC3, gl::FLOAT_VEC4, gl::FLOAT_MAT3, gl::FLOAT_MAT4];
    let ints =
        [gl::INT, gl::INT_VEC2, gl::INT_VEC3, gl::INT_VEC4, gl::BOOL, gl::BOOL_VEC2, gl::BOOL_VEC3, gl::BOOL_VEC4];
    let float = floats.iter().position(|&one| one == kind).map(|index| (true, [1, 2, 3, 4, 9, 16][index]));
    float.or(ints.iter().position(|&one| one == kind).map(|index| (false, index % 4 + 1)))
}

/// Adds the line that a log's first complaint is about. Drivers begin one with `0:LINE` or `0(LINE)`.
fn with_source(log: &str, source: &str) -> String {
    let number = log
        .split(|c: char| !c.is_ascii_digit())
        .filter(|digits| !digits.is_empty())
        .nth(1)
        .and_then(|digits| digits.parse().ok());
    match number.and_then(|number: usize| Some((number, source.lines().nth(number.checked_sub(1)?)?))) {
        Some((number, line)) => format!("{log}\n{number} | {line}"),
        None => log.into(),
    }
}
