//! Runs `--file NAME`, or else the first `.glsl` file in `/assets`, through OpenGL. It needs `--allow gl`.
//! Images named `iChannel0.png` to `iChannel3.png` there become its input textures.

use onset::gl::{FragmentShader, Uniform};
use onset::*;

const BUILT_IN: &str = "void mainImage(out vec4 color, in vec2 pixel) {
    vec2 p = (2.0 * pixel - iResolution.xy) / iResolution.y;
    float spiral = sin(8.0 * log(length(p)) + 5.0 * atan(p.y, p.x) - 4.0 * iTime);
    color = vec4(0.5 + 0.45 * spiral * vec3(1.0, p.y, -p.x), 1.0);
}";

fn source() -> Result<String> {
    let entries = std::fs::read_dir("/assets").into_iter().flatten().flatten();
    let first =
        entries.filter_map(|entry| entry.file_name().into_string().ok()).filter(|name| name.ends_with(".glsl")).min();
    let Some(name) = argument("file")?.or(first) else { return Ok(BUILT_IN.into()) };
    Ok(std::fs::read_to_string(format!("/assets/{name}")).map_err(|cause| format!("/assets/{name}: {cause}"))?)
}

fn channel(window: &Window, name: &str) -> Result<Option<Chain>> {
    let Pixels { size, format, data } = match Image::load(&format!("{name}.png")) {
        Err(cause) if cause.code == ErrorCode::NotFound => return Ok(None),
        image => image?.to_pixels(),
    };
    let (format, data) = match format {
        Format::Gray8 => (Format::Rgba8, data.iter().flat_map(|&grey| [grey, grey, grey, 255]).collect()),
        Format::Gray16 => {
            (Format::Rgba16, data.chunks(2).flat_map(|grey| [grey, grey, grey, &[255; 2]].concat()).collect())
        }
        _ => (format, data),
    };
    let chain =
        gl::create_chain(window, Description { is_static: true, ..Description::new(size, format, Encoding::Raw) })?;
    chain.update(&data)?;
    Ok(Some(chain))
}

fn main() -> Result {
    let request = Request::new();
    request.set_title("Shadertoy");
    request.set_opengl(true);
    let window = Window::open(&request)?;
    let shader = FragmentShader::compile(&window, &source()?)?;
    for name in ["iChannel0", "iChannel1", "iChannel2", "iChannel3"] {
        if let Some(chain) = channel(&window, name)? {
            shader.set_texture(name, &chain)?;
        }
    }
    let format = match window.format() {
        Format::Bgra8 => Format::Rgba8,
        Format::Bgr10a2 => Format::Rgb10a2,
        other => other,
    };
    let (start, mut last, mut frame, mut mouse) = (window.seconds(), 0.0, 0, [0.0f32; 4]);
    loop {
        let size = window.size();
        let chain = gl::create_chain(&window, Description::new(size, format, Encoding::Raw))?;
        while window.size() == size {
            while let Some(event) = input::poll() {
                let upwards = |at: Point| [at.x, size.height as f32 - at.y];
                match event.kind {
                    EventKind::ButtonDown(button) => mouse.copy_from_slice(&upwards(button.position).repeat(2)),
                    EventKind::PointerMove(to) if mouse[2] > 0.0 => mouse[..2].copy_from_slice(&upwards(to)),
                    EventKind::ButtonUp(_) => mouse = [mouse[0], mouse[1], -mouse[2].abs(), -mouse[3].abs()],
                    _ => {}
                }
            }
            let time = (window.seconds() - start) as f32;
            shader.set_uniform("iTime", &Uniform::Floats(vec![time]))?;
            shader.set_uniform("iTimeDelta", &Uniform::Floats(vec![time - std::mem::replace(&mut last, time)]))?;
            shader.set_uniform("iFrame", &Uniform::Ints(vec![frame]))?;
            shader.set_uniform("iMouse", &Uniform::Floats(mouse.into()))?;
            shader.draw(&chain)?;
            chain.commit()?;
            frame = window.present(&[chain.layer()], When::Next)? as i32 + 1;
        }
    }
}
