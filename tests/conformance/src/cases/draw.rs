use onset::*;

use super::{Case, case};
use crate::check::*;

/// Three vertices cover the target, at the depth of the first uniform.
pub const COVER: &str = "struct Uniforms { depth: f32, a: f32, b: f32, c: f32, color: vec4f }
@group(0) @binding(0) var<uniform> u: Uniforms;
@vertex fn cover(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
    return vec4f(select(-1.0, 3.0, i == 1u), select(-1.0, 3.0, i == 2u), u.depth, 1.0);
}
";

/// A pass whose fragment function has this body, after these declarations. The pixel's position is `p`.
pub fn covering(window: &Window, declarations: &str, body: &str) -> Result<Pass, Error> {
    let source = format!(
        "{COVER}{declarations}\n@fragment fn shade(@builtin(position) p: vec4f) -> @location(0) vec4f {{ {body} }}"
    );
    let pass = Pass::new(&Shader::compile(window, &source)?);
    pass.set_uniforms(&[0; 32]).map(|()| pass)
}

fn fill(window: &Window, pass: &Pass, depth: f32, [r, g, b, a]: [f32; 4]) -> Check {
    pass.set_uniforms(bytes(&[depth, 0.0, 0.0, 0.0, r, g, b, a]))?;
    Ok(pass.draw(&window.target(), 3, 1)?)
}

/// White shapes whose corners are pulled from a buffer. Each instance is half a clip unit further right.
fn pulling(window: &Window, corners: &[f32]) -> Check<(Pass, Buffer)> {
    let source = "@group(1) @binding(2) var<storage> corners: array<vec2f>;
    @vertex fn place(@builtin(vertex_index) i: u32, @builtin(instance_index) n: u32) -> @builtin(position) vec4f {
        return vec4f(corners[i] + vec2f(0.5 * f32(n), 0.0), 0.0, 1.0);
    }
    @fragment fn shade() -> @location(0) vec4f { return vec4f(1.0); }";
    let (pass, buffer) =
        (Pass::new(&Shader::compile(window, source)?), Buffer::create(window, 4 * corners.len() as u32)?);
    buffer.write(0, bytes(corners))?;
    pass.set_buffer(2, &buffer)?;
    Ok((pass, buffer))
}

fn exact() -> Check<Window> {
    open_at(Precision::Unorm8, ColorSpace::Srgb, SIZE)
}

/// Fills the window with an expression that reads texture `t` through sampler `s`.
fn sample(window: &Window, kind: &str, chain: &Chain, view: View, sampler: Sampler, expression: &str) -> Check<Shot> {
    let declarations = format!("@group(2) @binding(7) var t: {kind}<f32>; @group(3) @binding(1) var s: sampler;");
    let pass = covering(window, &declarations, &format!("return {expression};"))?;
    pass.set_texture(7, chain, view)?;
    pass.set_sampler(1, sampler)?;
    pass.draw(&window.target(), 3, 1)?;
    shot(window, &[])
}

const PLAIN: Sampler = Sampler { filter: Filter::Nearest, mip_filter: Filter::Nearest, wrap: Wrap::Clamp };
const RED: [f32; 4] = [1.0, 0.0, 0.0, 1.0];
const GREEN: [f32; 4] = [0.0, 1.0, 0.0, 1.0];
/// The top left quarter of the top left quarter, anticlockwise on the screen.
const CORNER: [f32; 8] = [-1.0, -1.0, -1.0, -0.5, -0.75, -1.0, -0.75, -0.5];

fn greys(width: u32, height: u32) -> Description {
    Description::new(Size::new(width, height), Format::Gray32f, Encoding::Linear)
}

fn part(layer: u32, level: u32) -> Option<Region> {
    Some(Region { rect: Rect::new(0, 0, 1, 1), layer, level })
}

