// Turns three planes of luma and chroma into a signal of red, green and blue. Chroma is read bilinearly.

struct Settings {
    // From the planes' values, and 1, to the signal.
    matrix: mat4x4f,
    // From a pixel's index to its place among the chroma samples: a factor, and then an offset.
    chroma_place: vec4f,
    last_chroma: vec2f,
    max_code: f32,
}

@group(0) @binding(0) var<uniform> settings: Settings;
@group(2) @binding(0) var luma: texture_2d<f32>;
@group(2) @binding(1) var blue_chroma: texture_2d<f32>;
@group(2) @binding(2) var red_chroma: texture_2d<f32>;
@group(3) @binding(0) var by_texel: sampler;

@vertex
fn place(@builtin(vertex_index) vertex: u32) -> @builtin(position) vec4f {
    return vec4f(vec2f(f32(vertex & 1u), f32(vertex >> 1u)) * 2.0 - 1.0, 0.0, 1.0);
}

fn chroma_at(index: vec2f) -> vec2f {
    let middle = clamp(index, vec2f(0.0), settings.last_chroma) + 0.5;
    let blue = textureSampleLevel(blue_chroma, by_texel, middle, 0.0).r;
    return vec2f(blue, textureSampleLevel(red_chroma, by_texel, middle, 0.0).r);
}

@fragment
fn shade(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    let at = floor(pixel.xy) * settings.chroma_place.xy + settings.chroma_place.zw;
    let first = floor(at);
    let along = at - first;
    let upper = mix(chroma_at(first), chroma_at(first + vec2f(1.0, 0.0)), along.x);
    let lower = mix(chroma_at(first + vec2f(0.0, 1.0)), chroma_at(first + 1.0), along.x);
    let values = vec4f(textureSampleLevel(luma, by_texel, pixel.xy, 0.0).r, mix(upper, lower, along.y), 1.0);
    let signal = saturate((settings.matrix * values).rgb);
    return vec4f(floor(signal * settings.max_code + 0.5) / settings.max_code, 1.0);
}
