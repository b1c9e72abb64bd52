use onset::gl::{FragmentShader, Uniform};
use onset::*;

use super::{Case, case};
use crate::check::*;

const ODD: Size = Size::new(61, 47);

fn open_gl(precision: Precision) -> Check<Window> {
    optional(try_open(|request| {
        request.set_opengl(true);
        request.set_precision(precision);
    }))
}

/// Red counts from the left and green from the bottom, as OpenGL does.
fn upright(precision: Precision, format: Format) -> Check {
    let window = open_gl(precision)?;
    let full = format.max_code().unwrap_or(64);
    let pixel = format!("vec4(floor(gl_FragCoord.xy) / {full}.0, 1.0, 1.0)");
    for source in [
        format!("out vec4 c; void main() {{ c = {pixel}; }}"),
        format!("void mainImage(out vec4 c, in vec2 p) {{ c = {pixel}; }}"),
    ] {
        let chain = optional(gl::create_chain(&window, Description::new(ODD, format, Encoding::Raw)))?;
        FragmentShader::compile(&window, &source)?.draw(&chain)?;
        chain.commit()?;
        let frame = shot(&window, &[chain.layer()])?;
        let value =
            |code| if format == Format::Rgba16f { crate::reference::half(code) * 64.0 } else { f64::from(code) };
        frame
            .all()
            .filter(|&(x, y, _)| x < 61 && y < 47)
            .try_for_each(|(x, y, found)| same(found.map(value), [x, 46 - y, full].map(f64::from)))?;
    }
    Ok(())
}

pub const CASES: &[Case] = &[
    case("interop.gl-8", || { upright(Precision::Unorm8, Format::Rgba8) }).needing("gl"),
    case("interop.gl-10", || { upright(Precision::Unorm10, Format::Rgb10a2) }).needing("gl"),
    case("interop.gl-16", || { upright(Precision::Unorm16, Format::Rgba16) }).needing("gl"),
    case("interop.gl-half", || { upright(Precision::Float16, Format::Rgba16f) }).needing("gl"),
    case("interop.gl-inputs", || {
        let window = open_gl(Precision::Unorm8)?;
        check!(optional(gl::sharing_path(&window))? != gl::Sharing::Copy);
        let (input, output) = (gl::create_chain(&window, raw(1, 2))?, gl::create_chain(&window, raw(1, 2))?);
        let source = "uniform vec2 add; uniform int blue;
        void mainImage(out vec4 c, in vec2 p) { c = texture(iChannel1, p / iResolution.xy) + vec4(add, blue, 0.0) / 255.0; }";
        let shader = FragmentShader::compile(&window, source)?;
        check!(shader.set_uniform("add", &Uniform::Floats(vec![1.0, 2.0]))? && shader.set_uniform("blue", &Uniform::Ints(vec![3]))?);
        check!(!shader.set_uniform("absent", &Uniform::Ints(vec![3]))? && !shader.set_texture("absent", &input)?);
        invalid(shader.set_uniform("add", &Uniform::Ints(vec![1, 2]))).and(invalid(shader.draw(&output)))?;
        check!(shader.set_texture("iChannel1", &input)?);
        refused(shader.draw(&output), ErrorCode::ChainUncommitted)?;
        input.update(&[10, 0, 0, 255, 0, 20, 0, 255])?;
        shader.draw(&output).and(output.commit())?;
        shot(&window, &[output.layer()])?.has(&[(0, 0, [11, 2, 3]), (0, 1, [1, 22, 3])])?;
        // A chain can be drawn from its own last image.
        shader.set_texture("iChannel1", &output)?;
        shader.draw(&output).and(output.commit())?;
        shot(&window, &[output.layer()])?.has(&[(0, 0, [12, 4, 6]), (0, 1, [2, 24, 6])])
    }).needing("gl"),
    case("interop.gl-misuse", || {
        let window = open_gl(Precision::Unorm8)?;
        let message = refused(FragmentShader::compile(&window, "void mainImage(out vec4 c, in vec2 p) {\n\n c = nonsense;\n}"), ErrorCode::Compile)?;
        check!(message.contains('3') && message.contains("nonsense"));
        let shader = FragmentShader::compile(&window, "out vec4 c; void main() { c = vec4(1.0); }")?;
        invalid(shader.draw(&Chain::create(&window, raw(1, 1))?))?;
        invalid(gl::create_chain(&window, Description { format: Format::Gray8, ..raw(1, 1) }))?;
        invalid(draw::clear(&optional(gl::create_chain(&window, raw(1, 1)))?.target(), Rgba::gray(0.0)))?;
        refused(gl::create_chain(&open()?, raw(1, 1)), ErrorCode::WrongState).map(drop)
    }).needing("gl"),
    case("interop.gl-denied", || {
        refused(try_open(|request| request.set_opengl(true)), ErrorCode::Denied)?;
        refused(FragmentShader::compile(&open()?, ""), ErrorCode::Denied).map(drop)
    }),
    case("interop.mirror", || {
        let window = open_at(Precision::Unorm8, ColorSpace::Srgb, SIZE)?;
        let mirror = Chain::mirror(&window, Size::new(32, 24), Format::Rgba16)?;
        refused(Chain::mirror(&window, SIZE, Format::Rgba8), ErrorCode::WrongState)?;
        refused(mirror.commit(), ErrorCode::ReadOnly)?;
        for level in 1..=4 {
            window.present(&[dot(&window, [level, 50, 200])?.layer_at(Rect::new(32, 0, 32, 24))], When::Asap)?;
            shot(&window, &[mirror.layer()])?.has(&[(16, 0, [level.into(), 50, 200]), (31, 11, [level.into(), 50, 200]), (15, 0, BLACK), (16, 12, BLACK)])?;
        }
        drop(mirror);
        Ok(Chain::mirror(&window, SIZE, Format::Rgba8).map(drop)?)
    }),
];