/// The fragment function's result, where `v` runs from 0 at the window's left to 1 at twice its width, and w from 1 to 3.
fn interpolated(window: &Window, how: &str, more_arguments: &str, value: &str) -> Check<Shot> {
    let source = format!(
        "struct Corner {{ @builtin(position) p: vec4f, @location(0) @interpolate({how}) v: f32 }}
        @vertex fn place(@builtin(vertex_index) i: u32) -> Corner {{
            let w = select(1.0, 3.0, i == 1u);
            return Corner(w * vec4f(select(-1.0, 3.0, i == 1u), select(-1.0, 3.0, i == 2u), 0.0, 1.0), f32(i == 1u));
        }}
        @fragment fn shade(corner: Corner {more_arguments}) -> @location(0) vec4f {{
            let v = corner.v;
            return vec4f(vec3f({value}), 1.0);
        }}"
    );
    Pass::new(&optional(Shader::compile(window, &source))?).draw(&window.target(), 3, 1)?;
    shot(window, &[])
}

pub const CASES: &[Case] = &[
    case("draw.interpolation", || {
        let (window, along) = (exact()?, 40.5 / 128.0);
        interpolated(&window, "linear", "", "v")?.has_gray(40, 9, along)?;
        interpolated(&window, "linear, centroid", "", "v")?.has_gray(40, 9, along)?;
        interpolated(&window, "perspective", "", "v")?.has_gray(40, 9, along / 3.0 / (1.0 - along + along / 3.0))?;
        interpolated(&window, "flat", "", "v + 0.25")?.has_gray(40, 9, 0.25)
    }),
    case("draw.per-sample", || {
        let window = optional(try_open(|request| request.set_samples(4)))?;
        let one_in_four = interpolated(&window, "linear, sample", ", @builtin(sample_index) n: u32", "f32(n == 2u)")?;
        one_in_four.has_signal(40, 9, [crate::reference::srgb_signal(0.25); 3], 1.0)
    }),
    case("draw.prepare", || {
        let window = exact()?;
        let (pass, chain) = (covering(&window, "", "return vec4f(1.0);")?, Chain::create(&window, raw(8, 8))?);
        window.clear(Rgba::gray(0.0))?;
        for target in [window.target(), chain.target()] {
            pass.prepare(&target, 3, 1)?;
            stimuli::prepare(&target)?;
        }
        chain.commit()?;
        check!(shot(&window, &[chain.layer()])?.all().all(|pixel| pixel.2 == BLACK));
        pass.draw(&window.target(), 3, 1)?;
        shot(&window, &[])?.has(&[(0, 0, WHITE)])?;
        // It needs all that a draw does.
        pass.set_uniforms(&[])?;
        invalid(pass.prepare(&window.target(), 3, 1))
    }),
    case("draw.clip-space", || {
        let window = exact()?;
        let (pass, _) = pulling(&window, &CORNER)?;
        pass.set_topology(Topology::TriangleStrip);
        pass.draw(&window.target(), 4, 1)?;
        same(shot(&window, &[])?.ink(), [0, 0, 7, 11])
    }),
    case("draw.instances-and-buffers", || {
        let window = exact()?;
        let (pass, buffer) = pulling(&window, &CORNER)?;
        pass.set_topology(Topology::TriangleStrip);
        pass.draw(&window.target(), 4, 3)?;
        // The first draw keeps what the buffer held then.
        buffer.write(0, bytes(&[-1.0, 0.5, -1.0, 1.0, -0.75, 0.5, -0.75, 1.0]))?;
        pass.draw(&window.target(), 4, 1)?;
        shot(&window, &[])?.has(&[
            (3, 3, WHITE),
            (19, 3, WHITE),
            (35, 3, WHITE),
            (11, 3, BLACK),
            (51, 3, BLACK),
            (3, 40, WHITE),
            (19, 40, BLACK),
        ])?;
        invalid(buffer.write(30, &[0; 4]))?;
        invalid(Buffer::create(&window, 6))
    }),
    case("draw.lines", || {
        let window = exact()?;
        let (pass, _) = pulling(&window, &[-1.0, 10.5 / 24.0 - 1.0, 1.0, 10.5 / 24.0 - 1.0])?;
        pass.set_topology(Topology::Lines);
        pass.draw(&window.target(), 2, 1)?;
        shot(&window, &[])?.has(&[(30, 10, WHITE), (30, 9, BLACK), (30, 11, BLACK)])
    }),
    case("draw.cull", || {
        let window = exact()?;
        let (pass, _) = pulling(&window, &CORNER)?;
        [(Cull::Back, WHITE), (Cull::Front, BLACK), (Cull::Off, WHITE)].into_iter().try_for_each(|(cull, expected)| {
            window.clear(Rgba::gray(0.0))?;
            pass.set_cull(cull);
            pass.draw(&window.target(), 3, 1)?;
            shot(&window, &[])?.has(&[(1, 1, expected)])
        })
    }),
    case("draw.blends-and-scissor", || {
        let window = open()?;
        let pass = covering(&window, "", "return u.color;")?;
        let sums = [
            (Blend::Replace, 0.2, 0.2),
            (Blend::Over, 0.2, 0.425),
            (Blend::Premultiplied, 0.2, 0.575),
            (Blend::Add, -0.8, 0.3),
            (Blend::Subtract, 0.2, 0.45),
            (Blend::Multiply, 0.2, 0.1),
        ];
        window.clear(Rgba::gray(0.5))?;
        for ((blend, new, _), x) in sums.into_iter().zip(0..) {
            pass.set_blend(blend);
            pass.set_scissor(Some(Rect::new(x, -5, 1, 6)));
            fill(&window, &pass, 0.0, [new, new, new, 0.25])?;
        }
        let frame = shot(&window, &[])?;
        sums.into_iter()
            .zip(0..)
            .try_for_each(|((_, _, sum), x)| frame.has_gray(x, 0, sum).and(frame.has_gray(x, 1, 0.5)))
    }),
    case("draw.depth", || {
        let window = open()?;
        let pass = covering(&window, "", "return u.color;")?;
        pass.set_depth(Some(Depth { compare: Compare::Less, write: true }));
        fill(&window, &pass, 0.3, RED).and(fill(&window, &pass, 0.6, GREEN))?;
        shot(&window, &[])?.has(&[(5, 5, [255, 0, 0])])?;
        pass.set_depth(Some(Depth { compare: Compare::Less, write: false }));
        fill(&window, &pass, 0.1, [1.0; 4]).and(fill(&window, &pass, 0.2, GREEN))?;
        shot(&window, &[])?.has(&[(5, 5, [0, 255, 0])])?;
        // Each frame starts at the far plane.
        window.present(&[], When::Asap)?;
        fill(&window, &pass, 0.9, RED)?;
        shot(&window, &[])?.has(&[(5, 5, [255, 0, 0])])
    }),
    case("draw.stencil", || {
        let window = open()?;
        let pass = covering(&window, "", "return u.color;")?;
        pass.set_stencil(Some(Stencil {
            compare: Compare::Never,
            reference: 7,
            on_pass: StencilOp::Keep,
            on_fail: StencilOp::Replace,
        }));
        pass.set_scissor(Some(Rect::new(2, 3, 4, 5)));
        fill(&window, &pass, 0.0, RED)?;
        pass.set_stencil(Some(Stencil {
            compare: Compare::Equal,
            reference: 7,
            on_pass: StencilOp::Increment,
            on_fail: StencilOp::Keep,
        }));
        pass.set_scissor(None);
        fill(&window, &pass, 0.0, GREEN).and(fill(&window, &pass, 0.0, RED))?;
        let frame = shot(&window, &[])?;
        same((frame.ink(), frame.at(3, 4)), ([2, 3, 5, 7], [0, 255, 0]))
    }),
    case("draw.multisampling", || {
        // An edge down the middle of column 8 covers two of Vulkan's four standard samples.
        let edge = 8.5 / 32.0 - 1.0;
        let window = optional(try_open(|request| request.set_samples(4)))?;
        same((window.samples(), window.size()), (4, SIZE))?;
        let (pass, _) = pulling(&window, &[edge, -3.0, edge, 3.0, -5.0, 0.0])?;
        pass.draw(&window.target(), 3, 1)?;
        let edges =
            |frame: Shot| frame.has_gray(7, 20, 1.0).and(frame.has_gray(8, 20, 0.5)).and(frame.has_gray(9, 20, 0.0));
        edges(shot(&window, &[])?)?;
        let chain = Chain::create(
            &window,
            Description { samples: 4, ..Description::new(SIZE, Format::Rgba16f, Encoding::Linear) },
        )?;
        pass.draw(&chain.target(), 3, 1)?;
        invalid(chain.write(&[0; 64 * 48 * 8], 0, None))?;
        chain.commit()?;
        window.clear(Rgba::gray(0.1))?;
        edges(shot(&window, &[chain.layer()])?)
    }),
    case("draw.samplers", || {
        let window = open()?;
        let ends = Chain::holding(&window, greys(2, 1), bytes(&[0.2, 0.6]))?;
        let reads = [
            (Wrap::Clamp, Filter::Nearest, 1.75, 0.6),
            (Wrap::Repeat, Filter::Nearest, 1.25, 0.2),
            (Wrap::Mirror, Filter::Nearest, 1.75, 0.2),
            (Wrap::Clamp, Filter::Linear, 0.5, 0.4),
        ];
        reads.into_iter().try_for_each(|(wrap, filter, u, expected)| {
            let sampler = Sampler { wrap, filter, ..PLAIN };
            sample(
                &window,
                "texture_2d",
                &ends,
                View::Stored,
                sampler,
                &format!("textureSample(t, s, vec2f({u}, 0.5))"),
            )?
            .has_gray(0, 0, expected)
        })
    }),
    case("draw.mipmaps", || {
        let window = open()?;
        let chain = Chain::create(&window, Description { levels: 3, ..greys(4, 4) })?;
        chain.write(bytes(&[[0.8, 0.0, 0.0, 0.0], [0.0; 4], [0.0; 4], [0.0, 0.0, 0.0, 0.8]].concat()), 0, None)?;
        optional(chain.generate_mipmaps())?;
        chain.commit()?;
        let level = |level: f32, mip_filter| {
            sample(
                &window,
                "texture_2d",
                &chain,
                View::Stored,
                Sampler { mip_filter, ..PLAIN },
                &format!("textureSampleLevel(t, s, vec2f(0.1), {level:?})"),
            )
        };
        [(0.0, 0.8), (1.0, 0.2), (2.0, 0.1)]
            .into_iter()
            .try_for_each(|(index, expected)| level(index, Filter::Nearest)?.has_gray(0, 0, expected))?;
        level(0.5, Filter::Linear)?.has_gray(0, 0, 0.5)?;
        chain.write(bytes(&[0.7]), 0, part(0, 2))?;
        draw::clear(&Target::Chain(ChainTarget { chain: &chain, layer: 0, level: 1 }), Rgba::gray(0.3))?;
        chain.commit()?;
        level(2.0, Filter::Nearest)?.has_gray(0, 0, 0.7).and(level(1.0, Filter::Nearest)?.has_gray(0, 0, 0.3))?;
        invalid(chain.write(bytes(&[0.0]), 0, part(0, 3)))
    }),
    case("draw.arrays-and-cubes", || {
        let window = open()?;
        let filled = |shape| {
            let chain = Chain::create(&window, Description { shape, ..greys(1, 1) })?;
            (0..6u8)
                .try_for_each(|layer| chain.write(bytes(&[f32::from(layer + 1) / 10.0]), 0, part(layer.into(), 0)))?;
            chain.commit().map(|()| chain)
        };
        let (array, cube) = (filled(ImageShape::Array(6))?, filled(ImageShape::Cube)?);
        let layers =
            sample(&window, "texture_2d_array", &array, View::Stored, PLAIN, "textureSample(t, s, vec2f(), u32(p.x))")?;
        let towards = "array(vec3f(1, 0, 0), vec3f(-1, 0, 0), vec3f(0, 1, 0), vec3f(0, -1, 0), vec3f(0, 0, 1), vec3f(0, 0, -1))[u32(p.x) % 6u]";
        let faces = sample(
            &window,
            "texture_cube",
            &cube,
            View::Stored,
            PLAIN,
            &format!("textureSampleLevel(t, s, {towards}, 0.0)"),
        )?;
        (0..6).try_for_each(|x| {
            layers.has_gray(x, 0, f64::from(x + 1) / 10.0).and(faces.has_gray(x, 0, f64::from(x + 1) / 10.0))
        })
    }),
    case("draw.views", || {
        let window = open()?;
        let (chain, pass) = (Chain::create(&window, raw(1, 1))?, covering(&window, "", "return vec4f(0.2);")?);
        [(View::Stored, 51), (View::Srgb, 124)].into_iter().try_for_each(|(view, code)| {
            pass.set_target_view(view);
            pass.draw(&chain.target(), 3, 1)?;
            chain.commit()?;
            shot(&window, &[chain.layer()])?.has_signal(0, 0, [f64::from(code) / 255.0; 3], 1.001)?;
            sample(&window, "texture_2d", &chain, view, PLAIN, "textureLoad(t, vec2i(), 0)")?.has_signal(
                0,
                0,
                [124.0 / 255.0; 3],
                1.001,
            )
        })?;
        invalid(pass.set_texture(0, &Chain::create(&window, greys(1, 1))?, View::Srgb))
    }),
    case("draw.missing-inputs", || {
        let window = open()?;
        let declarations =
            "@group(2) @binding(0) var t: texture_2d<f32>; @group(1) @binding(0) var<storage> b: array<vec4f, 2>;";
        let pass = covering(&window, declarations, "return textureLoad(t, vec2i(), 0) + b[1];")?;
        let draw = || pass.draw(&window.target(), 3, 1);
        let (cube, flat) = (
            Chain::holding(&window, Description { shape: ImageShape::Cube, ..raw(1, 1) }, &[0; 4])?,
            Chain::create(&window, raw(1, 1))?,
        );
        invalid(draw())?;
        pass.set_buffer(0, &Buffer::create(&window, 32)?).and(pass.set_texture(0, &cube, View::Stored))?;
        invalid(draw())?;
        pass.set_texture(0, &flat, View::Stored)?;
        refused(draw(), ErrorCode::ChainUncommitted)?;
        flat.commit().and_then(|()| draw())?;
        pass.set_buffer(0, &Buffer::create(&window, 16)?)?;
        invalid(draw()).and(invalid(pass.set_sampler(8, PLAIN))).and(invalid(pass.set_uniforms(&[0; 16_388])))
    }),
    case("draw.compile-errors", || {
        let window = open()?;
        let message = refused(Shader::compile(&window, "// one\n// two\nconst x = nonsense;"), ErrorCode::Compile)?;
        check!(message.contains("3:11") && message.contains("const x = nonsense;"));
        refused(Shader::compile(&window, COVER), ErrorCode::Compile)?;
        refused(
            covering(&window, "@group(1) @binding(0) var<storage, read_write> b: f32;", "return vec4f(b);"),
            ErrorCode::Compile,
        )?;
        refused(covering(&window, "@group(4) @binding(0) var s: sampler;", "return vec4f();"), ErrorCode::Compile)?;
        let unmatched =
            format!("{COVER} @fragment fn shade(@location(0) c: vec4f) -> @location(0) vec4f {{ return c; }}");
        refused(Shader::compile(&window, &unmatched), ErrorCode::Compile).map(drop)
    }),
    case("draw.out-of-bounds", || {
        let window = open()?;
        drop(Chain::holding(&window, greys(64, 64), bytes(&[1.0; 4096]))?);
        let declarations =
            "@group(1) @binding(0) var<storage> b: array<f32>; @group(2) @binding(0) var t: texture_2d<f32>;";
        let body = "var own: array<f32, 4>; let far = u32(p.x) * 65537u + 1u; return vec4f(b[far] + own[far] + textureLoad(t, vec2u(far), i32(p.y)).r);";
        let pass = covering(&window, declarations, body)?;
        pass.set_buffer(0, &Buffer::create(&window, 4)?)?;
        pass.set_texture(0, &Chain::holding(&window, greys(1, 1), &[0; 4])?, View::Stored)?;
        window.clear(Rgba::gray(1.0))?;
        pass.draw(&window.target(), 3, 1)?;
        same(shot(&window, &[])?.all().find(|pixel| pixel.2 != BLACK), None)
    }),
    case("draw.loops", || {
        let window = open()?;
        let body = "var sum = 0.0; for (var i = 0; i < 40; i++) { for (var j = 0; j < 25; j++) { if j == 3 { continue; } sum += 1.0; } } return vec4f(sum / 1920.0);";
        covering(&window, "", body)?.draw(&window.target(), 3, 1)?;
        shot(&window, &[])?.has_gray(9, 9, 0.5)
    }),
];
