// A vignette: the picture fades into a colour, away from a point.

import * as plugin from "./onset-plugin.js";

const SHADER = `
struct Uniforms { color: vec4f, center: vec2f, radius: f32, is_square: f32 }
@group(0) @binding(0) var<uniform> given: Uniforms;
@group(2) @binding(0) var source: texture_2d<f32>;
@group(3) @binding(0) var smoothly: sampler;

@fragment fn shade(@location(0) place: vec2f) -> @location(0) vec4f {
    let offset = abs(place - given.center) / given.radius;
    let distance = mix(length(offset), max(offset.x, offset.y), given.is_square);
    let picture = textureSample(source, smoothly, place).rgb;
    return vec4f(mix(picture, given.color.rgb, given.color.a * smoothstep(0.5, 1.0, distance)), 1.0);
}`;

const source = plugin.image("source", "The picture");
const radius = plugin.number("radius", "How far the picture reaches", 0.6, 0.05, 2);
const center = plugin.point("center", "Where it is clearest", { x: 0.5, y: 0.5 });
const color = plugin.color("color", "What it fades into", "navy");
const shape = plugin.choice("shape", "The shape of the clear part", ["round", "square"]);
const pulse = plugin.toggle("pulse", "Whether that grows again each second", true);
const caption = plugin.text("caption", "Words to put in the middle");

export default class Vignette {
  /** @param {import("./onset.js").Window} window */
  constructor(window) {
    this.effect = new plugin.Effect(window, SHADER);
  }

  /** @param {import("./onset.js").Window} window */
  frame(window) {
    const [{ r, g, b, a }, { x, y }] = [color.value, center.value];
    const growth = pulse.value ? 1 + (window.seconds % 1) / 4 : 1;
    this.effect.draw(window, [r, g, b, a, x, y, radius.value * growth, Number(shape.value === "square")], [source]);
    if (caption.value) window.write(caption.value, 1);
  }
}
