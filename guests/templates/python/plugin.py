"""A vignette: the picture fades into a colour, away from a point."""

import onset
from onset import plugin

SHADER = """
struct Uniforms { color: vec4f, center: vec2f, radius: f32, is_square: f32 }
@group(0) @binding(0) var<uniform> given: Uniforms;
@group(2) @binding(0) var source: texture_2d<f32>;
@group(3) @binding(0) var smoothly: sampler;

@fragment fn shade(@location(0) place: vec2f) -> @location(0) vec4f {
    let offset = abs(place - given.center) / given.radius;
    let distance = mix(length(offset), max(offset.x, offset.y), given.is_square);
    let picture = textureSample(source, smoothly, place).rgb;
    return vec4f(mix(picture, given.color.rgb, given.color.a * smoothstep(0.5, 1.0, distance)), 1.0);
}"""

source = plugin.Image("source", "The picture")
radius = plugin.Number("radius", "How far the picture reaches", 0.6, 0.05, 2)
center = plugin.Point("center", "Where it is clearest", (0.5, 0.5))
color = plugin.Color("color", "What it fades into", "navy")
shape = plugin.Choice("shape", "The shape of the clear part", ["round", "square"])
pulse = plugin.Switch("pulse", "Whether that grows again each second", True)
caption = plugin.Text("caption", "Words to put in the middle")


@plugin.export
class Vignette(plugin.Plugin):
    def __init__(self, window: onset.Window) -> None:
        self.effect = plugin.Effect(window, SHADER)

    def frame(self, window: onset.Window) -> None:
        growth = 1 + window.seconds % 1 / 4 if pulse.value else 1
        uniforms = [*color.value, *center.value, radius.value * growth, shape.value == "square"]
        self.effect.draw(window, uniforms, [source])
        if caption.value:
            window.write(caption.value, 1.0)
