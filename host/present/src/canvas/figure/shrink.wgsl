// Shrinks an image along one axis, by Lanczos's kernel of 3 lobes. It gives linear light, multiplied by its alpha.
//
// The kernel overshoots at sharp edges. To cut that off at black would give a drawing of thin lines up to 40% too much
// light, so a second pass evens it out with the pixels beside it, which keeps the sum.

struct Settings {
    // These three are as `Reading` of figure.wgsl.
    size: vec2f,
    decoding: u32,
    flags: u32,
    // (1, 0) or (0, 1).
    axis: vec2f,
    texels_per_pixel: f32,
    pixels_per_texel: f32,
    // A result at `x` along the axis is centred on `start + x * texels_per_result` in the image.
    start: f32,
    texels_per_result: f32,
    // 0 for the pass that shrinks. For the one that evens out, how many texels make a pixel.
    neighbour: f32,
    bounds: u32,
}

const BOTTOM_UP = 1u;
const IS_PREMULTIPLIED = 2u;
const LOBES = 3.0;
// What holds for the image's colours, beside an alpha from 0 to 1.
const NOT_NEGATIVE = 1u;
const AT_MOST_ALPHA = 2u;

@group(0) @binding(0) var<uniform> settings: Settings;
@group(2) @binding(0) var image: texture_2d<f32>;
@group(3) @binding(0) var by_texel: sampler;

@vertex
fn place(@builtin(vertex_index) vertex: u32) -> @builtin(position) vec4f {
    return vec4f(vec2f(f32(vertex & 1u), f32(vertex >> 1u)) * 2.0 - 1.0, 0.0, 1.0);
}

// Up to a factor, which the sum of the weights takes out.
fn lanczos(x: f32) -> f32 {
    return select(sine(x / 2.0) * sine(x / (2.0 * LOBES)) / (x * x), 9.8696044 / LOBES, abs(x) < 1e-4);
}

fn shrunk(pixel: vec2f) -> vec4f {
    let center = settings.start + dot(pixel, settings.axis) * settings.texels_per_result;
    let reach = LOBES * settings.texels_per_pixel;
    // At an edge the kernel is cut short.
    let end = min(center + reach, dot(settings.size, settings.axis));
    var sum = vec4f(0.0);
    var weights = 0.0;
    for (var along = max(ceil(center - reach - 0.5), 0.0) + 0.5; along < end; along += 1.0) {
        var middle = select(pixel, vec2f(along), settings.axis != vec2f(0.0));
        middle.y = select(middle.y, settings.size.y - middle.y, (settings.flags & BOTTOM_UP) != 0u);
        let texel = textureSampleLevel(image, by_texel, middle, 0.0);
        var value = decoded(texel, settings.decoding);
        if (settings.flags & IS_PREMULTIPLIED) == 0u {
            value = vec4f(value.rgb * value.a, value.a);
        }
        let weight = lanczos((along - center) * settings.pixels_per_texel);
        sum += weight * value;
        weights += weight;
    }
    return sum / weights;
}

// The share of its difference from each neighbour that a value has to take to reach 0, if it is negative.
fn share_to_reach_zero(before: vec4f, value: vec4f, after: vec4f) -> vec4f {
    return clamp(-value / max(before + after - 2.0 * value, vec4f(1e-9)), vec4f(0.0), vec4f(0.5));
}

fn headroom(value: vec4f) -> vec4f {
    return vec4f(value.a - value.rgb, 1.0 - value.a);
}

// One share serves all the channels, so that no colour changes.
fn share_needed(before: vec4f, value: vec4f, after: vec4f) -> f32 {
    let low = share_to_reach_zero(before, value, after);
    let high = share_to_reach_zero(headroom(before), headroom(value), headroom(after));
    let colors = max(
        select(vec3f(0.0), low.rgb, (settings.bounds & NOT_NEGATIVE) != 0u),
        select(vec3f(0.0), high.rgb, (settings.bounds & AT_MOST_ALPHA) != 0u));
    return max(max(max(colors.r, colors.g), colors.b), max(low.a, high.a));
}

// Past the image's edge this gives `otherwise`.
fn neighbour(pixel: vec2f, steps: f32, otherwise: vec4f) -> vec4f {
    let middle = pixel + steps * settings.neighbour * settings.axis;
    let is_within = all(middle > vec2f(0.0)) && all(middle < settings.size);
    return select(otherwise, textureSampleLevel(image, by_texel, middle, 0.0), is_within);
}

fn evened_out(pixel: vec2f) -> vec4f {
    let value = textureSampleLevel(image, by_texel, pixel, 0.0);
    let before = neighbour(pixel, -1.0, value);
    let after = neighbour(pixel, 1.0, value);
    let own = share_needed(before, value, after);
    let with_before = max(own, share_needed(neighbour(pixel, -2.0, before), before, value));
    let with_after = max(own, share_needed(value, after, neighbour(pixel, 2.0, after)));
    let evened = value + with_before * (before - value) + with_after * (after - value);
    let alpha = saturate(evened.a);
    var color = select(evened.rgb, max(evened.rgb, vec3f(0.0)), (settings.bounds & NOT_NEGATIVE) != 0u);
    color = select(color, min(color, vec3f(alpha)), (settings.bounds & AT_MOST_ALPHA) != 0u);
    return vec4f(color, alpha);
}

@fragment
fn shade(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    if settings.neighbour != 0.0 {
        return evened_out(pixel.xy);
    }
    return shrunk(pixel.xy);
}
