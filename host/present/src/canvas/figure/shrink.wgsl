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

// The shares that a pixel needs to come up to 0, and down to its greatest value.
struct Shares {
    low: vec4f,
    high: vec4f,
}

fn shares_needed(before: vec4f, value: vec4f, after: vec4f) -> Shares {
    let has_floor = vec4(vec3((settings.bounds & NOT_NEGATIVE) != 0u), true);
    let has_ceiling = vec4(vec3((settings.bounds & AT_MOST_ALPHA) != 0u), true);
    return Shares(
        select(vec4f(0.0), share_to_reach_zero(before, value, after), has_floor),
        select(vec4f(0.0), share_to_reach_zero(headroom(before), headroom(value), headroom(after)), has_ceiling));
}

// What has to be added to `moved` to make it at least this share of a difference.
fn shortfall(moved: vec3f, share: vec3f, difference: vec3f) -> vec3f {
    return sign(difference) * max(share * abs(difference) - abs(moved), vec3f(0.0));
}

// What a pixel takes from a neighbour, which works out the same with the other sign. Nothing moves by more than the
// overshoot that calls for it, so a ripple in one channel does not blur the others.
fn exchange(difference: vec4f, own: Shares, other: Shares) -> vec4f {
    let low = max(own.low, other.low);
    let high = max(own.high, other.high);
    let alpha_share = max(low.a, high.a);
    let alpha = alpha_share * difference.a;
    // Colour goes with its alpha, so that an edge keeps its hue.
    let carried = alpha_share * clamp(difference.rgb, vec3f(-abs(difference.a)), vec3f(abs(difference.a)));
    let raised = shortfall(carried, low.rgb, difference.rgb);
    let lowered = shortfall(alpha - carried, high.rgb, difference.a - difference.rgb);
    return vec4f(carried + raised - lowered, alpha);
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
    let own = shares_needed(before, value, after);
    let from_before = exchange(before - value, own, shares_needed(neighbour(pixel, -2.0, before), before, value));
    let from_after = exchange(after - value, own, shares_needed(value, after, neighbour(pixel, 2.0, after)));
    let evened = value + from_before + from_after;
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
