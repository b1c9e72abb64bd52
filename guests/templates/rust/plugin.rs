//! A vignette: the picture fades into a colour, away from a point.

use onset::plugin::{self, Effect, Plugin};
use onset::*;

const SHADER: &str = "
struct Uniforms { color: vec4f, center: vec2f, radius: f32, is_square: f32 }
@group(0) @binding(0) var<uniform> given: Uniforms;
@group(2) @binding(0) var source: texture_2d<f32>;
@group(3) @binding(0) var smoothly: sampler;

@fragment fn shade(@location(0) place: vec2f) -> @location(0) vec4f {
    let offset = abs(place - given.center) / given.radius;
    let distance = mix(length(offset), max(offset.x, offset.y), given.is_square);
    let picture = textureSample(source, smoothly, place).rgb;
    return vec4f(mix(picture, given.color.rgb, given.color.a * smoothstep(0.5, 1.0, distance)), 1.0);
}";

struct Vignette {
    effect: Effect,
}

impl Plugin for Vignette {
    fn declare(_: &Request) -> Result<(), Error> {
        plugin::declare_image("source", "The picture")?;
        plugin::declare_number("radius", "How far the picture reaches", 0.6, 0.05, 2.0)?;
        plugin::declare_point("center", "Where it is clearest", Point { x: 0.5, y: 0.5 })?;
        plugin::declare_color("color", "What it fades into", color::named("navy")?)?;
        plugin::declare_choice("shape", "The shape of the clear part", &["round".into(), "square".into()])?;
        plugin::declare_switch("pulse", "Whether that grows again each second", true)?;
        plugin::declare_text("caption", "Words to put in the middle", "")
    }

    fn init(window: &Window) -> Result<Self, Error> {
        Ok(Self { effect: Effect::new(window, SHADER)? })
    }

    fn frame(&mut self, window: &Window) -> Result<(), Error> {
        let (Rgba { r, g, b, a }, center) = (plugin::get_color("color")?, plugin::get_point("center")?);
        let growth = if plugin::get_switch("pulse")? { 1.0 + window.seconds() % 1.0 / 4.0 } else { 1.0 };
        let radius = plugin::get_number("radius")? * growth;
        let is_square = plugin::get_choice("shape")? == "square";
        self.effect.draw(window, &[r, g, b, a, center.x, center.y, radius as f32, is_square.into()], &["source"])?;
        let caption = plugin::get_text("caption")?;
        if !caption.is_empty() {
            let style = TextStyle { alignment: Alignment::Center, ..TextStyle::new(24.0) };
            Text::create(window, &caption, &style)?.paint(&window.target(), window.size().center(), Rgba::gray(1.0))?;
        }
        Ok(())
    }
}

export_plugin!(Vignette);
