//! A plug-in that shows its input in a turning kaleidoscope. With no input it makes coloured glass of its own.

use std::f64::consts::TAU;

use onset::plugin::{self, Effect, Plugin};
use onset::*;

const SHADER: &str = "
struct Uniforms {
    tint: vec4f,
    center: vec2f,
    frame_size: vec2f,
    mirrors: f32,
    turn: f32,
    zoom: f32,
    is_tiled: f32,
    has_source: f32,
    has_rim: f32,
}
@group(0) @binding(0) var<uniform> given: Uniforms;
@group(2) @binding(0) var source: texture_2d<f32>;
@group(3) @binding(0) var smoothly: sampler;

const TAU = 6.2831853;

// Goes from 0 to 1 and back, again and again.
fn to_and_fro(place: vec2f) -> vec2f {
    return 1.0 - abs(1.0 - 2.0 * fract(place / 2.0));
}

fn scatter(cell: vec2f) -> vec2f {
    var bits = bitcast<vec2u>(vec2i(cell)) * vec2u(1597334673u, 3812015801u);
    bits = (bits.x ^ bits.y) * vec2u(1597334673u, 3812015801u);
    return vec2f(bits >> vec2u(8u)) / 16777216.0;
}

// Chips of glass, each round a scattered point, with lead between them.
fn glass(place: vec2f) -> vec3f {
    var nearest = vec2f(9.0);
    var hue = 0.0;
    for (var index = 0; index < 9; index++) {
        let cell = floor(place) + vec2f(vec2i(index % 3, index / 3) - 1);
        let away = distance(place, cell + scatter(cell));
        hue = select(hue, scatter(cell + 57.0).x, away < nearest.x);
        nearest = vec2f(min(nearest.x, away), min(nearest.y, max(nearest.x, away)));
    }
    let color = pow(0.52 + 0.48 * cos(TAU * (hue + vec3f(0.0, 0.2, 0.45))), vec3f(2.2));
    return color * saturate(1.15 - nearest.x) * smoothstep(0.02, 0.07, nearest.y - nearest.x);
}

@fragment fn shade(@location(0) place: vec2f) -> @location(0) vec4f {
    // In heights of the frame, so that a circle is round.
    let from_center = (place - given.center) * given.frame_size / given.frame_size.y;
    let tiled = (to_and_fro(from_center * 2.0 + 0.5) - 0.5) / 2.0;
    let offset = mix(from_center, tiled, given.is_tiled) + 1e-6;
    let wedge = TAU / 2.0 / given.mirrors;
    let angle = to_and_fro(vec2f(atan2(offset.y, offset.x) / wedge)).x * wedge + given.turn;
    let seen = length(offset) * vec2f(cos(angle), sin(angle)) / given.zoom;

    let size = vec2f(textureDimensions(source));
    var light = textureSampleLevel(source, smoothly, to_and_fro(0.5 + seen * size.y / size), 0.0).rgb;
    if given.has_source == 0.0 {
        light = glass(14.0 * seen + 2.0 * vec2f(cos(given.turn), sin(given.turn)));
    }
    let rim = 1.0 - given.has_rim * smoothstep(0.46, 0.5, length(from_center));
    return vec4f(rim * light * mix(vec3f(1.0), given.tint.rgb, given.tint.a), 1.0);
}";

struct Kaleidoscope {
    effect: Effect,
    /// The shader has to be given some texture, even when it reads none.
    blank: Chain,
}

impl Plugin for Kaleidoscope {
    fn declare(request: &Request) -> Result<(), Error> {
        request.set_title("Kaleidoscope");
        plugin::declare_image("source", "What is seen in the mirrors; without it, coloured glass")?;
        plugin::declare_number("mirrors", "Lines of symmetry, rounded to a whole number", 6.0, 1.0, 24.0)?;
        plugin::declare_number("speed", "Turns in a minute", 2.0, -30.0, 30.0)?;
        plugin::declare_number("zoom", "How much the picture is enlarged", 1.0, 0.25, 8.0)?;
        plugin::declare_point("center", "Where the mirrors meet", Point { x: 0.5, y: 0.5 })?;
        plugin::declare_color("tint", "A filter over the picture", Rgba::gray(1.0))?;
        plugin::declare_choice("layout", "One rose, or many", &["rose".into(), "tiles".into()])?;
        plugin::declare_switch("rim", "Whether it is seen down a round tube", false)
    }

    fn init(window: &Window) -> Result<Self, Error> {
        let blank = Chain::holding(window, Description::new(Size::new(1, 1), Format::Rgba8, Encoding::Raw), &[0; 4])?;
        Ok(Self { effect: Effect::new(window, SHADER)?, blank })
    }

    fn frame(&mut self, window: &Window) -> Result<(), Error> {
        let (tint, center, size) = (plugin::get_color("tint")?, plugin::get_point("center")?, window.size());
        let turn = (plugin::get_number("speed")? * window.seconds() / 60.0).fract() * TAU;
        let has_source = plugin::has_image("source")?;
        let uniforms = [
            [tint.r, tint.g, tint.b, tint.a],
            [center.x, center.y, size.width as f32, size.height as f32],
            [
                plugin::get_number("mirrors")?.round() as f32,
                turn as f32,
                plugin::get_number("zoom")? as f32,
                (plugin::get_choice("layout")? == "tiles").into(),
            ],
            [has_source.into(), plugin::get_switch("rim")?.into(), 0.0, 0.0],
        ];
        self.effect.pass.set_texture(0, &self.blank, View::Stored)?;
        self.effect.draw(window, uniforms.as_flattened(), if has_source { &["source"] } else { &[] })
    }
}

export_plugin!(Kaleidoscope);
