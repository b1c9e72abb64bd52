// Shrinks an image along one axis, by Lanczos's kernel of 3 lobes. It gives linear light, multiplied by its alpha.

struct Settings {
    // These three are as `Reading` of figure.wgsl.
    size: vec2f,
    decoding: u32,
    flags: u32,
    // (1, 0) or (0, 1).
    axis: vec2f,
    texels_per_pixel: f32,
    pixels_per_texel: f32,
}

const BOTTOM_UP = 1u;
const IS_PREMULTIPLIED = 2u;
const LOBES = 3.0;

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

@fragment
fn shade(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    let center = dot(pixel.xy, settings.axis) * settings.texels_per_pixel;
    let reach = LOBES * settings.texels_per_pixel;
    // At an edge the kernel is cut short.
    let end = min(center + reach, dot(settings.size, settings.axis));
    var sum = vec4f(0.0);
    var weights = 0.0;
    for (var along = max(ceil(center - reach - 0.5), 0.0) + 0.5; along < end; along += 1.0) {
        var middle = select(pixel.xy, vec2f(along), settings.axis != vec2f(0.0));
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
