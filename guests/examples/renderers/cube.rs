//! A turning cube with depth and MSAA, as a `renderer` guest. The space bar stops and starts it. On a stereo display or
//! in a headset it has a view for each eye.

use std::cell::{Cell, RefCell};

use onset::stereo::{Eye, EyeView, Views};
use onset::*;

const SHADER: &str = "
struct Uniforms { first: mat4x4f, second: mat4x4f, angle: f32 }
@group(0) @binding(0) var<uniform> uniforms: Uniforms;

struct Corner { @builtin(position) position: vec4f, @location(0) color: vec3f }

fn turned(p: vec3f) -> vec3f {
    let a = uniforms.angle;
    let q = vec3f(p.x * cos(a) + p.z * sin(a), p.y, p.z * cos(a) - p.x * sin(a));
    return vec3f(q.x, q.y * 0.866 - q.z * 0.5, q.y * 0.5 + q.z * 0.866);
}

// Each instance is a face, as a strip of four corners.
@vertex
fn place(@builtin(vertex_index) vertex: u32, @builtin(instance_index) face: u32) -> Corner {
    let axis = face / 2u;
    var normal = vec3f();
    normal[axis] = f32(face % 2u) * 2.0 - 1.0;
    var corner = normal;
    corner[(axis + 1u) % 3u] = f32(vertex % 2u) * 2.0 - 1.0;
    corner[(axis + 2u) % 3u] = f32(vertex / 2u) * 2.0 - 1.0;
    let light = 0.25 + 0.75 * max(dot(turned(normal), vec3f(0.27, 0.53, 0.8)), 0.0);
    let position = uniforms.second * uniforms.first * vec4f(turned(corner) - vec3f(0.0, 0.0, 6.0), 1.0);
    return Corner(position, light * pow(corner * 0.45 + 0.55, vec3f(2.2)));
}

@fragment
fn shade(in: Corner) -> @location(0) vec4f {
    return vec4f(in.color, 1.0);
}";

thread_local! {
    static PASS: RefCell<Option<Pass>> = const { RefCell::new(None) };
    static PROJECTION: Cell<[f32; 16]> = const { Cell::new([0.0; 16]) };
    static IS_STEREO: Cell<bool> = const { Cell::new(false) };
    static PAUSED_AT: Cell<Option<f64>> = const { Cell::new(None) };
}

/// From the cube's own units to metres, in which it is 72 cm away.
const SCALE: [[f32; 4]; 4] =
    [[0.12, 0.0, 0.0, 0.0], [0.0, 0.12, 0.0, 0.0], [0.0, 0.0, 0.12, 0.0], [0.0, 0.0, 0.0, 1.0]];

/// Where the eyes are; or if the rig does not say, 63 mm apart and with 40° from top to bottom.
fn eyes(window: &Window) -> Result<[EyeView; 2], Error> {
    match stereo::locate(window) {
        Err(cause) if cause.code == ErrorCode::NotFound => {}
        head => return head.map(|head| [head.left, head.right]),
    }
    let size = window.size();
    let half_width = 20f32.to_radians().tan() * size.width as f32 / size.height as f32;
    Ok([-0.0315, 0.0315].map(|x| {
        let [left, right] = [-half_width, half_width].map(|edge| (edge - x / 0.72).atan().to_degrees());
        EyeView { position: (x, 0.0, 0.0), orientation: (0.0, 0.0, 0.0, 1.0), left, right, up: 20.0, down: -20.0 }
    }))
}

/// The shader applies `first`, and then `second`.
fn draw(window: &Window, first: &[f32], second: [[f32; 4]; 4], angle: f32) -> Result<(), Error> {
    PASS.with_borrow(|pass| {
        let pass = pass.as_ref().expect("init comes before any frame");
        pass.set_uniforms(bytes(&[first, second.as_flattened(), &[angle, 0.0, 0.0, 0.0]].concat()))?;
        pass.draw(&window.target(), 4, 6)
    })
}

struct Cube;

impl Renderer for Cube {
    fn pre_init(request: &Request) {
        request.set_title("Cube");
        request.set_samples(4);
        IS_STEREO.set(stereo::available());
        if IS_STEREO.get() {
            stereo::set_views(request, Views::World);
        }
    }

    fn init(window: &Window) -> Result<(), Error> {
        let pass = Pass::new(&Shader::compile(window, SHADER)?);
        pass.set_topology(Topology::TriangleStrip);
        pass.set_depth(Some(Depth { compare: Compare::Less, write: true }));
        PASS.set(Some(pass));
        Ok(())
    }

    fn surface_ready(window: &Window) -> Result<(), Error> {
        // OpenGL's perspective matrix for 40° from top to bottom, and depths from 1 to 11.
        let (Size { width, height }, focus) = (window.size(), 1.0 / 20f32.to_radians().tan());
        let across = focus * height as f32 / width as f32;
        PROJECTION.set([across, 0.0, 0.0, 0.0, 0.0, focus, 0.0, 0.0, 0.0, 0.0, -1.2, -1.0, 0.0, 0.0, -2.2, 0.0]);
        Ok(())
    }

    fn frame(window: &Window) -> Result<(), Error> {
        let angle = (PAUSED_AT.get().unwrap_or_else(|| window.seconds()) % std::f64::consts::TAU) as f32;
        window.clear(Rgba::gray(0.02))?;
        if IS_STEREO.get() {
            for (eye, view) in Eye::BOTH.into_iter().zip(eyes(window)?) {
                stereo::select(window, Some(eye))?;
                draw(window, SCALE.as_flattened(), view.clip_from_room(0.05, 20.0), angle)?;
            }
        } else {
            draw(window, &PROJECTION.get(), CLIP_CORRECTION, angle)?;
        }
        frames::ready(&[], if PAUSED_AT.get().is_some() { When::Asap } else { When::Next })?;
        if PAUSED_AT.get().is_none() {
            frames::request_update();
        }
        Ok(())
    }

    fn resume(_: &Window) -> Result<(), Error> {
        Ok(())
    }

    fn handle_event(window: &Window, event: Event) -> Result<(), Error> {
        if matches!(event.kind, EventKind::KeyDown(key) if key.code == "Space" && !key.repeat) {
            PAUSED_AT.set(PAUSED_AT.get().xor(Some(window.seconds())));
            frames::request_update();
        }
        Ok(())
    }

    fn surface_released() {}

    fn release() {
        PASS.set(None);
    }

    fn device_lost() {}
}

onset::export!(Cube);
